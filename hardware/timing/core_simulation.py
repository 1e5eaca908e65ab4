"""Follow every core through its ticks, packet by packet, as sPyNNaker's binaries spend their time.

A core does the most urgent of three things: it puts an arriving packet into its buffer; it works
through the buffer; it updates its neurons, and sends their spikes as it comes to them. Say that a
tick has 100 us, an update takes 60, a row 30, and that three packets come at 20 us:

    0 to 20      a third of the update
    20 to 110    the three rows. The last begins at 80, so it is in time
    110 to 150   the rest of the update. Its spikes leave a tick late, and have the old colour,
                 so their targets skip the synapses whose delay is one tick
    150 to 210   the next update, which had been queued at 100

Packets that find the buffer full are lost. So is an update that finds 16 others queued, and from
then on that core's colours are all late. Packets take no time between cores.

Cores with spikes to send wait in a queue of events, by the time at which they would next send if
no further packet came. All others are brought up to date only when a packet reaches them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints
from pynn_neuromap.hardware.support.compiled import compiled_with, compiled_without_arrays
from pynn_neuromap.hardware.support.prefetch import prefetch
from pynn_neuromap.hardware.timing.core_costs import Costs, Kind
from pynn_neuromap.hardware.timing.core_inputs import Inputs
from pynn_neuromap.hardware.timing.event_queue import NOW, EventQueue, pop, push
from pynn_neuromap.hardware.timing.packet_paths import CHANNEL, PacketPaths

_inlined = compiled_with(forceinline=True, _nrt=False)
_NS_PER_US, _ROUNDING_US = 1e3, 1e-6
_MOST_PAIRINGS = 15  # spikes of a neuron that its core remembers
_STEPS_AHEAD, _STEPS_IN_A_LINE = 16, 5  # of a path, which are fetched before they are needed
_ALMOST_ALL = 0.999
_AT_END = -1  # in place of a spike: the update has none left


def _record(times: tuple[str, ...], counts: tuple[str, ...]) -> np.dtype[np.void]:
    return np.dtype(
        [*((name, np.float64) for name in times), *((name, np.int64) for name in counts)]
    )


STATE = _record(
    (
        "now",  # how far into the tick the core has been followed
        "urgent",  # work that comes before its buffer
        "queued",  # the work in its buffer
        "tail",  # the end of that work, in which a further packet starts a new run
        "calm",  # how long its buffer has been empty
        "left",  # of its update, until the next spike or the end
        "position",  # of that spike among its neurons, from 0 to 1
        "asked",  # work that this tick has brought
        "adding",  # and besides, the adding of its input
        "fired",  # spikes so far
        *("on_wanted", "on_unexpected"),  # the parts of `asked` that packets have brought
        "harmed",  # the sum of its losses before this tick
    ),
    (
        "tick",  # the last in which it was followed
        *("head", "items", "waiting"),  # its buffer: the first item, their number, their spikes
        *("first_item", "room"),  # where its items are kept
        *("run", "arrived", "turned_away"),  # packets in this run; spikes in this tick
        *("due", "done", "step"),  # updates that are queued, and made; the tick of the current one
        *("spike", "next_spike"),  # the one that it works towards, and the first that is unsent
        *("wanted_by", "pair"),  # the last spike that its ensemble wanted, and in which target pair
    ),
)
TALLY = _record(
    (
        *("peak_us", "peak_on_wanted", "peak_on_unexpected"),
        "latest_us",
        *("busy_us", "on_wanted", "on_unexpected"),
        "wanted",
        "wanted_us",
        "adding_us",
        "overruns",
        "late",
        "lost",
        "skipped",
        "dropped",
        "cut_off",
    ),
    ("peak_tick", "most_waiting"),
)
# A core in some ticks: the busiest of them, and whether it lost anything in any.
TRACE = np.dtype(
    [*((name, np.float32) for name in ("us", "on_wanted", "on_unexpected")), ("loses", np.int32)]
)
ITEM = np.dtype(
    [
        *((name, np.float32) for name in ("left", "synapse_us")),
        *((name, np.int32) for name in ("spikes", "synapses", "input", "colour")),
        ("pair", np.int64),
    ]
)


class Sent(NamedTuple):
    """The packets of the ticks that are followed, by core, then by tick, then by neuron."""

    offsets: Ints  # [core]
    tick: Ints
    sender: Ints
    slot: Ints  # the index of the sender on its core
    spikes: Ints
    # The cores that send in each tick with spikes, in compressed rows.
    ticks: Ints
    core_offsets: Ints
    core: Ints
    weighted: tuple[int, int]  # the first and the end of the ticks that each stand for several
    weight: float


class Fabric(NamedTuple):
    """Where packets go, and what they cost there."""

    paths: PacketPaths
    core_at: Ints  # [channel]
    target_offsets: Ints
    target: Ints
    synapses: Ints
    costs: Costs
    inputs: Inputs
    input_us: Floats  # [population, tick]: for each neuron; one column stands for all ticks
    is_watched: Bools  # [core]: it may fall behind even in a tick with no packet
    overrun_us: float  # a tick that asks for more is an overrun


class Outcome(NamedTuple):
    """What the simulation works on, and what it finds."""

    states: NDArray[np.void]
    items: NDArray[np.void]
    active: Ints  # the cores that are followed in this tick
    seen: Floats  # [pair]: the target core's spikes when the sender last fired; for plastic ones
    # [ring, receptor, tick]: the change in how likely a neuron is to have input then, as minus the
    # logarithm of the chance that it has none. The last column sums the changes so far.
    coming: Floats
    tallies: NDArray[np.void]
    lost_spikes: Floats  # [pair]; a spike of which half the synapses are skipped counts a half
    most_us: Floats  # [tick with spikes]
    harm: Floats  # [equal part of the ticks]: the synaptic events and updates that are lost
    trace: NDArray[np.void]  # [bin, core], of the ticks up to the end of `Sent.weighted`
    ticks_a_bin: int


class _Clock(NamedTuple):
    tick: int
    row: int  # among the ticks with spikes, or -1
    part: int  # of `Outcome.harm`
    bin: int  # of `Outcome.trace`, or -1
    weight: float


@compiled_without_arrays
def simulate(
    sent: Sent,
    fabric: Fabric,
    out: Outcome,
    events: EventQueue,
    tick_us: float,
    n_ticks: int,
    n_active: int,
) -> None:
    """Follow the ticks up to `n_ticks`. The first `n_active` of `out.active` are watched."""
    tick, row = 0, -1
    while tick < n_ticks:
        has_spikes = row + 1 < len(sent.ticks) and sent.ticks[row + 1] == tick
        row += has_spikes
        if not (has_spikes or n_active):
            tick = sent.ticks[row + 1] if row + 1 < len(sent.ticks) else n_ticks
            continue
        weight = sent.weight if sent.weighted[0] <= tick < sent.weighted[1] else 1.0
        part = int(tick / n_ticks * len(out.harm))
        traced = tick // out.ticks_a_bin if tick < sent.weighted[1] else -1
        clock = _Clock(tick, row if has_spikes else -1, part, traced, weight)
        for place in range(n_active):
            _begin_tick(sent, fabric, out, clock, out.active[place])
        if has_spikes:
            for place in range(sent.core_offsets[row], sent.core_offsets[row + 1]):
                n_active = _wake(sent, fabric, out, clock, sent.core[place], n_active)
        events.status[NOW] = 0
        for place in range(n_active):
            _schedule(sent, out, events, clock, out.active[place], tick_us)
        while True:
            core = pop(events)
            if core < 0:
                break
            state = out.states[core]
            _advance(sent, fabric, out, clock, core, max(events.time[core] / _NS_PER_US, state.now))
            if state.due and state.spike != _AT_END and state.left <= _ROUNDING_US:
                n_active = _send(sent, fabric, out, clock, core, n_active, tick_us)
            _schedule(sent, out, events, clock, core, tick_us)
        carried = 0
        for place in range(n_active):
            if _end_tick(sent, fabric, out, clock, out.active[place], tick_us):
                out.active[carried] = out.active[place]
                carried += 1
        tick, n_active = tick + 1, carried


@_inlined
def _wake(sent: Sent, fabric: Fabric, out: Outcome, clock: _Clock, core: int, n_active: int) -> int:
    """Follow a core from this tick on, unless that is so already. It was on time meanwhile."""
    state = out.states[core]
    if state.tick == clock.tick:
        return n_active
    state.done += clock.tick - state.tick - 1
    _begin_tick(sent, fabric, out, clock, core)
    out.active[n_active] = core
    return n_active + 1


@compiled_without_arrays
def _begin_tick(sent: Sent, fabric: Fabric, out: Outcome, clock: _Clock, core: int) -> None:
    state, cost = out.states[core], fabric.costs[core]
    state.tick, state.now, state.arrived, state.turned_away = clock.tick, 0.0, 0, 0
    state.asked = cost.start * (clock.tick == 0)
    state.on_wanted = state.on_unexpected = 0.0
    state.adding = (
        cost.neurons * fabric.input_us[cost.population, clock.tick % fabric.input_us.shape[1]]
    )
    if cost.ring >= 0:
        state.adding = cost.neurons * cost.input * _take_input(out.coming, cost.ring, clock.tick)
    state.urgent += cost.ahead + state.asked + state.adding
    state.tail, state.calm = 0.0, np.inf
    if cost.kind == Kind.SYNAPSES.value:
        return
    if state.due == cost.most_due:
        out.tallies[core].dropped += clock.weight
        out.harm[clock.part] += 1
        return
    state.due += 1
    if state.due == 1:
        _begin_update(sent, fabric, state, clock, core)


@_inlined
def _take_input(coming: Floats, ring: int, tick: int) -> float:
    """Return how many of a neuron's receptors have input in this tick, on average."""
    place, total = tick % (coming.shape[2] - 1), 0.0
    for receptor in range(coming.shape[1]):
        coming[ring, receptor, -1] += coming[ring, receptor, place]
        coming[ring, receptor, place] = 0
        total -= np.expm1(-max(coming[ring, receptor, -1], 0.0))
    return total


@_inlined
def _give_input(
    fabric: Fabric, out: Outcome, clock: _Clock, core: int, item: Any, share: float
) -> None:
    """Spread a share of a row's synapses over the ticks in which they can still arrive."""
    inputs, cost = fabric.inputs, fabric.costs[fabric.costs[core].home]
    sent = clock.tick - (clock.tick - item.colour & inputs.skipped.shape[1] - 1)
    first = max(sent + inputs.least_ticks[item.input], clock.tick + 1)
    end = max(sent + inputs.most_ticks[item.input], first) + 1
    step = -np.log1p(-min(share * item.synapses / (cost.neurons * (end - first)), _ALMOST_ALL))
    receptor, length = inputs.receptor[item.input], out.coming.shape[2] - 1
    out.coming[cost.ring, receptor, first % length] += step
    out.coming[cost.ring, receptor, end % length] -= step


@compiled_without_arrays
def _begin_update(sent: Sent, fabric: Fabric, state: Any, clock: _Clock, core: int) -> None:
    """A plain or delay core knows which tick an update is for. The others only count theirs."""
    kind = fabric.costs[core].kind
    knows_tick = kind == Kind.PLAIN.value or kind == Kind.DELAY.value
    state.step = clock.tick - state.due + 1 if knows_tick else state.done
    state.position = 0.0
    _aim(sent, fabric, state, core)


@compiled_without_arrays
def _aim(sent: Sent, fabric: Fabric, state: Any, core: int) -> None:
    """Work towards the next spike. Those of a dropped update are sent with the next."""
    cost, spike = fabric.costs[core], state.next_spike
    if spike < sent.offsets[core + 1] and sent.tick[spike] <= state.step:
        lead = min(cost.lead / max(cost.update, _ROUNDING_US), 1.0)
        position = lead + (1 - lead) * min((sent.slot[spike] + 1) / cost.slots, 1.0)
        position = max(position, state.position)
        state.left = (
            (position - state.position) * cost.update + cost.send + cost.spike * sent.spikes[spike]
        )
        state.position, state.spike = position, spike
    else:
        state.left, state.spike = (1 - state.position) * cost.update, _AT_END


@_inlined
def _schedule(
    sent: Sent, out: Outcome, events: EventQueue, clock: _Clock, core: int, tick_us: float
) -> None:
    state = out.states[core]
    if (
        state.due
        and state.next_spike < sent.offsets[core + 1]
        and sent.tick[state.next_spike] <= clock.tick
    ):
        time_us = state.now + state.urgent + state.queued + state.left
        if time_us < tick_us:
            push(events, int(time_us * _NS_PER_US + 1.5), core)  # never early, however it rounds


@compiled_without_arrays
def _advance(
    sent: Sent, fabric: Fabric, out: Outcome, clock: _Clock, core: int, until: float
) -> None:
    """Let a core work until a time, or until it has a spike to send."""
    state = out.states[core]
    time = until - state.now
    if time <= 0:
        return
    state.now = until
    if state.urgent >= time:
        state.urgent -= time
        return
    time, state.urgent = time - state.urgent, 0.0
    while state.items:
        item = out.items[state.first_item + state.head]
        if item.left > time:
            item.left -= time
            state.queued -= time
            return
        time -= item.left
        _finish(fabric, out, clock, state, core, False)
    state.calm += time
    while state.due:
        if state.left > time or state.spike != _AT_END:
            state.left = max(state.left - time, 0.0)
            return
        time -= state.left
        state.due, state.done = state.due - 1, state.done + 1
        if state.due:
            _begin_update(sent, fabric, state, clock, core)


@compiled_without_arrays
def _finish(
    fabric: Fabric, out: Outcome, clock: _Clock, state: Any, core: int, is_lost: bool
) -> None:
    """Take the first item out of a core's buffer, and count what it has lost."""
    item = out.items[state.first_item + state.head]
    if item.pair >= 0:
        lateness = clock.tick - item.colour & fabric.inputs.skipped.shape[1] - 1
        share = 1.0 if is_lost else fabric.inputs.skipped[item.input, lateness]
        if (
            fabric.costs[fabric.costs[core].home].ring >= 0
            and fabric.costs[core].kind != Kind.DELAY.value
        ):
            _give_input(fabric, out, clock, core, item, 1 - share)
        if share:
            out.lost_spikes[item.pair] += share * item.spikes * clock.weight
            out.harm[clock.part] += share * item.spikes * item.synapses
            out.tallies[core].skipped += (
                share * item.spikes * item.synapses * clock.weight * (not is_lost)
            )
    state.items, state.waiting = state.items - 1, state.waiting - item.spikes
    state.queued = max(state.queued - item.left, 0.0) if state.items else 0.0
    state.head = state.head + 1 if state.items and state.head + 1 < state.room else 0


@compiled_without_arrays
def _send(
    sent: Sent,
    fabric: Fabric,
    out: Outcome,
    clock: _Clock,
    core: int,
    n_active: int,
    tick_us: float,
) -> int:
    """Send a core's next packet, and put it into the buffer of each core that it reaches."""
    state, cost, paths = out.states[core], fabric.costs[core], fabric.paths
    spike, now = state.spike, state.now
    sender, spikes = sent.sender[spike], sent.spikes[spike]
    colour = clock.tick if cost.kind == Kind.DELAY.value else state.done
    state.asked += cost.send + cost.spike * spikes
    state.fired += spikes
    state.next_spike += 1
    _aim(sent, fabric, state, core)
    path = paths.of_sender[sender]
    if path < 0:
        return n_active
    _fetch_ahead(sent, fabric, out, spike, path)
    for pair in range(fabric.target_offsets[sender], fabric.target_offsets[sender + 1]):
        wanting = out.states[fabric.target[pair]]
        wanting.wanted_by, wanting.pair = spike, pair
    for step in range(paths.first_inlet[path], paths.offsets[path + 1]):
        other = np.int64(fabric.core_at[paths.steps[step, CHANNEL]])
        if other >= 0:
            n_active = _wake(sent, fabric, out, clock, other, n_active)
            _advance(
                sent, fabric, out, clock, other, min(now, tick_us - fabric.costs[other].closing)
            )
            _receive(fabric, out, clock, other, core, spike, spikes, colour)
    return n_active


@_inlined
def _fetch_ahead(sent: Sent, fabric: Fabric, out: Outcome, spike: int, path: int) -> None:
    """Ask for this packet's cores all at once, and for what the core's next packets will need.

    A large machine's state outgrows the caches, and waiting for each part in turn takes longest.
    """
    paths = fabric.paths
    for step in range(paths.first_inlet[path], paths.offsets[path + 1]):
        other = fabric.core_at[paths.steps[step, CHANNEL]]
        prefetch(out.states, other)
        prefetch(out.tallies, other)
        prefetch(fabric.costs, other)
    if spike + 3 < len(sent.sender):
        prefetch(paths.of_sender, sent.sender[spike + 3])
        prefetch(fabric.target_offsets, sent.sender[spike + 2])
        prefetch(paths.offsets, paths.of_sender[sent.sender[spike + 2]])
        prefetch(paths.first_inlet, paths.of_sender[sent.sender[spike + 2]])
        sender = sent.sender[spike + 1]
        prefetch(fabric.target, fabric.target_offsets[sender])
        prefetch(fabric.synapses, fabric.target_offsets[sender])
        first = paths.first_inlet[max(paths.of_sender[sender], 0)]
        for step in range(first, first + _STEPS_AHEAD, _STEPS_IN_A_LINE):
            prefetch(paths.steps, step * paths.steps.shape[1])


@_inlined
def _receive(
    fabric: Fabric,
    out: Outcome,
    clock: _Clock,
    core: int,
    source: int,
    spike: int,
    spikes: int,
    colour: int,
) -> None:
    state, cost, inputs = out.states[core], fabric.costs[core], fabric.inputs
    ensemble = out.states[max(cost.receives_for, 0)]
    pair = ensemble.pair if cost.receives_for >= 0 and ensemble.wanted_by == spike else -1
    synapses = fabric.synapses[pair] if pair >= 0 else 0
    is_running = state.items > 0 and state.queued > state.tail
    is_running |= state.due > 0 and state.calm < cost.bunching
    state.calm = 0.0
    state.urgent += cost.receive
    is_wanted = pair >= 0 or (cost.remember > 0 and cost.home == source)
    _charge(state, cost.receive, is_wanted)
    state.arrived += spikes
    kept = max(min(spikes, cost.buffer - state.waiting), 0)
    if kept < spikes:
        state.turned_away += spikes - kept
        out.tallies[core].lost += (spikes - kept) * clock.weight
        out.harm[clock.part] += (spikes - kept) * max(synapses, 1)
        if pair >= 0:
            out.lost_spikes[pair] += (spikes - kept) * clock.weight
    tally = out.tallies[core]
    tally.most_waiting = max(tally.most_waiting, state.waiting + kept + state.turned_away)
    if not kept:
        return

    number = inputs.number[inputs.kind_of_core[source], cost.population] * (
        cost.kind != Kind.DELAY.value
    )
    state.run = state.run + 1 if is_running else 0
    if pair >= 0 or inputs.is_unfiltered[number]:
        once = cost.first if state.run == 0 else cost.second if state.run == 1 else cost.later
        rows = cost.further_row * max(inputs.rows[number] - 1, 0)
        each, repeat = cost.synapse, cost.repeat
        if inputs.is_plastic[number]:
            once, each, repeat = (
                once + cost.plastic_row,
                cost.plastic_synapse,
                repeat + cost.plastic_row / 2,
            )
            if pair >= 0:
                neurons = out.states[cost.home]
                since = min((neurons.fired - out.seen[pair]) / cost.slots, _MOST_PAIRINGS)
                each, out.seen[pair] = each + cost.pairing * since / kept, neurons.fired
        synapse_us = each * synapses * kept
        work = once + rows * kept + repeat * (kept - 1) + synapse_us
    else:
        synapse_us = 0.0
        work = (
            cost.unwanted_first
            if state.run == 0
            else cost.unwanted_second
            if state.run == 1
            else cost.unwanted_later
        )
        work += (cost.unwanted_later - cost.receive / 2) * (kept - 1)
        work = cost.own_spike if cost.remember and cost.home == source and not number else work
    work += cost.remember * (cost.home == source)
    if pair >= 0:
        tally.wanted, tally.wanted_us = tally.wanted + 1, tally.wanted_us + work

    place = state.head + state.items
    item = out.items[state.first_item + (place if place < state.room else place - state.room)]
    item.left, item.synapse_us, item.spikes, item.synapses = work, synapse_us, kept, synapses
    item.input, item.colour, item.pair = number, colour & 0xFFFF, pair
    state.items, state.waiting = state.items + 1, state.waiting + kept
    state.queued += item.left
    _charge(state, work, is_wanted)
    state.tail = cost.leaving + synapse_us


@_inlined
def _charge(state: Any, work_us: float, is_wanted: bool) -> None:
    state.asked += work_us
    if is_wanted:
        state.on_wanted += work_us
    else:
        state.on_unexpected += work_us


@_inlined
def _cut_off(fabric: Fabric, out: Outcome, clock: _Clock, core: int) -> None:
    """A stopped synapse core abandons the row that it is fetching (spike_processing_fast.c)."""
    state = out.states[core]
    item = out.items[state.first_item + state.head]
    if item.pair < 0:
        return
    out.tallies[core].cut_off += clock.weight
    out.lost_spikes[item.pair] += clock.weight
    out.harm[clock.part] += item.synapses
    spared = item.left / item.spikes
    item.left, item.synapse_us = item.left - spared, item.synapse_us * (1 - 1 / item.spikes)
    item.spikes, state.waiting, state.queued = (
        item.spikes - 1,
        state.waiting - 1,
        state.queued - spared,
    )
    if not item.spikes:
        _finish(fabric, out, clock, state, core, False)


@compiled_without_arrays
def _end_tick(
    sent: Sent, fabric: Fabric, out: Outcome, clock: _Clock, core: int, tick_us: float
) -> bool:
    """Bring a core to the end of the tick, and say whether it has work left."""
    state, cost, tally = out.states[core], fabric.costs[core], out.tallies[core]
    rest = (
        state.left + (1 - state.position) * cost.update * (state.spike != _AT_END)
        if state.due
        else 0.0
    )
    tally.latest_us = max(
        tally.latest_us, state.now + state.urgent + state.queued + rest + cost.closing
    )
    _advance(sent, fabric, out, clock, core, tick_us - cost.closing)
    time_us = cost.ahead + cost.update + cost.closing + state.adding + state.asked
    if time_us > tally.peak_us:
        tally.peak_us, tally.peak_tick = time_us, clock.tick
        tally.peak_on_wanted, tally.peak_on_unexpected = state.on_wanted, state.on_unexpected
    tally.on_wanted += state.on_wanted * clock.weight
    tally.on_unexpected += state.on_unexpected * clock.weight
    tally.busy_us += state.asked * clock.weight
    tally.adding_us += state.adding * clock.weight
    tally.overruns += clock.weight * (time_us > fabric.overrun_us)
    if clock.row >= 0:
        out.most_us[clock.row] = max(out.most_us[clock.row], time_us)
    if state.items:
        item = out.items[state.first_item + state.head]
        if item.left <= item.synapse_us:  # its row is under way, and is finished as of this tick
            state.urgent += item.left
            _finish(fabric, out, clock, state, core, False)
        if cost.kind == Kind.SYNAPSES.value and state.items:
            _cut_off(fabric, out, clock, core)
        tally.late += min(state.waiting, state.arrived - state.turned_away) * clock.weight
    if cost.drops_late:
        tally.lost += state.waiting * clock.weight
        while state.items:
            _finish(fabric, out, clock, state, core, True)
    if clock.bin >= 0:
        _trace(out.trace[clock.bin, core], state, tally, time_us)
    return state.items > 0 or state.due > 0 or state.urgent > 0 or fabric.is_watched[core]


@_inlined
def _trace(cell: Any, state: Any, tally: Any, time_us: float) -> None:
    if time_us > cell.us:
        cell.us, cell.on_wanted, cell.on_unexpected = time_us, state.on_wanted, state.on_unexpected
    harmed = tally.lost + tally.cut_off + tally.skipped + tally.dropped
    cell.loses |= harmed > state.harmed
    state.harmed = harmed
