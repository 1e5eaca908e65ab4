"""A core that only polls its second timer costs the host nothing, and misses nothing."""

import numpy as np
import pytest

from pynn_neuromap.hardware.emulator.state import EVENT
from support.arm import CORE, SLEEP, board_with, constant, store

TIMER, COMMS = 0x21000020, 0x20000000
# ldr r1, [r0]; ldr r2, [r3]; cmp r1, #0; cmpne r2, #-1 << 31; bne: until the time is up, or a
# packet has come. Two loads of 3 clocks, two comparisons and a jump of 3 make 11 clocks.
LOOP, LOOP_CLOCKS = [0xE5901000, 0xE5932000, 0xE3510000, 0x13520102, 0x1AFFFFFA], 11
WAIT = 20_000_000  # clocks


@pytest.mark.parametrize("packet_at", [None, 7_000_123])
def test_a_long_wait_ends_within_two_turns_of_its_cause(packet_at):
    start = [*store(TIMER, WAIT), *store(TIMER + 8, 0x83)]  # the timer runs once, from clock 22
    board = board_with([*start, *constant(0, TIMER + 4), *constant(3, COMMS + 12), *LOOP, SLEEP])
    board.monitor(0, 0).load_table([(5, 0xFFFFFFFF, 1 << 6 + CORE.processor)])
    if packet_at:
        packet = np.zeros(1, EVENT)
        packet["time"], packet["key"] = packet_at, 5
        board.play(packet)
    assert board.run(2 * WAIT)
    cause = packet_at + 40 if packet_at else WAIT + 22  # a router takes 40 clocks
    assert 0 < board.core(CORE)["fell_asleep"] - cause <= 2 * LOOP_CLOCKS
    assert board.instructions < 1000
