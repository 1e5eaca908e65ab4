"""SNEAP's partitioner (section 3.3): METIS on the graph whose edges weigh their spikes.

METIS's own imbalance of 3% is repaired, as a core's limit is hard. The paper's cores mix
populations. Where they may not, each population is lined up by part and cut into the fewest cores:
METIS numbers its parts so that neighbours mostly follow each other.
"""

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Partition
from pynn_neuromap.hardware.partition.neuron_graph import spike_graph
from pynn_neuromap.hardware.partition.pools import free_pools, partition_from
from pynn_neuromap.hardware.partition.rebalance import rebalance
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.metis_library import WHOLE, part_graph
from pynn_neuromap.hardware.support.sparse import subgraph

_IMBALANCE = 0.03  # METIS's default; with less, its refinement can hardly move
_LEAST_IMBALANCE = 0.001
_LEAST_PART = 4  # neurons; with fewer, METIS runs out of vertices and prints a complaint


def partition(job: Job) -> Partition:
    """Cut the graph of spikes with METIS, and then bring every core within its limit."""
    label = np.zeros(job.network.n_neurons, np.int64)
    pools = free_pools(job)
    if any(pool.fewest_cores > 1 for pool in pools):
        members = np.sort(np.concatenate([pool.members for pool in pools]))
        graph = subgraph(spike_graph(job), members)
        n_parts = sum(p.fewest_cores for p in pools)
        slack = n_parts * pools[0].limit / len(members) - 1 if len(pools) == 1 else 0
        label[members] = metis_parts(graph, n_parts, job.rng("partition"), slack)
        if len(pools) == 1:
            label[members] = rebalance(graph, label[members], np.full(n_parts, pools[0].limit))
        else:
            for pool in pools:
                label[pool.members] = _cut_evenly(label[pool.members], pool.fewest_cores)
    return partition_from(job, label)


def metis_parts(graph: csr_array, n_parts: int, rng: np.random.Generator, slack: float = 0) -> Ints:
    """Cut a graph k ways. A part may exceed the mean by the share `slack`, or METIS's own."""
    return _cut(graph, n_parts, rng, max(slack, _IMBALANCE), is_recursive=False)


def bisect(graph: csr_array, n_parts: int, rng: np.random.Generator) -> Ints:
    """Cut a graph by recursive bisection, which gives all but equal parts."""
    return _cut(graph, n_parts, rng, _LEAST_IMBALANCE, is_recursive=True)


def _cut(
    graph: csr_array, n_parts: int, rng: np.random.Generator, imbalance: float, is_recursive: bool
) -> Ints:
    size = graph.shape[0]
    coarse = max(min(n_parts, size // _LEAST_PART), 1)
    parts = np.zeros(size, np.int64)
    if graph.nnz and coarse > 1:
        # METIS takes whole weights, and adds them up in its own integers.
        scale = np.iinfo(WHOLE).max ** 0.9 / graph.data.sum()
        edges = graph.indptr, graph.indices, np.ceil(graph.data * scale)
        seed = int(rng.integers(2**31))
        parts = part_graph(coarse, edges, is_recursive, seed, int(1000 * imbalance))
        if coarse == n_parts:
            return parts
    return _cut_evenly(parts, n_parts)


def _cut_evenly(parts: Ints, count: int) -> Ints:
    """Line the vertices up by their parts, and cut the line into equal pieces."""
    return np.argsort(np.argsort(parts, kind="stable")) * count // len(parts)
