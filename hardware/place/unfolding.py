"""Lay out hundreds of clusters of cores, one on each chip, without twisting the network.

Annealing from a random start leaves a large sheet folded and torn, with long routes across the
tears. The Laplacian's first eigenvectors unfold it. Clusters and chips are then halved together,
along those coordinates and along the machine's, and annealing only has to swap neighbours.
"""

import math
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.place.swaps import (
    Problem,
    State,
    random_below,
    swap,
    swap_cost,
    total_cost,
)
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.embedding import spectral_coordinates
from pynn_neuromap.hardware.support.workers import map_chunks

_NEAR = 36  # slots that a cluster may swap into; on SpiNNaker, those within three hops
_EDGES_WEIGHED = 2_000_000  # for each cluster
# First temperatures, in units of a cluster's traffic times one hop. Too low a one cannot mend the
# start, and too high a one forgets it, so two are tried.
_HEATS = 0.4, 0.8
_COLD = 0.02


def search(
    problem: Problem, weights: csr_array, points: Floats, effort: float, rng: np.random.Generator
) -> Ints:
    """Return each cluster's slot. There are as many slots as clusters, and `points` says where."""
    size = problem.n_unplaced
    vectors, perron = spectral_coordinates(weights[:size, :size], 3, rng)
    start = np.empty(size, np.int64)
    coordinates = vectors[:, 1:] / np.sqrt(perron)[:, None]
    _halve(coordinates, points, np.arange(size), np.arange(size), start)
    hops = problem.hops[np.ix_(problem.chip_of_slot, problem.chip_of_slot)]
    near = np.array([np.argsort(row, kind="stable")[1 : _NEAR + 1].copy() for row in hops])
    edges_per_step = 2 * problem.offsets[size] / size + 20
    steps = math.ceil(effort * size * _EDGES_WEIGHED / edges_per_step)
    tries = list(zip(_HEATS, rng.spawn(len(_HEATS)), strict=True))
    found = map_chunks(partial(_cool, problem, start, near, steps), tries)
    return min(found, key=lambda each: each[0])[1]


def _halve(coordinates: Floats, points: Floats, clusters: Ints, slots: Ints, slot: Ints) -> None:
    """Give each of some clusters one of as many slots, keeping their order along both axes."""
    if len(slots) == 1:
        slot[clusters] = slots
        return
    axis = np.ptp(points[slots], axis=0).argmax()
    clusters = clusters[np.argsort(coordinates[clusters, axis], kind="stable")]
    slots = slots[np.lexsort((points[slots, 1 - axis], points[slots, axis]))]
    for half in (slice(len(slots) // 2), slice(len(slots) // 2, None)):
        _halve(coordinates, points, clusters[half], slots[half], slot)


def _cool(
    problem: Problem, start: Ints, near: Ints, steps: int, trial: tuple[float, np.random.Generator]
) -> tuple[float, Ints]:
    heat, rng = trial
    chip = np.append(problem.chip_of_slot[start], problem.pinned_chip)
    state = State(chip, start.copy(), np.argsort(start))
    traffic = problem.weight.sum() / len(chip)
    _swap_neighbours(problem, state, near, steps, heat * traffic, _COLD * traffic, rng)
    return total_cost(problem, state.chip), state.slot


@compiled
def _swap_neighbours(
    problem: Problem,
    state: State,
    near: Ints,
    steps: int,
    hot: float,
    cold: float,
    rng: np.random.Generator,
) -> None:
    temperature, cooling = hot, (cold / hot) ** (1 / steps)
    for _ in range(steps):
        cluster = random_below(rng, problem.n_unplaced)
        slot = near[state.slot[cluster], random_below(rng, near.shape[1])]
        change = swap_cost(problem, state, cluster, slot)
        if change <= 0 or change < temperature * rng.standard_exponential():
            swap(problem, state, cluster, slot)
        temperature *= cooling
