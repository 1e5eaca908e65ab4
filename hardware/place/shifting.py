"""Bring each chip within its room, without sending any bundle far from its partners.

On hundreds of chips the nearest room is many hops away. So each chip on the way there hands one
bundle to the next: the one that loses least by it.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pynn_neuromap.hardware.support.arrays import Ints, groups_of, owners_of
from pynn_neuromap.hardware.support.sparse import between_parts, membership, undirected

_TIE = 0.1  # of a bundle's heaviest traffic with another
_STRAY = 2  # a bundle whose traffic takes so many times the hops that it would elsewhere


def shift_excess(traffic: csr_array, chip: Ints, room: Ints, hops: Ints) -> Ints:
    """Return each bundle's chip. All bundles have one size, and `room` counts bundles."""
    chip = _with_strays_returned(traffic, chip, hops)
    held: list[list[int]] = [[] for _ in room]
    for bundles in groups_of(chip):
        held[chip[bundles[0]]] = bundles.tolist()
    excess = np.bincount(chip, minlength=len(room)) - room
    for here in np.repeat(np.arange(len(room)), excess.clip(min=0)).tolist():
        roomy = np.flatnonzero(excess < 0)
        goal = roomy[hops[here, roomy].argmin()]
        excess[goal] += 1
        while here != goal:
            nearer = np.flatnonzero(hops[goal] < hops[goal, here])
            nearer = nearer[hops[here, nearer] == hops[here, nearer].min()]
            bundle, there = _cheapest_move(traffic, chip, hops, held[here], nearer)
            held[here].remove(bundle)
            held[there].append(bundle)
            here = chip[bundle] = there
    return chip


def _with_strays_returned(traffic: csr_array, chip: Ints, hops: Ints) -> Ints:
    """METIS evens out its parts with a few bundles from anywhere. Those that are tied go as one."""
    edges = traffic.tocoo()
    is_tie = edges.data >= _TIE * traffic.max(axis=1).toarray().ravel()[edges.row]
    is_tie &= chip[edges.row] == chip[edges.col]
    ties = csr_array((edges.data[is_tie], (edges.row[is_tie], edges.col[is_tie])), traffic.shape)
    n_groups, group = connected_components(ties, directed=False)
    own = np.empty(n_groups, np.int64)
    own[group] = chip
    with_chip = undirected(between_parts(traffic, group, n_groups)) @ membership(own, len(hops))
    other, edges = with_chip.argmax(axis=1), with_chip.tocoo()
    now, then = (
        np.bincount(edges.row, edges.data * hops[each[edges.row], edges.col], n_groups)
        for each in (own, other)
    )
    is_few = 2 * np.bincount(group) <= np.bincount(chip)[own]
    return np.where(is_few & (now > _STRAY * then), other, own)[group]


def _cheapest_move(
    traffic: csr_array, chip: Ints, hops: Ints, bundles: list[int], chips: Ints
) -> tuple[int, int]:
    """Return one of a chip's bundles, and the one of some other chips that it should go to."""
    first, end = traffic.indptr[bundles], traffic.indptr[np.add(bundles, 1)]
    edges = np.concatenate(list(map(np.arange, first, end)))
    partner_chip, owner = chip[traffic.indices[edges]], owners_of(end - first)
    further = hops[np.ix_(chips, partner_chip)] - hops[chip[bundles[0]], partner_chip]
    loss = [np.bincount(owner, row * traffic.data[edges], len(bundles)) for row in further]
    there, bundle = np.unravel_index(np.argmin(loss), (len(chips), len(bundles)))
    return bundles[bundle], int(chips[there])
