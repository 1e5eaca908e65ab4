"""The processor against Unicorn's ARM926, on seeded random instructions.

The sequences avoid only what the architecture leaves unpredictable, and unaligned addresses, which
Unicorn treats as a later ARM would.
"""

import random

import numpy as np
import pytest

from support.arm import CORE, DTCM, board_with
from support.random_programs import SDRAM, arm_program, thumb_program, value

unicorn = pytest.importorskip("unicorn")
const = pytest.importorskip("unicorn.arm_const")

REGISTERS = [getattr(const, f"UC_ARM_REG_R{n}") for n in range(15)]


@pytest.mark.parametrize("program", [arm_program, thumb_program])
@pytest.mark.parametrize("seed", range(25))
def test_registers_flags_and_memory_equal_unicorns(program, seed):
    rng = random.Random(seed)
    code, entry, end = program(rng)
    dtcm, sdram = rng.randbytes(0xB000).ljust(0x10000, b"\0"), rng.randbytes(0x4000)
    start = [value(rng) for _ in range(15)]

    engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_ARM)
    engine.ctl_set_cpu_model(const.UC_CPU_ARM_926)
    for at, content in ((0, code.ljust(0x8000, b"\0")), (DTCM, dtcm), (SDRAM, sdram)):
        engine.mem_map(at, len(content))
        engine.mem_write(at, content)
    engine.reg_write(const.UC_ARM_REG_CPSR, 0xD3)
    for register, number in zip(REGISTERS, start, strict=True):
        engine.reg_write(register, number)
    engine.emu_start(entry, end)

    board = board_with(code, dtcm, entry)
    shared = board.monitor(0, 0).memory(SDRAM, len(sdram))
    shared[:] = list(sdram)
    core = board.core(CORE)
    core["registers"][:15] = start
    assert board.run(10**6)
    ours, theirs = (
        board.loaded[CORE].dtcm.view("<u4"),
        np.frombuffer(engine.mem_read(DTCM, 0x10000), "<u4"),
    )
    assert np.flatnonzero(ours != theirs).tolist() == [] and ours[0x3000:].any()
    assert shared.tobytes() == engine.mem_read(SDRAM, len(sdram))
    assert core["registers"][:16].tolist() == [*map(engine.reg_read, REGISTERS), end + 4]
    assert core["status"] == engine.reg_read(const.UC_ARM_REG_CPSR)
