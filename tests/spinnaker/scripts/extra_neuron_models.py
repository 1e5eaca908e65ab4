"""extra_models.IF_curr_dual_exp is IF_curr_exp with a second excitatory receptor, "excitatory2".
The same weight must fire a cell through the slow receptor only.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
pulse = sim.Population(1, sim.SpikeSourceArray(spike_times=[5]))
cells = sim.Population(2, sim.extra_models.IF_curr_dual_exp(tau_syn_E=1.0, tau_syn_E2=8.0))
for target, receptor in enumerate(["excitatory", "excitatory2"]):
    wire = sim.FromListConnector([(0, target, 4.5, 1.0)])
    sim.Projection(pulse, cells, wire, receptor_type=receptor)
cells.record("spikes")
sim.run(80)
assert [len(t) for t in cells.get_data().segments[0].spiketrains] == [0, 1]
sim.end()
