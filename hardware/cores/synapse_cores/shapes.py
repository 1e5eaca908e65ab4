"""Which populations get which ensembles, and which sources pass through SDRAM."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.bounds import have_drawn_delays
from pynn_neuromap.hardware.cores.passes import rows_where
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.synapse_cores.stock import poisson_inputs, stock_synapse_cores
from pynn_neuromap.hardware.model.errors import DoesNotFitError, InputError
from pynn_neuromap.hardware.model.job import Ensembles, Job
from pynn_neuromap.hardware.model.workload import Network, Note
from pynn_neuromap.hardware.platform.settings import AS_STOCK, AUTO, MOST_IN_AN_ENSEMBLE
from pynn_neuromap.hardware.support.arrays import Ints, mask_of
from pynn_neuromap.hardware.support.wording import join_names

_ONE_TICK = 1.5  # ticks; a shorter delay rounds to one


def with_asked_ensembles(job: Job, is_set: bool, notes: list[Note]) -> Job:
    """Return the job with the synapse cores that the setting, the script or sPyNNaker chooses.

    A setting that `is_set` overrules the script, and `auto` starts from plain cores.
    """
    platform, network = job.platform, job.network
    if not platform.times_cores:
        return job
    setting, targets = platform.synapse_cores, platform.targets_per_synapse_core
    if network.matrix is not None and (setting == AUTO or (setting and targets > 1)):
        raise InputError("Shared synapse cores need synapses, and a matrix has none. Add --draw 0.")
    if setting == AS_STOCK:
        asked = stock_synapse_cores(job, sdram_feeds(job))
    else:
        has_input = pathways_of(network).sum_into(np.ones(len(pathways_of(network)))) > 0
        asked = has_input * (0 if setting == AUTO else int(setting))
    for number, population in enumerate(network.populations):
        if (wish := population.constraints.synapse_cores) is not None and not is_set:
            asked[number] = wish
        elif wish not in (None, setting):
            overruled = Note("warning", "synapse_cores overrules the script's n_synapse_cores.")
            notes += [overruled] * (overruled not in notes)
    if not asked.any():
        if setting != AUTO and targets > 1:
            notes.append(
                Note("warning", "targets_per_synapse_core is unused without synapse_cores.")
            )
        return job
    if platform.sdram_sources == "poisson" and (names := _perhaps_poisson(network)):
        text = (
            f"The input does not say that {join_names(names)} are Poisson sources. If so, "
            "--set sdram_sources=all passes them through SDRAM."
        )
        notes.append(Note("assumed", text))
    return with_ensembles(job, job.neurons_per_core, asked, np.full(len(asked), targets))


def with_ensembles(job: Job, limits: Ints, synapse_cores: Ints, targets: Ints) -> Job:
    """Return the job with these shapes, for its populations of neurons."""
    network, limits = job.network, limits.copy()
    is_neuron = np.array([each.kind != "source" and each.size > 0 for each in network.populations])
    synapse_cores = synapse_cores * is_neuron
    if not synapse_cores.any():
        return replace(job, neurons_per_core=limits, ensembles=None)
    targets = np.where(synapse_cores > 0, np.minimum(targets, -(-network.sizes // limits)), 1)
    if (size := synapse_cores + targets).max() > MOST_IN_AN_ENSEMBLE:
        worst = size.argmax()
        raise DoesNotFitError(
            f"Each group of {network.populations[worst].name!r} needs {synapse_cores[worst]} "
            f"synapse cores and {targets[worst]} neuron cores on one chip, which has "
            f"{MOST_IN_AN_ENSEMBLE}. Lower synapse_cores or targets_per_synapse_core."
        )
    feeds = sdram_feeds(job)
    n_fed = np.bincount(feeds[feeds >= 0], minlength=len(size))
    size += np.maximum(targets * n_fed, poisson_inputs(network))
    feeds = np.where((synapse_cores[feeds] > 0) & (size[feeds] <= MOST_IN_AN_ENSEMBLE), feeds, -1)
    limits[feeds >= 0] = limits[feeds[feeds >= 0]]
    return replace(job, neurons_per_core=limits, ensembles=Ensembles(synapse_cores, targets, feeds))


def sdram_feeds(job: Job) -> Ints:
    """Return the population that each one could feed through SDRAM, or -1."""
    network, choice = job.network, job.platform.sdram_sources
    is_allowed = [
        choice == "all" or (choice == "poisson" and each.is_poisson) for each in network.populations
    ]
    return _one_to_one(network, is_allowed, by_connector=choice != "all")


def _perhaps_poisson(network: Network) -> list[str]:
    feeds = _one_to_one(network, [not each.model for each in network.populations], False)
    return [repr(network.populations[source].name) for source in np.flatnonzero(feeds >= 0)]


def _one_to_one(network: Network, is_allowed: list[bool], by_connector: bool) -> Ints:
    """Return the population that each source feeds by sPyNNaker's rule (splitter_utils.py): through
    one static projection, one to one, with a delay of one tick.
    """
    populations, owner, first = network.populations, network.population_of, network.first_neuron
    feeds = np.full(len(populations), -1)
    is_free = np.array(is_allowed)
    is_free &= [each.kind == "source" for each in populations]
    is_free &= [not (each.constraints.chip or each.constraints.tile) for each in populations]
    pathways = pathways_of(network)
    is_free &= np.bincount(pathways.source, minlength=len(feeds)) == 1
    is_free[pathways.source[pathways.synapses != network.sizes[pathways.source]]] = False
    is_free[pathways.source[have_drawn_delays(network)]] = False
    if not is_free.any():
        return feeds
    is_free[pathways.target[pathways.synapses > 0]] = False
    rows = rows_where(is_free[owner], network.pre)
    is_sound = np.ones(len(rows), bool)
    if network.delay_ms is not None:
        is_sound &= network.delay_ms[rows] < _ONE_TICK * network.timestep_ms
    if network.projection is not None:
        is_simple = [
            not each.plastic and (each.connector == "OneToOneConnector" or not by_connector)
            for each in network.projections
        ]
        is_sound &= np.array(is_simple, bool)[network.projection[rows]]
    pre, post = network.pre[rows], network.post[rows]
    is_sound &= pre - first[owner[pre]] == post - first[owner[post]]
    is_free[owner[pre[~is_sound]]] = False
    counts = csr_array((np.ones(len(pre), np.int64), (owner[pre], owner[post])), [len(feeds)] * 2)
    has_synapse = mask_of(pre, network.n_neurons)
    for source in np.flatnonzero(is_free & (np.diff(counts.indptr) == 1)):
        target, count = counts.indices[counts.indptr[source]], counts.data[counts.indptr[source]]
        is_whole = has_synapse[first[source] : first[source + 1]].all()
        if is_whole and count == network.sizes[source] == network.sizes[target]:
            feeds[source] = target
    return feeds
