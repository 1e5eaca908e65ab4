"""Our partitioner: group the neurons so that each spike has to reach as few cores as possible.

A spike costs one packet for each core that holds any of its targets. Minimising that sum is a
hypergraph partitioning problem: each sender is a hyperedge, or net, that joins its targets and
weighs its spikes. Say that a core holds two neurons, and that

    s fires 10 times, onto a and c
    t fires once,     onto a and b

    cores {a, b} {c, d}    s reaches 2 cores and t 1    10 * 2 + 1 * 1 = 21 packets
    cores {a, c} {b, d}    s reaches 1 core  and t 2    10 * 1 + 1 * 2 = 12 packets

Each population is cut like this, by who sends to it. If all its neurons have the same senders, as
sources do, it is cut by the cores that they send to. A source population that is connected one to
one is cut as its target is.

A large network is cut in the same way, but region by region: see `by_regions.py`.
"""

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.model.job import Job, once_per_job
from pynn_neuromap.hardware.model.mapping import Partition
from pynn_neuromap.hardware.partition import by_regions, cuts, kernighan_lin, metis
from pynn_neuromap.hardware.partition.hypergraph import (
    Budget,
    Hypergraph,
    cut_hypergraph,
    number_equal_rows,
)
from pynn_neuromap.hardware.partition.levelling import input_work, is_levelled, level_work
from pynn_neuromap.hardware.partition.nets import input_pins, net_weights
from pynn_neuromap.hardware.partition.pools import Pool, partition_from
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.sparse import membership
from pynn_neuromap.hardware.support.workers import threads


def partition(job: Job) -> Partition:
    """Cut every population into the fewest cores, with the fewest deliveries of spikes."""
    if job.platform.casting == "uc":  # a packet for each synapse, so the cost is the cut
        return kernighan_lin.refine(job, metis.partition(job))
    if job.network.is_large:
        return by_regions.partition(job)
    inputs = _inputs(job)
    rng = job.rng("partition")
    label = np.zeros(job.network.n_neurons, np.int64)
    (by_input, by_output) = _split_pools(job)
    known = {} if job.cuts is None else job.cuts
    with threads() as outer, threads() as inner:
        budget = Budget(job.effort, inner.map)

        def by_senders(pool: Pool, own_rng: np.random.Generator) -> list[tuple[float, Ints]]:
            if (key := (int(pool.members[0]), pool.limit, job.effort)) not in known:
                graph = Hypergraph(inputs.nets_of[pool.members], inputs.weight)
                found = cuts.candidate_cuts(graph, pool.limit, budget, own_rng)
                known[key] = [(graph.cost(each), each) for each in found]
            return known[key]

        choices = outer.map(by_senders, by_input, rng.spawn(len(by_input)))
        spare = cuts.spare_cores(job)
        for pool, own in zip(by_input, choices, strict=True):
            cut, spare = cuts.best_cut(pool, own, spare)
            label[pool.members] = _level(job, pool, cut)
        for pool in reversed(by_output):  # later populations mostly lie further on in a network
            core = partition_from(job, label).core
            label[pool.members] = _level(job, pool, _cut_by_targets(job, pool, core, budget, rng))
    return partition_from(job, label)


def movable_pools(job: Job) -> list[Pool]:
    """Return the pools whose neurons get the same packets on any core, and mirror no target."""
    if job.platform.casting == "uc":
        return []
    by_output = (by_regions.split_pools if job.network.is_large else _split_pools)(job)[1]
    return [pool for pool in by_output if pool.fewest_cores > 1 and not cuts.is_paired(job, pool)]


@once_per_job
def _split_pools(job: Job) -> tuple[list[Pool], list[Pool]]:
    return cuts.split_pools(job, number_equal_rows(_inputs(job).nets_of))


@once_per_job
def _inputs(job: Job) -> Hypergraph:
    """Return the hypergraph of all neurons."""
    none, weight = np.zeros(0, np.int32), net_weights(job)
    pieces = input_pins(job).pieces(job.network, None)
    post, net = map(np.concatenate, zip((none, none), *pieces, strict=True))
    shape = job.network.n_neurons, len(weight)
    return Hypergraph(csr_array((np.ones(len(net), bool), (post, net)), shape), weight)


def _level(job: Job, pool: Pool, label: Ints) -> Ints:
    """Return the pool's cut with its work evened out, if the job asks for that."""
    if not is_levelled(job, pool):
        return label
    inputs = _inputs(job)
    graph = Hypergraph(inputs.nets_of[pool.members], inputs.weight)
    touched = membership(label, label.max() + 1).T.tocsr() @ graph.nets_of
    parts = np.bincount(touched.indices, minlength=len(graph.weight))
    return level_work(job, pool, input_work(graph, parts, job.platform.spike_us), label)


def _cut_by_targets(
    job: Job, pool: Pool, core: Ints, budget: Budget, rng: np.random.Generator
) -> Ints:
    if (mirrored := cuts.mirrored_cut(job, pool, core)) is not None:
        return mirrored
    n_cores = int(core.max()) + 1
    size = len(core)
    senders_of = membership(core, n_cores).T.tocsr() @ _inputs(job).nets_of
    stages = membership(np.arange(senders_of.shape[1]) % size, size)
    reaches = (senders_of @ stages).T.tocsr()[pool.members]
    graph = Hypergraph(reaches, np.ones(n_cores, np.float32))
    return cut_hypergraph(graph, pool.limit, budget, rng)
