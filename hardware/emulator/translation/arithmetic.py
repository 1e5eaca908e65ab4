"""Native code for the ops that only compute: `alu.py` and `micro_ops.py` say what they mean."""

from typing import NamedTuple

from pynn_neuromap.hardware.emulator import micro_ops as option
from pynn_neuromap.hardware.emulator.micro_ops import Kind, MicroOp, Shift
from pynn_neuromap.hardware.emulator.state import SATURATED, WORD, ZERO
from pynn_neuromap.hardware.emulator.translation import flags
from pynn_neuromap.hardware.emulator.translation.core_view import CoreView
from pynn_neuromap.hardware.emulator.translation.flags import Flags, Later
from pynn_neuromap.hardware.emulator.translation.llvm_text import Code, Value

_LOGIC = {
    **dict.fromkeys((Kind.AND, Kind.AND_FLAGS), "and"),
    **dict.fromkeys((Kind.OR, Kind.OR_FLAGS), "or"),
    **dict.fromkeys((Kind.XOR, Kind.XOR_FLAGS), "xor"),
}
_SETTING_FLAGS = Kind.ADD_FLAGS, Kind.AND_FLAGS, Kind.OR_FLAGS, Kind.XOR_FLAGS


class Outcome(NamedTuple):
    """What an op would change, if its condition held."""

    result: Value  # for rd
    flags: Flags | None = None
    upper_word: Value | None = None  # for rn
    saturates: Value | None = None  # one bit


def is_arithmetic(op: MicroOp) -> bool:
    """Say whether `compute` knows an op."""
    return Kind.ADD <= op.kind <= Kind.COUNT_LEADING_ZEROS


def compute(core: CoreView, op: MicroOp) -> Outcome:
    """Write the code for an op's results, and change nothing in the core."""
    code = core.code
    if op.kind == Kind.ADD:
        return Outcome(total(core, op))
    if op.kind == Kind.MULTIPLY_HALVES:
        return _multiply_halves(core, op)
    if op.kind == Kind.ADD_SATURATING:
        return _add_saturating(core, op)
    if op.kind in (Kind.MULTIPLY, Kind.MULTIPLY_LONG):
        return _multiply(core, op)
    shifted, carry = _shifted(core, op)
    if op.kind == Kind.COUNT_LEADING_ZEROS:
        return Outcome(code.let(f"call i32 @llvm.ctlz.i32(i32 {shifted}, i1 0)"))
    a = core.read(op.rn)
    if op.kind == Kind.ADD_FLAGS and op.carry:  # a + ~b + 1
        return _difference(code, a, code.word("xor", shifted, op.constant ^ WORD))
    b = code.word("xor", shifted, op.constant)
    if op.kind == Kind.ADD_FLAGS:
        return Outcome(result := code.word("add", a, b), flags.of_sum(code, a, b, result))
    if op.kind == Kind.ADD_GENERAL:
        outcome = _add_general(core, op, a, b)
        return outcome if op.options & option.SETS_FLAGS else Outcome(outcome.result)
    result = code.word(_LOGIC[Kind(op.kind)], a, b)
    sets_flags = op.kind in _SETTING_FLAGS
    return Outcome(result, flags.of_logic(code, result, carry, core.flags) if sets_flags else None)


def apply(core: CoreView, op: MicroOp, outcome: Outcome, condition: Value | None) -> None:
    """Give the core an op's results, if the condition holds. This needs no branch."""
    code = core.code
    for register, value in ((op.rn, outcome.upper_word), (op.rd, outcome.result)):
        if value is not None and register < ZERO:
            if condition is not None:
                value = code.either(condition, value, core.read(register))
            core.write(register, value)
    if outcome.flags and condition is None:
        core.change(flags=outcome.flags)
    elif outcome.flags and condition is not None:
        core.change(flags=flags.chosen(code, condition, outcome.flags, core.flags))
    if (saturates := outcome.saturates) is not None:
        if condition is not None:
            saturates = code.let(f"and i1 {saturates}, {condition}")
        bit = code.either(saturates, SATURATED, 0, "i64")
        core.store("status", code.long("or", core.load("status"), bit))


def operand(core: CoreView, op: MicroOp) -> Value:
    """Return an op's second operand."""
    return core.code.word("xor", _shifted(core, op)[0], op.constant)


def total(core: CoreView, op: MicroOp) -> Value:
    """Return the sum of an op's operands and its carry."""
    code, a = core.code, core.read(op.rn)
    shifted, _ = _shifted(core, op)
    if op.carry:
        return code.word("sub", a, code.word("xor", shifted, op.constant ^ WORD))
    return code.word("add", a, code.word("xor", shifted, op.constant))


def _difference(code: Code, a: Value, b: Value) -> Outcome:
    return Outcome(result := code.word("sub", a, b), flags.of_difference(code, a, b, result))


def _add_general(core: CoreView, op: MicroOp, a: Value, b: Value) -> Outcome:
    code = core.code
    if not op.options & option.WITH_CARRY:  # ~a + b + 1
        return _difference(code, b, a)
    a = code.word("xor", a, WORD if op.options & option.INVERTS_A else 0)
    carry = core.flags.carry()
    result = code.word("add", code.word("add", a, b), code.let(f"zext i1 {carry} to i32"))
    return Outcome(result, flags.of_sum_with_carry(code, a, b, carry, result))


def _shifted(core: CoreView, op: MicroOp) -> tuple[Value, Later]:
    """Return the barrel shifter's result and its carry."""
    code, value, carry = core.code, core.read(op.rm), core.flags.carry
    shift = op.shift & ~Shift.TAPPED
    if shift == Shift.NONE and op.left == 32:
        return code.word("ashr", value, op.right - 32), carry
    if shift == Shift.NONE:
        return code.word("lshr", code.word("shl", value, op.left), op.right), carry
    if shift == Shift.CONSTANT:
        return value, lambda: op.amount
    if shift == Shift.THROUGH_CARRY:
        top = code.either(carry(), 1 << 31, 0)
        return code.word("or", code.word("lshr", value, 1), top), lambda: code.has_any(value, 1)
    amount = code.word("add", code.word("and", core.read(op.rs), 255), op.amount)
    result, carry_out = _shifted_by(code, shift, value, amount)
    if isinstance(amount, int):
        return result, carry_out if amount else carry
    return result, lambda: code.either(code.test("eq", amount, 0), carry(), carry_out(), "i1")


def _shifted_by(code: Code, shift: int, value: Value, amount: Value) -> tuple[Value, Later]:
    """The carry is that of an amount from 1 to 255."""
    if shift == Shift.ROTATE:
        result = code.let(f"call i32 @llvm.fshr.i32(i32 {value}, i32 {value}, i32 {amount})")
        return result, lambda: code.test("slt", result, 0)
    operation = {Shift.LEFT: "shl", Shift.RIGHT: "lshr", Shift.ARITHMETIC: "ashr"}[Shift(shift)]
    if isinstance(amount, int) and 0 < amount < 32:
        last_out = 1 << (32 - amount if shift == Shift.LEFT else amount - 1)
        return code.word(operation, value, amount), lambda: code.has_any(value, last_out)
    # A host shifts by less than its width, so this is done in 64 bits.
    wide = code.widened(value, is_signed=shift == Shift.ARITHMETIC)
    distance = code.widened(code.let(f"call i32 @llvm.umin.i32(i32 {amount}, i32 33)"))
    moved = code.long(operation, wide, distance)

    def carry() -> Value:
        if shift == Shift.LEFT:
            return code.let(f"trunc i64 {code.long('lshr', moved, 32)} to i1")
        one_short = code.long(operation, code.long("shl", wide, 1), distance)
        return code.let(f"trunc i64 {one_short} to i1")

    return code.low_word(moved), carry


def _multiply(core: CoreView, op: MicroOp) -> Outcome:
    code, sets_flags = core.code, op.options & option.SETS_FLAGS
    factors = core.read(op.rm), core.read(op.rs)
    if op.kind == Kind.MULTIPLY:
        result = code.word("add", code.word("mul", *factors), core.read(op.rn))
        new = flags.of_logic(code, result, core.flags.carry, core.flags)
        return Outcome(result, new if sets_flags else None)
    is_signed = bool(op.options & option.SIGNED)
    product = code.long("mul", *(code.widened(each, is_signed) for each in factors))
    if op.options & option.ACCUMULATES:
        product = code.long("add", product, _pair(core, op))
    new = flags.of_long(code, product, core.flags)
    return _split(code, product)._replace(flags=new if sets_flags else None)


def _multiply_halves(core: CoreView, op: MicroOp) -> Outcome:
    code = core.code

    def half(register: int, is_top: int) -> Value:
        at_top = code.word("shl", core.read(register), 0 if is_top else 16)
        return code.widened(code.word("ashr", at_top, 16), is_signed=True)

    factor = half(op.rs, op.options & option.TOP_OF_RS)
    if op.options & option.ALL_OF_RM:
        whole = code.widened(core.read(op.rm), is_signed=True)
        product = code.long("ashr", code.long("mul", whole, factor), 16)
    else:
        product = code.long("mul", half(op.rm, op.options & option.TOP_OF_RM), factor)
    if op.options & option.LONG:
        return _split(code, code.long("add", product, _pair(core, op)))
    low, addend = code.low_word(product), core.read(op.rn)
    result = code.word("add", low, addend)
    overflows = None if op.rn == ZERO else flags.of_sum(code, low, addend, result).overflow()
    return Outcome(result, saturates=overflows)


def _add_saturating(core: CoreView, op: MicroOp) -> Outcome:
    code = core.code

    def clipped(operation: str, a: Value, b: Value) -> tuple[Value, Value]:
        result = code.let(f"call i32 @llvm.s{operation}.sat.i32(i32 {a}, i32 {b})")
        return result, code.test("ne", result, code.word(operation, a, b))

    second: Value = core.read(op.rn)
    was_clipped: Value = 0
    if op.options & option.DOUBLES:
        second, was_clipped = clipped("add", second, second)
    operation = "sub" if op.options & option.SUBTRACTS else "add"
    result, is_clipped = clipped(operation, core.read(op.rm), second)
    return Outcome(result, saturates=code.let(f"or i1 {was_clipped}, {is_clipped}"))


def _pair(core: CoreView, op: MicroOp) -> Value:
    """Return the 64 bits of rn and rd."""
    code = core.code
    upper = code.long("shl", code.widened(core.read(op.rn)), 32)
    return code.long("or", upper, code.widened(core.read(op.rd)))


def _split(code: Code, long: Value) -> Outcome:
    return Outcome(code.low_word(long), upper_word=code.low_word(code.long("lshr", long, 32)))
