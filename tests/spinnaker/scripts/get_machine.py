"""get_machine() must return a description of the platform, so that the script goes on."""

import pyNN.spiNNaker as sim

sim.setup(timestep=1.0, n_boards_required=1)
assert sim.get_machine().n_chips == 48
sim.Population(6, sim.IF_curr_exp(i_offset=1.5))
sim.run(30)
sim.end()
