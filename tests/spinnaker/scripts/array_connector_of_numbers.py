"""sPyNNaker's ArrayConnector takes a matrix of 0 and 1 of any type, such as numpy.eye's floats."""

import numpy as np
import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
left, right = (sim.Population(5, sim.IF_curr_exp()) for _ in range(2))
wires = sim.Projection(left, right, sim.ArrayConnector(np.eye(5, k=1)), sim.StaticSynapse(weight=1))
sim.run(5)
assert sorted((i, j) for i, j, _ in wires.get("weight", "list")) == [(i, i + 1) for i in range(4)]
sim.end()
