"""extra_models.AllButMeConnector joins each cell to the others of its group: 3 x 4 x 3 synapses."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0)
rivals = sim.Population(12, sim.IF_curr_exp(i_offset=1.0))
groups = sim.extra_models.AllButMeConnector(n_neurons_per_group=4)
wires = sim.Projection(
    rivals, rivals, groups, sim.StaticSynapse(weight=0.5), receptor_type="inhibitory"
)
sim.run(40)
pairs = sorted((int(i), int(j)) for i, j, _ in wires.get("weight", "list"))
assert pairs == [(i, j) for i in range(12) for j in range(12) if i != j and i // 4 == j // 4]
sim.end()
