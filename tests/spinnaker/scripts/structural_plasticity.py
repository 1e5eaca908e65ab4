"""A structurally plastic projection must run and be audited. With no chance of forming or removing
a synapse, its 9 initial synapses stay.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
taps = sim.Population(9, sim.SpikeSourceArray(spike_times=[8, 21]))
sheet = sim.Population(9, sim.IF_curr_exp())
rewiring = sim.StructuralMechanismStatic(
    sim.RandomSelection(),
    sim.DistanceDependentFormation(grid=[3, 3], p_form_forward=0.0, p_form_lateral=0.0),
    sim.RandomByWeightElimination(0.5, prob_elim_depressed=0.0, prob_elim_potentiated=0.0),
    s_max=4,
    weight=1.0,
    delay=1.0,
)
wires = sim.Projection(taps, sheet, sim.OneToOneConnector(), rewiring)
sim.run(50)
assert len(wires.get("weight", "list")) == 9
sim.end()
