"""On sPyNNaker reset() loads the initial weights again, so two equal runs learn the same."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
pre = sim.Population(1, sim.SpikeSourceArray(spike_times=[20, 300]))
teacher = sim.Population(1, sim.SpikeSourceArray(spike_times=[25]))
post = sim.Population(1, sim.IF_curr_exp(tau_syn_E=1.0, tau_refrac=8.0))
sim.Projection(teacher, post, sim.OneToOneConnector(), sim.StaticSynapse(weight=30.0))
rule = sim.SpikePairRule(A_plus=0.1, A_minus=0.1)
learning = sim.STDPMechanism(rule, sim.AdditiveWeightDependence(0.0, 1.0), weight=0.4)
plastic = sim.Projection(pre, post, sim.OneToOneConnector(), learning)
learnt = []
for _ in range(2):
    sim.run(320)
    learnt.append(plastic.get("weight", "list")[0][2])
    sim.reset()
assert abs(learnt[0] - learnt[1]) < 1e-6, learnt
sim.end()
