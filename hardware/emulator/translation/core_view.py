"""A core as translated code sees it, part of the way through a path.

Every write to a register goes to the core's record at once, so a path can be left at any point. The
clock, the count of instructions and the flags stay in the host's registers: each native function
takes them as arguments, and passes them on to the next.
"""

import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pynn_neuromap.hardware.emulator.state import CORE, DISCARD, NATIVE, ZERO
from pynn_neuromap.hardware.emulator.translation import flags
from pynn_neuromap.hardware.emulator.translation.llvm_text import Code, Value

# GHC's calling convention saves no registers, which suits functions that only jump to each other.
# On other processors it gives a function no stack, so there they use C's.
_IS_X86 = platform.machine() == "x86_64" and sys.platform != "win32"
CONVENTION = "ghccc" if _IS_X86 else "ccc"
# `target` is an address, with 1 added for Thumb code. `dtcm` is where address 0 would be.
PARAMETERS = (
    "ptr %registers, ptr %dtcm, i64 %now, i64 %count, i64 %result, i1 %carry, i1 %overflow, "
    "i32 %target"
)
# Fields are addressed from the registers, so that the commonest need offsets of only one byte.
REGISTERS_OFFSET = CORE.fields["registers"][1]  # type: ignore[index]


class Progress(NamedTuple):
    """How far a path has come."""

    now: Value  # the core's clock, less `clocks`
    clocks: int
    n_instructions: int  # since the path began
    flags: flags.Flags


class CoreView:
    """Writes the code that reads and changes a core, and remembers the values that it has."""

    def __init__(self) -> None:
        self.code = Code()
        self.progress = Progress("%now", 0, 0, flags.known("%result", "%carry", "%overflow"))
        self.known: dict[int, Value] = {}  # by register

    @property
    def flags(self) -> flags.Flags:
        return self.progress.flags

    def advance(self, clocks: int = 0, n_instructions: int = 0) -> None:
        self.progress = self.progress._replace(
            clocks=self.progress.clocks + clocks,
            n_instructions=self.progress.n_instructions + n_instructions,
        )

    def change(self, **changes: object) -> None:
        """Replace some fields of the `Progress`."""
        self.progress = self.progress._replace(**changes)  # type: ignore[arg-type]

    def now(self) -> Value:
        now, clocks, *_ = self.progress
        return self.code.long("add", now, clocks) if clocks else now

    def read(self, register: int) -> Value:
        if register == ZERO:
            return 0
        if register not in self.known:
            self.known[register] = self.load_word("registers", register)
        return self.known[register]

    def write(self, register: int, value: Value) -> None:
        if register != DISCARD:
            self.known[register] = value
            self.store("registers", self.code.widened(value), register)

    def address_of(self, field: str, index: int = 0) -> str:
        """Return a pointer to a field of the core's record."""
        offset = CORE.fields[field][1] - REGISTERS_OFFSET + 8 * index  # type: ignore[index]
        return self.code.let(f"getelementptr i8, ptr %registers, i64 {offset}")

    def load(self, field: str, index: int = 0, form: str = "i64") -> str:
        return self.code.let(f"load {form}, ptr {self.address_of(field, index)}")

    def load_word(self, field: str, index: int = 0) -> str:
        return self.load(field, index, "i32")  # the host is little-endian

    def store(self, field: str, long: Value, index: int = 0) -> None:
        self.code.do(f"store i64 {long}, ptr {self.address_of(field, index)}")

    def serve(self, service: str, *words: Value) -> str:
        """Call a function of `services.py`, and return its result of 64 bits."""
        code, offset = self.code, NATIVE.fields[service][1]  # type: ignore[index]
        slot = code.let(f"getelementptr i8, ptr {self.load('native', form='ptr')}, i64 {offset}")
        core = self.address_of(CORE.names[0])  # type: ignore[index]
        arguments = "".join(f", i64 {code.widened(each)}" for each in words)
        return code.let(f"call i64 {code.let(f'load ptr, ptr {slot}')}(ptr {core}{arguments})")

    def is_due(self) -> str:
        """Return one bit that says whether the core has reached its deadline."""
        return self.code.test("sge", self.now(), self.load("deadline"), "i64")

    def is_interrupted(self, status: Value) -> str:
        """Return one bit that says whether this status lets a waiting interrupt in."""
        return self.code.has_any(self.load_word("requests"), self.code.word("xor", status, -1))

    def hand_to(self, function: str, target: Value = "undef") -> None:
        """End this block with a jump to another native function."""
        code, n_instructions = self.code, self.progress.n_instructions
        now, count = self.now(), code.long("add", "%count", n_instructions)
        result, carry, overflow = self.flags.values()
        outcome = code.let(
            f"musttail call {CONVENTION} i64 {function}(ptr %registers, ptr %dtcm, i64 {now}, "
            f"i64 {count}, i64 {result}, i1 {carry}, i1 {overflow}, i32 {target})"
        )
        code.do(f"ret i64 {outcome}")

    @contextmanager
    def leaving_if(self, condition: Value, is_seldom: bool = True) -> Iterator[None]:
        """Within this, write a side exit, which must end in `hand_to`."""
        progress, known = self.progress, dict(self.known)
        other = self.code.fork(condition, is_seldom)
        yield
        self.progress, self.known = progress, known
        self.code.begin(other)

    def as_function(self, name: str, linkage: str = "") -> str:
        body = "\n".join(self.code.lines)
        return f"define {linkage} {CONVENTION} i64 {name}({PARAMETERS}) nounwind {{\n{body}\n}}"


class Junction:
    """A place where several ways through one instruction meet again."""

    def __init__(self, core: CoreView) -> None:
        self._core, self._label = core, core.code.new_label()
        self._start = core.progress, dict(core.known)
        self._ways: dict[str, tuple[Progress, dict[int, Value]]] = {}

    def arrive(self, sets_flags: bool = False) -> None:
        """End one way here, and go back to how things stood before it, for the next."""
        core, start = self._core, self._start[0]
        core.advance(-start.clocks)  # so that a way which takes no time needs no sum
        core.change(now=core.now(), clocks=start.clocks)
        if sets_flags:
            core.change(flags=flags.known(*core.flags.values()))
        self._ways[core.code.go_to(self._label)] = core.progress, core.known
        core.progress, core.known = start, dict(self._start[1])

    def join(self, sets_flags: bool = False) -> None:
        """Go on from the junction. Registers that only some ways know will be read again."""
        core, code, ways = self._core, self._core.code, self._ways
        code.begin(self._label)
        core.progress, _ = next(iter(ways.values()))
        core.change(now=code.joined({way: each.now for way, (each, _) in ways.items()}, "i64"))
        if sets_flags:
            values = zip(*(each.flags.values() for each, _ in ways.values()), strict=True)
            joined = (
                code.joined(dict(zip(ways, each, strict=True)), form)
                for each, form in zip(values, flags.FORMS, strict=True)
            )
            core.change(flags=flags.known(*joined))
        everywhere = set.intersection(*(set(known) for _, known in ways.values()))
        core.known = {
            register: code.joined({way: known[register] for way, (_, known) in ways.items()})
            for register in sorted(everywhere)
        }
