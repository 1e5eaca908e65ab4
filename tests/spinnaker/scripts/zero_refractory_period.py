"""sPyNNaker allows tau_refrac=0: the cell integrates again in the step after its spike. It must
fire 10 times.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
cell = sim.Population(1, sim.IF_curr_exp(tau_refrac=0.0, i_offset=2.0))
cell.record("spikes")
sim.run(102)
times = cell.get_data().segments[0].spiketrains[0].magnitude
assert len(times) == 10, times  # on the machine 9, 19, ..., 99
sim.end()
