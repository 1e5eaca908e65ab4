"""A core's two countdown timers (ARM SP804). The first gives the ticks of a simulation."""

from typing import Any

from pynn_neuromap.hardware.emulator.pointers import compiled
from pynn_neuromap.hardware.emulator.state import NEVER, PC

# Registers of one timer, and bits of its control register (spinnaker_tools, spinnaker.h).
_LOAD, _COUNT, _CONTROL, _CLEAR, _RAW, _MASKED, _BACKGROUND_LOAD = range(0, 28, 4)
_ONE_SHOT, _INTERRUPTS, _PERIODIC, _ENABLED = 0x01, 0x20, 0x40, 0x80
_LONGEST_IDLE_LOOP = 40  # clocks; the one in sPyNNaker's synapse cores takes about half
# Clocks: 2 ms. In a shorter wait, a turn in every window costs little.
_SHORTEST_DOZE = 400_000


@compiled
def is_interrupting(core: Any, timer: int) -> bool:
    """Say whether a timer has run out and asks for an interrupt."""
    return core.timer_raised[timer] != 0 and core.timer_control[timer] & _INTERRUPTS != 0


@compiled
def expire_timers(core: Any) -> None:
    """Bring both timers up to the core's clock."""
    for timer in range(2):
        if core.timer_ends[timer] > core.now:
            continue
        control, load = core.timer_control[timer], core.timer_load[timer]
        core.timer_raised[timer] = 1
        if control & _ONE_SHOT:
            core.timer_ends[timer] = NEVER
            core.timer_held[timer] = 0
        else:
            period = (load if control & _PERIODIC and load else 1 << 32) << _prescale(core, timer)
            core.timer_ends[timer] += ((core.now - core.timer_ends[timer]) // period + 1) * period


@compiled
def read_timer(core: Any, offset: int) -> int:
    """Read a register of either timer."""
    timer, register = offset >> 5 & 1, offset & 31
    if register == _COUNT:
        if timer == 1 and core.timer_ends[timer] != NEVER:
            _skip_idle_loop(core)
        core.poll_count = _count(core, timer)
        return core.poll_count
    if register == _LOAD or register == _BACKGROUND_LOAD:  # noqa: SIM109
        return core.timer_load[timer]
    if register == _CONTROL:
        return core.timer_control[timer]
    if register == _RAW:
        return core.timer_raised[timer]
    return int(register == _MASKED and is_interrupting(core, timer))


@compiled
def write_timer(core: Any, offset: int, value: int) -> None:
    """Write a register of either timer."""
    timer, register = offset >> 5 & 1, offset & 31
    if register == _LOAD:
        core.timer_load[timer] = value
        _start(core, timer, value)
    elif register == _CONTROL:
        count = _count(core, timer)
        core.timer_control[timer] = value
        _start(core, timer, count)
    elif register == _CLEAR:
        if timer == 0 and core.timer_raised[timer]:
            _begin_tick(core)
        core.timer_raised[timer] = 0
    elif register == _BACKGROUND_LOAD:
        core.timer_load[timer] = value


@compiled
def doze_until(core: Any, time: int) -> None:
    """Let a dozing core go round its loop for as many whole turns as end before a time."""
    skipped = max(time - core.now - 1, 0) // core.poll_period * core.poll_period
    core.now += skipped
    core.poll_time += skipped
    core.idle_in_tick += skipped
    core.is_dozing = 0


@compiled
def _begin_tick(core: Any) -> None:
    """Count a tick, and note how long the core was busy in the one before."""
    if core.tick_began:
        busy = core.now - core.tick_began - core.idle_in_tick
        core.busiest_tick = max(core.busiest_tick, busy)
        core.busy_in_all += busy
        core.ticks_timed += 1
    core.ticks += 1
    core.tick_began = core.now
    core.idle_in_tick = 0


@compiled
def _prescale(core: Any, timer: int) -> int:
    """Return the bits by which the timer is slower than the clock."""
    return 4 * (core.timer_control[timer] >> 2 & 3)


@compiled
def _count(core: Any, timer: int) -> int:
    if core.timer_ends[timer] == NEVER:
        return core.timer_held[timer]
    return core.timer_ends[timer] - core.now >> _prescale(core, timer)


@compiled
def _start(core: Any, timer: int, count: int) -> None:
    core.timer_held[timer] = count
    is_enabled = core.timer_control[timer] & _ENABLED
    core.timer_ends[timer] = core.now + (count << _prescale(core, timer)) if is_enabled else NEVER


@compiled
def _skip_idle_loop(core: Any) -> None:
    """An idle synapse core reads its second timer over and over, until it is 0 or a packet comes.

    If two such turns were as long and left the registers the same, the turns up to the core's next
    event would too, so the clock moves on by that many whole turns. If that is far off, as under
    a slowed clock, the core dozes until then or until a packet comes (`doze_until`).
    """
    registers = 0
    for number in range(PC + 1):
        if core.registers[number] != core.poll_count:
            registers += core.registers[number] * (2 * number + 1)
    period = core.now - core.poll_time if registers == core.poll_registers else 0
    if 0 < period <= _LONGEST_IDLE_LOOP:
        is_long = min(core.timer_ends[0], core.timer_ends[1]) - core.now > _SHORTEST_DOZE
        if period == core.poll_period and is_long:
            core.is_dozing, core.deadline = 1, 0
        elif period == core.poll_period:
            core.now += max(core.deadline - core.now - 1, 0) // period * period
        core.idle_in_tick += core.now - core.poll_time
    core.poll_time = core.now
    core.poll_period = period
    core.poll_registers = registers
