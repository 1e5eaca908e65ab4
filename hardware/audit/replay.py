"""Audit a mapping: replay every sender's key, and gather the counts."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.audit import table_walk, tree_walk
from pynn_neuromap.hardware.audit.chunks import ChunkedReplay, even_runs
from pynn_neuromap.hardware.audit.matrix import audit_matrix
from pynn_neuromap.hardware.audit.result import Audit, Count, Farthest
from pynn_neuromap.hardware.audit.sending import sending_of
from pynn_neuromap.hardware.audit.synapses import synapse_sums
from pynn_neuromap.hardware.cores.traffic import receiving_targets
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Casting, Keys, Mapping, Role, Tables
from pynn_neuromap.hardware.platform.distances import most_hops
from pynn_neuromap.hardware.support.arrays import Bools, Counts, Ints, offsets_of, sum_by


def audit_mapping(job: Job, mapping: Mapping) -> Audit:
    """Count the packets that a job's spikes cause under a mapping, wanted and unexpected."""
    graph, routes, counts = mapping.graph, mapping.routes, job.workload.activity.counts
    if graph.expected and isinstance(routes, Casting):
        return audit_matrix(job, mapping, graph.expected, routes.rule)
    senders = graph.senders
    sending = sending_of(job, graph, _reach_delay_cores(mapping))
    spikes = sending.packets
    n_cores = len(graph.cores)
    tally = replay(job, mapping, spikes)
    if spikes.astype(float) @ tally.per_spike.sum(axis=1) >= 2.0**63:
        raise InputError("The packets are too many to count in 64 bits. Audit a shorter time.")

    packets = tally.per_spike * spikes[:, None]
    wanted = tally.wanted_by_hops
    n_neurons = len(counts)
    hops, via_delay = tally.farthest_hops[:n_neurons].copy(), tally.farthest_hops[n_neurons:]
    delayed = senders.neuron[n_neurons:][via_delay >= 0]
    np.maximum.at(hops, delayed, tally.helper_hops[delayed] + via_delay[via_delay >= 0])
    fires = (hops >= 0) & (counts > 0)
    has_tables = isinstance(routes, Tables)
    synapses = synapse_sums(graph, mapping.placement, counts[senders.neuron])
    if has_tables:  # then all links are alike
        hop_ns = (job.platform.router_latency_ns or 0.0) + (job.platform.link_latency_ns or 0.0)
        ns, wanted_ns = hops * hop_ns, wanted @ np.arange(len(wanted), dtype=float) * hop_ns
        most_ns = float(np.flatnonzero(wanted).max(initial=0) * hop_ns)
        hop_energy = sum_by(senders.core, packets[:, [Count.R2R, Count.UNEXPECTED_R2R]], n_cores)
    else:
        ns = tally.farthest_ns
        wanted_ns = tally.wanted_ns.sum()
        hop_energy = tally.hop_energy
        most_ns = float(ns[fires].max(initial=0))
    return Audit(
        population=job.network.population_of[senders.neuron],
        core=senders.core,
        per_spike=tally.per_spike,
        packets=packets,
        farthest=Farthest(hops, ns, fires),
        link_packets=tally.link_packets,
        core_packets=tally.core_packets,
        wanted_by_hops=wanted,
        wanted_ns=float(wanted_ns),
        most_ns=float(most_ns),
        routes_by_hops=tally.routes_by_hops,
        hop_energy=hop_energy,
        table_entries=_entries(job, mapping),
        synapses=synapses.held,
        elongation=sum_by(graph.partition.core, synapses.hops, n_cores),
        events=synapses.events,
        events_between_cores=(synapses.remote * counts).sum().item(),
        event_hops=(synapses.hops * counts).sum().item(),
        exits=None if has_tables else tally.exits,
        reached_hops=None if has_tables else tally.reached_hops,
        sending=sending,
    )


def _reach_delay_cores(mapping: Mapping) -> Bools:
    """Say which neurons' packets come to their delay core, whether or not it needs them."""
    cores, core_of = mapping.graph.cores, mapping.graph.partition.core
    reaches = np.zeros(len(core_of), bool)
    if len(delay_cores := np.flatnonzero(cores.role == Role.DELAY)):
        assert isinstance(mapping.routes, Tables)
        sources = sources_of(mapping, np.zeros(len(mapping.graph.senders), np.int64))
        routers = routers_of(mapping, mapping.routes)
        table_walk.mark_reaching(routers, sources, cores.home[delay_cores], delay_cores, reaches)
    return reaches


def _entries(job: Job, mapping: Mapping) -> Ints:
    """Return each router's entries.

    Without tables, each core whose tree passes it would need one.
    """
    routes, placement, machine = mapping.routes, mapping.placement, mapping.placement.machine
    if isinstance(routes, Tables):
        return np.diff(routes.offsets)
    if not (routes.trees and job.platform.max_routes):
        return np.zeros(machine.routers.n_chips, np.int64)
    trees, sends = routes.trees, routes.trees.tree_of_core >= 0
    users = np.zeros((len(trees.offsets) - 1, machine.lanes), np.int64)
    np.add.at(users, (trees.tree_of_core[sends], placement.processor[sends] % machine.lanes), 1)
    shape = len(users), machine.n_chips
    return (
        csr_array((np.ones(len(trees.chip), bool), trees.chip, trees.offsets), shape).T @ users
    ).ravel()


def replay(job: Job, mapping: Mapping, spikes: Counts) -> table_walk.Tally:
    """Send one spike of every sender through the machine, weighted by its `spikes`."""
    machine, sources = mapping.placement.machine, sources_of(mapping, spikes)
    work = offsets_of(np.diff(sources.target_offsets)[sources.sender] + 1)[sources.offsets]
    fabric: table_walk.Routers | tree_walk.RoutedMachine
    if isinstance(mapping.routes, Casting):
        fabric = tree_walk.routed_machine(job, mapping.routes, mapping.placement)
    else:
        fabric = routers_of(mapping, mapping.routes)
    bounds = even_runs(work)
    depth = most_hops(machine)
    while True:
        outcomes, tally = ChunkedReplay(fabric, machine, sources, depth).tally(bounds)
        if max(outcomes) >= 0:
            raise looping_key_error(mapping, max(outcomes))
        if table_walk.TOO_DEEP not in outcomes:
            return tally
        depth = 4 * depth + 1


_BY_KEY = WeakKeyDictionary[Keys, Ints]()


def sources_of(mapping: Mapping, spikes: Counts) -> table_walk.Sources:
    """Gather the senders and their targets for the compiled walks."""
    graph, targets = mapping.graph, receiving_targets(mapping.graph)
    if mapping.keys not in _BY_KEY:  # the audit, the timing and the page all ask
        _BY_KEY[mapping.keys] = np.lexsort((mapping.keys.of_sender, graph.senders.core))
    return table_walk.Sources(
        offsets_of(np.bincount(graph.senders.core, minlength=len(graph.cores))),
        _BY_KEY[mapping.keys],
        mapping.placement.chip,
        mapping.keys.of_sender,
        spikes,
        targets.offsets,
        targets.core,
        targets.synapses,
    )


def routers_of(mapping: Mapping, tables: Tables) -> table_walk.Routers:
    """Gather the links and tables for the compiled walk."""
    placement = mapping.placement
    core_at = np.full(placement.machine.free.shape, -1, np.int32)
    core_at[placement.chip, placement.processor] = mapping.graph.cores.receives_for
    return table_walk.Routers(
        placement.machine.neighbour, tables.offsets, tables.key, tables.mask, tables.route, core_at
    )


def looping_key_error(mapping: Mapping, sender: int) -> InputError:
    """Make the error for a key that the tables send round a loop."""
    return InputError(
        f"The routing tables send key {mapping.keys.of_sender[sender]} (neuron "
        f"{mapping.graph.senders.neuron[sender]}) round a loop, so its packets cannot be "
        "counted. Check that the tables belong to these keys and to this platform."
    )
