"""A core's DMA controller, which copies blocks between SDRAM and DTCM while the core works on."""

from typing import Any

from pynn_neuromap.hardware.emulator.pointers import compiled, copy_bytes, prefetch
from pynn_neuromap.hardware.emulator.state import (
    DTCM,
    DTCM_BYTES,
    NEVER,
    SDRAM,
    SDRAM_BYTES,
    SECOND_VIEW,
    Halt,
)

# Transfers never wait for each other's use of the SDRAM.
_CLOCKS_PER_TRANSFER = 100  # an ESTIMATE; we found no figure
_CLOCKS_PER_WORD = 3  # "about 15 ns" (Temple's workshop slides of 2015, for the makers)

# Rows of synapses lie far apart, so the host would otherwise wait for each. Most are this short.
_LINES_AHEAD, _HOST_LINE_BYTES = 2, 64

# Registers, and their bits (spinnaker_tools, spinnaker.h).
_SHARED_ADDRESS, _LOCAL_ADDRESS, _DESCRIPTOR, _CONTROL, _STATUS, _GLOBAL_CONTROL = range(4, 28, 4)
_LENGTH, _WRITES = 0x1FFFC, 1 << 19
_UNQUEUE, _ABORT, _CLEAR_DONE = 1, 2, 8
_BUSY = 1
_QUEUED = 4
_DONE = 1 << 10
_TWO_DONE = 1 << 11


@compiled
def is_interrupting(core: Any) -> bool:
    """Say whether a finished transfer asks for an interrupt."""
    return core.dma_done > 0 and core.dma_control & _DONE != 0


@compiled
def is_exchange(core: Any, chip: Any) -> bool:
    """Say whether the transfer under way is of data that another core reads or writes too."""
    return chip.exchange_start <= core.dma_shared[0] & ~SECOND_VIEW < chip.exchange_end


@compiled
def finish_transfer(core: Any, chip: Any) -> None:
    """Copy the data of the transfer under way, and start the next."""
    size = core.dma_descriptor[0] & _LENGTH
    shared = (core.dma_shared[0] & ~SECOND_VIEW & ~3) - SDRAM
    local = (core.dma_local[0] & ~3) - DTCM
    if not 0 <= shared <= SDRAM_BYTES - size:
        core.halt = Halt.BAD_TRANSFER.value
        core.halt_address = core.dma_shared[0]
    elif not 0 <= local <= DTCM_BYTES - size:
        core.halt = Halt.BAD_TRANSFER.value
        core.halt_address = core.dma_local[0]
    elif core.dma_descriptor[0] & _WRITES:
        copy_bytes(chip.sdram + shared, core.dtcm + local, size)
    else:
        copy_bytes(core.dtcm + local, chip.sdram + shared, size)
    core.dma_done = min(core.dma_done + 1, 2)
    core.dma_queued -= 1
    core.dma_shared[0] = core.dma_shared[1]
    core.dma_local[0] = core.dma_local[1]
    core.dma_descriptor[0] = core.dma_descriptor[1]
    core.dma_ends = core.dma_ends + _duration(core.dma_descriptor[0]) if core.dma_queued else NEVER


@compiled
def read_dma(core: Any, offset: int) -> int:
    """Read a register of the controller."""
    if offset == _STATUS:
        status = core.processor << 24  # this is how a program learns which core it is on
        status |= _BUSY * (core.dma_queued > 0) | _QUEUED * (core.dma_queued > 1)
        return status | _DONE * (core.dma_done > 0) | _TWO_DONE * (core.dma_done > 1)
    return core.dma_control if offset == _GLOBAL_CONTROL else 0


@compiled
def write_dma(core: Any, chip: Any, offset: int, value: int) -> bool:
    """Write a register of the controller. Writing the descriptor queues a transfer.

    Say whether that may have changed its interrupt, or when a transfer ends.
    """
    if offset == _SHARED_ADDRESS:
        core.dma_next_shared = value
        for line in range(_LINES_AHEAD):
            prefetch(chip.sdram + (value & ~SECOND_VIEW) - SDRAM + _HOST_LINE_BYTES * line)
    elif offset == _LOCAL_ADDRESS:
        core.dma_next_local = value
    elif offset == _DESCRIPTOR:
        place = min(core.dma_queued, 1)  # a third transfer takes the place of the queued one
        core.dma_shared[place] = core.dma_next_shared
        core.dma_local[place] = core.dma_next_local
        core.dma_descriptor[place] = value
        core.dma_queued = place + 1
        if place == 0:
            core.dma_ends = core.now + _duration(value)
    elif offset == _CONTROL:
        if value & _UNQUEUE:
            core.dma_queued = min(core.dma_queued, 1)
        if value & _ABORT:
            core.dma_queued = 0
            core.dma_ends = NEVER
        if value & _CLEAR_DONE:
            core.dma_done = max(core.dma_done - 1, 0)
    elif offset == _GLOBAL_CONTROL:
        core.dma_control = value
    return offset >= _DESCRIPTOR


@compiled
def _duration(descriptor: int) -> int:
    return _CLOCKS_PER_TRANSFER + _CLOCKS_PER_WORD * ((descriptor & _LENGTH) >> 2)
