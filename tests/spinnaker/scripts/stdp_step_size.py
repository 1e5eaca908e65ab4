"""In sPyNNaker 7.4.1 additive STDP adds A_plus exp(-dt / tau_plus), whatever w_max is."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
pre = sim.Population(1, sim.SpikeSourceArray(spike_times=[20, 300]))
teacher = sim.Population(1, sim.SpikeSourceArray(spike_times=[25]))
post = sim.Population(1, sim.IF_curr_exp(tau_syn_E=1.0, tau_refrac=8.0))
sim.Projection(teacher, post, sim.OneToOneConnector(), sim.StaticSynapse(weight=30.0))
rule = sim.SpikePairRule(tau_plus=20.0, tau_minus=20.0, A_plus=0.1, A_minus=0.1)
learning = sim.STDPMechanism(rule, sim.AdditiveWeightDependence(0.0, 5.0), weight=0.4)
plastic = sim.Projection(pre, post, sim.OneToOneConnector(), learning)
sim.run(320)
((_, _, weight),) = plastic.get("weight", "list")
assert 0.45 < weight < 0.49, weight  # 0.4 + 0.1 exp(-7 / 20)
sim.end()
