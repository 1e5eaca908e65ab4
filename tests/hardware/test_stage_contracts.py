"""What every algorithm of a stage must do. A new entry of STAGES joins these by itself."""

import json
from collections import Counter, defaultdict
from functools import partial

import numpy as np
import pytest

from pynn_neuromap import DoesNotFitError
from pynn_neuromap.hardware.registry import STAGES
from support.algorithms import EVERY_CASE, named
from support.networks import pinned, random_machine, random_mesh, random_network, ring
from support.walker import Walker, rows_of

EVERY_ALGORITHM = [each for stage in STAGES for each in named(stage, as_options=True)]
EVERY_ALGORITHM.append({"mapper": "neuromap"})
SEEDS = range(100, 103)


@pytest.fixture
def audited(audited):
    """A contract holds at any effort."""
    return partial(audited, effort="quick")


def random_case(seed):
    rng = np.random.default_rng(seed)
    return random_network(rng), random_machine(rng)


@pytest.mark.parametrize("name", STAGES["partitioner"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_core_holds_one_population_within_its_limit(audited, name, seed):
    arrays, _ = random_case(seed)
    report = audited(arrays, partitioner=name, neurons_per_core={None: 7, "p0": 3})
    neurons = rows_of(report.table("neurons"))
    held = Counter((row["x"], row["y"], row["core"], row["population"]) for row in neurons)
    assert len({core[:3] for core in held}) == len(held)
    assert all(count <= (7 if core[3] else 3) for core, count in held.items())


@pytest.mark.parametrize("name", named("placer"))
@pytest.mark.parametrize("seed", SEEDS)
def test_cores_are_distinct_free_and_alive(audited, name, seed):
    arrays, machine = random_case(seed)
    rows = rows_of(
        audited(arrays, placer=name, settings=machine, neurons_per_core=1).table("cores")
    )
    cores = [[row["x"], row["y"], row["core"]] for row in rows]
    assert len(set(map(tuple, cores))) == len(cores)
    for core in cores:
        assert core[:2] not in machine["dead_chips"] and core not in machine["dead_cores"]
        assert (3 if core[:2] == [0, 0] else 2) <= core[2] <= 17


@pytest.mark.parametrize("name", named("placer"))
def test_pins_are_honoured(audited, name):
    wishes = {"A": {"chip": [2, 3], "neurons_per_core": 1}, "B": {"chip": [2, 3], "core": 2}}
    table = audited(ring(constraints=json.dumps({"populations": wishes})), placer=name).table(
        "neurons"
    )
    assert (table["x"].tolist(), table["y"].tolist()) == ([2] * 4, [3] * 4)
    assert table["core"][2:].tolist() == [2, 2] and len(set(table["core"].tolist())) == 3


@pytest.mark.parametrize("name", named("placer"))
@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"chip": [7, 0]}, "no working chip there"),
        ({"chip": [0, 0], "core": 2}, "reserved, dead or taken"),
        ({"chip": [0, 0], "core": 5, "neurons_per_core": 1}, "needs 2 cores"),
    ],
)
def test_an_impossible_pin_is_refused(audited, name, wishes, message):
    arrays = ring(constraints=json.dumps({"populations": {"A": wishes}}))
    with pytest.raises(DoesNotFitError, match=message):
        audited(arrays, placer=name, platform="spinn5")


@pytest.mark.parametrize("name", STAGES["router"])
def test_routes_go_round_a_wall_of_dead_chips(audited, name):
    arrays = ring(constraints=pinned(A=[0, 0], B=[4, 0]), delay_ms=[1] * 4)
    settings = {"dead_chips": [[2, y] for y in range(4)]}
    walker = Walker(arrays, audited(arrays, router=name, platform="spinn5", settings=settings))
    assert walker.total("missing") == walker.total("dropped") == 0
    assert min(walker.wanted_by_hops) >= 9  # four hops to (2, 4), and five more from there


@pytest.mark.parametrize("name", STAGES["keys"])
@pytest.mark.parametrize("seed", SEEDS)
def test_keys_are_unique_and_only_for_populations_that_send(audited, name, seed):
    arrays, _ = random_case(seed)
    table = audited(arrays, keys=name, neurons_per_core=5).table("neurons")
    sends = np.isin(table["population"], table["population"][arrays["pre"]])
    assert (table["key"][~sends] == -1).all()
    keys = table["key"][sends]
    assert len(set(keys.tolist())) == len(keys) and (keys % 16 == 0).all() and (keys >= 0).all()


@pytest.mark.parametrize("choice", EVERY_ALGORITHM, ids=str)
@pytest.mark.parametrize(
    ("changes", "r2c"),
    [
        ({"pre": [], "post": []}, 0),
        ({"spike_counts": [0] * 4}, 0),
        ({"population_sizes": [1, 0], "pre": [0], "post": [0], "spike_counts": [7]}, 7),
        ({"pre": np.arange(16) // 4, "post": np.arange(16) % 4}, 2 * 1111),
    ],
    ids=["unconnected", "silent", "one neuron", "all to all"],
)
def test_degenerate_networks(audited, choice, changes, r2c):
    report = audited(ring(**changes), out="out", **choice)
    packets = report.figures["packets"]
    assert (packets["r2c"], packets["unexpected_r2c"], packets["missing"]) == (r2c, 0, 0)
    assert ("No packets" in report.summary(verbose=True)) == (r2c == 0)


@pytest.mark.parametrize("choice", EVERY_ALGORITHM, ids=str)
@pytest.mark.parametrize(("platform", "free"), [("spinn3", 63), *[("spinn5", 759)] * EVERY_CASE])
def test_a_board_fills_to_its_last_core_and_no_further(audited, choice, platform, free):
    def chain(size):
        return ring(
            population_sizes=[size - 9, 9],
            pre=np.arange(size),
            post=np.roll(np.arange(size), 1),
            spike_counts=np.ones(size),
        )

    options = {"platform": platform, "neurons_per_core": 1, **choice}
    packets = audited(chain(free), **options).figures["packets"]
    assert packets["r2c"] - packets["unexpected_r2c"] == free and packets["missing"] == 0
    with pytest.raises(DoesNotFitError, match=f"needs {free + 1} cores.* has {free} free.*raise"):
        audited(chain(free + 1), **options)


@pytest.mark.parametrize("choice", EVERY_ALGORITHM, ids=str)
@pytest.mark.parametrize("seed", SEEDS[: 3 if EVERY_CASE else 1])
def test_every_spike_arrives_once_with_delays_and_dead_parts(audited, choice, seed):
    rng = np.random.default_rng(seed)
    arrays = random_network(rng, long_delays=True)
    report = audited(arrays, settings=random_machine(rng), neurons_per_core=6, seed=seed, **choice)
    walker = Walker(arrays, report)
    assert [walker.total(name) for name in ("missing", "duplicated", "dropped")] == [0, 0, 0]
    assert walker.total("r2r") == report.figures["packets"]["r2r"]


@pytest.mark.parametrize("choice", EVERY_ALGORITHM, ids=str)
@pytest.mark.parametrize("seed", range(6 if EVERY_CASE else 3))
def test_a_mesh_gets_a_legal_mapping(audited, choice, seed):
    rng = np.random.default_rng(seed)
    arrays, settings = random_network(rng), random_mesh(rng)
    limits = {None: 9, "p0": 4} if seed % 2 else 9
    report = audited(arrays, platform="mesh", settings=settings, neurons_per_core=limits, **choice)
    neurons, held = rows_of(report.table("neurons")), defaultdict(list)
    for row in neurons:
        held[row["x"], row["y"], row["core"]].append(row["population"])
    for (x, y, core), populations in held.items():
        assert [x, y] not in settings["dead_chips"] and [x, y, 0] not in settings["dead_cores"]
        assert core == 0 and len(populations) <= (4 if seed % 2 and 0 in populations else 9)
        assert settings["mix_populations"] or len(set(populations)) == 1
    pairs = {
        (pre, neurons[post]["x"], neurons[post]["y"])
        for pre, post in zip(arrays["pre"], arrays["post"], strict=True)
    }
    packets = report.figures["packets"]
    assert (packets["r2c"], packets["missing"]) == (
        sum(arrays["spike_counts"][pre] for pre, *_ in pairs),
        0,
    )


@pytest.mark.parametrize("name", STAGES["partitioner"])
@pytest.mark.parametrize("mixes", [True, False])
def test_a_partition_fits_wherever_slices_in_order_do(audited, name, mixes):
    rng = np.random.default_rng(1)
    pre, post = rng.integers(90, size=(2, 400))
    arrays = ring(population_sizes=[60, 30], pre=pre, post=post, spike_counts=rng.poisson(5, 90))
    settings = {"width": 3, "height": 3, "mix_populations": mixes}
    report = audited(
        arrays, platform="mesh", settings=settings, neurons_per_core=10, partitioner=name
    )
    assert report.table("cores")["neurons"].tolist() == [10] * 9


@pytest.mark.parametrize("name", STAGES["partitioner"])
@pytest.mark.parametrize("platform", ["spinn5", "mesh"])
def test_a_scripts_blocks_and_pins_outrank_the_partitioner(audited, name, platform):
    rng = np.random.default_rng(2)
    wishes = {"A": {"grid": [4, 4], "tile": [2, 2]}, "B": {"chip": [2, 1]}}
    arrays = ring(
        population_names=list("ABC"),
        population_sizes=[16, 9, 40],
        pre=rng.integers(65, size=300),
        post=rng.integers(65, size=300),
        spike_counts=rng.poisson(5, 65),
        constraints=json.dumps({"populations": wishes}),
    )
    table = audited(arrays, platform=platform, partitioner=name).table("neurons")
    cores = list(zip(table["x"], table["y"], table["core"], strict=True))
    blocks = {frozenset(n for n in range(65) if cores[n] == core) for core in cores[:25]}
    corners = (0, 2, 8, 10)
    assert blocks == {
        frozenset(range(16, 25)),
        *(frozenset({n, n + 1, n + 4, n + 5}) for n in corners),
    }
    assert cores[16][:2] == (2, 1)


@pytest.mark.parametrize("choice", EVERY_ALGORITHM, ids=str)
def test_a_seed_repeats(audited, choice):
    arrays = random_network(np.random.default_rng(3), most_neurons=400)
    first, _, again = (
        audited(arrays, neurons_per_core=8, seed=seed, **choice) for seed in (5, 6, 5)
    )
    for name in ("neurons", "tables"):
        assert rows_of(first.table(name)) == rows_of(again.table(name))
