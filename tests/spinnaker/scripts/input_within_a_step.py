"""SpiNNaker holds a synaptic current at its mean over the step, and tests the threshold once a
step. One input lifts this cell by 8 x 0.125 x (1 - exp(-5)) = 0.99 mV, so only two at once fire
it.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
bits = sim.Population(2, sim.SpikeSourceArray(spike_times=[[10, 20, 40], [10, 30, 40]]))
forgetful = {"tau_m": 0.2, "cm": 0.2, "tau_syn_E": 0.125, "tau_refrac": 1.0}
gate = sim.Population(1, sim.IF_curr_exp(v_thresh=-63.5, **forgetful))
sim.Projection(bits, gate, sim.AllToAllConnector(), sim.StaticSynapse(weight=8.0, delay=1))
gate.record("spikes")
sim.run(60)
times = gate.spinnaker_get_data("spikes")[:, 1]
assert len(times) == 2, times  # on the machine 11 and 41
sim.end()
