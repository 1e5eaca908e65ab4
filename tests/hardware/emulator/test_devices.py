"""The devices around a core, driven by a few hand-made instructions."""

import contextlib
import struct

import numpy as np
import pytest

from pynn_neuromap import InputError
from pynn_neuromap.hardware.emulator.board import Board, CoreFault, Place
from pynn_neuromap.hardware.emulator.program import read_aplx
from support.arm import CORE, DTCM, SLEEP, binary, board_with, constant, load, store

SDRAM, COMMS, TIMER, DMA, CONTROLLER = 0x60000000, 0x20000000, 0x21000000, 0x40000000, 0x1F000000
FOR_EVER = 0xEAFFFFFE  # b .
EAST, NORTH = 0, 2


def wait(turns):
    """subs r7, r7, #1; bne: 4 clocks a turn"""
    return [*constant(7, turns), 0xE2577001, 0x1AFFFFFD]


def transfer(shared, local, size, writes=False):
    return [*store(DMA + 4, shared), *store(DMA + 8, local), *store(DMA + 12, size | writes << 19)]


def test_a_dma_copies_both_ways_and_takes_time():
    program = [*transfer(SDRAM + 64, DTCM, 8), *load(2, DTCM + 4), *wait(50), *load(3, DTCM + 4)]
    board = board_with([*program, *transfer(SDRAM + 128, DTCM, 8, writes=True), SLEEP])
    memory = board.monitor(0, 0).memory(SDRAM, 256).view("<u4")
    memory[16:19] = 11, 22, 33
    assert board.run(10_000)
    assert board.core(CORE)["registers"][2:4].tolist() == [0, 22]
    assert memory[32:35].tolist() == [11, 22, 0]


def test_the_timer_wakes_a_sleeping_core_at_each_period():
    start = [*store(CONTROLLER + 0x10, 1 << 4), *store(TIMER, 10_000), *store(TIMER + 8, 0xE2)]
    turn = [SLEEP, *store(TIMER + 12, 0), 0xE2822001]  # add r2, r2, #1
    board = board_with([*start, *turn, 0xEA000000 | -len(turn) - 2 & 0xFFFFFF])
    assert not board.run(75_000)
    assert board.core(CORE)["registers"][2] == 7 and board.instructions < 200


def test_a_packet_takes_the_first_matching_entry_or_goes_straight_on():
    board = Board({(0, 0): {EAST: (1, 0)}, (1, 0): {EAST: (2, 0), NORTH: (0, 0)}, (2, 0): {}})
    board.monitor(0, 0).load_table([(0x100, 0xFF00, 1 << EAST), (0x101, 0xFFFF, 1 << 6 + 5)])
    board.monitor(1, 0).load_table([(0x900, 0xFF00, 1 << NORTH)])
    board.monitor(2, 0).load_table([(0x100, 0xFF00, 1 << 6 + 3)])
    sends = [*store(COMMS + 4, 77), *store(COMMS + 8, 0x101), *store(COMMS + 8, 0x102)]
    board.load(CORE, binary([*sends, *store(COMMS + 8, 0x200), SLEEP]), 16, waits=False)
    reads = [(2, 0xC), (3, 0x10), (4, 0x14), (5, 0xC), (6, 0x14)]
    receives = [word for register, offset in reads for word in load(register, COMMS + offset)]
    board.load(Place(2, 0, 3), binary([*wait(1000), *receives, SLEEP]), 16, waits=False)
    assert board.run(100_000)
    first, payload, key, second, last_key = board.core(Place(2, 0, 3))["registers"][2:7]
    assert (first >> 17 & 1, payload, key, second >> 17 & 1, last_key) == (1, 77, 0x101, 0, 0x102)
    assert board.chips["to_link"].sum(axis=1).tolist() == [2, 2, 0]
    assert board.chips["dropped"].tolist() == [1, 0, 0]


def test_tables_with_a_loop_do_not_hang():
    board = Board({(0, 0): {EAST: (0, 0)}})
    board.monitor(0, 0).load_table([(0, 0, 1 << EAST)])
    board.load(CORE, binary([*store(COMMS + 8, 1), SLEEP]), 16, waits=False)
    assert board.run(1000) and board.chips["dropped"].tolist() == [1]


def test_a_core_runs_the_code_that_it_has_written():
    replace = store(4 * 9, 0xE3A02007)  # mov r2, #7
    board = board_with([*replace, 0xE3A02001, SLEEP])
    assert board.run(1000) and board.core(CORE)["registers"][2] == 7


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (load(2, DTCM + 0x10000), "read outside its memory, at address 0x00410000"),
        (store(DTCM - 4, 1), "wrote outside its memory, at address 0x003ffffc"),
        (store(SDRAM + 2**27, 1), "wrote outside its memory, at address 0x68000000"),
        ([*constant(0, DTCM + 0xFFF8), 0xE880001E], "wrote outside .* 0x00410000"),  # stm r1-r4
        ([*constant(0, SDRAM), 0xE12FFF10], "jumped outside its code, to address 0x60000000"),
        ([0xE7F000F0], "undefined instruction at address 0x00000000"),
        ([0xE1A00000] * 0x1FFF, "jumped outside its code, to address 0x00008000"),
        (transfer(SDRAM, DTCM + 0xFFFC, 8), "DMA outside its memory, at address 0x0040fffc"),
        (transfer(SDRAM + 2**27 - 4, DTCM, 8, True), "DMA outside .* 0x67fffffc"),
    ],
)
def test_a_fault_names_the_core_and_the_address(words, text):
    last = FOR_EVER if len(words) < 0x1FFF else 0
    with pytest.raises(CoreFault, match=text) as caught:
        board_with([*words, last]).run(100_000)
    assert caught.value.place == CORE


def test_random_bytes_as_code_stay_inside_their_core():
    rng, neighbour = np.random.default_rng(1), Place(0, 0, 2)
    for _ in range(40):
        words = rng.integers(2**32, size=8192, dtype=np.uint32)
        words[words >> 26 & 3 == 3] &= ~np.uint32(1 << 27)  # fewer are undefined
        setting = [word for n in range(14) for word in constant(n, DTCM + 4096 * n)]
        board = board_with([*setting, *words[len(setting) :]])
        board.load(neighbour, binary([SLEEP], b"\x5a" * 0x10000), 16, waits=False)
        with contextlib.suppress(CoreFault):
            board.run(20_000)
        assert board.instructions > len(setting) and (board.loaded[neighbour].dtcm == 0x5A).all()


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        ([], "no entry point"),
        ([(9, 0, 0, 0)], "command at byte 0 is unknown"),
        ([(2, 0, 16, 64)], "64 bytes for address 0x0 lie outside"),
        ([(3, DTCM + 0xFFFC, 8, 0)], "8 bytes for address 0x40fffc lie outside"),
    ],
)
def test_a_damaged_binary_is_refused(tmp_path, commands, cause):
    (path := tmp_path / "x.aplx").write_bytes(b"".join(struct.pack("<4I", *n) for n in commands))
    with pytest.raises(InputError, match=cause):
        read_aplx(path)
