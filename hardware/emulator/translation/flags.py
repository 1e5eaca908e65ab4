"""The flags N, Z, C and V of translated code, worked out only where something reads them."""

from collections.abc import Callable
from typing import NamedTuple

from pynn_neuromap.hardware.emulator.arm import CONDITIONS
from pynn_neuromap.hardware.emulator.translation.llvm_text import Code, Value

Later = Callable[[], Value]  # writes the code for a value, at the place where it is called
FORMS = "i64", "i1", "i1"  # of the three values that `Flags.values` gives
_TOP_BIT = -1 << 63
# By ARM's number for a condition: what it means after a comparison, where it has such a meaning.
_RELATIONS = "eq", "ne", "uge", "ult", "", "", "", "", "ugt", "ule", "sge", "slt", "sgt", "sle"


class Flags(NamedTuple):
    """How to work out the flags."""

    result: Later  # 64 bits, which are negative for N, and whose lower word is 0 for Z
    carry: Later
    overflow: Later
    compared: tuple[Value, Value] | None = None  # the operands, if a subtraction has set them all

    def values(self) -> tuple[Value, Value, Value]:
        return self.result(), self.carry(), self.overflow()


def known(result: Value, carry: Value, overflow: Value) -> Flags:
    """Return flags whose values the code has already."""
    return Flags(lambda: result, lambda: carry, lambda: overflow)


def of_logic(code: Code, result: Value, carry: Later, before: Flags) -> Flags:
    """Return the flags after a logical operation, which leaves V as it was."""
    return Flags(lambda: code.widened(result, is_signed=True), carry, before.overflow)


def of_long(code: Code, result: Value, before: Flags) -> Flags:
    """Return the flags after a multiplication with a result of 64 bits."""

    def sign_and_zero() -> Value:
        is_not_zero = code.let(f"zext i1 {code.test('ne', result, 0, 'i64')} to i64")
        return code.long("or", code.long("and", result, _TOP_BIT), is_not_zero)

    return Flags(sign_and_zero, before.carry, before.overflow)


def of_sum(code: Code, a: Value, b: Value, result: Value) -> Flags:
    """Return the flags of a + b."""
    return Flags(
        lambda: code.widened(result, is_signed=True),
        lambda: code.test("ult", result, a),
        lambda: _overflow(code, "sadd", a, b),
    )


def of_difference(code: Code, a: Value, b: Value, result: Value) -> Flags:
    """Return the flags of a - b."""
    return Flags(
        lambda: code.widened(result, is_signed=True),
        lambda: code.test("uge", a, b),
        lambda: 0 if b == 0 else _overflow(code, "ssub", a, b),
        compared=(a, b),
    )


def of_sum_with_carry(code: Code, a: Value, b: Value, carry: Value, result: Value) -> Flags:
    """Return the flags of a + b + carry."""

    def carry_out() -> Value:
        return code.either(carry, code.test("ule", result, a), code.test("ult", result, a), "i1")

    def overflow() -> Value:
        both = code.word("and", code.word("xor", a, result), code.word("xor", b, result))
        return code.test("slt", both, 0)

    return Flags(lambda: code.widened(result, is_signed=True), carry_out, overflow)


def of_status(code: Code, status: Value) -> Flags:
    """Return the flags that a status word holds."""

    def sign_and_zero() -> Value:
        sign = code.long("shl", code.widened(code.word("lshr", status, 31)), 63)
        is_not_zero = code.word("and", code.word("xor", status, 1 << 30), 1 << 30)
        return code.long("or", sign, code.widened(is_not_zero))

    return Flags(
        sign_and_zero, lambda: code.has_any(status, 1 << 29), lambda: code.has_any(status, 1 << 28)
    )


def as_status(code: Code, flags: Flags) -> Value:
    """Return the flags as the top four bits of a word."""
    result, carry, overflow = flags.values()
    bits = code.test("slt", result, 0, "i64"), code.test("eq", code.low_word(result), 0)
    word: Value = 0
    for place, bit in zip((31, 30, 29, 28), (*bits, carry, overflow), strict=True):
        word = code.word("or", word, code.word("shl", code.let(f"zext i1 {bit} to i32"), place))
    return word


def chosen(code: Code, condition: Value, new: Flags, old: Flags) -> Flags:
    """Return the flags after an instruction that sets them only if a condition holds."""
    values = zip(new.values(), old.values(), FORMS, strict=True)
    return known(*(code.either(condition, *each) for each in values))


def holds(code: Code, flags: Flags, condition: int) -> Value:
    """Return one bit that says whether an op with this `condition` runs."""
    number = CONDITIONS.index(condition)
    if flags.compared and _RELATIONS[number]:
        return code.test(_RELATIONS[number], *flags.compared)

    def zero() -> Value:
        return code.test("eq", code.low_word(flags.result()), 0)

    def negative() -> Value:
        return code.test("slt", flags.result(), 0, "i64")

    def at_least() -> Value:
        return code.test("eq", negative(), flags.overflow(), "i1")

    tests: tuple[Later, ...] = (
        *(zero, flags.carry, negative, flags.overflow),
        lambda: code.test("ugt", flags.carry(), zero(), "i1"),  # C, and not Z
        at_least,
        lambda: code.test("ugt", at_least(), zero(), "i1"),
    )
    value = tests[number >> 1]()
    return code.let(f"xor i1 {value}, 1") if number & 1 else value  # an odd one is the opposite


def _overflow(code: Code, operation: str, a: Value, b: Value) -> Value:
    pair = code.let(f"call {{i32, i1}} @llvm.{operation}.with.overflow.i32(i32 {a}, i32 {b})")
    return code.let(f"extractvalue {{i32, i1}} {pair}, 1")
