"""Networks that are connected in batches, against plain `pyNN.nest`, bit for bit."""

import pickle

import pytest

from support.commands import neuromap, python

pytest.importorskip("nest")

SCRIPT = """
import pickle, sys
import numpy as np
import pyNN.nest as sim
import nest
from pyNN.core import IndexBasedExpression
from pyNN.space import Grid2D

ours = sys.modules.get("pynn_neuromap.backend.batches")
if ours:  # several batches for each projection
    ours._SYNAPSES_AT_ONCE = sys.modules["pynn_neuromap.backend.connectors"]._SYNAPSES_AT_ONCE = 100
    sys.modules["pynn_neuromap.backend.readback"].READ_AT_ONCE = 100
calls, connect = [], nest.Connect
vars(nest)["Connect"] = lambda *given, **named: calls.append(1) or connect(*given, **named)

sim.setup(0.1, threads=int(sys.argv[1]), max_delay=10.0, rng_seed=3)
rng, lists = sim.NumpyRNG(5), np.random.default_rng(6)
random = lambda *parameters: sim.RandomDistribution("uniform", parameters, rng=rng)
a = sim.Population(36, sim.IF_curr_exp(i_offset=random(0.8, 1.5)), structure=Grid2D())
b = sim.Population(25, sim.IF_cond_exp(i_offset=1.0, tau_syn_E=random(2, 5)), structure=Grid2D())
c = sim.Population(20, sim.IF_cond_exp(i_offset=1.1))
izhikevich = sim.Population(20, sim.Izhikevich(i_offset=0.01))
single = sim.Population(1, sim.SpikeSourcePoisson(rate=200))
ports = sim.Population(20, sim.native_cell_type("iaf_psc_exp_multisynapse")(tau_syn=[1.0, 3.0]))


class Near(IndexBasedExpression):
    def __call__(self, i, j):
        return 1 / (1 + abs(i - j))


def listed(pre, post, n_columns):
    ends = lists.integers(0, [pre.size, post.size], (300, 2))
    return np.hstack([ends, lists.uniform([0.001, 0.2], [0.01, 5], (300, 2))])[:, :n_columns]


CONNECTORS = [
    lambda pre, post: sim.AllToAllConnector(),
    lambda pre, post: sim.OneToOneConnector(),
    lambda pre, post: sim.FixedProbabilityConnector(0.3, rng=rng),
    lambda pre, post: sim.FixedNumberPreConnector(40, with_replacement=True, rng=rng),
    lambda pre, post: sim.FixedNumberPostConnector(5, rng=rng),
    lambda pre, post: sim.FixedTotalNumberConnector(400, rng=rng),
    lambda pre, post: sim.DistanceDependentProbabilityConnector("exp(-d / 5)", rng=rng),
    lambda pre, post: sim.IndexBasedProbabilityConnector(Near(), rng=rng),
    lambda pre, post: sim.ArrayConnector(lists.random((pre.size, post.size)) < 0.3),
    lambda pre, post: sim.FromListConnector(listed(pre, post, 4)),
    lambda pre, post: sim.FromListConnector(listed(pre, post, 2).astype(int)),
]
pair = lambda: sim.SpikePairRule(A_plus=0.01, A_minus=0.012)
SYNAPSES = [
    lambda: sim.StaticSynapse(weight=0.002, delay=1.5),
    lambda: sim.StaticSynapse(weight=random(0, 0.01), delay=random(0.1, 8)),
    lambda: sim.StaticSynapse(weight="0.01 / (1 + d)", delay="0.2 + 0.1 * d"),
    lambda: sim.STDPMechanism(pair(), sim.AdditiveWeightDependence(0, 0.02), weight=random(0, 0.01)),
    lambda: sim.TsodyksMarkramSynapse(U=random(0.1, 0.9), weight=0.005, delay=random(1, 2)),
    lambda: sim.native_synapse_type("stdp_synapse_hom")(weight=2.0, delay=1.0, tau_plus=15.0),
]
ENDS = [
    (a, a, "excitatory"),
    (a, b, "inhibitory"),
    (b[::2], a[5:30], "excitatory"),
    (c + a, c[3:] + b, "excitatory"),
    (a, izhikevich, "excitatory"),
    (b, c, "inhibitory"),
    (a[[3, 4, 9, 20]], b, "excitatory"),
]
found = {"errors": []}


def project(*arguments, **keywords):
    try:
        sim.Projection(*arguments, **keywords)
    except Exception as error:
        found["errors"].append((type(error).__name__, str(error)))


for number in range(len(CONNECTORS) * len(SYNAPSES)):
    pre, post, receptor = ENDS[number % len(ENDS)]
    connector = CONNECTORS[number % len(CONNECTORS)](pre, post)
    project(pre, post, connector, SYNAPSES[number % len(SYNAPSES)](), receptor_type=receptor)
found["n_sound"] = len(CONNECTORS) * len(SYNAPSES) - len(found["errors"])
project(single, a, sim.FixedTotalNumberConnector(100, rng=rng), SYNAPSES[1]())
project(a, b, sim.FixedNumberPostConnector(7, with_replacement=True, rng=rng), SYNAPSES[1]())
project(a, single, sim.FixedTotalNumberConnector(10, rng=rng), SYNAPSES[1]())
project(a, ports, sim.AllToAllConnector(), SYNAPSES[1](), receptor_type=ports.receptor_types[-1])

for rows in ([(3, 4, 0.01, 1.0)], [(n, n, 1, 1 + n % 3) for n in range(20)], [(0, 0, 0.01, 0.0)]):
    for synapse in (SYNAPSES[0], SYNAPSES[3]):
        project(a, b, sim.FromListConnector(rows), synapse(), receptor_type="inhibitory")

# Faults part of the way through a projection.
rows = [(i, j, 0.01, 1.0) for j in range(20) for i in range(5)]
for row in ((2, 15, 0.01, 0.01), (2, 15, 0.01, 50.0), (-40, 15, 0.01, 1.0), (2, 15, np.nan, 1.0)):
    project(a, ports if row[2] != row[2] else c, sim.FromListConnector([*rows, row]))
project(a, a, sim.FromListConnector([*rows, (2, 15, -0.01, 1.0)]), SYNAPSES[3]())
project(a, c, sim.AllToAllConnector(), sim.TsodyksMarkramSynapse(U=random(0.1, 1.003)))
project(a, a, sim.OneToOneConnector(), sim.StaticSynapse(delay=random(1, 11)))
project(a, a, sim.AllToAllConnector(), sim.native_synapse_type("stdp_synapse_hom")(alpha=random(1, 2)))

last = sim.Projection(a, b, sim.FixedTotalNumberConnector(501, rng=rng), SYNAPSES[1]())
# NEST lists each thread's synapses in order, but the threads as they happen to finish.
by_thread = lambda rows, column: sorted(rows, key=lambda row: row[column] % int(sys.argv[1]))
found["read"] = by_thread(last.get(["weight", "delay"], "list"), 1), last.get("weight", "array").tobytes()
cells = a + b + c + izhikevich
a[:5].record("v")
cells.record("spikes")
sim.run(100)
found["spikes"] = [each.magnitude.tolist() for each in cells.get_data().segments[0].spiketrains]
found["v"] = a.get_data("v").segments[0].analogsignals[0].magnitude.tolist()
found["nodes"] = a.node_collection.get("local"), cells.node_collection[::3].get("global_id")
found["next draw"] = rng.next()
for model in (each for each in nest.synapse_models if each.endswith("_lbl")):
    if nest.GetDefaults(model)["num_connections"]:
        columns = nest.GetConnections(synapse_model=model).get()
        rows = zip(*map(np.atleast_1d, columns.values()))
        found[model] = repr(by_thread(rows, list(columns).index("target")))
pickle.dump((found, len(calls)), open("found.pickle", "wb"))
sim.end()
"""  # noqa: E501


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.long
def test_synapses_their_order_draws_spikes_and_errors_are_those_of_plain_pynn(tmp_path, threads):
    def found_by(process):
        assert process.returncode == 0, process.stderr[-3000:]
        return pickle.loads((tmp_path / "found.pickle").read_bytes())

    (tmp_path / "script.py").write_text(SCRIPT)
    plain, plain_calls = found_by(python(tmp_path, "script.py", str(threads)))
    words = "run", "--mapper", "pacman", "script.py", str(threads)
    ours, our_calls = found_by(neuromap(tmp_path, *words))
    assert plain["n_sound"] > 45 and len(plain["errors"]) >= 6
    assert sum(map(len, plain["spikes"])) > 100 and "tsodyks_synapse_lbl" in plain
    assert [name for name in plain if ours[name] != plain[name]] == []
    assert our_calls < plain_calls / 2
