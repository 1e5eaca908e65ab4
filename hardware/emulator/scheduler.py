"""Share the host's time among the cores, so that each sees the others nearly as a real one would.

Each core has its own clock. Time moves on in windows of 5 us, which begin at the earliest thing
that any core has to do, so a sleeping core costs nothing. In a window, each chip runs its cores in
turn. Then the routers carry what was sent. So windows may overlap. In this example times are in
cycles of 5 ns, and a window is 1,000 of them:

    window 200,000 to 201,000    core 2 wakes at its tick, updates a neuron, sends at 200,640
                                 core 3 wakes at its tick, and sleeps again at 200,420
    routing                      the packet will reach core 3 at 200,680
    window 200,680 to 201,680    core 3 wakes, and takes it at the right time

A core that was busy takes a packet up to a window late. Data that cores exchange through SDRAM is
never early or late: such a transfer ends only when every core of the chip has reached that time.

Within a window a chip touches nothing of another. So threads share them out (`crew.py`), and
neither their number nor their order changes any result.
"""

from enum import IntEnum
from typing import Any

from numba import int64

from pynn_neuromap.hardware.emulator import comms, cpu, crew, dma, interrupts, modes, timers
from pynn_neuromap.hardware.emulator.comms import LOG_ROOM
from pynn_neuromap.hardware.emulator.pointers import compiled, copy_bytes, inlined
from pynn_neuromap.hardware.emulator.router import route_packet
from pynn_neuromap.hardware.emulator.state import CLOCKS_PER_US, N_PROCESSORS, NEVER, Sent

WINDOW = 5 * CLOCKS_PER_US
_CORE_BITS, _CORE_MASK = 5, 31
_LATEST = NEVER >> _CORE_BITS  # clocks: 22 years


class Pause(IntEnum):
    """Why the scheduler has handed back."""

    QUIET = 0  # every core sleeps, and nothing will wake it
    TIME_IS_UP = 1
    NEEDS_CARE = 2  # a core has halted, or a log or an inbox is filling up


@compiled
def run_until(
    cores: Any, chips: Any, active: Any, visits: Any, played: Any, end: int, posts: Any, thread: int
) -> Any:
    """Run the `active` chips for the windows that begin before `end`.

    `played` are packets to send in their cores' names, in order of time. Return why it stopped,
    and how many of those it has sent. That is the work of thread 0. Any other only helps it with
    the chips that it offers in `posts`, until it is dismissed (see `crew.py`).
    """
    n_played = window = int64(0)
    while thread:
        window = crew.await_window(posts, window)
        if window == crew.DISMISSED:
            return Pause.QUIET.value, n_played
        _run_offered(cores, chips, active, posts, thread)
    for number in active:
        chips[number].first_wake = _earliest(chips[number])[1]
    while True:
        if not _route_logs(cores, chips, active, visits):
            return Pause.NEEDS_CARE.value, n_played
        start = played[n_played].time if n_played < len(played) else NEVER
        for number in active:
            if 2 * chips[number].log_size > LOG_ROOM:
                return Pause.NEEDS_CARE.value, n_played
            start = min(start, chips[number].first_wake)
        if start >= end:
            return (Pause.QUIET if start == NEVER else Pause.TIME_IS_UP).value, n_played
        has_halted = _run_window(cores, chips, active, posts, start + WINDOW)
        while n_played < len(played) and played[n_played].time < start + WINDOW:
            chip = chips[played[n_played].chip]
            if chip.log_size == LOG_ROOM:
                break
            source = played.ctypes.data + n_played * played.itemsize
            copy_bytes(chip.log + chip.log_size * played.itemsize, source, played.itemsize)
            chip.log_size += 1
            n_played += 1
        if has_halted:
            return Pause.NEEDS_CARE.value, n_played


@compiled
def _run_window(cores: Any, chips: Any, active: Any, posts: Any, end: int) -> bool:
    """Run the chips that have something to do before `end`. Say whether a core has halted."""
    n_busy = int64(0)
    for number in active:
        n_busy += chips[number].first_wake < end
    if n_busy > 1 and crew.size(posts) > 1:
        for place in range(len(active)):
            if chips[active[place]].first_wake < end:
                crew.offer(posts, place, end)
        crew.open_window(posts)
        _run_offered(cores, chips, active, posts, int64(0))
        crew.await_chips(posts, n_busy)
    has_halted = False
    for number in active:
        if chips[number].first_wake < end:
            _run_chip(cores[number], chips[number], end)
        if chips[number].has_halted:
            has_halted, chips[number].has_halted = True, 0
    return has_halted


@compiled
def _run_offered(cores: Any, chips: Any, active: Any, posts: Any, thread: int) -> None:
    n_run = int64(0)
    for step in range(len(active)):
        place = crew.preferred(posts, thread, step)
        end = crew.claim(posts, place)
        if end:
            _run_chip(cores[active[place]], chips[active[place]], end)
            n_run += 1
    crew.report_chips(posts, n_run)


@compiled
def _route_logs(cores: Any, chips: Any, active: Any, visits: Any) -> bool:
    """Say whether all packets are on their way. If not, an inbox must grow first."""
    for number in active:
        chip = chips[number]
        while chip.log_routed < chip.log_size:
            event = comms.event_in(chip.log, chip.log_routed)
            event.chip = number
            chip.log_routed += 1
            if event.kind != Sent.TAP.value and route_packet(cores, chips, number, event, visits):
                return False
    return True


@compiled
def _run_chip(cores: Any, chip: Any, end: int) -> None:
    """Run its cores to the end of the window, the earliest first."""
    while True:
        processor, first, second = _earliest(chip)
        if first >= end:
            chip.first_wake = first
            return
        chip.wakes[processor] = _run_core(cores[processor], chip, first, end, second)
        if cores[processor].halt:
            chip.has_halted = 1


@inlined
def _earliest(chip: Any) -> tuple[int, int, int]:
    """Return the core that wakes first, when it does, and when the next one does.

    Each time carries its core's number in its lowest bits, so the search needs no branch.
    """
    first = second = _LATEST << _CORE_BITS | _CORE_MASK
    for processor in range(N_PROCESSORS):
        marked = min(chip.wakes[processor], _LATEST) << _CORE_BITS | processor
        first, second = min(first, marked), min(second, max(first, marked))
    return first & _CORE_MASK, chip.wakes[first & _CORE_MASK], second >> _CORE_BITS


@compiled
def _run_core(core: Any, chip: Any, start: int, end: int, others_reached: int) -> int:
    """Run a core for one turn, and return when it next has something to do."""
    if core.is_dozing:
        timers.doze_until(core, start)
    else:
        core.now = max(core.now, start)
    core.turn_ends = end
    while not core.halt:
        interrupts.catch_up(core, chip)
        if core.dma_ends <= core.now:
            if core.dma_ends > others_reached or core.dma_ends >= end:
                return core.dma_ends
            dma.finish_transfer(core, chip)
            continue
        interrupts.update_requests(core, chip)
        if core.is_asleep and not core.requests:  # a request wakes it even if it is masked
            wakes = interrupts.wake_time(core)
            if wakes >= end:
                return wakes
            core.now = wakes
            continue
        if core.is_dozing:
            wakes = min(core.timer_ends[0], core.timer_ends[1], core.dma_ends)
            wakes = core.now if core.requests else min(wakes, comms.next_arrival(core))
            if wakes >= end:
                return wakes
            timers.doze_until(core, wakes)
        core.idle_in_tick += (core.now - core.fell_asleep) * core.is_asleep
        core.is_asleep = 0
        if core.now >= end:
            return core.now
        modes.take_interrupt(core)
        if not core.halt:
            cpu.execute(core, chip)
    return NEVER
