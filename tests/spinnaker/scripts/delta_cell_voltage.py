"""The voltage of IF_curr_delta (and extra_models.IFCurDelta) can be recorded; a weight is in mV."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
tap = sim.Population(1, sim.SpikeSourceArray(spike_times=[5]))
cell = sim.Population(1, sim.IF_curr_delta())
sim.Projection(tap, cell, sim.OneToOneConnector(), sim.StaticSynapse(weight=4.0, delay=1))
cell.record("v")
sim.run(20)
peak = float(cell.get_data().segments[0].analogsignals[0].magnitude.max())
assert -61.5 < peak < -60.9, peak
sim.end()
