"""sPyNNaker's host-side helpers need no machine and must work. convert_spikes gives (cell, time)
rows.
"""

import pyNN.spiNNaker as sim
from spynnaker.pyNN.utilities import neo_convertor

sim.setup(timestep=1.0)
beats = sim.Population(2, sim.SpikeSourceArray(spike_times=[[4, 9], [6]]))
beats.record("spikes")
sim.run(15)
rows = neo_convertor.convert_spikes(beats.get_data("spikes")).tolist()
assert rows == [[0, 4], [0, 9], [1, 6]], rows
sim.end()
