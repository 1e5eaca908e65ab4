"""initialize() works on a view, and initial_values compares with a list."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
cells = sim.Population(4, sim.IF_curr_exp())
cells[2:4].initialize(v=-57.0)
assert cells.initial_values["v"] == [-65, -65, -57, -57]
cells.record("v")
sim.run(3)
assert cells.get_data().segments[0].analogsignals[0].magnitude[0].tolist() == [-65, -65, -57, -57]
sim.end()
