"""The papers' placers, on cases whose answer is known."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from pynn_neuromap import DoesNotFitError, InputError
from support.algorithms import EVERY_CASE, needs_scotch
from support.networks import pinned, ring
from support.walker import rows_of


def singles(size, pre, post, **changes):
    arrays = {"pre": pre, "post": post, "spike_counts": [1] * size} | changes
    return ring(**{"population_sizes": [size, 0]} | arrays)


def on_mesh(width, height):
    return {
        "platform": "mesh",
        "neurons_per_core": 1,
        "settings": {"width": width, "height": height},
    }


def chips_of(report):
    return [(row["x"], row["y"]) for row in rows_of(report.table("cores"))]


@pytest.mark.parametrize("name", ["anneal", "swarm", "tabu", "anneal-elongation"])
@pytest.mark.parametrize(
    ("size", "width", "height"), [(9, 3, 3), (8, 4, 2), (6, 3, 3), (5, 4, 3), (2, 5, 1)]
)
@pytest.mark.parametrize("seed", range(1 + EVERY_CASE))
def test_a_search_finds_the_optimum_of_all_placements(audited, name, size, width, height, seed):
    rng = np.random.default_rng(seed)
    pre, post = rng.integers(size, size=(2, size * rng.integers(2, 6)))
    spikes = rng.lognormal(3, 1.5, size).round() + 1
    every = np.array(list(itertools.permutations(range(width * height), size)), np.int8)
    x, y = np.divmod(every, height)
    hops = abs(x[:, pre] - x[:, post]) + abs(y[:, pre] - y[:, post])
    arrays = singles(size, pre, post, spike_counts=spikes)
    figures = audited(arrays, placer=name, seed=seed, **on_mesh(width, height)).figures
    if name == "anneal-elongation":
        assert figures["elongation"] == hops.sum(axis=1).min()
    else:
        least = (hops @ spikes[pre]).min() / spikes[pre].sum()
        assert figures["metrics"]["average_hop"] == pytest.approx(least)


@pytest.mark.parametrize("name", ["anneal", "swarm", "tabu"])
def test_a_search_stays_close_to_a_pinned_population(audited, name):
    arrays = singles(
        4, [0, 1, 2], [3, 3, 3], population_sizes=[3, 1], constraints=pinned(B=[17, 2])
    )
    assert audited(arrays, placer=name, **on_mesh(20, 20)).figures["elongation"] == 3


@pytest.mark.parametrize(
    "name", ["sammon", "spectral", pytest.param("scotch", marks=needs_scotch), "anneal", "tabu"]
)
def test_a_shuffled_lattice_is_laid_out_far_better_than_at_random(audited, name):
    number = np.random.default_rng(0).permutation(400).reshape(20, 20)
    ends = (
        np.concatenate([number[1:].ravel(), number[:, 1:].ravel()]),
        np.concatenate([number[:-1].ravel(), number[:, :-1].ravel()]),
    )
    arrays = singles(400, np.concatenate(ends), np.concatenate(ends[::-1]))
    ours, random = (
        audited(arrays, placer=placer, platform="spinn5", neurons_per_core=1).figures["elongation"]
        for placer in (name, "random")
    )
    assert ours < random / 3


def test_radial_order_on_a_board_and_on_a_torus(audited):
    arrays, options = singles(140, [0], [1]), {"placer": "radial", "neurons_per_core": 1}
    assert list(dict.fromkeys(chips_of(audited(arrays, **options)))) == [
        *((0, 0), (1, 0), (1, 1), (0, 1), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2))
    ]
    on_torus = chips_of(audited(arrays, settings={"torus": True}, **options))
    assert list(dict.fromkeys(on_torus))[1:7] == [
        (1, 0),
        (1, 1),
        (0, 1),
        (11, 0),
        (11, 11),
        (0, 11),
    ]


def placed(audited, text, arrays=None, **options):
    Path("places.csv").write_text(text)
    arrays = arrays or singles(22, [0], [21], population_sizes=[20, 2])
    return audited(arrays, placer="places.csv", neurons_per_core=1, **options)


def test_a_file_gives_populations_their_chips_in_turn(audited):
    report = placed(audited, "Population;X;Y\r\nA;2;2\r\nA;12;12\r\n")
    assert chips_of(report)[:20] == [(2, 2)] * 16 + [(12, 12)] * 4
    assert (
        "leaves out 2 cores" in " ".join(report.summary(verbose=True).split())
        and report.figures["mapper"]["placer"] == "places.csv"
    )


def test_an_earlier_list_of_cores_repeats_its_placement(audited):
    arrays = singles(40, np.arange(39), np.arange(1, 40), delay_ms=[5000] + [1] * 38)
    first = audited(arrays, placer="random", neurons_per_core=1, out="out").table("cores")
    again = audited(arrays, placer="out/cores.csv", neurons_per_core=1).table("cores")
    assert "delay" in first["role"] and rows_of(first) == rows_of(again)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("population,x\nA,1\n", InputError, "header with the columns population, x, y"),
        ("population,x,y\nA,1,one\n", InputError, "line 2"),
        ("population,x,y\nC,1,1\n", InputError, "Unknown population 'C'"),
        ("population,x,y\nA,1,1\n", DoesNotFitError, "5 cores found no room"),
        ("population,x,y\nB,7,0\n", DoesNotFitError, r"no working chip \(7, 0\)"),
        ("population,part,x,y\nB,2,1,1\n", InputError, "no part 2"),
        ("population,part,x,y\nB,0,1,1\nB,0,2,2\n", InputError, r"already on chip \(1, 1\)"),
        ("population,x,y,core\nB,0,0,1\n", DoesNotFitError, "reserved, dead or taken"),
        ("population,x,y,role\nB,0,0,dely\n", InputError, "Did you mean 'delay'"),
    ],
)
def test_a_wrong_file_is_refused(audited, text, error, message):
    with pytest.raises(error, match=rf"places\.csv.*{message}"):
        placed(audited, text, platform="spinn5")


def test_a_file_cannot_move_a_pinned_population(audited):
    arrays = ring(constraints=json.dumps({"populations": {"A": {"chip": [1, 1]}}}))
    with pytest.raises(InputError, match=r"pins 'A' to chip \(1, 1\)"):
        placed(audited, "population,x,y\nA,2,2\n", arrays)
