"""The native functions that all paths share: the way in, the ways out, and the jump by table.

Those that return to the interpreter say whether the scheduler must have the core next.
"""

from pynn_neuromap.hardware.emulator.state import (
    DTCM,
    FLAGS_SHIFT,
    ITCM_BYTES,
    NATIVE,
    PC,
    THUMB,
)
from pynn_neuromap.hardware.emulator.translation import flags
from pynn_neuromap.hardware.emulator.translation.core_view import (
    CONVENTION,
    REGISTERS_OFFSET,
    CoreView,
)
from pynn_neuromap.hardware.emulator.translation.llvm_text import Value

ENTER = "enter"  # as C declares it: int64 enter(CORE *core, void *path)
# Each of these goes on at its argument `target`:
STOP = "@stop"  # after the scheduler's turn
INTERPRET = "@interpret"  # in the interpreter
LOOK_UP = "@look_up"  # in native code if there is any for it, and otherwise in the interpreter
JUMP = "@jump"  # as LOOK_UP, or as STOP if the deadline has come
# As STOP. But if the instruction before `target` has halted the core, it counts as not run.
STOP_AFTER_ACCESS = "@stop_after_access"
_NOT_FLAGS_OR_THUMB = (1 << FLAGS_SHIFT) - 1 & ~THUMB


def shared_functions() -> list[str]:
    """Return the definitions that each module of paths needs."""
    stop, interpret, table, jump, after = (CoreView() for _ in range(5))
    _leave(stop, must_stop=1)
    _leave(interpret, must_stop=0)
    _look_up(table, "%target")
    _jump_by_table(jump, "%target")
    with after.leaving_if(after.code.test("ne", after.load("halt"), 0, "i64")):
        after.advance(n_instructions=-1)
        step = after.code.either(after.code.has_any("%target", 1), 2, 4)
        after.hand_to(STOP, after.code.word("sub", "%target", step))
    after.hand_to(STOP, "%target")
    named = {STOP: stop, INTERPRET: interpret, LOOK_UP: table, JUMP: jump, STOP_AFTER_ACCESS: after}
    return [_enter(), *(core.as_function(name, "internal") for name, core in named.items())]


def whole_status(core: CoreView, is_thumb: Value) -> Value:
    """Return the CPSR. While native code runs, the record's flags and Thumb bit are out of date."""
    code = core.code
    rest = code.word("and", core.load_word("status"), _NOT_FLAGS_OR_THUMB)
    thumb = code.word("shl", is_thumb, THUMB.bit_length() - 1)
    return code.word("or", code.word("or", rest, thumb), flags.as_status(code, core.flags))


def _jump_by_table(core: CoreView, target: Value) -> None:
    """End a block as the function JUMP does."""
    with core.leaving_if(core.is_due()):
        core.hand_to(STOP, target)
    _look_up(core, target)


def _look_up(core: CoreView, target: Value) -> None:
    """End a block as the function LOOK_UP does."""
    code = core.code
    with core.leaving_if(code.test("uge", target, ITCM_BYTES)):
        core.hand_to(INTERPRET, target)
    offset = NATIVE.fields["paths"][1]  # type: ignore[index]
    paths = code.let(f"getelementptr i8, ptr {core.load('native', form='ptr')}, i64 {offset}")
    slot = code.let(f"getelementptr ptr, ptr {paths}, i64 {code.widened(target)}")
    path = code.let(f"load ptr, ptr {slot}")
    with core.leaving_if(code.test("eq", path, "null", "ptr")):
        core.hand_to(INTERPRET, target)
    core.hand_to(path)


def _leave(core: CoreView, must_stop: int) -> None:
    code = core.code
    is_thumb = code.word("and", "%target", 1)
    core.write(PC, code.word("and", "%target", code.either(code.has_any(is_thumb, 1), -2, -4)))
    core.store("status", code.widened(whole_status(core, is_thumb)))
    core.store("now", "%now")
    core.store("instructions", "%count")
    code.do(f"ret i64 {must_stop}")


def _enter() -> str:
    core = CoreView()
    code = core.code
    code.do(f"%registers = getelementptr i8, ptr %core, i64 {REGISTERS_OFFSET}")
    dtcm = code.let(f"getelementptr i8, ptr {core.load('dtcm', form='ptr')}, i64 {-DTCM}")
    result, carry, overflow = flags.of_status(code, core.load_word("status")).values()
    outcome = code.let(
        f"call {CONVENTION} i64 %path(ptr %registers, ptr {dtcm}, i64 {core.load('now')}, "
        f"i64 {core.load('instructions')}, i64 {result}, i1 {carry}, i1 {overflow}, i32 undef)"
    )
    body = "\n".join((*code.lines, f"ret i64 {outcome}"))
    return f"define i64 @{ENTER}(ptr %core, ptr %path) nounwind {{\n{body}\n}}"
