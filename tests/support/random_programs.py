"""Seeded random programs of ARM and of Thumb instructions, which leave a trace of their results.

They avoid what the architecture leaves unpredictable, and unaligned addresses.
"""

import numpy as np

from support.arm import DTCM, SLEEP, constant

EDGES = [0, 1, 2, 31, 32, 33, 255, 256, 0x7FFF, 0x8000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF]
MODES = [0x11, 0x12, 0x13, 0x17, 0x1B, 0x1F]
SDRAM = 0x60000000
TRACE = DTCM + 0xC000  # where registers are dumped, so that no result is overwritten unseen


def value(rng):
    return rng.choice(EDGES) if rng.random() < 0.4 else rng.getrandbits(32)


def address(rng, size=8):
    return rng.choice([DTCM, DTCM, SDRAM]) + 0x2000 + size * rng.randrange(256)


def arm_instruction(rng):
    """Return the words that set an instruction up, and the instruction without its condition."""
    a, b, c, d = rng.sample(range(13), 4)
    rd, rn, rm, rs = (rng.randrange(15) for _ in range(4))
    bit = lambda: rng.getrandbits(1)  # noqa: E731
    indexing = rng.choice([0x0000000, 0x1000000, 0x1200000]) | bit() << 23
    kind = rng.randrange(15)
    if kind < 4:
        opcode = rng.randrange(16)
        shift = rng.choice([0, 1, 31, rng.randrange(32)]) << 7 | rng.randrange(4) << 5
        operand = rng.choice(
            [
                1 << 25 | rng.getrandbits(12),
                shift | rng.randrange(16),
                rs << 8 | shift & 96 | 16 | rm,
            ]
        )
        flags = 1 if 8 <= opcode < 12 else bit()
        rd, rn = rd * (not 8 <= opcode < 12), rn * (opcode not in (13, 15))
        return constant(rs, value(rng)), opcode << 21 | flags << 20 | rn << 16 | rd << 12 | operand
    operands = constant(c, value(rng)) + constant(d, value(rng))
    fields = a << 16 | b << 12 | c << 8 | d
    if kind == 4:
        form = rng.choice([0, 1, 4, 5, 6, 7])
        return operands, form << 21 | bit() << 20 | 0x90 | fields & ~(0xF000 * (form == 0))
    if kind == 5:
        form, halves = rng.randrange(4), rng.randrange(4)
        no_addend = form == 3 or (form == 1 and halves & 1)
        return operands, 0x1000080 | form << 21 | halves << 5 | fields & ~(0xF000 * no_addend)
    if kind == 6:
        qadd = 0x1000050 | rng.randrange(4) << 21 | c << 16 | b << 12 | d
        return operands, rng.choice([qadd, 0x16F0F10 | b << 12 | d])
    setup = constant(a, address(rng)) + constant(d, 8 * rng.randrange(16))
    if kind == 7:
        is_byte = bit()
        offset = rng.choice([rng.randrange(256) * (1 if is_byte else 4), 1 << 25 | bit() << 7 | d])
        return (
            setup,
            0x4000000 | indexing | is_byte << 22 | bit() << 20 | a << 16 | b << 12 | offset,
        )
    if kind == 8:
        form = rng.choice([0xB0, 0x1000B0, 0x1000D0, 0x1000F0])
        offset = rng.choice([1 << 22 | rng.getrandbits(12) & 0xF0E, d])
        return setup, indexing | form | a << 16 | b << 12 | offset
    if kind == 9:
        pair = rng.choice([n for n in range(0, 12, 2) if not {n, n + 1} & {a, d}])
        offset = rng.choice([1 << 22 | rng.getrandbits(12) & 0xF08, d])
        return setup, indexing | rng.choice([0xD0, 0xF0]) | a << 16 | pair << 12 | offset
    if kind == 10:
        moves, is_load = bit(), bit()
        registers = (rng.getrandbits(15) | 1 << b) & ~(moves << a)
        return setup, 0x8000000 | rng.randrange(
            4
        ) << 23 | moves << 21 | is_load << 20 | a << 16 | registers
    if kind == 11:
        return setup, 0x1000090 | bit() << 22 | a << 16 | b << 12 | c
    if kind == 12:
        mode = 0x321F0C0 | rng.choice(MODES)
        return constant(a, value(rng) & 0xF8000000), rng.choice([mode, 0x128F000 | a])
    if kind == 13:  # the user mode's registers, from another mode
        setup = [0xE321F0C0 | rng.choice(MODES[:5]), *constant(0, address(rng))]
        return setup, 0x8C00000 | bit() << 20 | rng.getrandbits(15) & ~1 | 2
    return [], rng.choice([0xA000000, 0xB000000])  # b or bl, over the next instruction


def exception_return(rng, at):
    """Return to the following instruction, in a random mode and with random flags."""
    status = value(rng) & 0xF8000000 | 0xC0 | rng.choice(MODES)
    words = [0xE321F0C0 | rng.choice(MODES[:5]), *constant(0, status), 0xE169F000, 0xE14F2000]
    words += constant(1, 4 * (at + len(words) + 11)) + constant(0, address(rng))
    return [*words, 0xE5801000, rng.choice([0xE1B0F001, 0xE8D08000]), SLEEP]


def arm_program(rng):
    words = []
    for number in range(100):
        if rng.random() < 0.05:
            words += exception_return(rng, len(words))
        setup, word = arm_instruction(rng)
        words += [*setup, rng.choice([14, rng.randrange(15)]) << 28 | word, 0xE2866001]
        dump = constant(7, TRACE + 72 * number)
        words += [0xE0266007, *dump, 0xE8A77F7F, 0xE10F5000, 0xE5875000]  # registers and status
    return np.array([*words, SLEEP], "<u4").tobytes(), 0, 4 * len(words)


def thumb_constant(register, number):
    halves = [0x2000 | register << 8 | number >> 24]
    for place in (16, 8, 0):
        halves += [
            0x0200 | register << 3 | register,
            0x3000 | register << 8 | number >> place & 255,
        ]
    return halves


def thumb_instructions(rng):
    a, b, c = rng.sample(range(8), 3)
    high = [*range(13), 14]
    kind = rng.randrange(12)
    if kind < 2:
        return [rng.randrange(0x4000)]
    if kind < 5:
        return [
            *thumb_constant(a, value(rng)),
            0x4280 | c << 3 | b,
            0x4000 | rng.randrange(16) << 6 | a << 3 | b,
        ]
    if kind == 5:
        rd, rm = rng.choice(high), rng.choice([*range(8, 13), 14, 15])
        return [0x4400 | rng.randrange(3) << 8 | rd >> 3 << 7 | rm << 3 | rd & 7]
    if kind == 6:
        return [rng.choice([0x4800, 0xA000, 0xA800, 0x9000, 0x9800]) | rng.getrandbits(11)]
    setup = thumb_constant(a, address(rng)) + thumb_constant(b, 4 * rng.randrange(64))
    if kind == 7:
        by_register = 0x5000 | rng.randrange(8) << 9 | b << 6
        return [*setup, rng.choice([by_register, rng.randrange(0x6000, 0x9000) & ~63]) | a << 3 | c]
    if kind == 8:
        return [
            *setup,
            0xC000 | rng.getrandbits(1) << 11 | a << 8 | (rng.getrandbits(8) | 1 << b) & ~(1 << a),
        ]
    if kind == 9:
        return [rng.choice([0xB400, 0xB500, 0xBC00, 0xB000]) | rng.getrandbits(8) | 1]
    if kind == 10:  # over one instruction
        return [rng.choice([0xD000 | rng.randrange(14) << 8, 0xE000]), 0x3001 | a << 8]
    return [0xF000, 0xF801, 0x3001 | a << 8]


def thumb_program(rng):
    """After each instruction, ARM code at address 0 dumps the registers and the status."""
    dump = [0xE92D0003, *constant(0, TRACE - 4), 0xE5901000, 0xE2811048, 0xE5801000, 0xE0800001]
    dump += [0xE10F1000, 0xE8A05FFE, 0xE8BD0003, 0xE92D4000, 0xE8BD8000]
    halves = np.array(dump, "<u4").view("<u2").tolist()
    entry = 2 * len(halves) + 1
    halves += [*thumb_constant(0, DTCM + 0x8000), 0x4685]
    for _ in range(150):
        halves += thumb_instructions(rng)
        distance = -(2 * len(halves) + 4 & ~3)
        halves += [0xF000 | distance >> 12 & 0x7FF, 0xE800 | distance >> 1 & 0x7FF]
    halves += [0x46C0] * (len(halves) % 2) + [0x4778, 0x46C0]  # bx pc
    end = 2 * len(halves)
    return np.array([*halves, SLEEP & 0xFFFF, SLEEP >> 16], "<u2").tobytes(), entry, end
