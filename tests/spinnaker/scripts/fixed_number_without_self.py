"""FixedNumberPostConnector without self-connections must give each cell n other targets."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
cells = sim.Population(6, sim.IF_curr_exp())
fan = sim.FixedNumberPostConnector(40, allow_self_connections=False, with_replacement=True)
wires = sim.Projection(cells, cells, fan, sim.StaticSynapse(weight=0.1))
sim.run(5)
rows = wires.get("weight", "list")
assert len(rows) == 240 and all(i != j for i, j, _ in rows)
sim.end()
