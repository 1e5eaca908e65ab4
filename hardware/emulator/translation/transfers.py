"""Native code for loads and stores. DTCM is reached directly, and all else through `bus.py`."""

from pynn_neuromap.hardware.emulator import micro_ops as option
from pynn_neuromap.hardware.emulator.micro_ops import Kind, MicroOp
from pynn_neuromap.hardware.emulator.state import (
    DTCM,
    DTCM_BYTES,
    ITCM_BYTES,
    PC,
    PLAIN_BLOCK_BYTES,
    VECTOR_DATA,
    WORD,
)
from pynn_neuromap.hardware.emulator.translation.arithmetic import total
from pynn_neuromap.hardware.emulator.translation.core_view import CoreView, Junction
from pynn_neuromap.hardware.emulator.translation.instruction import (
    Instruction,
    give_up,
    publish,
    stop_if_due,
)
from pynn_neuromap.hardware.emulator.translation.llvm_text import Code, Value
from pynn_neuromap.hardware.emulator.translation.runtime import STOP, STOP_AFTER_ACCESS

_BYTES: dict[int, int] = {
    **dict.fromkeys((Kind.LOAD, Kind.STORE), 4),
    **dict.fromkeys((Kind.LOAD_HALF, Kind.LOAD_SIGNED_HALF, Kind.STORE_HALF), 2),
    **dict.fromkeys((Kind.LOAD_BYTE, Kind.LOAD_SIGNED_BYTE, Kind.STORE_BYTE), 1),
}
_SIGNED = Kind.LOAD_SIGNED_BYTE, Kind.LOAD_SIGNED_HALF
_RARE = (*_SIGNED, Kind.STORE_BYTE)  # for the interpreter, even in DTCM


def is_single(op: MicroOp) -> bool:
    """Say whether an op loads or stores one register."""
    return op.kind in _BYTES


def transfer(core: CoreView, instruction: Instruction, itcm: bytes) -> None:
    """Load a register other than the PC, or store one."""
    code, op = core.code, instruction.op
    moved, address = _addresses(core, op)
    if op.kind == Kind.LOAD and isinstance(address, int) and _is_itcm_word(address):
        core.write(op.base, moved)
        core.write(op.rd, _itcm_word(core, address, itcm))
        return
    is_outside = _is_outside_dtcm(code, address, _BYTES[op.kind])
    if is_outside == 1:
        _on_the_bus(core, instruction, moved, address)
    elif is_outside == 0:
        _in_dtcm(core, instruction, moved, address)
    elif instruction.leaves_dtcm:
        junction, inside = Junction(core), code.fork(is_outside)
        _on_the_bus(core, instruction, moved, address)
        junction.arrive()
        code.begin(inside)
        _in_dtcm(core, instruction, moved, address)
        junction.arrive()
        junction.join()
    else:
        with core.leaving_if(is_outside):
            give_up(core, instruction)
        _in_dtcm(core, instruction, moved, address)


def load_target(core: CoreView, instruction: Instruction, itcm: bytes) -> Value:
    """Return the word that a load into the PC reads."""
    code, op = core.code, instruction.op
    moved, address = _addresses(core, op)
    if isinstance(address, int) and _is_itcm_word(address):
        core.write(op.base, moved)
        return _itcm_word(core, address, itcm)
    if instruction.leaves_dtcm:
        answer = _load_from_the_bus(core, instruction, moved, address)
        with core.leaving_if(code.test("ne", core.load("halt"), 0, "i64")):
            core.hand_to(STOP_AFTER_ACCESS, instruction.following)
        return code.low_word(answer)
    with core.leaving_if(_is_outside_dtcm(code, address, 4)):
        give_up(core, instruction)
    core.write(op.base, moved)
    return _read(code, _in(code, address), 4)


def transfer_many(core: CoreView, instruction: Instruction) -> Value | None:
    """Load or store a list of registers in DTCM. Return the word for the PC, if one is loaded."""
    code, op = core.code, instruction.op
    moved, address = _addresses(core, op)
    registers = [each for each in range(PC + 1) if op.register_list >> each & 1]
    room = 4 * len(registers) if instruction.leaves_dtcm else PLAIN_BLOCK_BYTES
    offset = code.word("sub", address, DTCM)
    # The rotation makes an unaligned address a large one.
    words = code.let(f"call i32 @llvm.fshr.i32(i32 {offset}, i32 {offset}, i32 2)")
    with core.leaving_if(code.test("ugt", words, (DTCM_BYTES - room) // 4)):
        give_up(core, instruction)
    first, after = _in(code, address), code.word("add", moved, op.base_step & WORD)
    if op.kind == Kind.LOAD_MANY:
        core.write(op.base, after)
    for number, register in enumerate(registers):
        pointer = code.let(f"getelementptr i32, ptr {first}, i64 {number}")
        if op.kind == Kind.STORE_MANY:
            code.do(f"store i32 {core.read(register)}, ptr {pointer}")
        elif register == PC:
            return _read(code, pointer, 4)
        else:
            core.write(register, _read(code, pointer, 4))
    if op.kind == Kind.STORE_MANY:
        core.write(op.base, after)
    if instruction.leaves_dtcm:
        is_rare = code.test("ugt", offset, DTCM_BYTES - PLAIN_BLOCK_BYTES)
        with core.leaving_if(code.let(f"and i1 {is_rare}, {core.is_due()}")):
            core.hand_to(STOP, instruction.following)
    return None


def _addresses(core: CoreView, op: MicroOp) -> tuple[Value, Value]:
    """Return the sum of the base and the offset, and the address that the op uses."""
    moved = total(core, op)
    return moved, core.read(op.rn) if op.options & option.POST_INDEXED else moved


def _is_itcm_word(address: int) -> bool:
    return address < ITCM_BYTES and address % 4 == 0


def _itcm_word(core: CoreView, address: int, itcm: bytes) -> Value:
    """A core that writes to any other part of its ITCM stops using native code."""
    if address not in VECTOR_DATA:
        return int.from_bytes(itcm[address : address + 4], "little")
    own = core.load("itcm", form="ptr")
    return _read(core.code, core.code.let(f"getelementptr i8, ptr {own}, i64 {address}"), 4)


def _is_outside_dtcm(code: Code, address: Value, size: int) -> Value:
    """Return one bit. An address that is not aligned counts as outside."""
    kept = code.word("and", address, WORD & -DTCM_BYTES | size - 1)
    return int(kept != DTCM) if isinstance(kept, int) else code.test("ne", kept, DTCM)


def _in(code: Code, address: Value) -> str:
    """Return the host's pointer for an address in DTCM."""
    return code.let(f"getelementptr i8, ptr %dtcm, i64 {code.widened(address)}")


def _read(code: Code, pointer: str, size: int, is_signed: bool = False) -> Value:
    value = code.let(f"load i{8 * size}, ptr {pointer}")
    extension = "sext" if is_signed else "zext"
    return value if size == 4 else code.let(f"{extension} i{8 * size} {value} to i32")


def _in_dtcm(core: CoreView, instruction: Instruction, moved: Value, address: Value) -> None:
    code, op = core.code, instruction.op
    size, pointer = _BYTES[op.kind], _in(code, address)
    if op.kind >= Kind.STORE:
        value = core.read(op.rd)
        value = value if size == 4 else code.let(f"trunc i32 {value} to i{8 * size}")
        code.do(f"store i{8 * size} {value}, ptr {pointer}")
        core.write(op.base, moved)
    else:
        core.write(op.base, moved)
        core.write(op.rd, _read(code, pointer, size, op.kind in _SIGNED))
    if op.kind in _RARE:
        stop_if_due(core, instruction)


def _on_the_bus(core: CoreView, instruction: Instruction, moved: Value, address: Value) -> None:
    code, op = core.code, instruction.op
    if op.kind >= Kind.STORE:
        publish(core, instruction)
        must_stop = core.serve("store", address, _BYTES[op.kind], core.read(op.rd))
        core.write(op.base, moved)
        core.change(now=core.load("now"), clocks=0)
    else:
        answer = _load_from_the_bus(core, instruction, moved, address)
        core.write(op.rd, code.low_word(answer))
        must_stop = code.long("lshr", answer, 32)
    with core.leaving_if(code.test("ne", must_stop, 0, "i64")):
        core.hand_to(STOP_AFTER_ACCESS, instruction.following)


def _load_from_the_bus(
    core: CoreView, instruction: Instruction, moved: Value, address: Value
) -> Value:
    publish(core, instruction)
    core.write(instruction.op.base, moved)
    answer = core.serve("load", address, instruction.op.kind)
    core.change(now=core.load("now"), clocks=0)
    return answer
