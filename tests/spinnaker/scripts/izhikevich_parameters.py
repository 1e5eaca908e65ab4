"""sPyNNaker's Izhikevich has exponential current synapses (tau_syn_E, tau_syn_I) and takes the
initial v and u as parameters. One input of 12 nA makes the slow cell fire twice, the fast one
once.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
pulse = sim.Population(1, sim.SpikeSourceArray(spike_times=[10]))
cells = sim.Population(2, sim.Izhikevich(tau_syn_E=[10.0, 3.0], v=-70.0, u=-14.0))
sim.Projection(pulse, cells, sim.AllToAllConnector(), sim.StaticSynapse(weight=12.0, delay=1))
cells.record("spikes")
sim.run(100)
assert [len(t) for t in cells.get_data().segments[0].spiketrains] == [2, 1]
sim.end()
