"""The one form into which ARM and Thumb instructions are decoded, and which `cpu.py` executes.

Nearly every instruction takes a register `a` and a second operand `b`, and most add them. So each
micro-operation starts the same way, with no branch:

    a = r[rn]
    b = (r[rm] << left >> right) ^ constant         in 64 bits, then cut to 32
    total = a + b + carry

and its fields make of that what the instruction needs:

    instruction             kind   rn     rm     left  right  constant     carry
    add r0, r1, r2, lsl #2  ADD    1      2      2     0      0            0
    sub r0, r1, r2          ADD    1      2      0     0      0xFFFFFFFF   1      a + ~b + 1
    mov r0, r2, asr #4      ADD    ZERO   2      32    36     0            0
    ldr r0, [r1, #8]        LOAD   1      ZERO   0     0      8            0      from `total`

The rarer operands, and those whose shift sets the carry flag, go through `Shift` instead.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.emulator.state import DISCARD, ITCM_BYTES, ZERO

ALWAYS = 0xFFFF


class Kind(IntEnum):
    """What a micro-operation does with its operands."""

    UNDEFINED = 0
    # These leave a result in rd. With `_FLAGS`, they also set the flags.
    ADD = auto()
    ADD_FLAGS = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    AND_FLAGS = auto()
    OR_FLAGS = auto()
    XOR_FLAGS = auto()
    ADD_GENERAL = auto()  # with the carry flag, or with `a` inverted: see the options below
    MULTIPLY = auto()  # rd = r[rm] * r[rs] + a
    MULTIPLY_LONG = auto()  # rn:rd = r[rm] * r[rs]
    MULTIPLY_HALVES = auto()
    ADD_SATURATING = auto()
    COUNT_LEADING_ZEROS = auto()
    # Loads and stores. The register to store is rd.
    LOAD = auto()
    LOAD_BYTE = auto()
    LOAD_HALF = auto()
    LOAD_SIGNED_BYTE = auto()
    LOAD_SIGNED_HALF = auto()
    STORE = auto()
    STORE_BYTE = auto()
    STORE_HALF = auto()
    LOAD_MANY = auto()  # the registers in `register_list`, from the address `total` upwards
    STORE_MANY = auto()
    SWAP = auto()
    # These write the return address to rd.
    BRANCH = auto()  # to `total`
    BRANCH_EXCHANGE = auto()  # the lowest bit of `total` says whether that is Thumb code
    READ_STATUS = auto()
    WRITE_STATUS = auto()
    WAIT_FOR_INTERRUPT = auto()
    PAST_THE_END = auto()  # no instruction


class Shift(IntEnum):
    """How the second operand is made where `left` and `right` will not do."""

    NONE = 0
    LEFT = auto()  # these four by `amount` plus the lowest byte of r[rs]
    RIGHT = auto()
    ARITHMETIC = auto()
    ROTATE = auto()
    THROUGH_CARRY = auto()
    CONSTANT = auto()  # a rotated constant, whose top bit is the carry
    TAPPED = 0x80  # a flag beside any of these: the op also has a tap


class Shortcut(IntEnum):
    """The commonest ops, which need only a few of their fields. None names the PC as a register."""

    NONE = 0
    ADD_CONSTANT = auto()
    ADD_CONSTANT_FLAGS = auto()
    ADD_REGISTER = auto()
    LOAD_AT_OFFSET = auto()  # from a base that stays as it is
    STORE_AT_OFFSET = auto()
    LOAD_LITERAL = auto()  # from near the instruction
    BRANCH_NEARBY = auto()


# Bits of `options`. Those that share a value belong to different kinds.
SETS_FLAGS = 1
RETURNS = 2  # from an exception: a write to the PC also restores the status
WITH_CARRY, INVERTS_A = 4, 8
SIGNED, ACCUMULATES = 4, 8
TOP_OF_RM, TOP_OF_RS, ALL_OF_RM, LONG = 1, 2, 4, 8  # MULTIPLY_HALVES
SUBTRACTS, DOUBLES = 4, 8
POST_INDEXED, ONE_BYTE, USER_REGISTERS = 4, 8, 8
SAVED_STATUS, CONTROL_FIELD, FLAGS_FIELD = 1, 4, 8


class MicroOp(NamedTuple):
    """One decoded instruction."""

    kind: int
    rd: int = DISCARD
    rn: int = ZERO
    rm: int = ZERO
    rs: int = ZERO
    base: int = DISCARD  # the register that takes a load's or a store's moved address
    left: int = 0
    right: int = 0
    carry: int = 0
    shift: int = Shift.NONE
    amount: int = 0
    options: int = 0
    shortcut: int = Shortcut.NONE
    clocks: int = 1
    base_step: int = 0  # LOAD_MANY and STORE_MANY: the bytes by which the base moves
    condition: int = ALWAYS  # bit f says whether it runs when the four flags are f
    register_list: int = 0
    constant: int = 0


_WIDE = {"base_step": "i1", "condition": "u2", "register_list": "u2", "constant": "u4"}
MICRO_OP = np.dtype([(name, _WIDE.get(name, "u1")) for name in MicroOp._fields], align=True)

# A program holds an op for each word of ITCM, then one for each half-word. One op past the end of
# each catches code that runs off it.
FIRST_THUMB_OP = ITCM_BYTES // 4 + 1
N_OPS = FIRST_THUMB_OP + ITCM_BYTES // 2 + 1
