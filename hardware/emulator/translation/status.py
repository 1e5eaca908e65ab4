"""Native code for the ops that read or write a status register."""

from pynn_neuromap.hardware.emulator import micro_ops as option
from pynn_neuromap.hardware.emulator.modes import BANKS
from pynn_neuromap.hardware.emulator.state import (
    CONTROL_BITS,
    FLAG_BITS,
    LR,
    MODE_BITS,
    THUMB,
    WORD,
)
from pynn_neuromap.hardware.emulator.translation import flags
from pynn_neuromap.hardware.emulator.translation.arithmetic import operand
from pynn_neuromap.hardware.emulator.translation.core_view import CoreView
from pynn_neuromap.hardware.emulator.translation.instruction import Instruction, stop_if_due
from pynn_neuromap.hardware.emulator.translation.llvm_text import Code, Value
from pynn_neuromap.hardware.emulator.translation.runtime import STOP, whole_status

_BANKED = range(8, LR + 1)  # the registers of which some mode has its own


def read_status(core: CoreView, instruction: Instruction) -> None:
    """Do MRS."""
    if instruction.op.options & option.SAVED_STATUS:
        value: Value = core.code.let(f"load i32, ptr {_saved_status(core)}")
    else:
        value = whole_status(core, instruction.is_thumb)
    core.write(instruction.op.rd, value)
    stop_if_due(core, instruction)


def write_status(core: CoreView, instruction: Instruction) -> None:
    """Do MSR."""
    code, options, value = core.code, instruction.op.options, operand(core, instruction.op)
    mask = CONTROL_BITS * bool(options & option.CONTROL_FIELD)
    mask |= FLAG_BITS * bool(options & option.FLAGS_FIELD)
    if options & option.SAVED_STATUS:
        saved = _saved_status(core)
        merged = _merged(code, code.let(f"load i32, ptr {saved}"), value, mask)
        code.do(f"store i32 {merged}, ptr {saved}")
        stop_if_due(core, instruction)
        return
    old = core.load_word("status")
    is_privileged = code.has_any(old, 15)  # user mode may change only the flags
    new = _merged(code, old, value, code.either(is_privileged, mask & ~THUMB, mask & FLAG_BITS))
    _set_status(core, old, new)
    if options & option.FLAGS_FIELD:
        core.change(flags=flags.of_status(code, value))
    with core.leaving_if(code.let(f"or i1 {core.is_due()}, {core.is_interrupted(new)}")):
        core.hand_to(STOP, instruction.following)


def return_from_exception(core: CoreView, address: Value) -> Value:
    """Restore the saved status. Return the target, whose lowest bit is from that status."""
    code = core.code
    saved = code.let(f"load i32, ptr {_saved_status(core)}")
    _set_status(core, core.load_word("status"), saved)
    core.change(flags=flags.of_status(code, saved))
    is_thumb = code.word("and", code.word("lshr", saved, THUMB.bit_length() - 1), 1)
    return code.word("or", code.word("and", address, WORD - 1), is_thumb)


def _merged(code: Code, old: Value, new: Value, mask: Value) -> Value:
    return code.word("xor", old, code.word("and", code.word("xor", old, new), mask))


def _saved_status(core: CoreView) -> str:
    """Return a pointer to the SPSR of the present mode, as `modes.bank_of` finds it."""
    code = core.code
    digit = code.long("shl", code.long("and", core.load("status"), 15), 2)
    bank = code.long("and", code.long("lshr", BANKS, digit), 15)
    return code.let(f"getelementptr i64, ptr {core.address_of('saved_status')}, i64 {bank}")


def _set_status(core: CoreView, old: Value, new: Value) -> None:
    code = core.code
    same_mode = code.fork(code.has_any(code.word("xor", old, new), MODE_BITS))
    core.serve("set_status", new)
    code.go_to(same_mode)
    code.begin(same_mode)
    core.store("status", code.widened(new))
    core.known = {each: value for each, value in core.known.items() if each not in _BANKED}
