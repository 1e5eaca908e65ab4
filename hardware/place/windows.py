"""Refine a placement within a window of a few chips, on the size of each spike's tree.

The chips that a net touches are a bit mask, and a table holds the links of the smallest tree for
every mask. Bundles of cores draw their chip from a Boltzmann distribution that cools. A chip may
overflow at a price, and the best placement in which none does is kept.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled, compiled_with, largest, rising_order
from pynn_neuromap.hardware.support.lanes import add_row, store_lanes, zero_lanes

WIDTH = 16  # chips
# Temperatures, in units of what a typical bundle would lose on a random chip. From the first the
# start is forgotten, and from the second only mended.
HOT, WARM, _COLD = 0.25, 0.08, 0.005
_STIFFNESS, _PRICE_STEP = 0.04, 0.3  # the price of a core too many, in the same unit


class Window(NamedTuple):
    """Bundles, each with its nets in compressed rows."""

    offsets: Ints
    net: Ints
    weight: Floats  # [net]
    outside: Ints  # [net]: the mask of chips that it touches in any case
    size: Ints  # [bundle]: cores
    room: Ints  # [chip]


@compiled
def tree_sizes(hops: Ints) -> Ints:
    """Return [mask, chip]: the links of the smallest tree that joins the chip and the mask's."""
    n_chips = len(hops)
    links = np.zeros(1 << n_chips, np.int16)
    nearest = np.full((1 << n_chips, WIDTH), 9999, np.int16)
    for top in range(n_chips):
        for rest in range(1 << top):
            mask = rest | 1 << top
            least = 0 if rest == 0 else 9999
            for chip in range(n_chips):
                nearest[mask, chip] = min(nearest[rest, chip], hops[top, chip])
                if mask >> chip & 1:  # as a leaf of a spanning tree
                    least = min(least, links[mask ^ 1 << chip] + nearest[mask ^ 1 << chip, chip])
            links[mask] = least
    for chip in range(n_chips):  # a further chip may join others by a shorter tree
        for mask in range(1 << n_chips):
            links[mask] = min(links[mask], links[mask | 1 << chip])
    for mask in range(1 << n_chips):
        for chip in range(n_chips):
            nearest[mask, chip] = links[mask | 1 << chip]
    return nearest


@compiled
def anneal(
    window: Window, links: Ints, start: Ints, n_sweeps: int, hot: float, rng: np.random.Generator
) -> tuple[float, Ints]:
    """Anneal one window from `hot`. Return the change in cost, and each bundle's chip."""
    chip = start.copy()
    best = start.copy()
    n_chips = len(window.room)
    count = np.zeros((len(window.weight), WIDTH), np.int16)
    mask = window.outside.copy()
    excess = -window.room
    price = np.zeros(n_chips)
    costs = np.empty(WIDTH, np.float32)
    for bundle in range(len(chip)):
        excess[chip[bundle]] += window.size[bundle]
        for net in window.net[window.offsets[bundle] : window.offsets[bundle + 1]]:
            count[net, chip[bundle]] += 1
            mask[net] |= 1 << chip[bundle]
    spreads = np.empty(len(chip))
    for bundle in range(len(chip)):
        _weigh(window, links, count, mask, bundle, chip[bundle], costs)
        cheapest = costs[0]
        for other in range(n_chips):
            cheapest = min(cheapest, costs[other])
        spreads[bundle] = costs[:n_chips].mean() - cheapest
    order = rising_order(spreads)
    median = (spreads[order[(len(chip) - 1) // 2]] + spreads[order[len(chip) // 2]]) / 2
    scale = max(median, spreads.mean() / 10)
    change = 0.0
    least = 0.0
    for sweep in range(n_sweeps if scale > 0 else 0):
        progress = sweep / n_sweeps
        temperature = scale * hot * (_COLD / hot) ** progress
        step = scale * _STIFFNESS
        for bundle in range(len(chip)):
            own, size = chip[bundle], window.size[bundle]
            _weigh(window, links, count, mask, bundle, own, costs)
            chosen, lowest = own, np.inf
            for other in range(n_chips):
                over = excess[other] + (other != own) * size
                drawn = costs[other] + size * max(price[other] + step * over, 0.0)
                drawn += temperature * np.log(rng.standard_exponential())
                if drawn < lowest:
                    chosen, lowest = other, drawn
            if chosen != own:
                _move(window, count, mask, bundle, own, chosen)
                chip[bundle], change = chosen, change + costs[chosen] - costs[own]
                excess[own] -= size
                excess[chosen] += size
                if change < least and largest(excess) <= 0:
                    least, best = change, chip.copy()
        for other in range(n_chips):
            price[other] = max(price[other] + _PRICE_STEP * step * excess[other], 0.0)
    return least, best


@compiled_with(fastmath=True)
def _weigh(
    window: Window, links: Ints, count: Ints, mask: Ints, bundle: int, own: int, costs: Floats
) -> None:
    nets, weight, outside = window.net, window.weight, window.outside
    total = zero_lanes(WIDTH)
    for pin in range(uint64(window.offsets[bundle]), uint64(window.offsets[bundle + 1])):
        net = uint64(nets[pin])
        others = uint64(mask[net] & ~((count[net, uint64(own)] == 1) << own) | outside[net])
        total = add_row(total, links, others, weight[net])
    store_lanes(total, costs)


@compiled
def _move(window: Window, count: Ints, mask: Ints, bundle: int, own: int, chosen: int) -> None:
    for pin in range(uint64(window.offsets[bundle]), uint64(window.offsets[bundle + 1])):
        net = uint64(window.net[pin])
        count[net, uint64(own)] -= 1
        count[net, uint64(chosen)] += 1
        mask[net] = mask[net] & ~((count[net, uint64(own)] == 0) << own) | 1 << chosen
