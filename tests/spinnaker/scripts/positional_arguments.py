"""sPyNNaker's cell and synapse types take positional arguments, so this must run."""

import pyNN.spiNNaker as sim

sim.setup(1.0)
clicks = sim.Population(3, sim.SpikeSourceArray([12, 30]))
cells = sim.Population(4, sim.IF_curr_exp())
wires = sim.Projection(clicks, cells, sim.AllToAllConnector(), sim.StaticSynapse(0.25, 3))
clicks.record("spikes")
sim.run(50)
rows = wires.get(["weight", "delay"], "list")
assert len(rows) == 12 and {(round(w, 3), d) for _, _, w, d in rows} == {(0.25, 3)}
assert [list(t.magnitude) for t in clicks.get_data().segments[0].spiketrains] == [[12, 30]] * 3
sim.end()
