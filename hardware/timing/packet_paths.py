"""The multicast tree of each sender's spike, as a list of steps over the machine's channels.

The load of each tick, the cores' work and the packet simulation all read these, so they agree.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.audit import table_walk, tree_walk
from pynn_neuromap.hardware.audit.chunks import even_runs
from pynn_neuromap.hardware.audit.replay import routers_of, sources_of
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Casting, Mapping
from pynn_neuromap.hardware.support.arrays import Counts, Ints, offsets_of
from pynn_neuromap.hardware.support.compiled import compiled, inlined
from pynn_neuromap.hardware.support.workers import map_chunks
from pynn_neuromap.hardware.timing.resources import Resources

CHANNEL, PARENT, PACKETS = range(3)  # the columns of a step
_CHIP, _CORE = range(2)  # with PACKETS, those of a delivery


class PacketPaths(NamedTuple):
    """Trees in compressed rows, which senders may share.

    Each starts with the outlet of its core, and ends with the inlets that it reaches.
    """

    of_sender: Ints  # -1 for one that sends nothing
    offsets: Ints
    first_inlet: Ints  # [path]: a step
    steps: Ints  # [step, (channel, the step before it or -1, the packets of one spike)]


def paths_of(
    job: Job, mapping: Mapping, resources: Resources, spikes: Counts | None = None
) -> PacketPaths:
    """Return the tree of each sender that fires, by the job's spikes or else by `spikes`."""
    if spikes is None:
        spikes = job.workload.activity.counts[mapping.graph.senders.neuron]
    sources = sources_of(mapping, spikes)
    first_inlet, outlet = resources.inlets.start, resources.outlets.start + resources.port
    if isinstance(mapping.routes, Casting):
        fabric = tree_walk.routed_machine(job, mapping.routes, mapping.placement)
        return _paths_by_trees(fabric, sources, first_inlet, outlet)
    work = partial(_paths_of_run, routers_of(mapping, mapping.routes), sources, first_inlet, outlet)
    fires = (spikes != 0) * (np.diff(sources.target_offsets) + 1)
    bounds = even_runs(offsets_of(fires[sources.sender])[sources.offsets])
    return _join(sources, map_chunks(work, list(pairwise(bounds.tolist()))))


def _paths_of_run(
    fabric: table_walk.Routers,
    sources: table_walk.Sources,
    first_inlet: int,
    outlet: Ints,
    cores: tuple[int, int],
) -> PacketPaths:
    """Return the paths of a run of cores, whose senders are in the order of `sources.sender`."""
    own = sources._replace(offsets=sources.offsets[cores[0] : cores[1] + 1])
    paths = _paths_by_tables(fabric, own, cores[0], first_inlet, outlet)
    return paths._replace(steps=paths.steps[:, :PACKETS].copy())  # tables send one of each


def _join(sources: table_walk.Sources, runs: list[PacketPaths]) -> PacketPaths:
    """Join the runs. Each is freed in turn, so that the steps are never in memory twice."""
    of_sender = np.full(len(sources.key), -1, np.int32)
    steps = np.empty((sum(len(run.steps) for run in runs), 3), np.int32)
    offsets, inlets = list[Ints]([np.zeros(1, np.int64)]), list[Ints]()
    n_senders = n_paths = n_steps = 0
    while runs:
        run = runs.pop(0)
        senders = sources.sender[n_senders : n_senders + len(run.of_sender)]
        of_sender[senders] = run.of_sender + n_paths * (run.of_sender >= 0)
        own = steps[n_steps : n_steps + len(run.steps)]
        own[:, CHANNEL], own[:, PACKETS] = run.steps[:, CHANNEL], 1
        own[:, PARENT] = run.steps[:, PARENT] + np.int32(n_steps)
        own[run.offsets[:-1], PARENT] = -1
        offsets.append(run.offsets[1:] + n_steps)
        inlets.append(run.first_inlet + n_steps)
        n_senders += len(senders)
        n_paths += len(run.first_inlet)
        n_steps += len(own)
    return PacketPaths(of_sender, np.concatenate(offsets), np.concatenate(inlets), steps)


@compiled
def _with_room(steps: Ints, needed: int) -> Ints:
    if needed <= len(steps):
        return steps
    larger = np.empty((2 * needed, 3), np.int32)
    for step in range(len(steps)):
        _put(larger, step, steps[step, CHANNEL], steps[step, PARENT], steps[step, PACKETS])
    return larger


@inlined
def _put(steps: Ints, step: int, channel: int, parent: int, packets: int) -> int:
    steps[step, CHANNEL], steps[step, PARENT], steps[step, PACKETS] = channel, parent, packets
    return step + 1


@compiled
def _paths_by_tables(
    fabric: table_walk.Routers,
    sources: table_walk.Sources,
    first_core: int,
    first_inlet: int,
    outlet: Ints,
) -> PacketPaths:
    scratch = table_walk.new_scratch(fabric)
    of_sender = np.full(sources.offsets[-1] - sources.offsets[0], -1, np.int32)
    nodes, deliveries, (_, n_links) = scratch.nodes, scratch.deliveries, fabric.neighbour.shape
    offsets, inlets = np.zeros(len(of_sender) + 1, np.int64), np.zeros(len(of_sender), np.int64)
    steps, n_paths = np.empty((0, 3), np.int32), 0
    for row in range(len(sources.offsets) - 1):
        core, first = first_core + row, sources.offsets[row] - sources.offsets[0]
        own = sources.sender[sources.offsets[row] : sources.offsets[row + 1]]
        shared_bits = table_walk.shared_bits(sources.key, own)
        traced = -1
        deciding_bits = 0
        for place, sender in enumerate(own):
            key = sources.key[sender]
            if key < 0 or not sources.spikes[sender]:
                continue
            if traced < 0 or (key ^ traced) & deciding_bits:
                n_nodes, n_copies, _, deciding_bits = table_walk.trace(
                    fabric, scratch, sources.chip[core], key, core, shared_bits
                )
                traced, root = key, offsets[n_paths]
                steps = _with_room(steps, root + n_nodes + n_copies)
                end = _put(steps, root, outlet[core], -1, 1)
                for node in range(1, n_nodes):
                    parent = nodes[node, table_walk.PARENT]
                    link = nodes[parent, table_walk.CHIP] * n_links + nodes[node, table_walk.LINK]
                    end = _put(steps, end, link, root + parent, 1)
                inlets[n_paths] = end
                for copy in range(n_copies):
                    at = deliveries[copy, table_walk.NODE]
                    processor = deliveries[copy, table_walk.PROCESSOR]
                    port = nodes[at, table_walk.CHIP] * fabric.core_at.shape[1] + processor
                    end = _put(steps, end, first_inlet + port, root + at, 1)
                offsets[n_paths + 1], n_paths = end, n_paths + 1
            of_sender[first + place] = n_paths - 1
    return PacketPaths(
        of_sender, offsets[: n_paths + 1], inlets[:n_paths], steps[: offsets[n_paths]]
    )


@compiled
def _paths_by_trees(
    fabric: tree_walk.RoutedMachine, sources: table_walk.Sources, first_inlet: int, outlet: Ints
) -> PacketPaths:
    of_sender, (n_chips, n_ports) = np.full(len(sources.key), -1, np.int32), fabric.free.shape
    offsets, inlets = np.zeros(len(of_sender) + 1, np.int64), np.zeros(len(of_sender), np.int64)
    steps = np.empty((0, 3), np.int32)
    n_paths = 0
    step_into = np.zeros(n_chips, np.int64)
    n_links, ends = fabric.geometry.neighbour.shape[1], np.empty((fabric.free.size, 3), np.int64)
    for core in range(len(sources.chip)):
        path = tree_walk.load_tree(fabric, sources, core)
        lane = fabric.processor[core] % fabric.lanes
        for sender in sources.sender[sources.offsets[core] : sources.offsets[core + 1]]:
            if not sources.spikes[sender]:
                continue
            tree_walk.send_spike(fabric, sources, path, core, sender)
            n_copies, sent = _copies(fabric, sources, path, sender, ends), 0
            if not n_copies:
                continue
            for chip in path.exits[: path.counts[tree_walk.N_EXITS]]:
                sent = 1 if fabric.scheme.is_multicast else sent + path.leaving[chip]
            root = step_into[sources.chip[core]] = offsets[n_paths]
            steps = _with_room(steps, root + 1 + path.counts[tree_walk.N_VISITED] + n_copies)
            end = _put(steps, root, outlet[core], -1, sent)
            for chip in path.visited[: path.counts[tree_walk.N_VISITED]]:
                link = (path.parent[chip] * fabric.lanes + lane) * n_links + path.link[chip]
                step_into[chip] = end
                end = _put(steps, end, link, step_into[path.parent[chip]], path.packets[chip])
            inlets[n_paths] = end
            for copy in range(n_copies):
                chip, processor, packets = ends[copy, _CHIP], ends[copy, _CORE], ends[copy, PACKETS]
                inlet = first_inlet + chip * n_ports + processor
                end = _put(steps, end, inlet, step_into[chip], packets)
            of_sender[sender] = n_paths
            offsets[n_paths + 1] = end
            n_paths = n_paths + 1
    return PacketPaths(
        of_sender, offsets[: n_paths + 1], inlets[:n_paths], steps[: offsets[n_paths]]
    )


@compiled
def _copies(
    fabric: tree_walk.RoutedMachine,
    sources: table_walk.Sources,
    path: tree_walk.SpikePath,
    sender: int,
    ends: Ints,
) -> int:
    """List the cores that the current spike reaches in `ends`, and return how many they are."""
    count = 0
    first = sources.target_offsets[sender]
    end = sources.target_offsets[sender + 1]
    if fabric.scheme.whole_chips:
        for chip in path.exits[: path.counts[tree_walk.N_EXITS]]:
            for processor in range(fabric.free.shape[1]):
                if fabric.free[chip, processor]:
                    ends[count, _CHIP] = chip
                    ends[count, _CORE] = processor
                    ends[count, PACKETS] = 1
                    count += 1
        return count
    is_shared = len(fabric.group) > 0
    if is_shared:
        group = fabric.group[sender]
        first, end = fabric.group_offsets[group], fabric.group_offsets[group + 1]
    for place in range(first, end):
        core = fabric.group_core[place] if is_shared else sources.target_core[place]
        if path.leaving[sources.chip[core]]:
            ends[count, _CHIP], ends[count, _CORE] = sources.chip[core], fabric.processor[core]
            ends[count, PACKETS] = (
                sources.target_synapses[place] if fabric.scheme.per_synapse else 1
            )
            count += 1
    return count
