"""A sPyNNaker script that sPyNNaker's own mapping cannot run in real time, and ours can.

sPyNNaker puts 256 of these neurons on a core. Each core then has more input than it can work
through in a millisecond, so it loses spikes and the network fires at the wrong rate.

    neuromap run examples/overloaded.py
    neuromap run --on emulator --mapping neuromap-out examples/overloaded.py
"""

import argparse

import pyNN.spiNNaker as sim

parser = argparse.ArgumentParser(description="A layer of cells under dense Poisson input.")
parser.add_argument("--duration-ms", type=float, default=500.0)
options = parser.parse_args()

sim.setup(timestep=1.0)

inputs = sim.Population(
    2000, sim.SpikeSourcePoisson(rate=50.0), label="inputs", additional_parameters={"seed": 1}
)
cell = sim.IF_curr_exp(tau_refrac=2.0)
excitatory = sim.Population(800, cell, label="excitatory", seed=2)
inhibitory = sim.Population(200, cell, label="inhibitory", seed=3)

for target in (excitatory, inhibitory):
    target.initialize(v=sim.RandomDistribution("uniform", (-65.0, -50.0)))
    for source, probability, weight_na, receptor in (
        (inputs, 0.2, 0.01, "excitatory"),
        (excitatory, 0.1, 0.01, "excitatory"),
        (inhibitory, 0.1, -0.1, "inhibitory"),
    ):
        connector = sim.FixedProbabilityConnector(probability)
        synapse = sim.StaticSynapse(weight=weight_na, delay=2.0)
        sim.Projection(source, target, connector, synapse, receptor_type=receptor)

excitatory.record("spikes")
sim.run(options.duration_ms)
print(f"Excitatory rate: {excitatory.mean_spike_count() * 1000 / options.duration_ms:.1f} Hz")
sim.end()
