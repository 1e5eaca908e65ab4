"""sPyNNaker adds an Izhikevich cell's i_offset to dv/dt as it is: 10 gives about 23 spikes a
second.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
cell = sim.Population(1, sim.Izhikevich(a=0.02, b=0.2, c=-65.0, d=8.0, i_offset=10.0))
cell.record("spikes")
sim.run(1000)
count = len(cell.get_data().segments[0].spiketrains[0])
assert 20 <= count <= 26, count
sim.end()
