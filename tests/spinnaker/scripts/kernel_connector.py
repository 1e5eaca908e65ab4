"""A 3 x 3 KernelConnector between two 4 x 4 sheets makes 10 x 10 synapses: the edges cut it."""

import numpy as np
import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
image = sim.Population(16, sim.SpikeSourcePoisson(rate=20.0))
blurred = sim.Population(16, sim.IF_curr_exp())
kernel = sim.KernelConnector(
    (4, 4), (4, 4), (3, 3), weight_kernel=np.full((3, 3), 0.5), delay_kernel=np.ones((3, 3))
)
blur = sim.Projection(image, blurred, kernel, sim.StaticSynapse())
sim.run(30)
assert len(blur.get("weight", "list")) == 100
sim.end()
