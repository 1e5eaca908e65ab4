"""The ops that may reach a device or change the mode, and the taps. `cpu.py` has the others."""

from typing import Any

from numba import int64

from pynn_neuromap.hardware.emulator import alu, bus, modes, pointers
from pynn_neuromap.hardware.emulator import micro_ops as option
from pynn_neuromap.hardware.emulator.comms import log_event
from pynn_neuromap.hardware.emulator.micro_ops import (
    Kind,
)
from pynn_neuromap.hardware.emulator.pointers import compiled, inlined, record_finder
from pynn_neuromap.hardware.emulator.program import (
    COUNT,
    MOST_TAPS,
    ON_STACK,
    STAMP,
    TAP,
    TAPS_OFFSET,
)
from pynn_neuromap.hardware.emulator.state import (
    CONTROL_BITS,
    DTCM_BYTES,
    FLAG_BITS,
    MODE_BITS,
    PC,
    SP,
    THUMB,
    WORD,
    Halt,
    Sent,
)

_SYSTEM_MODE = 0x1F

_tap_in = record_finder(TAP)


@compiled
def return_from_exception(core: Any) -> None:
    """Restore the status that the present mode has saved."""
    modes.set_status(core, core.saved_status[modes.bank_of(core.status)])


@compiled
def execute_rare(core: Any, chip: Any, op: Any, b: int, total: int, address: int) -> bool:
    """Execute an op that may reach a device or change the mode. Say whether it jumps to r[PC]."""
    r, kind = core.registers, int64(op.kind)
    if Kind.LOAD.value <= kind <= Kind.LOAD_SIGNED_HALF.value:
        r[op.base] = total
        r[op.rd] = load(core, chip, kind, address)
        if op.rd != PC or core.halt:
            return False
        core.status = core.status & ~THUMB | THUMB * (r[PC] & 1)
        return True
    if Kind.STORE.value <= kind <= Kind.STORE_HALF.value:
        size = 4 if kind == Kind.STORE.value else 2 if kind == Kind.STORE_HALF.value else 1
        bus.write(core, chip, address, size, r[op.rd])
        r[op.base] = total
    elif Kind.LOAD_MANY.value <= kind <= Kind.STORE_MANY.value:
        return _transfer_many(core, chip, op, total, address)
    elif kind == Kind.SWAP.value:
        is_byte, address = op.options & option.ONE_BYTE, r[op.rn]
        old = load(core, chip, Kind.LOAD_BYTE.value if is_byte else Kind.LOAD.value, address)
        bus.write(core, chip, address, 1 if is_byte else 4, b)
        r[op.rd] = old
    elif kind == Kind.READ_STATUS.value:
        is_saved = op.options & option.SAVED_STATUS
        r[op.rd] = core.saved_status[modes.bank_of(core.status)] if is_saved else core.status
    elif kind == Kind.WRITE_STATUS.value:
        _write_status(core, op.options, b)
    elif kind == Kind.WAIT_FOR_INTERRUPT.value:
        core.is_asleep = 1
        core.fell_asleep = core.now
        core.deadline = 0
    else:
        own_address = r[PC] - (4 if core.status & THUMB else 8)
        cause = Halt.BAD_JUMP if kind == Kind.PAST_THE_END.value else Halt.UNDEFINED_INSTRUCTION
        bus.halt(core, cause.value, own_address)
    return False


@inlined
def load(core: Any, chip: Any, kind: int, address: int) -> int:
    """Return what one of the kinds of load reads, from any address."""
    size = 4 if kind == Kind.LOAD.value else 2
    if kind == Kind.LOAD_BYTE.value or kind == Kind.LOAD_SIGNED_BYTE.value:
        size = 1
    value = bus.read(core, chip, address, size)
    if size == 4:  # an ARMv5 rotates a word that is read from between two words
        return (value >> 8 * (address & 3) | value << 32 - 8 * (address & 3)) & WORD
    is_signed = kind >= Kind.LOAD_SIGNED_BYTE.value
    return alu.sign_extended(value, 8 * size) & WORD if is_signed else value


@compiled
def _transfer_many(core: Any, chip: Any, op: Any, total: int, address: int) -> bool:
    r = core.registers
    status = core.status
    is_load = op.kind == Kind.LOAD_MANY.value
    if is_load:  # a base that is also loaded keeps what is loaded
        r[op.base] = total + op.base_step & WORD
    if op.options & option.USER_REGISTERS:
        modes.set_status(core, status & ~MODE_BITS | _SYSTEM_MODE)
    for register in range(PC + 1):
        if int64(op.register_list) >> register & 1:
            if is_load:
                r[register] = load(core, chip, int64(Kind.LOAD.value), address & ~3)
            else:
                bus.write(core, chip, address, int64(4), r[register])
            address = address + 4 & WORD
    modes.set_status(core, status)
    if not is_load:
        r[op.base] = total + op.base_step & WORD
    if not (is_load and op.register_list >> PC) or core.halt:
        return False
    if op.options & option.RETURNS:
        return_from_exception(core)
    else:
        core.status = status & ~THUMB | THUMB * (r[PC] & 1)
    return True


@compiled
def _write_status(core: Any, options: int, value: int) -> None:
    mask = CONTROL_BITS * (options & option.CONTROL_FIELD != 0)
    mask |= FLAG_BITS * (options & option.FLAGS_FIELD != 0)
    if options & option.SAVED_STATUS:
        bank = modes.bank_of(core.status)
        core.saved_status[bank] = core.saved_status[bank] & ~mask | value & mask
    else:
        mask &= ~THUMB if core.status & 15 else FLAG_BITS  # user mode may change only the flags
        modes.set_status(core, core.status & ~mask | value & mask)


@compiled
def tap(core: Any, chip: Any, place: int) -> None:
    """Let the taps of the op at this place look (see `program.Tap`)."""
    for number in range(MOST_TAPS):
        own = _tap_in(core.program + TAPS_OFFSET, number)
        if own.op == place and own.payload == STAMP:
            core.stamp = _probe(core, own.key)
        elif own.op == place and own.payload == COUNT:
            core.stamp += 1
        elif own.op == place:
            log_event(core, chip, Sent.TAP.value, _probe(core, own.key), _probe(core, own.payload))


@compiled
def _probe(core: Any, source: int) -> int:
    if source < ON_STACK:
        return core.registers[source & 15]
    return pointers.read_word(core.dtcm + (core.registers[SP] + source - ON_STACK & DTCM_BYTES - 4))
