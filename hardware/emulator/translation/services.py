"""The interpreter's own functions, as native code calls them. Each takes a core's host address."""

from functools import cache
from typing import Any

from pynn_neuromap.hardware.emulator import bus, cpu, modes, rare_ops
from pynn_neuromap.hardware.emulator.micro_ops import Kind
from pynn_neuromap.hardware.emulator.pointers import address_for_c, read_word, record_finder
from pynn_neuromap.hardware.emulator.state import CHIP, CORE, ITCM_BYTES

_core_at: Any = record_finder(CORE)
_chip_at: Any = record_finder(CHIP)


@cache
def addresses() -> dict[str, int]:
    """Compile the services, and return their addresses by their fields in `state.NATIVE`."""
    return {each.__name__: address_for_c(each) for each in (load, store, tap, set_status)}


def load(core_address: int, address: int, kind: int) -> int:
    """Return the value, and in the bit above it whether the core must stop."""
    core = _core_at(core_address, 0)
    if kind == Kind.LOAD.value and address & ~(ITCM_BYTES - 4) == 0:
        return read_word(core.itcm + address)
    value = rare_ops.load(core, _chip_at(core.chip, 0), kind, address)
    return value | int(cpu.must_stop(core, core.now)) << 32


def store(core_address: int, address: int, size: int, value: int) -> int:
    """Say whether the core must stop."""
    core = _core_at(core_address, 0)
    bus.write(core, _chip_at(core.chip, 0), address, size, value)
    return int(cpu.must_stop(core, core.now))


def tap(core_address: int, place: int) -> int:
    """Let the taps of an op look."""
    core = _core_at(core_address, 0)
    rare_ops.tap(core, _chip_at(core.chip, 0), place)
    return 0


def set_status(core_address: int, status: int) -> int:
    """Change the mode."""
    modes.set_status(_core_at(core_address, 0), status)
    return 0
