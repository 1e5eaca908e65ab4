"""sPyNNaker accepts v_reset above v_thresh: once started, such a cell goes on firing."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
latch = sim.Population(1, sim.IF_curr_exp(v_reset=-45.0, i_offset=1.0))
latch.record("spikes")
sim.run(60)
assert len(latch.spinnaker_get_data("spikes")) > 10
sim.end()
