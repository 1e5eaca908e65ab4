"""A spatial network in sPyNNaker's dialect, which also runs on sPyNNaker as it is.

neuromap run --out mapped examples/spatial_lists.py
neuromap run --on emulator --mapping mapped examples/spatial_lists.py
"""

import argparse

import numpy as np
import spynnaker.pyNN as sim
from scipy.spatial import KDTree

parser = argparse.ArgumentParser(description="Cells at random places, joined to their neighbours.")
parser.add_argument("--cells", type=int, default=2000)
parser.add_argument("--longest-delay-ms", type=int, default=5)
parser.add_argument("--poisson", action="store_true", help="drive the cells by spikes")
options = parser.parse_args()

NEIGHBOURS, PER_CORE = 16, 50

sim.setup(timestep=1.0)
sim.set_number_of_neurons_per_core(sim.IF_curr_exp, PER_CORE)
sim.set_number_of_neurons_per_core(sim.SpikeSourcePoisson, PER_CORE)
rng = np.random.default_rng(1)

currents_na = rng.uniform(0.7, 1.0, options.cells)
cells = sim.Population(options.cells, sim.IF_curr_exp(i_offset=currents_na), label="cells")
places = rng.random((options.cells, 2))
post = KDTree(places).query(places, NEIGHBOURS + 1)[1][:, 1:].ravel()
pre = np.arange(options.cells).repeat(NEIGHBOURS)
delays_ms = rng.integers(1, options.longest_delay_ms + 1, len(pre))
synapses = np.column_stack([pre, post, np.full(len(pre), 0.0625), delays_ms])
sim.Projection(cells, cells, sim.FromListConnector(synapses), label="local")
if options.poisson:
    noise = sim.Population(options.cells, sim.SpikeSourcePoisson(rate=20.0), label="noise")
    sim.Projection(noise, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=0.25))

cells.record("spikes")
sim.run(300.0)
print(f"Spikes: {sum(cells.get_spike_counts().values())}")
sim.end()
