"""After run() and reset(), a new projection may have any delay. The audit has 4 + 4 synapses."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
first, second = (sim.Population(4, sim.IF_curr_exp(i_offset=1.2)) for _ in range(2))
sim.Projection(first, second, sim.OneToOneConnector(), sim.StaticSynapse(weight=1.0, delay=1))
sim.run(30)
sim.reset()
back = sim.Projection(second, first, sim.OneToOneConnector(), sim.StaticSynapse(weight=1, delay=7))
sim.run(30)
assert [delay for _, _, delay in back.get("delay", "list")] == [7] * 4
sim.end()
