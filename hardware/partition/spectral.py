"""GHOST's partitioner (section 4.1): k-means in the spectrum of the directed neuron graph.

Each cluster is a chip's worth of neurons, and is divided by population into balanced sub-clusters.
Our choices: an edge is any synapse, whatever its weight. The eigenvectors are those of the
Laplacian's smallest eigenvalues, as spectral clustering needs, and there are 3 to 32 of them. A
chip's cores are those left beside its paired sources and delay cores. Sub-clusters are balanced by
serving first the neurons that would lose most at their second choice.
"""

import math
import warnings

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from pynn_neuromap.hardware.cores.delay_cores import plan_delays
from pynn_neuromap.hardware.model.job import Job, once_per_job
from pynn_neuromap.hardware.model.mapping import Partition
from pynn_neuromap.hardware.partition.neuron_graph import synapse_matrix
from pynn_neuromap.hardware.partition.paired import paired_target, with_paired_sources
from pynn_neuromap.hardware.partition.pools import free_pools, partition_from
from pynn_neuromap.hardware.platform.sizing import machines_for
from pynn_neuromap.hardware.support.arrays import Floats, Ints, groups_of, means_by
from pynn_neuromap.hardware.support.compiled import compiled, inlined
from pynn_neuromap.hardware.support.embedding import spectral_coordinates
from pynn_neuromap.hardware.support.sparse import subgraph

_DIMENSIONS = 3, 32  # a plane beside the trivial first; and more cost much time
_FUSED_BELOW = 0.2  # of a core; GHOST 4.1
_K_MEANS_STEPS, _BALANCING_STEPS = 50, 10


def partition(job: Job) -> Partition:
    """Cluster the neurons, and divide each cluster into cores."""
    return _cluster(job, fuses=False)


def with_fusion(job: Job) -> Partition:
    """The same, but first a population's few neurons in a cluster join a cluster that has more."""
    return _cluster(job, fuses=True)


@once_per_job
def neuron_coordinates(job: Job) -> Floats:
    """Return each neuron's place in the spectrum. A paired source has the place of its target."""
    target = paired_target(job)
    kept = np.flatnonzero(target < 0)
    adjacency = subgraph(synapse_matrix(job), kept)
    adjacency.data[:] = 1
    dimensions = int(np.clip(_n_clusters(job), *_DIMENSIONS))
    found = spectral_coordinates(adjacency, dimensions, job.rng("spectrum"))[0]
    return found[np.searchsorted(kept, np.where(target < 0, np.arange(len(target)), target))]


def _n_clusters(job: Job) -> int:
    """Return the chips needed: GHOST's equation 2, with the cores of paired sources and delays."""
    per_core = (1 + (plan_delays(job).stages > 0)) / job.neurons_per_core
    cores_per_chip = int(next(machines_for(job.platform, 1)).free.sum(axis=1).max())
    return math.ceil(round(float(job.network.sizes @ per_core) / max(cores_per_chip, 1), 6))


def _cluster(job: Job, fuses: bool) -> Partition:
    points = neuron_coordinates(job)
    rng = job.rng("partition")
    is_own = paired_target(job) < 0
    centres = _centres(points[is_own], _n_clusters(job), rng)
    cluster = vq(points, centres)[0]
    label = np.zeros(len(points), np.int64)
    n_labels = 1
    for pool in free_pools(job):
        members = pool.members[is_own[pool.members]]
        own = cluster[members]
        if fuses and len(members):
            own = fuse(own, points[members], centres, _FUSED_BELOW * pool.limit)
        for rows in groups_of(own):
            n_parts = math.ceil(len(rows) / pool.limit)
            label[members[rows]] = n_labels + _balanced_parts(points[members[rows]], n_parts, rng)
            n_labels += n_parts
    return with_paired_sources(job, partition_from(job, label))


def fuse(cluster: Ints, points: Floats, centres: Floats, least: float) -> Ints:
    """Move a population's few neurons in a cluster to the nearest cluster that has enough."""
    sizes = np.bincount(cluster)
    kept = np.flatnonzero(sizes >= min(least, int(sizes.max())))
    return np.where(np.isin(cluster, kept), cluster, kept[vq(points, centres[kept])[0]])


def _centres(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    start = points[rng.choice(len(points), min(count, len(points)), replace=False)]
    with warnings.catch_warnings(action="ignore"):  # an empty cluster does no harm
        return kmeans2(points, start, _K_MEANS_STEPS, minit="matrix")[0]


def _balanced_parts(points: Floats, n_parts: int, rng: np.random.Generator) -> Ints:
    if n_parts in (1, len(points)):
        return np.arange(len(points)) % n_parts
    centres = _centres(points, n_parts, rng)
    capacity = math.ceil(len(points) / n_parts)
    for _ in range(_BALANCING_STEPS):
        order = np.argsort(-_regrets(points, centres), kind="stable")
        part = _nearest_with_room(points, centres, order, capacity)
        centres = means_by(part, points, n_parts)
    return part


@inlined
def _squared_distance(points: Floats, row: int, centres: Floats, part: int) -> float:
    total = 0.0
    for axis in range(points.shape[1]):
        total += (points[row, axis] - centres[part, axis]) ** 2
    return total


@compiled
def _regrets(points: Floats, centres: Floats) -> Floats:
    regret = np.empty(len(points))
    for row in range(len(points)):
        first = second = np.inf
        for part in range(len(centres)):
            distance = _squared_distance(points, row, centres, part)
            first, second = min(first, distance), min(second, max(first, distance))
        regret[row] = second - first
    return regret


@compiled
def _nearest_with_room(points: Floats, centres: Floats, order: Ints, capacity: int) -> Ints:
    chosen, room = np.zeros(len(points), np.int64), np.full(len(centres), capacity)
    for row in order:
        least = np.inf
        for part in range(len(centres)):
            distance = _squared_distance(points, row, centres, part)
            if room[part] and distance < least:
                chosen[row], least = part, distance
        room[chosen[row]] -= 1
    return chosen
