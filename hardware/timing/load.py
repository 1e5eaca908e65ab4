"""The packets of each tick on every link, router and core."""

from typing import NamedTuple

import numpy as np
from numba import uint64
from scipy.sparse import csr_array

from pynn_neuromap.hardware.audit.result import ALL, Audit, Count
from pynn_neuromap.hardware.support.arrays import Counts, Floats, Ints, sum_by
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.prefetch import prefetch
from pynn_neuromap.hardware.timing.packet_paths import CHANNEL, PACKETS, PacketPaths
from pynn_neuromap.hardware.timing.resources import Resources
from pynn_neuromap.hardware.timing.spikes import Spikes

LINKS, INLETS, OUTLETS, ROUTERS = range(4)
_AHEAD = 8  # spikes; so long before its turn, each step towards a spike's path is fetched
_LINES, _LINE = 5, 16  # of a path that are fetched, and the numbers in one cache line


class Load(NamedTuple):
    """The packets in a tick: the peak of each resource, and the sums of each tick."""

    peak: Counts  # [resource]: the most packets in a tick
    peak_tick: Ints  # [resource]: the first with as many; -1 if there is none
    # [tick with spikes, kind of resource]: the packets of all, and of the busiest.
    total: Ints
    most: Ints
    congestion: int  # SNEAP's equation 3: the packets above a link's capacity, summed over ticks


def load_over_time(
    resources: Resources, paths: PacketPaths, spikes: Spikes, link_capacity: int
) -> Load:
    """Count the packets of each tick."""
    bounds = np.array([resources.inlets.start, resources.outlets.start, resources.routers.start])
    return _load(paths, spikes, resources.entered, bounds, len(resources.busy_ns), link_capacity)


def mean_load(resources: Resources, audit: Audit, n_ticks: int) -> Load:
    """Return the load with each resource's mean in place of its peak, for a run too large to
    follow.
    """
    packets = np.zeros(len(resources.busy_ns))
    packets[resources.links] = audit.link_packets[:, :, ALL].ravel()
    packets[resources.inlets] = audit.core_packets[:, :, ALL].ravel()
    sent = sum_by(audit.core, audit.packets[:, Count.C2R], len(resources.port))
    packets[resources.outlets.start + resources.port] = sent
    enters = np.flatnonzero(resources.entered >= 0)
    np.add.at(packets, resources.routers.start + resources.entered[enters], packets[enters])
    none = np.zeros((0, 4), np.int64)
    return Load(packets / n_ticks, np.full(len(packets), -1), none, none, 0)


def load_matrix(resources: Resources, paths: PacketPaths, spikes: Spikes) -> csr_array:
    """Return the packets by [tick with spikes, resource]."""
    n_paths = len(paths.first_inlet)
    n_resources = len(resources.busy_ns)
    path = paths.of_sender[spikes.sender]
    ones = (path >= 0).astype(np.int64)
    fired = csr_array((ones, path.clip(min=0), spikes.offsets), (len(spikes.tick), max(n_paths, 1)))
    steps = paths.steps[:, PACKETS].astype(np.int64), paths.steps[:, CHANNEL], paths.offsets
    carried = fired[:, :n_paths] @ csr_array(steps, (n_paths, n_resources))
    enters = np.flatnonzero(resources.entered >= 0)
    ends = enters, resources.routers.start + resources.entered[enters]
    return carried + carried @ csr_array((np.ones(len(enters), np.int64), ends), [n_resources] * 2)


def busiest_ns(resources: Resources, load: Load) -> Floats:
    """Return for each tick with spikes how long its busiest resource is busy."""
    starts = [
        each.start
        for each in (resources.links, resources.inlets, resources.outlets, resources.routers)
    ]
    return (load.most * np.nan_to_num(resources.busy_ns[starts])).max(axis=1)


@compiled
def _load(
    paths: PacketPaths,
    spikes: Spikes,
    entered: Ints,
    bounds: Ints,
    n_resources: int,
    link_capacity: int,
) -> Load:
    now, peak = np.zeros(n_resources, np.int64), np.zeros(n_resources, np.int64)
    peak_tick = np.full(n_resources, -1)
    touched = np.empty(n_resources + 1, np.int64)
    steps, offsets, of_sender, sender = paths.steps, paths.offsets, paths.of_sender, spikes.sender
    total = np.zeros((len(spikes.tick), 4), np.int64)
    most = np.zeros((len(spikes.tick), 4), np.int64)
    congestion = 0
    for row in range(len(spikes.tick)):
        count = 0
        for spike in range(spikes.offsets[row], spikes.offsets[row + 1]):
            if spike + 3 * _AHEAD < len(sender):
                prefetch(of_sender, sender[spike + 3 * _AHEAD])
                prefetch(offsets, of_sender[sender[spike + 2 * _AHEAD]])
                start = offsets[max(of_sender[sender[spike + _AHEAD]], 0)] * steps.shape[1]
                for line in range(_LINES):
                    prefetch(steps, start + line * _LINE)
            path = of_sender[sender[spike]]
            if path >= 0:
                for step in range(uint64(offsets[path]), uint64(offsets[path + 1])):
                    resource = uint64(steps[step, CHANNEL])
                    touched[uint64(count)] = resource
                    count += now[resource] == 0
                    now[resource] += steps[step, PACKETS]
        for place in range(count):
            channel = touched[place]
            if entered[channel] >= 0:
                router = bounds[-1] + entered[channel]
                touched[count] = router
                count += now[router] == 0
                now[router] += now[channel]
        for place in range(count):
            used = touched[place]
            packets = now[used]
            now[used] = 0
            kind = (used >= bounds[0]) + (used >= bounds[1]) + (used >= bounds[2])
            total[row, kind] += packets
            most[row, kind] = max(most[row, kind], packets)
            if packets > peak[used]:
                peak[used], peak_tick[used] = packets, spikes.tick[row]
            if kind == LINKS:
                congestion += max(packets - link_capacity, 0)
    return Load(peak, peak_tick, total, most, congestion)
