"""Even out the work of a population's cores, so that busy neurons do not share one.

A cut by traffic gathers the neurons that have the same busy senders. Here the busiest core gives
its busiest neurons to the idlest core, for that one's idlest, until the two are level. So do the
second of each, and so on. Few neurons move, so most of the cut's saving in packets stays.
"""

import numpy as np

from pynn_neuromap.hardware.cores.traffic import likely_spikes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.partition.hypergraph import Hypergraph
from pynn_neuromap.hardware.partition.pools import Pool
from pynn_neuromap.hardware.support.arrays import Floats, Ints, ranks_within

_ROUNDS = 8
_LEVEL = 1.05  # a core with no more than this times the mean work keeps its neurons
_FIRING_US = 0.3  # about what a spike costs its sender


def is_levelled(job: Job, pool: Pool) -> bool:
    """Say whether the job asks for a pool's work to be evened out."""
    population = job.network.population_of[pool.members[0]]
    return job.is_levelled is not None and bool(job.is_levelled[population])


def input_work(graph: Hypergraph, parts: Ints, spike_us: tuple[float, float]) -> Floats:
    """Return what each neuron's input costs its core, given the `parts` that each net touches."""
    each_us, once_us = spike_us
    pins = np.bincount(graph.nets_of.indices, minlength=len(parts))
    # A packet's cost is shared among the synapses that it has on a core.
    return graph.nets_of @ (graph.weight * (each_us + once_us * parts / pins.clip(min=1)))


def level_work(job: Job, pool: Pool, input_us: Floats, label: Ints) -> Ints:
    """Return the pool's cut with its work evened out."""
    work = input_us + _FIRING_US * likely_spikes(job)[pool.members]
    return level(work, np.unique(label, return_inverse=True)[1])


def level(work: Floats, label: Ints) -> Ints:
    """Exchange items between parts until their sums of `work` are about equal."""
    label, sizes = label.copy(), np.bincount(label)
    for _ in range(_ROUNDS):
        totals = np.bincount(label, work)
        idlest = np.argsort(totals, kind="stable")
        partner = np.empty_like(idlest)
        partner[idlest] = idlest[::-1]
        by_work = np.argsort(work, kind="stable")
        held = np.zeros((len(sizes), sizes.max()), np.int64)  # each part's items, the idlest first
        held[label[by_work], ranks_within(label[by_work])] = by_work
        busy = np.flatnonzero((totals > _LEVEL * totals.mean()) & (totals > totals[partner]))
        rank = np.arange(sizes.max())
        given, taken = (
            held[busy[:, None], (sizes[busy, None] - 1 - rank).clip(min=0)],
            held[partner[busy]],
        )
        gain = (work[given] - work[taken]) * (rank < np.minimum(sizes, sizes[partner])[busy, None])
        gap = (totals - totals[partner])[busy, None]
        moves = (gain > 0) & (2 * gain.cumsum(axis=1) - gain < gap)
        label[given[moves]], label[taken[moves]] = label[taken[moves]], label[given[moves]]
    return label
