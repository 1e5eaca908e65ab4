"""sPyNNaker's StaticSynapse has the properties `weight` and `delay`."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
unit = sim.StaticSynapse(weight=0.75, delay=4.0)
assert (unit.weight, unit.delay) == (0.75, 4.0)
cells = sim.Population(3, sim.IF_curr_exp())
sim.Projection(cells, cells, sim.OneToOneConnector(), unit)
sim.run(5)
sim.end()
