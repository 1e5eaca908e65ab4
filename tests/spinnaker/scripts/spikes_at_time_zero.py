"""A SpikeSourceArray plays its spikes at the times given, also at 0 ms and at one timestep."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
keys = sim.Population(3, sim.SpikeSourceArray(spike_times=[[0], [1], [2]]))
keys.record("spikes")
sim.run(10)
played = keys.spinnaker_get_data("spikes").tolist()
assert played == [[0, 0], [1, 1], [2, 2]], played
sim.end()
