"""The ARM968 itself: an interpreter of micro-operations (see `micro_ops.py` for an example).

It looks at the clock only after a jump, an access to a device, or a change of the status register,
so the instructions between those form blocks that always run whole. Where a block has native code
(`translation/`), that runs in its place.
"""

from typing import Any

import numba
from numba import int64

from pynn_neuromap.hardware.emulator import alu, bus, pointers, rare_ops
from pynn_neuromap.hardware.emulator import micro_ops as option
from pynn_neuromap.hardware.emulator.micro_ops import (
    FIRST_THUMB_OP,
    MICRO_OP,
    Kind,
    Shift,
    Shortcut,
)
from pynn_neuromap.hardware.emulator.pointers import compiled, inlined, record_finder
from pynn_neuromap.hardware.emulator.state import (
    DTCM,
    DTCM_BYTES,
    FLAGS_SHIFT,
    ITCM_BYTES,
    JUMP_CLOCKS,
    NATIVE,
    PC,
    PLAIN_BLOCK_BYTES,
    PROFILE,
    THUMB,
    WORD,
    Halt,
)
from pynn_neuromap.hardware.support.compiled import bit_length

_BELOW_FLAGS = (1 << FLAGS_SHIFT) - 1
# An address is in DTCM, and aligned for its size, if this part of it equals DTCM's start.
_OF_BYTE = ~(DTCM_BYTES - 1)
_OF_HALF, _OF_WORD = _OF_BYTE | 1, _OF_BYTE | 3

_op_in, _native_in, _profile_in = map(record_finder, (MICRO_OP, NATIVE, PROFILE))


@inlined
def execute(core: Any, chip: Any) -> None:
    """Run until the core's deadline, or until it sleeps, halts or has an interrupt to take."""
    while True:
        path = _path_at(core, core.registers[PC] | int(core.status & THUMB != 0))
        if path and pointers.call_with_record(_native_in(core.native, 0).enter, core, path):
            return
        if _interpret(core, chip):
            return


@inlined
def must_stop(core: Any, now: int) -> bool:
    """Say whether the scheduler must have the core next."""
    return (now >= core.deadline) | (core.requests & ~core.status | core.halt != 0)


@inlined
def _path_at(core: Any, target: int) -> int:
    """Return the host address of the native code for a target, or 0 if there is none."""
    if not core.native or target >= ITCM_BYTES:
        return 0
    return _native_in(core.native, 0).paths[numba.uintp(target)]


@compiled
def _interpret(core: Any, chip: Any) -> bool:
    """Run one block, and more until one has native code. Say whether the core must stop."""
    r = core.registers
    ops = core.program
    dtcm = core.dtcm - DTCM
    now = core.now
    count = 0
    flags = core.status >> FLAGS_SHIFT
    target, is_thumb = r[PC], core.status & THUMB != 0
    while True:  # one block
        step = 2 if is_thumb else 4
        pc = target & -step
        if pc >= ITCM_BYTES:
            bus.halt(core, Halt.BAD_JUMP.value, pc)
            stops = True
            break
        place = FIRST_THUMB_OP + (pc >> 1) if is_thumb else pc >> 2
        jumps = False
        _profile_in(core.profile, place).arrivals += 1
        while True:  # one instruction
            if pointers.read_byte(core.overwritten + (pc >> 2)):
                bus.halt(core, Halt.CODE_CHANGED.value, pc)
                target = pc
                break
            op, profile = _op_in(ops, place), _profile_in(core.profile, place)
            profile.visits += 1
            place += 1
            pc += step
            count += 1
            if not int64(op.condition) >> flags & 1:
                now += 1
                continue
            now += op.clocks
            shortcut = int64(op.shortcut)
            offset = int64(op.constant) + int64(op.carry)
            if shortcut == Shortcut.ADD_CONSTANT.value:
                r[op.rd] = r[op.rn] + offset & WORD
                continue
            elif shortcut == Shortcut.LOAD_AT_OFFSET.value:
                address = r[op.rn] + offset & WORD
                if address & _OF_WORD == DTCM:
                    r[op.rd] = pointers.read_word(dtcm + address)
                    continue
            elif shortcut == Shortcut.STORE_AT_OFFSET.value:
                address = r[op.rn] + offset & WORD
                if address & _OF_WORD == DTCM:
                    pointers.write_word(dtcm + address, r[op.rd])
                    continue
            elif shortcut == Shortcut.ADD_REGISTER.value:
                b = r[op.rm] << int64(op.left) >> int64(op.right) ^ int64(op.constant)
                r[op.rd] = r[op.rn] + b + int64(op.carry) & WORD
                continue
            elif shortcut == Shortcut.ADD_CONSTANT_FLAGS.value:
                a = r[op.rn]
                flags = alu.sum_flags(a, int64(op.constant), a + offset)
                r[op.rd] = a + offset & WORD
                continue
            elif shortcut == Shortcut.LOAD_LITERAL.value:
                address = pc + step + offset & WORD
                if address & ~(ITCM_BYTES - 4) == 0:
                    r[op.rd] = pointers.read_word(core.itcm + address)
                    continue
            elif shortcut == Shortcut.BRANCH_NEARBY.value:
                r[op.rd] = pc | int(is_thumb)
                target, jumps = pc + step + offset & WORD, True
                break

            r[PC] = pc + step
            kind = int64(op.kind)
            a = r[op.rn]
            carry = flags >> 1 & 1
            b = r[op.rm] << int64(op.left) >> int64(op.right) & WORD
            if op.shift:
                shift = int64(op.shift)
                if shift & Shift.TAPPED.value:
                    core.now = now
                    rare_ops.tap(core, chip, place - 1)
                    shift -= Shift.TAPPED.value
                if shift:
                    b, carry = alu.shifted(b, shift, int64(op.amount) + (r[op.rs] & 255), carry)
            b ^= int64(op.constant)
            total = a + b + int64(op.carry)
            address = a if op.options & option.POST_INDEXED else total & WORD

            if kind == Kind.ADD.value:
                result = total & WORD
            elif kind == Kind.LOAD.value and address & _OF_WORD == DTCM:
                r[op.base] = total & WORD
                result = pointers.read_word(dtcm + address)
            elif kind == Kind.STORE.value and address & _OF_WORD == DTCM:
                pointers.write_word(dtcm + address, r[op.rd])
                r[op.base] = total & WORD
                continue
            elif kind == Kind.ADD_FLAGS.value:
                result = total & WORD
                flags = alu.sum_flags(a, b, total)
            elif kind == Kind.BRANCH.value:
                r[op.rd] = pc | int(is_thumb)
                target, jumps = total & WORD, True
                break
            elif kind == Kind.BRANCH_EXCHANGE.value:
                r[op.rd] = pc | int(is_thumb)
                target = total & WORD
                jumps = True
                is_thumb = total & 1 != 0
                break
            elif kind == Kind.LOAD.value and address & ~(ITCM_BYTES - 4) == 0:
                profile.rare += 1
                r[op.base] = total & WORD
                result = pointers.read_word(core.itcm + address)
            elif kind == Kind.AND.value:
                result = a & b
            elif kind == Kind.OR.value:
                result = a | b
            elif kind == Kind.XOR.value:
                result = a ^ b
            elif kind == Kind.AND_FLAGS.value:
                result = a & b
                flags = alu.logical_flags(result, carry, flags)
            elif kind == Kind.OR_FLAGS.value:
                result = a | b
                flags = alu.logical_flags(result, carry, flags)
            elif kind == Kind.XOR_FLAGS.value:
                result = a ^ b
                flags = alu.logical_flags(result, carry, flags)
            elif kind == Kind.ADD_GENERAL.value:
                a ^= WORD if op.options & option.INVERTS_A else 0
                total = a + b + (flags >> 1 & 1 if op.options & option.WITH_CARRY else 1)
                result = total & WORD
                if op.options & option.SETS_FLAGS:
                    flags = alu.sum_flags(a, b, total)
            elif kind == Kind.MULTIPLY.value:
                result = b * r[op.rs] + a & WORD
                if op.options & option.SETS_FLAGS:
                    flags = alu.logical_flags(result, carry, flags)
            elif kind == Kind.MULTIPLY_LONG.value:
                if op.options & option.SIGNED:
                    total = alu.sign_extended(b, 32) * alu.sign_extended(r[op.rs], 32)
                else:
                    total = b * r[op.rs]
                total += a << 32 | r[op.rd] if op.options & option.ACCUMULATES else 0
                r[op.rn] = total >> 32 & WORD
                result = total & WORD
                if op.options & option.SETS_FLAGS:
                    flags = total >> 60 & 8 | int(total == 0) << 2 | flags & 3
            elif kind == Kind.MULTIPLY_HALVES.value:
                result = alu.multiply_halves(core, op)
            elif kind == Kind.ADD_SATURATING.value:
                result = alu.add_saturating(core, op)
            elif kind == Kind.COUNT_LEADING_ZEROS.value:
                result = 32 - bit_length(b)
            elif kind == Kind.LOAD_HALF.value and address & _OF_HALF == DTCM:
                r[op.base] = total & WORD
                result = pointers.read_half(dtcm + address)
            elif kind == Kind.LOAD_BYTE.value and address & _OF_BYTE == DTCM:
                r[op.base] = total & WORD
                result = pointers.read_byte(dtcm + address)
            elif kind == Kind.STORE_HALF.value and address & _OF_HALF == DTCM:
                pointers.write_half(dtcm + address, r[op.rd])
                r[op.base] = total & WORD
                continue
            elif kind == Kind.LOAD_MANY.value and _is_plain_block(op, address):
                r[op.base] = total + op.base_step & WORD
                remaining = int64(op.register_list)
                while remaining:
                    r[_lowest(remaining)] = pointers.read_word(dtcm + address)
                    remaining &= remaining - 1
                    address += 4
                if op.register_list >> PC:
                    target = r[PC]
                    jumps = True
                    is_thumb = r[PC] & 1 != 0
                    break
                continue
            elif kind == Kind.STORE_MANY.value and _is_plain_block(op, address):
                remaining = int64(op.register_list)
                while remaining:
                    pointers.write_word(dtcm + address, r[_lowest(remaining)])
                    remaining &= remaining - 1
                    address += 4
                r[op.base] = total + op.base_step & WORD
                continue
            else:
                profile.rare += 1
                core.now = now
                core.status = _status_with(core, flags, is_thumb)
                jumps = rare_ops.execute_rare(core, chip, op, b, total & WORD, address)
                now, flags = core.now, core.status >> FLAGS_SHIFT
                if jumps:
                    target, is_thumb = r[PC], core.status & THUMB != 0
                elif core.halt:
                    target = pc - step
                    count -= 1
                else:
                    target = pc
                break

            r[op.rd] = result
            if op.rd == PC:
                target, jumps = result, True
                if kind == Kind.LOAD.value:
                    is_thumb = result & 1 != 0
                elif op.options & option.RETURNS:
                    rare_ops.return_from_exception(core)
                    flags = core.status >> FLAGS_SHIFT
                    is_thumb = core.status & THUMB != 0
                break
        now += JUMP_CLOCKS * jumps
        pc = target & (-2 if is_thumb else -4)
        stops = must_stop(core, now)
        if stops or _path_at(core, pc | int(is_thumb)):
            break
    r[PC] = pc
    core.now = now
    core.instructions += count
    core.interpreted += count
    core.status = _status_with(core, flags, is_thumb)
    return stops


@compiled
def _status_with(core: Any, flags: int, is_thumb: bool) -> int:
    return core.status & _BELOW_FLAGS & ~THUMB | flags << FLAGS_SHIFT | THUMB * is_thumb


@compiled
def _lowest(bits: int) -> Any:
    return numba.uintp(bit_length(bits & -bits) - 1)


@compiled
def _is_plain_block(op: Any, address: int) -> bool:
    """Say whether up to 16 words from here are all in DTCM, and the mode stays out of it."""
    is_special = op.options & (option.RETURNS | option.USER_REGISTERS)
    return 0 <= address - DTCM <= DTCM_BYTES - PLAIN_BLOCK_BYTES and not (address & 3 or is_special)
