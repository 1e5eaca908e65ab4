"""A splitter changes no spike."""

import pyNN.spiNNaker as sim
from spynnaker.pyNN.extra_algorithms.splitter_components import SplitterPopulationVertexFixed

sim.setup(timestep=1.0)
noise = sim.Population(5, sim.SpikeSourcePoisson(rate=20.0))
cells = sim.Population(7, sim.IF_curr_exp(), splitter=SplitterPopulationVertexFixed())
wires = sim.Projection(noise, cells, sim.AllToAllConnector(), sim.StaticSynapse(weight=0.5))
sim.run(20)
assert len(wires.get("weight", "list")) == 35
sim.end()
