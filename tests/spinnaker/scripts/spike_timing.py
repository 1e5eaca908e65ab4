"""On SpiNNaker a spike sent in step t with delay d acts in step t + d, and a cell that crosses
threshold in that step fires at t + d. So a strong ring with 2 ms delays fires every 2 ms.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
kick = sim.Population(1, sim.SpikeSourceArray(spike_times=[10]))
ring = sim.Population(8, sim.IF_curr_exp(tau_syn_E=0.4, tau_refrac=3.0))
strong = sim.StaticSynapse(weight=50.0, delay=2.0)
sim.Projection(kick, ring, sim.FromListConnector([(0, 0)]), strong)
sim.Projection(ring, ring, sim.FromListConnector([(i, (i + 1) % 8) for i in range(8)]), strong)
ring.record("spikes")
sim.run(200)
times = sorted(ring.spinnaker_get_data("spikes")[:, 1])
assert times == list(range(12, 200, 2)), (len(times), times[:4])  # 94 spikes
sim.end()
