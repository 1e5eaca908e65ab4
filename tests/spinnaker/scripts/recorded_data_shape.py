"""sPyNNaker records one sample for each step, from 0 up to but without the end: 20 in 20 ms."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
cells = sim.Population(2, sim.IF_curr_exp(i_offset=0.3))
cells.record("v")
sim.run(20)
shape = cells.get_data().segments[0].analogsignals[0].shape
assert shape == (20, 2), shape
sim.end()
