"""On sPyNNaker, random connectors without an rng are independent: these two share about a fifth of
their synapses.
"""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
source, *targets = (sim.Population(30, sim.IF_curr_exp()) for _ in range(3))
synapse = sim.StaticSynapse(weight=0.1)
wires = [sim.Projection(source, t, sim.FixedProbabilityConnector(0.2), synapse) for t in targets]
sim.run(5)
one, other = ({(int(i), int(j)) for i, j, _ in w.get("weight", "list")} for w in wires)
assert len(one & other) < 0.5 * len(one), (len(one), len(other), len(one & other))
sim.end()
