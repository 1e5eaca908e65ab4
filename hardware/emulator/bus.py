"""What a core's addresses lead to: a memory, a device's register, or a fault."""

from typing import Any

from pynn_neuromap.hardware.emulator import comms, dma, interrupts, pointers, timers
from pynn_neuromap.hardware.emulator.pointers import compiled, inlined
from pynn_neuromap.hardware.emulator.state import (
    DTCM,
    DTCM_BYTES,
    ITCM_BYTES,
    ROUTER,
    ROUTER_BYTES,
    SDRAM,
    SDRAM_BYTES,
    SECOND_VIEW,
    SYSTEM_RAM,
    SYSTEM_RAM_BYTES,
    VECTOR_DATA,
    WORD,
    Halt,
)

# The devices' pages of 4 KiB, each with its second view (spinnaker_tools, spinnaker.h).
_CONTROLLER = 0x1F000, 0x2F000, 0xFFFFF
_COMMS = 0x10000, 0x20000
_TIMERS = 0x11000, 0x21000
_DMA = 0x30000, 0x40000
_SYSTEM = 0xE2000, 0xF2000
# Registers of the system controller. The others read 0, which is also the monitor's number.
_SET_INTERRUPT, _CLEAR_INTERRUPT, _SYNC_FLAGS, _TAKE_LOCK, _FREE_LOCK = 0x8, 0xC, 0x58, 0x100, 0x180
_ALL_CORES = 0x3FFFF

# The clocks of an access beyond the one that the tightly coupled memories take. Both are lower
# bounds. The makers give "over 100 ns" for the chip's shared memories (SARK's manual, page 2, and
# Temple's workshop slides of 2015). A core's own devices are on a bus at its own clock (datasheet,
# page 11), where an access takes 3 clocks on the sister core ARM966E-S (DDI 0164, section 10.4).
_SHARED_WAIT, _DEVICE_WAIT = 19, 2
_DEVICES = 0x10000000  # the first address of a core's own devices; the shared ones begin at SDRAM
_LAST_PAGE = 0xFFFFF000  # a third view of the interrupt controller
_VECTOR_DATA_START, _VECTOR_DATA_END = VECTOR_DATA.start, VECTOR_DATA.stop


@inlined
def read(core: Any, chip: Any, address: int, size: int) -> int:
    """Read 1, 2 or 4 bytes. As on an ARM968, the address is first rounded down to that size."""
    host = _host_address(core, chip, address & -size)
    core.now += _wait(address)
    if not host:
        word = _read_device(core, chip, address & ~3)
        return word >> 8 * (address & -size & 3) & (1 << 8 * size) - 1
    if size == 4:
        return pointers.read_word(host)
    return pointers.read_half(host) if size == 2 else pointers.read_byte(host)


@inlined
def write(core: Any, chip: Any, address: int, size: int, value: int) -> None:
    """Write 1, 2 or 4 bytes, to memory or to a device."""
    host = _host_address(core, chip, address & -size)
    if address & SECOND_VIEW:  # through the first view, a write goes into a buffer with no wait
        core.now += _wait(address)
    if not host:
        _write_device(core, chip, address & ~3, value & (1 << 8 * size) - 1)
    elif size == 4:
        pointers.write_word(host, value)
    elif size == 2:
        pointers.write_half(host, value)
    else:
        pointers.write_byte(host, value)
    if address < ITCM_BYTES:
        pointers.write_byte(core.overwritten + (address >> 2), 1)
        if not _VECTOR_DATA_START <= address < _VECTOR_DATA_END:  # which is never translated
            core.native = core.deadline = 0


@compiled
def halt(core: Any, cause: int, address: int) -> None:
    """Stop a core for good, and keep the first cause."""
    if not core.halt:
        core.halt = cause
        core.halt_address = address
    core.deadline = 0


@inlined
def _wait(address: int) -> int:
    if address < _DEVICES:
        return 0
    return _SHARED_WAIT if SDRAM <= address < _LAST_PAGE else _DEVICE_WAIT


@inlined
def _host_address(core: Any, chip: Any, address: int) -> int:
    """Return 0 if no memory is there. Every memory's size is a multiple of a word."""
    shared = address & ~SECOND_VIEW
    if 0 <= shared - SDRAM < SDRAM_BYTES:
        return chip.sdram + shared - SDRAM
    if 0 <= address - DTCM < DTCM_BYTES:
        return core.dtcm + address - DTCM
    if 0 <= address < ITCM_BYTES:
        return core.itcm + address
    if 0 <= shared - SYSTEM_RAM < SYSTEM_RAM_BYTES:
        return chip.system_ram + shared - SYSTEM_RAM
    if 0 <= shared - ROUTER < ROUTER_BYTES:
        return chip.router + shared - ROUTER
    return 0


@inlined
def _read_device(core: Any, chip: Any, address: int) -> int:
    page, offset = address >> 12, address & 0xFFF
    may_change = _catch_up(core, chip)
    if page in _COMMS:
        value = comms.read_comms(core, offset)
        may_change = True
    elif page in _DMA:
        value = dma.read_dma(core, offset)
    elif page in _TIMERS:
        if may_change:
            interrupts.update_requests(core, chip)  # an idle loop may skip up to the deadline
        if core.requests & ~core.status:
            core.deadline = 0
        value = timers.read_timer(core, offset)
        may_change = not core.is_dozing and (may_change or core.now >= core.deadline)
    elif page in _CONTROLLER:
        value = interrupts.read_controller(core, chip, offset)
        may_change = True
    elif page in _SYSTEM:
        value = _read_system_controller(chip, offset)
    else:
        halt(core, Halt.BAD_READ.value, address)
        return 0
    if may_change:
        interrupts.update_requests(core, chip)
    return value & WORD


@inlined
def _write_device(core: Any, chip: Any, address: int, value: int) -> None:
    page, offset = address >> 12, address & 0xFFF
    may_change = _catch_up(core, chip)
    if page in _COMMS:
        comms.write_comms(core, chip, offset, value)
    elif page in _DMA:
        may_change |= dma.write_dma(core, chip, offset, value)
    else:
        _write_other_device(core, chip, address, value)
        may_change = not core.halt
    if may_change:
        interrupts.update_requests(core, chip)


@inlined
def _write_other_device(core: Any, chip: Any, address: int, value: int) -> None:
    page, offset = address >> 12, address & 0xFFF
    if page in _TIMERS:
        timers.write_timer(core, offset, value)
    elif page in _CONTROLLER:
        interrupts.write_controller(core, offset, value)
    elif page not in _SYSTEM:
        halt(core, Halt.BAD_WRITE.value, address)
    elif offset == _SET_INTERRUPT:
        chip.signalled |= value & _ALL_CORES
    elif offset == _CLEAR_INTERRUPT:
        chip.signalled &= ~(value & _ALL_CORES)


@inlined
def _catch_up(core: Any, chip: Any) -> bool:
    """Say whether a device may have changed by itself. Before the deadline, none does."""
    if core.now < core.deadline:
        return False
    interrupts.catch_up(core, chip)
    return True


@compiled
def _read_system_controller(chip: Any, offset: int) -> int:
    """Reading a lock's register takes or frees it. The top bit says whether it was held."""
    lock = 1 << (offset >> 2 & 31)
    was_held = int(chip.locks & lock != 0) << 31
    if offset & ~0x7F == _TAKE_LOCK:
        chip.locks |= lock
        return was_held
    if offset & ~0x7F == _FREE_LOCK:
        chip.locks &= ~lock
        return was_held
    return chip.sync_flags if offset == _SYNC_FLAGS else 0
