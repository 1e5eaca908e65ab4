"""Refine a few parts on the multicast cost: the weight of each net, times the parts it touches.

That cost is flat until a net's last pin leaves a part. So at first a part costs a net more with
every pin, by ever less, and this softness then fades. Each vertex in turn draws its part from a
Boltzmann distribution that cools. Parts may overflow meanwhile, at a rising price.

What each net would charge for joining each part is kept in a dense row. Weighing a vertex against
all parts is then a sum of rows, which compiles to vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled, compiled_with, largest
from pynn_neuromap.hardware.support.lanes import add_row, store_lanes, zero_lanes

WIDTH = 32  # parts at once
SOFTNESS, TEMPERATURE = range(2)  # the columns of a schedule
_MOST_COUNTED = 63  # pins of a net in a part; a further one costs as much as the last
_REACH = 6.0  # temperatures; a part that costs more than this above the best is never drawn
_STIFFNESS = 0.35  # the price of a vertex too many, in units of the noise in a vertex's cost
_PRICE_STEP = 0.5
_HOPELESS = 1.5  # in units of noise; no partner is sought for a move that loses more


class Subgraph(NamedTuple):
    """Some parts' vertices, each with its nets in compressed rows."""

    offsets: Ints
    net: Ints
    weight: Floats  # [net]
    label: Ints  # [vertex]
    pins: Ints  # [net, part]
    charge: Floats  # [net, part]: for one pin more
    size: Ints  # [part]


@compiled
def cut_out(offsets: Ints, net: Ints, weight: Floats, vertices: Ints, label: Ints) -> Subgraph:
    """Return the hypergraph of some vertices.

    A net with one pin among them is left out, as it costs the same in every part.
    """
    pins = np.zeros(len(weight), np.int32)
    for vertex in vertices:
        for pin in range(offsets[vertex], offsets[vertex + 1]):
            pins[uint64(net[pin])] += 1
    kept = np.flatnonzero(pins > 1)
    own_offsets, own_net = np.zeros(len(vertices) + 1, np.int64), np.empty(pins.sum(), np.int32)
    pins[:] = -1
    for number, each in enumerate(kept):
        pins[each] = number
    count = np.zeros((len(kept), WIDTH), np.int32)
    size = np.zeros(WIDTH, np.int64)
    end = 0
    for row, vertex in enumerate(vertices):
        size[label[row]] += 1
        for pin in range(offsets[vertex], offsets[vertex + 1]):
            number = pins[uint64(net[pin])]
            if number >= 0:
                own_net[end], end = number, end + 1
                count[number, label[row]] += 1
        own_offsets[row + 1] = end
    charge = np.zeros((len(kept), WIDTH), np.float32)
    return Subgraph(own_offsets, own_net, weight[kept], label, count, charge, size)


@compiled
def anneal(
    graph: Subgraph,
    capacity: int,
    price: Floats,
    schedule: Floats,
    rng: np.random.Generator,
) -> None:
    """Sweep over the vertices once for each row of `schedule`, and end with no part overfull."""
    n_parts = len(price)
    costs = np.empty(WIDTH, np.float32)
    margin, noise = np.empty(_MOST_COUNTED + 1, np.float32), 0.0
    rests_until = np.zeros(len(graph.label), np.int64)
    for sweep in range(len(schedule)):
        if not sweep or schedule[sweep, SOFTNESS] != schedule[sweep - 1, SOFTNESS]:
            _soften(graph, margin, schedule[sweep, SOFTNESS])
            noise = _noise(graph, margin)
        temperature, step = schedule[sweep, TEMPERATURE] * noise, _STIFFNESS * noise
        for vertex in range(len(graph.label)):
            if rests_until[vertex] > sweep:
                continue
            own = graph.label[vertex]
            _weigh(graph, margin, vertex, costs)
            least = second = np.inf
            for part in range(n_parts):
                excess = graph.size[part] + (part != own) - capacity
                costs[part] += max(price[part] + step * excess, 0.0)
                least, second = min(least, costs[part]), min(second, max(least, costs[part]))
            chosen, lowest = own, np.inf
            for part in range(n_parts):
                if costs[part] <= least + _REACH * temperature:
                    drawn = costs[part]
                    if second <= least + _REACH * temperature:
                        drawn += temperature * np.log(rng.standard_exponential())
                    if drawn < lowest or (drawn == lowest and part == own):
                        chosen, lowest = part, drawn
            if chosen != own:
                _move(graph, margin, vertex, chosen)
            else:  # the further inside its part it is, the longer it can rest
                rests_until[vertex] = sweep + min(
                    (second - least) / (0.5 * noise + 2 * temperature), 20.0
                )
        for part in range(n_parts):
            price[part] = max(price[part] + _PRICE_STEP * step * (graph.size[part] - capacity), 0)
    _balance(graph, margin, capacity, price)


@compiled
def exchange(
    graph: Subgraph, capacity: int, n_parts: int, schedule: Floats, rng: np.random.Generator
) -> None:
    """Like `anneal`, for parts so small that none may overflow: a full part gives a vertex back."""
    costs, margin = np.empty(WIDTH, np.float32), np.empty(_MOST_COUNTED + 1, np.float32)
    label = graph.label
    noise = 0.0
    position = np.empty(len(graph.label), np.int64)
    held, n_held = np.empty((n_parts, capacity), np.int64), np.zeros(n_parts, np.int64)
    for vertex, part in enumerate(label):
        held[part, n_held[part]], position[vertex] = vertex, n_held[part]
        n_held[part] += 1
    for sweep in range(len(schedule)):
        if not sweep or schedule[sweep, SOFTNESS] != schedule[sweep - 1, SOFTNESS]:
            _soften(graph, margin, schedule[sweep, SOFTNESS])
            noise = _noise(graph, margin)
        temperature = schedule[sweep, TEMPERATURE] * noise
        for vertex in range(len(label) if n_parts > 1 else 0):
            own, other, lowest = label[vertex], 0, np.inf
            _weigh(graph, margin, vertex, costs)
            for part in range(n_parts):
                drawn = costs[part] - noise * rng.standard_exponential()
                if part != own and drawn < lowest:
                    other, lowest = part, drawn
            change, partner = costs[other] - costs[own], -1
            allowed = temperature * rng.standard_exponential()
            if graph.size[other] < capacity and change < allowed:
                last = held[own, graph.size[own] - 1]
                held[own, position[vertex]], position[last] = last, position[vertex]
                held[other, graph.size[other]], position[vertex] = vertex, graph.size[other]
                _move(graph, margin, vertex, other)
            elif change < allowed + _HOPELESS * noise:
                _move(graph, margin, vertex, other)
                for member in held[other, : graph.size[other] - 1]:
                    _weigh(graph, margin, member, costs)
                    if change + costs[own] - costs[other] < allowed:
                        partner, allowed = member, change + costs[own] - costs[other]
                _move(graph, margin, vertex if partner < 0 else partner, own)
                if partner >= 0:
                    held[own, position[vertex]], held[other, position[partner]] = partner, vertex
                    position[vertex], position[partner] = position[partner], position[vertex]


@compiled
def _soften(graph: Subgraph, margin: Floats, softness: float) -> None:
    """Set what each further pin of a net costs: a part with n of its pins costs n ** `softness`."""
    margin[0] = 1
    for pins in range(1, len(margin)):
        margin[pins] = (pins + 1) ** softness - pins**softness
    for net in range(len(graph.weight)):
        for part in range(WIDTH):
            pins = uint64(min(graph.pins[net, part], _MOST_COUNTED))
            graph.charge[net, part] = graph.weight[net] * margin[pins]


@compiled
def _noise(graph: Subgraph, margin: Floats) -> float:
    """Return how much a vertex's cost varies by chance.

    Temperatures and prices are in this unit.
    """
    squares, step = 0.0, len(graph.label) // 256 + 1
    for vertex in range(0, len(graph.label), step):
        for pin in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            net = graph.net[pin]
            others = min(graph.pins[net, graph.label[vertex]] - 1, _MOST_COUNTED)
            squares += (graph.weight[net] * margin[others]) ** 2
    floor = graph.weight.mean() if len(graph.weight) else 1.0
    return max(np.sqrt(squares * step / len(graph.label)), float(floor))


@compiled_with(fastmath=True)
def _weigh(graph: Subgraph, margin: Floats, vertex: int, costs: Floats) -> None:
    """Fill `costs` with what a vertex would cost in each part."""
    own = uint64(graph.label[vertex])
    staying = np.float32(0)
    charge, count, weight, nets = graph.charge, graph.pins, graph.weight, graph.net
    total = zero_lanes(WIDTH)
    for pin in range(uint64(graph.offsets[vertex]), uint64(graph.offsets[vertex + 1])):
        net = uint64(nets[pin])
        total = add_row(total, charge, net, 1)
        staying += weight[net] * margin[uint64(min(count[net, own] - 1, _MOST_COUNTED))]
    store_lanes(total, costs)
    costs[own] = staying


@compiled
def _move(graph: Subgraph, margin: Floats, vertex: int, part: int) -> None:
    own, part = uint64(graph.label[vertex]), uint64(part)
    charge, count, weight, nets = graph.charge, graph.pins, graph.weight, graph.net
    for pin in range(uint64(graph.offsets[vertex]), uint64(graph.offsets[vertex + 1])):
        net = uint64(nets[pin])
        count[net, own] -= 1
        count[net, part] += 1
        charge[net, own] = weight[net] * margin[uint64(min(count[net, own], _MOST_COUNTED))]
        charge[net, part] = weight[net] * margin[uint64(min(count[net, part], _MOST_COUNTED))]
    graph.label[vertex] = part
    graph.size[own] -= 1
    graph.size[part] += 1


@compiled
def _balance(graph: Subgraph, margin: Floats, capacity: int, price: Floats) -> None:
    """Empty the overfull parts, along the cheapest chain of moves that ends in a part with room."""
    n_parts, label = len(price), graph.label
    if largest(graph.size) <= capacity:
        return
    loss = np.empty((len(label), WIDTH), np.float32)
    cheapest, mover = np.empty((n_parts, n_parts)), np.zeros((n_parts, n_parts), np.int64)
    is_stale = np.ones(n_parts, np.bool_)
    for vertex in range(len(label)):
        _weigh(graph, margin, vertex, loss[vertex])
    while largest(graph.size) > capacity:
        for own in range(n_parts):
            for part in range(n_parts if is_stale[own] else 0):
                cheapest[own, part] = np.inf
        for vertex, own in enumerate(label):
            if is_stale[own]:
                for part in range(n_parts):
                    change = loss[vertex, part] + price[part] - loss[vertex, own] - price[own]
                    if change < cheapest[own, part]:
                        cheapest[own, part], mover[own, part] = change, vertex
        is_stale[:] = False
        here = int(graph.size.argmax())
        came_from = np.full(n_parts, -1)
        distance, is_open = np.full(n_parts, np.inf), np.ones(n_parts, np.bool_)
        distance[here] = 0
        while graph.size[here] >= capacity:
            is_open[here], nearest = False, -1
            for part in range(n_parts):
                if is_open[part]:
                    through = distance[here] + max(cheapest[here, part], 0.0)
                    if through < distance[part]:
                        distance[part], came_from[part] = through, here
                    if nearest < 0 or distance[part] < distance[nearest]:
                        nearest = part
            here = nearest
        while came_from[here] >= 0:
            _move(graph, margin, mover[came_from[here], here], here)
            is_stale[here] = is_stale[came_from[here]] = True
            here = came_from[here]
