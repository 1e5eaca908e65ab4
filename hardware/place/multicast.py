"""Our placer: on the fewest chips, with the fewest links in each spike's tree.

METIS deals the cores into a cluster for each chip, and annealing lays the clusters out. Then
windows of chips are refined on the trees themselves. Paired sources and delay cores move with
their neurons. Without multicast, the cost is each packet's hops, which annealing takes as it is.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from pynn_neuromap.hardware.cores.traffic import likely_spikes, wanted_by_sender
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement
from pynn_neuromap.hardware.partition.hypergraph import Hypergraph
from pynn_neuromap.hardware.partition.metis import bisect
from pynn_neuromap.hardware.partition.rebalance import rebalance
from pynn_neuromap.hardware.place import anneal, swaps, windows
from pynn_neuromap.hardware.place.bundles import bundles_of, smallest_region
from pynn_neuromap.hardware.place.by_memory import limit_room
from pynn_neuromap.hardware.place.draft import DraftPlacement
from pynn_neuromap.hardware.place.shifting import shift_excess
from pynn_neuromap.hardware.platform.description import MESH
from pynn_neuromap.hardware.platform.distances import hops_between
from pynn_neuromap.hardware.platform.machine import NO_CHIP, Machine
from pynn_neuromap.hardware.support.arrays import Ints, groups_of, mask_of
from pynn_neuromap.hardware.support.sparse import between_parts, membership, subgraph, undirected
from pynn_neuromap.hardware.support.workers import map_chunks

_PINS_WEIGHED = 30_000_000  # in one annealing of a full window
_LEAST_SWEEPS, _MOST_SWEEPS = 20, 3_000
_MANY_PINS, _ENOUGH_PINS = 4_000_000, 5_000  # the latter of a core; past both, senders are sampled
_TRIES = 2  # of a window that holds all chips
_MOST_LAID_OUT = 200  # chips; past this the steps grow no more
_ROUNDS, _ROUND_SHARE = 5, 0.25  # otherwise, each with other windows and this share of the work
_LARGE_ROUNDS = 2  # on a large network, whose layout leaves the windows less to mend
_LAYOUT_STEPS = 0.02  # of a search's usual ones, for each chip


def place(job: Job, graph: CoreGraph, machine: Machine) -> Placement:
    """Place the cores on the fewest chips, so that the spikes' trees are small."""
    draft = DraftPlacement(job, graph, machine)
    if job.is_sized:
        limit_room(job, graph, draft)
    rng = job.rng("place")
    weight = likely_spikes(job)[graph.senders.neuron]
    synapses = graph.targets.synapses.astype(float) if job.platform.casting == "uc" else None
    sender_on = membership(graph.senders.core, len(graph.cores))
    sent = sender_on.T @ diags_array(weight)
    sent = sent.tocsr() if job.network.is_large else sent  # by rows, the targets are not copied
    pairs = undirected(sent @ wanted_by_sender(graph, synapses))
    if job.platform.family == MESH:
        swaps.run_search(draft, pairs.astype(float), anneal.search, rng, job.effort)
        return draft.finish()

    bundles = bundles_of(job, graph, draft)
    chips = smallest_region(draft, np.array(list(map(len, bundles)))) if bundles else None
    if bundles and chips is None:
        bundles = [draft.unplaced[each] for each in groups_of(graph.cores.ensemble[draft.unplaced])]
        chips = smallest_region(draft, np.array(list(map(len, bundles))))
    if chips is None:
        return draft.finish()
    sizes = np.array(list(map(len, bundles)))
    pinned = np.flatnonzero(draft.chip != NO_CHIP)
    unit_of = np.empty(len(graph.cores), np.int64)  # the bundles, and then each pinned core
    unit_of[np.concatenate([*bundles, pinned])] = np.arange(len(sizes) + len(pinned)).repeat(
        np.append(sizes, np.ones(len(pinned), int))
    )
    n_units = len(sizes) + len(pinned)
    between = between_parts(pairs.astype(float), unit_of, n_units)
    chip = np.append(
        _first_layout(job, draft, chips, sizes, undirected(between), rng), draft.chip[pinned]
    )
    pins = (sender_on + wanted_by_sender(graph)) @ membership(unit_of, n_units)
    if pins.nnz > (enough := max(_MANY_PINS, _ENOUGH_PINS * n_units) * job.effort**0.5):
        sample = np.flatnonzero(rng.random(len(weight)) < enough / pins.nnz)
        pins, weight = pins[sample], weight[sample]
    if job.network.is_large:  # merging saves it little, and would be one thread's work
        nets = Hypergraph.from_pins(pins.tocsr(), weight)
    else:
        nets = Hypergraph(pins.T.tocsr(), weight).with_equal_nets_merged()
    _refine(draft, nets, sizes, chip, job, rng)
    draft.put(draft.unplaced, chip[unit_of[draft.unplaced]])
    return draft.finish()


def _first_layout(
    job: Job,
    draft: DraftPlacement,
    chips: Ints,
    sizes: Ints,
    between: csr_array,
    rng: np.random.Generator,
) -> Ints:
    """Return a first chip for each bundle: METIS clusters them, and annealing lays the clusters
    out.
    """
    n_chips = len(chips)
    pinned_chip = draft.chip[draft.chip != NO_CHIP]
    among_unplaced = subgraph(between, np.arange(len(sizes)))
    cluster = bisect(among_unplaced, min(n_chips, len(sizes)), rng)
    labels = np.append(cluster, n_chips + np.arange(len(pinned_chip)))
    weights = undirected(between_parts(between, labels, n_chips + len(pinned_chip)))
    slot: Ints = np.arange(n_chips)
    if n_chips > 1 and weights.nnz:
        problem = swaps.problem_of(draft.machine, weights, chips, pinned_chip)[0]
        if job.network.is_large and n_chips > windows.WIDTH:
            from pynn_neuromap.hardware.place import unfolding

            points = draft.machine.points[chips]
            slot = unfolding.search(problem, weights, points, job.effort, rng)
        else:
            steps = swaps.usual_steps(problem) * _LAYOUT_STEPS * min(n_chips, _MOST_LAID_OUT)
            slot = anneal.search(problem, math.ceil(steps), rng)
    hops = hops_between(draft.machine, chips)
    room = draft.room[chips]
    chip = slot[cluster]
    if not np.ptp(sizes):  # then an excess can pass from chip to chip, and need not jump
        if job.network.is_large:
            return chips[shift_excess(among_unplaced, chip, room // sizes[0], hops)]
        return chips[rebalance(among_unplaced, chip, room // sizes[0])]
    for size in np.unique(sizes)[::-1]:
        waiting = []
        for bundle in np.flatnonzero(sizes == size):
            if room[chip[bundle]] >= size:
                room[chip[bundle]] -= size
            else:
                waiting.append(bundle)
        for bundle in waiting:
            if room.max() < size:  # an unlucky packing; the first fit is known to work
                return _first_fit(chips, draft.room[chips], sizes)
            chip[bundle] = np.where(room >= size, hops[chip[bundle]], np.inf).argmin()
            room[chip[bundle]] -= size
    return chips[chip]


def _first_fit(chips: Ints, room: Ints, sizes: Ints) -> Ints:
    chip = np.empty(len(sizes), np.int64)
    for bundle in np.argsort(-sizes, kind="stable"):
        chip[bundle] = np.argmax(room >= sizes[bundle])
        room[chip[bundle]] -= sizes[bundle]
    return chips[chip]


def _refine(
    draft: DraftPlacement,
    nets: Hypergraph,
    sizes: Ints,
    chip: Ints,
    job: Job,
    rng: np.random.Generator,
) -> None:
    """Improve `chip`, in windows of nearby chips."""
    chips = np.union1d(chip, draft.used)
    hops = hops_between(draft.machine, chips)
    hot, rounds = (windows.WARM, _LARGE_ROUNDS) if job.network.is_large else (windows.HOT, _ROUNDS)
    effort = job.effort
    is_one = len(chips) <= windows.WIDTH
    n_tries, n_rounds = (math.ceil(_TRIES * effort**0.5), 1) if is_one else (1, rounds)
    pins_weighed = _PINS_WEIGHED * (1 if is_one else _ROUND_SHARE)
    improve = _Refiner(nets, sizes, draft.room[chips], hops, pins_weighed, effort, hot)
    for _ in range(n_rounds if len(chips) > 1 else 0):
        groups = _windows(hops, rng) * n_tries
        at = np.searchsorted(chips, chip)
        chunks = list(zip(groups, [at] * len(groups), rng.spawn(len(groups)), strict=True))
        found = sorted(map_chunks(improve, chunks), key=lambda each: -each[0])
        for _, inside, rows in found:
            chip[inside] = chips[rows]


@dataclass(frozen=True, eq=False)
class _Refiner:
    """Anneals one window at a time. Chips are numbered by their rows in `hops`."""

    nets: Hypergraph
    sizes: Ints  # [unplaced bundle]
    room: Ints
    hops: Ints
    pins_weighed: float  # in one window
    effort: float
    hot: float

    def __call__(self, chunk: tuple[Ints, Ints, np.random.Generator]) -> tuple[float, Ints, Ints]:
        """Take a window's chips and each bundle's. Return the change in cost, and the moves."""
        rows, at, rng = chunk
        inside = np.flatnonzero(np.isin(at[: len(self.sizes)], rows))
        nearest = self.hops[:, rows].argmin(axis=1)
        window = _window(self.nets, inside, at, nearest, self.sizes, self.room[rows])
        n_sweeps = np.clip(self.pins_weighed / max(len(window.net), 1), _LEAST_SWEEPS, _MOST_SWEEPS)
        links = windows.tree_sizes(np.ascontiguousarray(self.hops[np.ix_(rows, rows)]))
        start = np.searchsorted(rows, at[inside])
        n_sweeps = math.ceil(n_sweeps * self.effort**0.5)
        change, found = windows.anneal(window, links, start, n_sweeps, self.hot, rng)
        return change, inside, rows[found]


def _windows(hops: Ints, rng: np.random.Generator) -> list[Ints]:
    left = np.ones(len(hops), bool)
    found = list[Ints]()
    for centre in rng.permutation(len(hops)):
        if left[centre]:
            near = np.flatnonzero(left)
            near = near[np.argsort(hops[centre, near], kind="stable")[: windows.WIDTH]]
            left[near] = False
            found.append(np.sort(near))
    return found


def _window(
    nets: Hypergraph, inside: Ints, at: Ints, nearest: Ints, sizes: Ints, room: Ints
) -> windows.Window:
    """Return the problem within one window. A pin outside it counts as one on its nearest chip."""
    own = nets.nets_of[inside]
    used = np.flatnonzero(mask_of(own.indices, len(nets.weight)))
    number = np.empty(len(nets.weight), np.int32)
    number[used] = np.arange(len(used))
    bit = (1 << nearest[at]).astype(np.int32)
    bit[inside] = 0
    pins = nets.pins_of[used]
    outside = np.bitwise_or.reduceat(bit[pins.indices], pins.indptr[:-1]) if len(used) else bit[:0]
    return windows.Window(
        own.indptr.astype(np.int64),
        number[own.indices],
        nets.weight[used],
        outside,
        sizes[inside],
        room,
    )
