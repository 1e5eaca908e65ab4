"""Write a function in LLVM's language, as text.

llvmlite's own builder makes an object of every instruction, which would take longer than LLVM takes
to compile them.
"""

import operator
from collections.abc import Callable

from pynn_neuromap.hardware.emulator.state import WORD

# A number that is known already, or the name of one that the code works out.
Value = int | str

_FOLDED: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "shl": operator.lshift,
    "lshr": operator.rshift,
}
# What a module that holds these functions must declare. `!0` marks a branch that is seldom taken.
DECLARATIONS = """
declare i32 @llvm.ctlz.i32(i32, i1)
declare i32 @llvm.fshr.i32(i32, i32, i32)
declare i32 @llvm.umin.i32(i32, i32)
declare i32 @llvm.sadd.sat.i32(i32, i32)
declare i32 @llvm.ssub.sat.i32(i32, i32)
declare {i32, i1} @llvm.sadd.with.overflow.i32(i32, i32)
declare {i32, i1} @llvm.ssub.with.overflow.i32(i32, i32)
!0 = !{!"branch_weights", i32 1, i32 1000}
"""


class Code:
    """The body of one function. Values have 32 bits unless a method says otherwise."""

    def __init__(self) -> None:
        self.lines = ["start:"]
        self.block = "start"  # the label of the basic block that is being written
        self._n_names = 0

    def do(self, instruction: str) -> None:
        """Add an instruction that has no result."""
        self.lines.append(instruction)

    def let(self, instruction: str) -> str:
        """Add an instruction, and return the name of its result."""
        self._n_names += 1
        self.lines.append(f"%v{self._n_names} = {instruction}")
        return f"%v{self._n_names}"

    def word(self, operation: str, a: Value, b: Value) -> Value:
        """Return the result of one of LLVM's operations on two words, as a number if it can."""
        if isinstance(a, int) and isinstance(b, int) and operation in _FOLDED:
            return _FOLDED[operation](a, b) & WORD
        if b == 0 and operation not in ("and", "mul"):
            return a
        if a == 0 and operation in ("add", "or", "xor"):
            return b
        return self.let(f"{operation} i32 {a}, {b}")

    def long(self, operation: str, a: Value, b: Value) -> str:
        """Return the result of an operation on two values of 64 bits."""
        return self.let(f"{operation} i64 {a}, {b}")

    def widened(self, word: Value, is_signed: bool = False) -> str:
        """Return a word in 64 bits."""
        return self.let(f"{'sext' if is_signed else 'zext'} i32 {word} to i64")

    def low_word(self, long: Value) -> str:
        return self.let(f"trunc i64 {long} to i32")

    def test(self, relation: str, a: Value, b: Value, form: str = "i32") -> str:
        """Return one bit that says whether `a` and `b` stand in one of LLVM's relations."""
        return self.let(f"icmp {relation} {form} {a}, {b}")

    def has_any(self, word: Value, bits: Value) -> str:
        """Return one bit that says whether a word has any of these bits set."""
        return self.test("ne", self.word("and", word, bits), 0)

    def either(self, condition: Value, a: Value, b: Value, form: str = "i32") -> Value:
        """Return `a` if the condition holds, and otherwise `b`."""
        return a if a == b else self.let(f"select i1 {condition}, {form} {a}, {form} {b}")

    def fork(self, condition: Value, is_seldom: bool = False) -> str:
        """Begin a block that runs if the condition holds. Return the label of the other way."""
        taken, other = self.new_label(), self.new_label()
        hint = ", !prof !0" * is_seldom
        self.do(f"br i1 {condition}, label %{taken}, label %{other}{hint}")
        self.begin(taken)
        return other

    def new_label(self) -> str:
        self._n_names += 1
        return f"b{self._n_names}"

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self.block = label

    def go_to(self, label: str) -> str:
        """End this block with a jump, and return its own label."""
        self.do(f"br label %{label}")
        return self.block

    def joined(self, ways: dict[str, Value], form: str = "i32") -> Value:
        """Return, at the start of a block, the value that belongs to the block that led here."""
        if len(set(ways.values())) == 1:
            return next(iter(ways.values()))
        return self.let(f"phi {form} " + ", ".join(f"[{v}, %{way}]" for way, v in ways.items()))
