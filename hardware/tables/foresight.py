"""Foresee from a few cores that sPyNNaker's tables would overflow, without mapping the network.

If a large network's neurons are in no useful order, slices of them hear most other cores, at
random. Mapping them takes minutes and all synapses in memory, only to find that no table fits.
But a router has to say which of its own cores get each source core's packets, whatever the links
do, and the shortest table for that needs only the synapses onto one chip.
"""

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.core_graph import main_population
from pynn_neuromap.hardware.cores.passes import synapses_of
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.pieces import HEADER_WORDS, WORD_BYTES
from pynn_neuromap.hardware.cores.traffic import reach_all_cores
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.partition import sequential
from pynn_neuromap.hardware.platform.settings import MOST_IN_AN_ENSEMBLE
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.tables.minimise import minimise

# The factor by which the estimate errs towards mapping, both in a chip's cores and in the entries.
CAUTION = 2
_CORES_SEEN = MOST_IN_AN_ENSEMBLE // CAUTION


def entries_in_order(job: Job) -> int:
    """Estimate the fewest entries of one router, with the neurons in order and a key for each core.

    It is the router of the first cores of the population with most synapses.
    """
    network, pathways = job.network, pathways_of(job.network)
    target = int(pathways.sum_into(pathways.synapses).argmax())
    core = sequential.partition(job).core
    population = main_population(network, core)
    cores = np.flatnonzero(population == target)[:_CORES_SEEN]
    if not len(cores):
        return 0
    synapses = _synapses_onto(job, core, cores).tocoo()

    longest = np.zeros(len(network.populations), np.int64)
    np.maximum.at(longest, network.population_of[synapses.row], synapses.data)
    row_bytes = network.sizes @ ((longest + HEADER_WORDS) * (longest > 0)) * WORD_BYTES
    on_a_chip = (job.platform.sdram_bytes or np.inf) / max(int(row_bytes), 1) / CAUTION
    is_here = synapses.col < (1 if job.ensembles else max(np.floor(on_a_chip), 1))
    route = np.zeros(len(population), np.int32)
    np.bitwise_or.at(route, core[synapses.row[is_here]], np.int32(1) << synapses.col[is_here])

    into = pathways.target == target
    sources = np.setdiff1d(pathways.source[into], pathways.source[into & reach_all_cores(network)])
    return sum(_fewest_entries(route[population == source]) for source in sources)


def _synapses_onto(job: Job, core: Ints, cores: Ints) -> csr_array:
    """Return the [sender, core] matrix of synapses onto a run of cores, counted from its first."""
    pieces = synapses_of(job.network, np.isin(core, cores), False, None)
    ends = [np.zeros((2, 0), np.int32)]
    ends += [np.stack([pre, core[post] - cores[0]]) for pre, post, _ in pieces]
    sender, column = np.hstack(ends)
    return csr_array((np.ones(len(sender), np.int64), (sender, column)), (len(core), len(cores)))


def _fewest_entries(route: Ints) -> int:
    """Return the entries for one population's cores, less one that others might share."""
    if not len(route):
        return 0
    key = np.arange(len(route))
    return len(minimise(key, np.ones_like(key), route, np.zeros(len(key), bool))) - 1
