"""A core's vectored interrupt controller (ARM PL190), and what the devices ask of it."""

from typing import Any

from pynn_neuromap.hardware.emulator import dma, timers
from pynn_neuromap.hardware.emulator.comms import next_arrival
from pynn_neuromap.hardware.emulator.pointers import compiled, inlined
from pynn_neuromap.hardware.emulator.state import FIQ_MASKED, IRQ_MASKED, NEVER

# Interrupt lines and registers (spinnaker_tools, spinnaker.h).
_FIRST_TIMER, _DMA_DONE, _FROM_MONITOR, _MULTICAST = 4, 12, 18, 24
_TRANSMITTER_IS_FREE = 1 << 11 | 1 << 23
_IRQ_STATUS, _FIQ_STATUS, _RAW, _SELECT, _ENABLE, _DISABLE, _SET, _CLEAR = range(0, 32, 4)
_VECTOR, _DEFAULT_VECTOR, _SLOT_VECTORS, _SLOT_CONTROLS = 0x30, 0x34, 0x100, 0x200
_N_SLOTS, _SLOT_ENABLED = 16, 0x20


@inlined
def catch_up(core: Any, chip: Any) -> None:
    """Bring the devices up to the core's clock, but for exchanges, which the scheduler orders."""
    if min(core.timer_ends[0], core.timer_ends[1]) <= core.now:
        timers.expire_timers(core)
    while core.dma_ends <= core.now and not dma.is_exchange(core, chip):
        dma.finish_transfer(core, chip)


@compiled
def update_requests(core: Any, chip: Any) -> None:
    """Work out what the controller asks of the processor, and when that may next change."""
    asking = _raised_lines(core, chip) & core.lines_enabled
    core.requests = FIQ_MASKED if asking & core.lines_fast else 0
    asking &= ~core.lines_fast
    serving = core.slots_in_service
    if asking and (not serving or 1 << _most_urgent_slot(core, asking) < serving & -serving):
        core.requests |= IRQ_MASKED
    deadline = min(core.turn_ends, core.timer_ends[0], core.timer_ends[1], core.dma_ends)
    arrival = next_arrival(core)
    core.deadline = min(deadline, arrival) if arrival > core.now else deadline


@compiled
def takes_packets(core: Any) -> bool:
    """Say whether a core has enabled the interrupt for multicast packets."""
    return core.lines_enabled >> _MULTICAST & 1 != 0


@compiled
def wake_time(core: Any) -> int:
    """Return when a sleeping core's devices next do something that could wake it."""
    time = core.dma_ends
    for timer in range(2):
        if core.lines_enabled >> _FIRST_TIMER + timer & 1:
            time = min(time, core.timer_ends[timer])
    arrival = next_arrival(core)
    return min(time, arrival if arrival > core.now and takes_packets(core) else NEVER)


@compiled
def read_controller(core: Any, chip: Any, offset: int) -> int:
    """Read a register of the controller. Reading the vector starts the service of an interrupt."""
    raised = _raised_lines(core, chip)
    asking = raised & core.lines_enabled & ~core.lines_fast
    if offset == _VECTOR:  # this also holds back that slot, and the less urgent ones
        slot = _most_urgent_slot(core, asking)
        core.slots_in_service |= 1 << slot
        return core.slot_vector[slot] if slot < _N_SLOTS else core.default_vector
    if offset == _IRQ_STATUS:
        return asking
    if offset == _FIQ_STATUS:
        return raised & core.lines_enabled & core.lines_fast
    if offset == _RAW:
        return raised
    if offset == _SELECT:
        return core.lines_fast
    if offset == _ENABLE:
        return core.lines_enabled
    if offset == _SET:
        return core.lines_by_software
    if offset & ~0x3F == _SLOT_VECTORS:
        return core.slot_vector[offset >> 2 & 15]
    if offset & ~0x3F == _SLOT_CONTROLS:
        return core.slot_control[offset >> 2 & 15]
    return core.default_vector if offset == _DEFAULT_VECTOR else 0


@compiled
def write_controller(core: Any, offset: int, value: int) -> None:
    """Write a register of the controller. Writing the vector ends that service."""
    if offset == _VECTOR:  # the most urgent slot in service is done
        core.slots_in_service &= core.slots_in_service - 1
    elif offset == _SELECT:
        core.lines_fast = value
    elif offset == _ENABLE:
        core.lines_enabled |= value
    elif offset == _DISABLE:
        core.lines_enabled &= ~value
    elif offset == _SET:
        core.lines_by_software |= value
    elif offset == _CLEAR:
        core.lines_by_software &= ~value
    elif offset == _DEFAULT_VECTOR:
        core.default_vector = value
    elif offset & ~0x3F == _SLOT_VECTORS:
        core.slot_vector[offset >> 2 & 15] = value
    elif offset & ~0x3F == _SLOT_CONTROLS:
        core.slot_control[offset >> 2 & 15] = value


@inlined
def _raised_lines(core: Any, chip: Any) -> int:
    lines = core.lines_by_software | _TRANSMITTER_IS_FREE
    for timer in range(2):
        lines |= int(timers.is_interrupting(core, timer)) << _FIRST_TIMER + timer
    lines |= int(dma.is_interrupting(core)) << _DMA_DONE
    lines |= (chip.signalled >> core.processor & 1) << _FROM_MONITOR
    return lines | int(next_arrival(core) <= core.now) << _MULTICAST


@compiled
def _most_urgent_slot(core: Any, asking: int) -> int:
    """Return the first slot whose line is asking, or 16 if only lines without a slot are."""
    for slot in range(_N_SLOTS):
        control = core.slot_control[slot]
        if control & _SLOT_ENABLED and asking >> (control & 31) & 1:
            return slot
    return _N_SLOTS
