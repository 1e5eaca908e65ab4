"""sPyNNaker's SpikeSourcePoisson() has the rate 0, so it sends nothing until a rate is set."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
idle = sim.Population(100, sim.SpikeSourcePoisson())
idle.record("spikes")
sim.run(1000)
count = len(idle.spinnaker_get_data("spikes"))
assert count == 0, count
sim.end()
