"""The processor's modes: their banked registers, and the entry into an interrupt."""

from typing import Any

from pynn_neuromap.hardware.emulator.pointers import compiled
from pynn_neuromap.hardware.emulator.state import (
    FIQ_MASKED,
    FIQ_MODE,
    IRQ_MASKED,
    IRQ_MODE,
    LR,
    MODE_BITS,
    PC,
    SP,
    THUMB,
)

_IRQ_VECTOR, _FIQ_VECTOR = 0x18, 0x1C
_FIQ_BANK = 1
# By the lowest four bits of a mode: user and system 0, FIQ 1, IRQ 2, supervisor 3, abort 4 and
# undefined 5. One hexadecimal digit each, from the right.
BANKS = 0x0000_5000_4000_3210
_ENTRY_CLOCKS = 2  # estimated, as for a jump


@compiled
def bank_of(status: int) -> int:
    """Return the bank of registers that belongs to the mode in a status word."""
    return BANKS >> 4 * (status & 15) & 15


@compiled
def set_status(core: Any, status: int) -> None:
    """Write the CPSR, and bring in the registers of the mode that it names."""
    old = bank_of(core.status)
    new = bank_of(status)
    registers = core.registers
    core.status = status
    if old == new:
        return
    core.banked_sp[old] = registers[SP]
    core.banked_lr[old] = registers[LR]
    registers[SP] = core.banked_sp[new]
    registers[LR] = core.banked_lr[new]
    if old == _FIQ_BANK or new == _FIQ_BANK:
        for place in range(5):
            other = core.other_high_registers[place]
            core.other_high_registers[place] = registers[8 + place]
            registers[8 + place] = other


@compiled
def take_interrupt(core: Any) -> None:
    """Enter the interrupt that the controller asks for, unless the program has masked it."""
    before = core.status
    asked = core.requests & ~before
    if not asked:
        return
    is_fast = asked & FIQ_MASKED
    mode = FIQ_MODE | FIQ_MASKED if is_fast else IRQ_MODE
    set_status(core, before & ~(MODE_BITS | THUMB) | mode | IRQ_MASKED)
    core.saved_status[bank_of(core.status)] = before
    core.registers[LR] = core.registers[PC] + 4
    core.registers[PC] = _FIQ_VECTOR if is_fast else _IRQ_VECTOR
    core.now += _ENTRY_CLOCKS
