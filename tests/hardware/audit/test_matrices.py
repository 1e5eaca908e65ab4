"""Expected loads: against formulas, and against networks drawn from the matrix."""

from itertools import permutations

import numpy as np
import pytest

from pynn_neuromap import InputError, audit, load_workload
from support.matrices import areas, matrix_file
from support.paths import SHARED, needs_shared

COUNTS = ("c2r", "r2r", "r2c", "unexpected_r2r", "unexpected_r2c")


def on_mesh(workload, neurons, router="ldfr", mapper="sequential", seed=0, **settings):
    options = {"mapper": mapper, "router": router, "neurons_per_core": neurons, "seed": seed}
    return audit(workload, platform="mesh", settings=settings, **options)


@pytest.mark.parametrize("casting", ["uc", "lmc"])
@pytest.mark.parametrize("torus", [False, True])
def test_a_uniform_network_obeys_kleijnens_equation_2_8(casting, torus):
    side, per_node, chance = 20, 100, 0.048
    neurons = side**2 * per_node
    targets = neurons * chance if casting == "uc" else side**2 * (1 - (1 - chance) ** per_node)
    distance = side / 2 if torus else 2 * (side**2 - 1) / (3 * side)
    links = 4 * side**2 if torus else 4 * side * (side - 1)
    network = f"uniform:neurons={neurons},probability={chance}"
    figures = on_mesh(network, per_node, casting=casting, torus=torus).figures
    assert figures["links"]["mean_load"] == pytest.approx(neurons * targets * distance / links)


def test_a_line_of_three_nodes_worked_by_hand():
    """Ten neurons at 3 Hz. Each other node is a target with the chance 1 - 0.5**2."""
    path = matrix_file([10, 2, 2], [[0, 0.5, 0.5], [0, 0, 0], [0, 0, 0]], [3, 7, 7])
    report = on_mesh(path, 10, width=3, height=1, link_latency_ns=5, router_latency_ns=2, speedup=4)
    links, figures = report.table("links"), report.figures
    eastward = links["packets"][links["direction"] == "E"]
    assert eastward == pytest.approx([30 * (1 - 0.25**2), 30 * 0.75])
    assert figures["packets"]["r2c"] == pytest.approx(45)
    farthest = (2 * 0.75 + 0.25 * 0.75) / (1 - 0.25**2)
    assert figures["latency"]["mean_farthest_hops"] == pytest.approx(farthest)
    assert figures["latency"]["mean_farthest_ns"] == pytest.approx(2 + 7 * farthest)
    assert figures["bandwidth"]["max_bits_per_s"] == pytest.approx(eastward[0] * 32 * 4)
    assert [figures["load"]["links"][which]["count"] for which in ("all", "active")] == [4, 4]


@pytest.mark.parametrize(
    ("platform", "router", "settings"),
    [
        *(("mesh", "ldfr", {"casting": each}) for each in ("uc", "lmc", "mc", "bc", "cc")),
        ("mesh", "dor", {"degree": 6, "torus": True, "mix_populations": True}),
        ("mesh", "dijkstra", {"layers": 2, "casting": "lmc"}),
        ("mesh", "ldfr", {"link_lengths": [1, 3], "degree": 8}),
        ("mesh", "dor", {"cores_per_node": 3, "casting": "lmc", "core_mask": True}),
        ("mesh", "dor", {"cores_per_node": 3, "casting": "cc"}),
        ("mesh", "dor", {"route_by": "population"}),
        ("mesh", "dor", {"dead_chips": [[1, 1]]}),
        ("stacked", "ldfr", {"layers": 3}),
        ("stacked", "ldfr", {"layers": 3, "casting": "mc"}),
    ],
)
@pytest.mark.long
def test_expected_loads_are_the_mean_of_drawn_networks(platform, router, settings):
    options = {"platform": platform, "mapper": "sequential", "router": router}
    options |= {"neurons_per_core": 16, "settings": {"mix_populations": False} | settings}
    expected = audit(path := areas(), **options)
    drawn = [audit(path, draw=seed, **options) for seed in range(30)]

    def agree(view, slack=1e-9):
        values = np.array([view(each) for each in drawn])
        error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
        assert (abs(view(expected) - values.mean(axis=0)) <= 5 * error + slack).all()

    agree(lambda report: [report.figures["packets"][name] for name in COUNTS], 1)
    agree(lambda report: [report.figures["latency"][f"mean_{n}hops"] for n in ("", "farthest_")])
    agree(lambda report: report.figures["energy_j"]["packets"], 1e-20)
    agree(lambda report: report.figures["elongation"])
    agree(lambda report: report.table("links")["packets"], 2)
    agree(lambda report: report.table("links")["unexpected"], 2)
    agree(lambda report: report.table("chips")["load"], 2)
    agree(lambda report: report.table("cores")["load"], 2)


@pytest.mark.parametrize("router", ["espr", "ner"])
@pytest.mark.parametrize("casting", ["mc", "lmc"])
@pytest.mark.long
def test_sampled_trees_agree_with_drawn_networks_and_give_their_error(router, casting):
    path, settings = areas(), {"degree": 6, "casting": casting, "mix_populations": False}
    runs = [on_mesh(path, 16, router, seed=seed, **settings).figures for seed in (0, 0, 1)]
    drawn = [
        on_mesh(load_workload(path, draw=seed), 16, router, **settings).figures["packets"]["r2r"]
        for seed in range(20)
    ]
    first, again, other = (each["packets"]["r2r"] for each in runs)
    error = runs[0]["sampling"]["r2r_error"]
    assert first == again
    assert 0 < abs(first - other) < 7 * error < 0.02 * first
    assert first == pytest.approx(np.mean(drawn), rel=0.015)


def test_our_mapper_finds_the_best_order_of_six_populations():
    rng = np.random.default_rng(3)
    x, y = np.divmod(np.arange(6), 2)
    hops = abs(x - x[:, None]) + abs(y - y[:, None])
    for _ in range(5):
        chances, rates = rng.random((6, 6)) ** 4, rng.integers(1, 20, 6)
        flow = 10 * rates[:, None] * (1 - (1 - chances) ** 10)
        best = min((flow * hops[np.ix_(order, order)]).sum() for order in permutations(range(6)))
        path = matrix_file([10] * 6, chances, rates.tolist())
        report = on_mesh(path, 10, mapper="neuromap", casting="lmc", width=3, height=2)
        assert report.figures["packets"]["r2r"] == pytest.approx(best)


@pytest.mark.parametrize("settings", [{"casting": "lmc"}, {"torus": True}, {"layers": 0}])
def test_our_mapper_orders_shuffled_areas_by_their_traffic(settings):
    path = areas(12, 300)
    ours, curve = (
        on_mesh(path, 20, mapper=name, **settings).figures["packets"]["r2r"]
        for name in ("neuromap", "space-filling")
    )
    assert ours < 0.9 * curve


@pytest.mark.parametrize("text", ["a 5 0\n", "a 50 0 0.5\n", "a 50 1\n", "a 0 1 1\nb 25 1 1\n"])
@pytest.mark.parametrize("platform", ["mesh", "spinnaker", "stacked"])
def test_a_matrix_with_nothing_to_gain_is_mapped(tmp_path, text, platform):
    (tmp_path / "m.txt").write_text(text)
    figures = audit("m.txt", platform=platform, neurons_per_core=10).figures
    spikes = figures["workload"]["spikes"] * (text[-2] == "1")
    assert figures["packets"]["r2c"] - figures["packets"]["unexpected_r2c"] == pytest.approx(
        spikes * figures["resources"]["cores"]
    )


@pytest.mark.parametrize("platform", ["mesh", "stacked", "spinnaker", "loihi"])
def test_a_matrixs_own_mapping_gives_its_figures_again(platform):
    first = audit(areas(), platform=platform, neurons_per_core=16, out="first").figures
    again = audit("matrix.txt", mapping="first").figures
    assert again["packets"] == pytest.approx(first["packets"])


@pytest.mark.parametrize("synapse_cores", ["stock", 3])
def test_a_matrix_has_the_synapse_cores_of_a_network_drawn_from_it(synapse_cores):
    path = matrix_file([300, 100, 40], [[0.2, 0.3, 0], [0.3, 0.2, 0], [0.2, 0, 0]], [3, 8, 20])
    options = {"mapper": "pacman", "neurons_per_core": 32, "timestep_ms": 0.1}
    options["settings"] = {"synapse_cores": synapse_cores}
    expected, drawn = (audit(path, **options, **more).table("cores") for more in ({}, {"draw": 0}))
    # The 10 and 4 cores that have input get synapse cores, and the last 2 stay plain.
    helpers = expected["role"] == "synapses"
    assert (len(helpers) - helpers.sum(), helpers.sum()) == (16, 14 if synapse_cores != 3 else 42)
    for name in ("x", "y", "core", "role", "home"):
        assert expected[name].tolist() == drawn[name].tolist()
    assert expected["load"] == pytest.approx(drawn["load"])
    assert not expected["load"][~helpers].any()
    assert expected["mean_busy_us"] == pytest.approx(drawn["mean_busy_us"], rel=0.05)


def test_a_matrix_refuses_what_needs_synapses():
    with pytest.raises(InputError, match=r"steiner cannot be used: a matrix lists no synapses"):
        audit("uniform", router="steiner")
    with pytest.raises(InputError, match="no tree to show"):
        audit("uniform").tree(0)


@needs_shared
@pytest.mark.parametrize(
    ("casting", "torus", "link_load", "routers"),
    [
        ("mc", False, 17_209.39, 40.37),
        ("lmc", False, 268_676, 40.37),
        ("lmc", True, 204_830, 28.48),
    ],
)
def test_the_microcircuit_is_as_in_neucons(casting, torus, link_load, routers):
    path = SHARED / "samples/neucons/Cortical_Microcircuit.txt"
    figures, built_in = (
        on_mesh(each, 100, casting=casting, torus=torus).figures
        for each in (path, load_workload("microcircuit", rate=1))
    )
    assert figures["load"]["links"]["all"]["mean"] == pytest.approx(link_load, rel=0.002)
    assert figures["latency"]["mean_farthest_hops"] + 1 == pytest.approx(routers, rel=0.002)
    # From L2/3I to L6I the file has 0.0011, and the paper 0.0010.
    assert built_in["packets"] == pytest.approx(figures["packets"], rel=2e-4)
