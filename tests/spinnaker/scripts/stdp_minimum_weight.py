"""w_min may be above zero, and depression stops there."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
pre = sim.Population(1, sim.SpikeSourceArray(spike_times=[30, 32, 34]))
teacher = sim.Population(1, sim.SpikeSourceArray(spike_times=[20]))
post = sim.Population(1, sim.IF_curr_exp(tau_syn_E=1.0, tau_refrac=8.0))
sim.Projection(teacher, post, sim.OneToOneConnector(), sim.StaticSynapse(weight=30.0))
rule = sim.SpikePairRule(A_plus=0.5, A_minus=0.5)
learning = sim.STDPMechanism(rule, sim.AdditiveWeightDependence(w_min=0.25, w_max=1.0), weight=0.5)
plastic = sim.Projection(pre, post, sim.OneToOneConnector(), learning)
sim.run(60)
assert abs(plastic.get("weight", "list")[0][2] - 0.25) < 0.01
sim.end()
