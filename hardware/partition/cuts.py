"""The cuts of one pool that our partitioner chooses from, and that choice."""

import math

import numpy as np

from pynn_neuromap.hardware.cores.delay_cores import plan_delays
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.partition.hypergraph import (
    Budget,
    Hypergraph,
    cut_hypergraph,
    number_equal_rows,
)
from pynn_neuromap.hardware.partition.paired import paired_target
from pynn_neuromap.hardware.partition.pools import Pool, free_pools, pools_of
from pynn_neuromap.hardware.platform.sizing import machines_for
from pynn_neuromap.hardware.support.arrays import Ints

_MOST_EXTRA = 0.05  # of a population's cores, to keep neurons with the same senders together
_LEAST_RETURN = 0.5  # the share of its deliveries that this must save, for each share of cores
_LEAST_MIRRORED = 0.5  # of its targets' neurons; a sparser source would waste cores


def split_pools(job: Job, kind: Ints) -> tuple[list[Pool], list[Pool]]:
    """Return the pools whose neurons differ in their senders, largest first, and the others.

    Neurons with the same senders have the same `kind`.
    """
    by_input = list[Pool]()
    by_output = list[Pool]()
    for pool in free_pools(job):
        if pool.fewest_cores > 1 or is_paired(job, pool):
            differ = (kind[pool.members] != kind[pool.members[0]]).any()
            (by_input if differ else by_output).append(pool)
    return sorted(by_input, key=lambda pool: -len(pool.members)), by_output


def candidate_cuts(
    graph: Hypergraph, limit: int, budget: Budget, rng: np.random.Generator
) -> list[Ints]:
    """Return some cuts: in order, on the fewest cores, and perhaps on a few more."""
    kind = number_equal_rows(graph.nets_of)
    found = list[Ints]()
    size = len(kind)
    fewest = math.ceil(size / limit)
    common = math.gcd(*np.unique(np.bincount(kind)).tolist())
    most = fewest + max(int(fewest * _MOST_EXTRA), 1)
    fits = (n for n in range(min(common, limit), 0, -1) if common % n == 0)
    lump = next(n for n in fits if math.ceil(size / n / (limit // n)) <= most)
    if lump > 1:  # neurons with the same senders move as one
        order = np.argsort(kind, kind="stable")
        lumps = Hypergraph(graph.nets_of[order[::lump]], graph.weight).with_equal_nets_merged()
        label = np.empty(size, np.int64)
        label[order] = cut_hypergraph(lumps, limit // lump, budget, rng).repeat(lump)
        found.append(label)
    if not found or found[0].max() >= fewest:
        found.insert(0, cut_hypergraph(graph, limit, budget, rng))
    return [np.arange(size) // limit, *found]


def spare_cores(job: Job) -> int:
    """Return the cores that stay free on the fewest chips."""
    is_delayed = plan_delays(job).stages[job.network.population_of] > 0
    needed = sum(pool.fewest_cores * (1 + is_delayed[pool.members[0]]) for pool in pools_of(job))
    per_chip = max(next(machines_for(job.platform, 1)).free.sum(axis=1).mean(), 1)
    return int(math.ceil(needed / per_chip) * per_chip - needed) // (1 + bool(is_delayed.any()))


def best_cut(pool: Pool, choices: list[tuple[float, Ints]], spare: int) -> tuple[Ints, int]:
    """Pick the cut whose saving is worth its extra cores. Also return the cores that stay spare."""

    def extra(label: Ints) -> int:
        return int(label.max()) + 1 - pool.fewest_cores

    def price(choice: tuple[float, Ints]) -> float:
        return choice[0] * (1 + _LEAST_RETURN * extra(choice[1]) / pool.fewest_cores)

    label = min((each for each in choices if extra(each[1]) <= spare), key=price)[1]
    return label, spare - extra(label)


def is_paired(job: Job, pool: Pool) -> bool:
    """Say whether each neuron of a pool is a source that feeds one neuron."""
    return bool((paired_target(job)[pool.members] >= 0).all())


def mirrored_cut(job: Job, pool: Pool, core: Ints) -> Ints | None:
    """Cut a pool of paired sources as its targets are cut; None if that does not suit it."""
    if not is_paired(job, pool):
        return None
    mirrored = core[paired_target(job)[pool.members]]
    if job.is_sized and len(np.unique(mirrored)) > (1 + _MOST_EXTRA) * pool.fewest_cores:
        return np.argsort(np.argsort(mirrored, kind="stable")) // pool.limit
    is_dense = len(pool.members) >= _LEAST_MIRRORED * np.isin(core, mirrored).sum()
    return mirrored if is_dense else None
