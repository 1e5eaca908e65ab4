"""Make any partition keep a platform's limits.

The neurons of a pool that breaks one are dealt again in the order of their cores, and a core closes
when the next would not fit. Where a neuron may send to only one core, its targets move as one.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from pynn_neuromap.hardware.cores import limits
from pynn_neuromap.hardware.cores.limits import Use, neuron_name
from pynn_neuromap.hardware.model.job import Job, once_per_job
from pynn_neuromap.hardware.model.mapping import Partition
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.partition.pools import free_pools, partition_from
from pynn_neuromap.hardware.platform.description import Platform
from pynn_neuromap.hardware.support.arrays import Ints, count_each, offsets_of, sum_by
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.sparse import membership

_NO_LIMIT = 2**60


class Needs(NamedTuple):
    """What each neuron asks of its core."""

    senders: csr_array  # [neuron, sender]
    fan_in: Ints
    clump: Ints  # neurons of one clump must share a core


def check_neurons(job: Job) -> None:
    """Refuse a network that no partition can save."""
    (senders, fan_in, clump), platform = _needs(job), job.platform
    name_of = partial(neuron_name, job.network)
    most = job.neurons_per_core.max()
    fewest_cores = -(-count_each(senders.indices, len(clump)) // most)
    uses = {
        limits.FAN_IN: fan_in,
        limits.TARGET_CORES: fewest_cores,
        limits.TARGET_NODES: -(-fewest_cores // platform.cores_per_node),
        limits.AXONS_IN: np.diff(senders.indptr),
        limits.AXONS_OUT: fewest_cores,
        limits.MEMORY: limits.bytes_for(platform, fan_in),
        limits.CIRCUITS: limits.circuits_for(platform, fan_in),
    }
    lead = f"The network cannot fit {platform.name}."
    named = {name: Use(amounts, name_of) for name, amounts in uses.items()}
    limits.refuse_excess(platform, named, lead, "Thin out those synapses")
    if platform.max_target_cores != 1:
        return
    sizes = np.bincount(clump)
    first = np.unique(clump, return_index=True)[1]
    axons = np.diff((membership(clump, len(sizes)).T.tocsr() @ senders).indptr)
    named = {
        name: Use(amounts, lambda each: f"the group of {name_of(first[each])}", sizes)
        for name, amounts in ((limits.TARGET_CORES, -(-sizes // most)), (limits.AXONS_IN, axons))
    }
    lead += " A neuron sends to one core, so neurons with a common sender form a group on one."
    limits.refuse_excess(platform, named, lead, "Split those senders into copies")


def repack_within_limits(job: Job, partition: Partition) -> Partition:
    """Return the partition, with its neurons dealt again where a core breaks a limit."""
    label = partition.core.astype(np.int64)
    for attempt in range(job.network.n_neurons):
        # Cutting cores gives their senders more axons. After the first round cuts only stay, so
        # this ends.
        if not _repack(job, label, keeps_cuts=attempt > 0):
            break
    if not attempt:
        return partition
    packed = partition_from(job, label)
    text = (
        f"To keep the limits of {job.platform.name}, neurons were regrouped: "
        f"{packed.core.max() + 1:,} cores in place of {partition.core.max() + 1:,}."
    )
    return Partition(packed.core, packed.index, (*partition.notes, Note("assumed", text)))


@once_per_job
def _needs(job: Job) -> Needs:
    network, size = job.network, job.network.n_neurons
    senders = csr_array(
        (np.ones(len(network.pre), bool), (network.post, network.pre)), (size, size)
    )
    clump = np.arange(size)
    if job.platform.max_target_cores == 1:
        both = block_array([[None, senders], [csr_array((size, size), dtype=bool), None]])
        clump = np.unique(
            connected_components(both, directed=False)[1][:size], return_inverse=True
        )[1]
    return Needs(senders, count_each(network.post, size), clump)


def _repack(job: Job, label: Ints, keeps_cuts: bool) -> bool:
    """Change `label`, and say whether that was needed."""
    (senders, fan_in, clump) = _needs(job)
    platform = job.platform
    has_changed = False
    core = np.unique(label, return_inverse=True)[1]
    senders_of = membership(core, int(core.max()) + 1).T.tocsr() @ senders
    axons_out = count_each(senders_of.indices, len(core))
    costs = np.column_stack(
        [np.ones_like(fan_in), limits.circuits_for(platform, fan_in), fan_in, axons_out]
    )
    home = np.full(len(core), len(core))
    np.minimum.at(home, clump, core)
    for pool in free_pools(job):
        order = pool.members[np.lexsort((clump[pool.members], home[clump[pool.members]]))]
        bounds = offsets_of(np.diff(np.flatnonzero(np.diff(clump[order], prepend=-1, append=-1))))
        units = (
            order,
            bounds,
            sum_by(
                np.repeat(np.arange(len(bounds) - 1), np.diff(bounds)),
                costs[order],
                len(bounds) - 1,
            ),
        )
        pack = partial(
            _next_fit, *units, _room(platform, pool.limit), senders.indptr, senders.indices
        )
        before, homes = core[order], home[clump[order]]
        packed = pack(homes)
        if (before == homes).all() and packed[-1] + 1 == len(np.unique(before)):
            continue
        label[order] = label.max() + 1 + (packed if keeps_cuts else pack(np.zeros_like(homes)))
        has_changed |= not keeps_cuts or packed[-1] + 1 > len(np.unique(before))
    return has_changed


def _room(platform: Platform, neurons: int) -> Ints:
    """Return a core's neurons, circuits, synapses, axons out and axons in."""
    own = limits.limits_of(platform)
    circuits, memory, *axons = (
        own.get(name, _NO_LIMIT)
        for name in (limits.CIRCUITS, limits.MEMORY, limits.AXONS_OUT, limits.AXONS_IN)
    )
    return np.array(
        [neurons, circuits, min(memory * 8 // platform.synapse_bits, _NO_LIMIT), *axons]
    )


@compiled
def _next_fit(
    order: Ints, bounds: Ints, costs: Ints, room: Ints, offsets: Ints, sender: Ints, home: Ints
) -> Ints:
    """Give the clumps in `order` their cores. A new `home` always opens one."""
    label = np.empty(len(order), np.int64)
    used = np.zeros(costs.shape[1], np.int64)
    core = -1
    axons = 0
    last_clump, first_clump = np.full(len(offsets), -1), 0  # that a sender fed; of this core
    for clump in range(len(costs)):
        own = new = 0
        for neuron in order[bounds[clump] : bounds[clump + 1]]:
            for each in sender[offsets[neuron] : offsets[neuron + 1]]:
                own, new = own + (last_clump[each] < clump), new + (last_clump[each] < first_clump)
                last_clump[each] = clump
        used, axons = used + costs[clump], axons + new
        is_full = axons > room[-1] or (used > room[:-1]).any()
        if not clump or is_full or home[bounds[clump]] != home[bounds[clump] - 1]:
            used = costs[clump].copy()
            axons = own
            core = core + 1
            first_clump = clump
        label[bounds[clump] : bounds[clump + 1]] = core
    return label
