"""Run hand-made machine code on an emulated board."""

import numpy as np

from pynn_neuromap.hardware.emulator.board import Binary, Board, Place
from pynn_neuromap.hardware.emulator.program import Image

DTCM = 0x400000
SLEEP = 0xEE070F90  # mcr p15, 0, r0, c7, c0, 4
CORE = Place(0, 0, 1)


def binary(words, dtcm=b"", entry=0):
    code = words if isinstance(words, bytes) else np.array(words, "<u4").tobytes()
    return Binary(Image(code.ljust(0x8000, b"\0"), dtcm.ljust(0x10000, b"\0"), entry))


def board_with(words, dtcm=b"", entry=0):
    board = Board({(0, 0): {}})
    board.load(CORE, binary(words, dtcm, entry), 16, waits=False)
    return board


def constant(register, value):
    """A mov and three orr, a byte each."""
    first = 0xE3A00000 | register << 12 | value & 255
    return [first] + [
        0xE3800000 | register << 16 | register << 12 | (16 - 4 * n) << 8 | value >> 8 * n & 255
        for n in (1, 2, 3)
    ]


def store(address, value):
    """str r1, [r0]"""
    return [*constant(0, address), *constant(1, value), 0xE5801000]


def load(register, address):
    """ldr register, [r0]"""
    return [*constant(0, address), 0xE5900000 | register << 12]
