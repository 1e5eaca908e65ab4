"""Choose the paths through a binary that become native functions, and write them.

A path has one way in and many out. It follows the way that the interpreter took more often, through
branches and calls, so that what it knows of the registers stays of use.
"""

from collections.abc import Container
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.emulator import micro_ops as option
from pynn_neuromap.hardware.emulator.micro_ops import ALWAYS, FIRST_THUMB_OP, Kind, MicroOp
from pynn_neuromap.hardware.emulator.program import MicroOps
from pynn_neuromap.hardware.emulator.state import (
    ITCM_BYTES,
    JUMP_CLOCKS,
    PC,
    VECTOR_DATA,
    WORD,
)
from pynn_neuromap.hardware.emulator.translation import arithmetic, flags, status, transfers
from pynn_neuromap.hardware.emulator.translation.core_view import CoreView, Junction
from pynn_neuromap.hardware.emulator.translation.instruction import Instruction, publish
from pynn_neuromap.hardware.emulator.translation.llvm_text import DECLARATIONS, Value
from pynn_neuromap.hardware.emulator.translation.runtime import (
    JUMP,
    LOOK_UP,
    STOP,
    shared_functions,
)

# In instructions. Past the first, a path ends where another begins. Longer ones ran no faster.
_LONG_ENOUGH, _LONGEST = 8, 200
_BRANCHES = Kind.BRANCH, Kind.BRANCH_EXCHANGE
_MANY = Kind.LOAD_MANY, Kind.STORE_MANY
_MAY_WRITE_PC = Kind.ADD, Kind.AND, Kind.OR, Kind.XOR, Kind.ADD_GENERAL, Kind.LOAD


class Source(NamedTuple):
    """What there is to translate."""

    itcm: bytes
    ops: MicroOps
    profile: NDArray[np.void]  # of state.PROFILE, for each op
    least_visits: int  # an op that was run less often is left to the interpreter


def name_of(target: int) -> str:
    """Return the name of the function for the path that begins at a target."""
    return f"path_{target:x}"


def write_module(source: Source, done: Container[int]) -> tuple[str, list[int]]:
    """Return LLVM's text for the paths that are not `done` yet, and where they begin."""
    module = _Module(source, done)
    functions = [_Path(module, start).write() for start in module.starts]  # which grow meanwhile
    return "\n".join((DECLARATIONS, *shared_functions(), *functions)), module.starts


class _Module:
    """The paths that are compiled together, and may jump straight to each other."""

    def __init__(self, source: Source, done: Container[int]) -> None:
        self.source, self._done = source, done
        self.visits, self.arrivals, self.rare = (
            source.profile[each].tolist() for each in ("visits", "arrivals", "rare")
        )
        self.starts: list[int] = []
        self._wanted: set[int] = set()
        for place in np.flatnonzero(source.profile["arrivals"] >= source.least_visits).tolist():
            self.function_for(4 * place if place < FIRST_THUMB_OP else _thumb_target(place))

    def op_at(self, target: int) -> MicroOp:
        return MicroOp(*self.source.ops[_place_of(target)].tolist())

    def is_worth_it(self, target: int) -> bool:
        """Say whether an instruction is much used, and can be translated."""
        if target >= ITCM_BYTES or target & ~1 in VECTOR_DATA or target & 3 == 2:
            return False
        is_used = self.visits[_place_of(target)] >= self.source.least_visits
        return is_used and _is_translatable(self.op_at(target))

    def begins_a_path(self, target: int) -> bool:
        return target in self._wanted or target in self._done

    def function_for(self, target: int) -> str | None:
        """Return the function of this module that begins at a target, if it should have one."""
        if target not in self._wanted:
            if target in self._done or not self.is_worth_it(target):
                return None
            self._wanted.add(target)
            self.starts.append(target)
        return f"@{name_of(target)}"


class _Path:
    """Writes one function."""

    def __init__(self, module: _Module, start: int) -> None:
        self._module, self._start, self._core = module, start, CoreView()
        self._passed: set[int] = set()

    def write(self) -> str:
        target: int | None = self._start
        while target is not None:
            if self._ends_before(target):
                self._go_on_at(target)
                break
            self._passed.add(target)
            target = self._translate(target)
        return self._core.as_function(f"@{name_of(self._start)}")

    def _ends_before(self, target: int) -> bool:
        module, length = self._module, len(self._passed)
        if length >= _LONG_ENOUGH and module.begins_a_path(target):
            return True
        return target in self._passed or length >= _LONGEST or not module.is_worth_it(target)

    def _go_on_at(self, target: int) -> None:
        if function := self._module.function_for(target):
            self._core.hand_to(function)
        else:
            self._core.hand_to(LOOK_UP, target)

    def _translate(self, target: int) -> int | None:
        """Write one instruction. Return the next on this path, or None if the path has ended."""
        module, core, place = self._module, self._core, _place_of(target)
        op, is_first = module.op_at(target), len(self._passed) == 1
        leaves_dtcm = module.rare[place] > 0
        instruction = Instruction(op, target, place, is_first, leaves_dtcm, core.progress)
        if instruction.is_tapped:  # it must not be handed back, as it would be tapped twice
            instruction = instruction._replace(leaves_dtcm=True)
        core.known[PC] = instruction.pc
        core.advance(clocks=1, n_instructions=1)  # as much as if its condition fails
        if op.condition == ALWAYS:
            return self._follow(instruction, self._execute(instruction))
        condition = flags.holds(core.code, core.flags, op.condition)
        if _jumps(op):
            return self._branch(instruction, condition)
        if arithmetic.is_arithmetic(op) and not instruction.is_tapped:
            arithmetic.apply(core, op, arithmetic.compute(core, op), condition)
            if op.clocks > 1:
                more = core.code.either(condition, op.clocks - 1, 0, "i64")
                core.change(now=core.code.long("add", core.progress.now, more))
            return instruction.following
        junction, skipped = Junction(core), core.code.fork(condition)
        self._execute(instruction)
        sets_flags = core.flags is not instruction.before.flags
        junction.arrive(sets_flags)
        core.code.begin(skipped)
        junction.arrive(sets_flags)
        junction.join(sets_flags)
        return instruction.following

    def _branch(self, instruction: Instruction, condition: Value) -> int | None:
        """Write a jump that has a condition. The less used way leaves the path."""
        module, core, after = self._module, self._core, instruction.place + 1
        n_not_taken = module.visits[after] - module.arrivals[after]
        n_visits = module.visits[instruction.place]
        if 2 * n_not_taken >= n_visits:
            with core.leaving_if(condition, is_seldom=n_not_taken > 0.95 * n_visits):
                self._leave_by_jump(instruction, self._execute(instruction))
            return instruction.following
        fails = core.code.let(f"xor i1 {condition}, 1")
        with core.leaving_if(fails, is_seldom=n_not_taken < 0.05 * n_visits):
            self._go_on_at(instruction.following)
        return self._follow(instruction, self._execute(instruction))

    def _follow(self, instruction: Instruction, target: Value | None) -> int | None:
        """Stay on the path after an instruction that has run, if its target is known."""
        if target is None:
            return instruction.following
        if isinstance(target, str) or _may_be_interrupted(instruction):
            self._leave_by_jump(instruction, target)
            return None
        with self._core.leaving_if(self._core.is_due()):
            self._core.hand_to(STOP, target)
        return target

    def _leave_by_jump(self, instruction: Instruction, target: Value | None) -> None:
        assert target is not None
        core = self._core
        if _may_be_interrupted(instruction):
            with core.leaving_if(core.is_interrupted(core.load_word("status"))):
                core.hand_to(STOP, target)
        if isinstance(target, int) and (function := self._module.function_for(target)):
            with core.leaving_if(core.is_due()):
                core.hand_to(STOP, target)
            core.hand_to(function)
        else:
            core.hand_to(JUMP, target)

    def _execute(self, instruction: Instruction) -> Value | None:
        """Write an instruction whose condition holds. Return its target, if it is a jump."""
        core, op = self._core, instruction.op
        core.advance(op.clocks - 1)
        if instruction.is_tapped:
            publish(core, instruction)
            core.serve("tap", instruction.place)
        if _jumps(op):
            target = self._target_of(instruction)
            core.advance(JUMP_CLOCKS)
            is_between_words = isinstance(target, int) and target & 3 == 2  # as Thumb's BLX may be
            return core.code.word("sub", target, 2 * is_between_words)
        if arithmetic.is_arithmetic(op):
            arithmetic.apply(core, op, arithmetic.compute(core, op), None)
        elif transfers.is_single(op):
            transfers.transfer(core, instruction, self._module.source.itcm)
        elif op.kind in _MANY:
            transfers.transfer_many(core, instruction)
        elif op.kind == Kind.READ_STATUS:
            status.read_status(core, instruction)
        else:
            status.write_status(core, instruction)
        return None

    def _target_of(self, instruction: Instruction) -> Value:
        core, op = self._core, instruction.op
        if op.kind == Kind.LOAD:
            return transfers.load_target(core, instruction, self._module.source.itcm)
        if op.kind == Kind.LOAD_MANY:
            address = transfers.transfer_many(core, instruction)
            assert address is not None
        elif op.kind in _BRANCHES:
            address = arithmetic.total(core, op)
            core.write(op.rd, instruction.following)
        else:
            address = arithmetic.compute(core, op).result
        if op.options & option.RETURNS:
            return status.return_from_exception(core, address)
        if op.kind in (Kind.LOAD_MANY, Kind.BRANCH_EXCHANGE):
            return address
        code = core.code
        return code.word("or", code.word("and", address, WORD - 1), instruction.is_thumb)


def _place_of(target: int) -> int:
    return FIRST_THUMB_OP + (target >> 1) if target & 1 else target >> 2


def _thumb_target(place: int) -> int:
    return 2 * (place - FIRST_THUMB_OP) + 1


def _jumps(op: MicroOp) -> bool:
    if op.kind == Kind.LOAD_MANY:
        return bool(op.register_list >> PC)
    return op.kind in _BRANCHES or (op.rd == PC and op.kind in _MAY_WRITE_PC)


def _may_be_interrupted(instruction: Instruction) -> bool:
    """Say whether a jump may unmask an interrupt, or reach a device that raises one."""
    op = instruction.op
    return instruction.leaves_dtcm if op.kind == Kind.LOAD else bool(op.options & option.RETURNS)


def _is_translatable(op: MicroOp) -> bool:
    """The others are seldom run, or use the PC in ways that ARM leaves unpredictable."""
    is_tapped = op.shift & option.Shift.TAPPED
    if op.base == PC:
        return False
    if op.kind in _MANY:
        return not (op.options & option.USER_REGISTERS or is_tapped)
    if op.kind in _BRANCHES or Kind.STORE <= op.kind <= Kind.STORE_HALF:
        return True
    if op.rd == PC:
        return op.kind in _MAY_WRITE_PC and not is_tapped
    if op.kind in (Kind.MULTIPLY_LONG, Kind.MULTIPLY_HALVES):
        return op.rn != PC
    is_status = op.kind in (Kind.READ_STATUS, Kind.WRITE_STATUS)
    return is_status or arithmetic.is_arithmetic(op) or transfers.is_single(op)
