"""The state of cores and chips, as NumPy records that compiled code and Python both work on.

Times are in clocks of the cores. A field that is called "host address" points into a buffer that
`board.Board` keeps alive; `pointers.py` reads and writes through it.
"""

from enum import IntEnum

import numpy as np

from pynn_neuromap.hardware.platform import machine

CLOCKS_PER_US = 200  # SpiNNaker datasheet 2.02: the cores run at 200 MHz
NEVER = 1 << 62  # clocks
WORD = 0xFFFFFFFF

N_PROCESSORS, N_LINKS = machine.CORES_PER_CHIP, machine.N_LINKS
N_ROUTER_ENTRIES = machine.ROUTER_ENTRIES + 1  # with the monitor's own
NOBODY = -1  # in place of a chip

# The address map, and sizes in bytes (spinnaker_tools, include/spinnaker.h).
ITCM_BYTES = 0x8000  # at address 0
DTCM, DTCM_BYTES = 0x00400000, 0x10000
SDRAM, SDRAM_BYTES = 0x60000000, 0x8000000
ROUTER, ROUTER_BYTES = 0xE1000000, 0x10000
SYSTEM_RAM, SYSTEM_RAM_BYTES = 0xE5000000, 0x8000
SECOND_VIEW = 0x10000000  # each shared memory also appears this much higher
VECTOR_DATA = range(0x20, 0x80)  # in ITCM: SARK's table of handlers and sizes, which it writes to
ROUTES, KEYS, MASKS = 0x4000, 0x8000, 0xC000  # offsets of the table in the router

SP, LR, PC = 13, 14, 15
# Two registers that the ARM does not have. With them, one micro-operation serves many instructions.
ZERO = 16  # always reads 0
DISCARD = 17  # takes results that nobody wants

# Bits of the status register, below the four flags.
SATURATED = 1 << 27
IRQ_MASKED = 0x80
FIQ_MASKED = 0x40
THUMB = 0x20
MODE_BITS = 0x1F
FIQ_MODE, IRQ_MODE, SUPERVISOR_MODE = 0x11, 0x12, 0x13
FLAGS_SHIFT = 28  # the flags are N, Z, C and V, from the top bit down
CONTROL_BITS, FLAG_BITS = 0xFF, 0xF8000000  # the two fields that MSR can write

JUMP_CLOCKS = 2  # estimated: the pipeline fills again
PLAIN_BLOCK_BYTES = 64  # the most that one instruction loads or stores


class Halt(IntEnum):
    """Why a core runs no further."""

    NONE = 0
    UNDEFINED_INSTRUCTION = 1
    BAD_READ = 2
    BAD_WRITE = 3
    BAD_JUMP = 4
    BAD_TRANSFER = 5
    CODE_CHANGED = 6  # no fault: the board decodes the core's program again, and it goes on


class Sent(IntEnum):
    """The kinds of event in a chip's log."""

    PACKET = 0
    PACKET_WITH_PAYLOAD = 1
    TAP = 2


def record_of(*fields: str, **arrays: int) -> np.dtype[np.void]:
    """Make a record type.

    All fields are 64-bit integers, so that sums of 32-bit words never overflow.
    """
    scalars = [(name, np.int64) for name in fields]
    return np.dtype([*scalars, *((name, np.int64, (size,)) for name, size in arrays.items())])


CORE = record_of(
    "processor",  # its number on the chip
    "chip",  # host address of that chip's record
    "program",  # host address of the micro-operations, which cores with one binary share
    "profile",  # host address of a PROFILE for each of them
    "overwritten",  # host address of a byte for each word of ITCM, set once the core has written it
    "turn_ends",  # when it must give way to the other cores
    "is_asleep",
    "halt_address",
    "interpreted",  # those of its instructions that did not run as native code
    # The interrupt controller. A bit stands for one of 32 interrupt lines.
    "lines_enabled",
    "lines_fast",
    "lines_by_software",
    "default_vector",
    "slots_in_service",
    # Timers, and the last time that the core polled one
    "ticks",  # interrupts of the first timer that the program has acknowledged
    "poll_time",
    "poll_period",
    "poll_registers",
    "poll_count",
    "is_dozing",  # it would only go on polling, so the scheduler treats it as if it slept
    # How busy it is. A tick runs from one acknowledged interrupt of the first timer to the next.
    "fell_asleep",
    "tick_began",  # 0 until the first tick of a run
    "idle_in_tick",  # clocks asleep, or in a loop that only waits
    "busiest_tick",  # clocks
    "busy_in_all",  # clocks, in `ticks_timed` ticks
    "ticks_timed",
    # DMA
    "dma_next_shared",
    "dma_next_local",
    "dma_queued",
    "dma_done",
    "dma_control",
    "dma_ends",
    # The communications controller
    "send_control",
    "send_payload",
    "send_kind",
    "is_muted",  # its packets go nowhere
    "inbox",  # host address of a heap of PACKET, by time of arrival
    "inbox_size",
    "inbox_room",
    "inbox_may_grow",
    "stamp",  # see program.Tap
    # What native code uses stands next to the registers.
    "itcm",  # host address
    "dtcm",  # host address
    "native",  # host address of a NATIVE, or 0 if the core has changed its code
    "now",  # each core has its own clock
    "deadline",  # when the processor must next look up from its work
    "halt",
    "instructions",
    "status",  # the CPSR
    "requests",  # IRQ_MASKED and FIQ_MASKED, for what the interrupt controller now asks of it
    registers=18,
    banked_sp=6,  # by mode
    banked_lr=6,
    saved_status=6,  # the SPSRs
    other_high_registers=5,  # r8-r12: the FIQ mode's, or while in that mode the others'
    slot_vector=16,
    slot_control=16,
    timer_load=2,
    timer_control=2,
    timer_raised=2,
    timer_held=2,  # the count while it is stopped
    timer_ends=2,
    dma_shared=2,  # the transfer under way, and the one queued behind it
    dma_local=2,
    dma_descriptor=2,
)

CHIP = record_of(
    "sdram",  # host address
    "system_ram",  # host address
    "router",  # host address
    "table_size",  # entries up to the last one in use
    "exchange_start",  # the range of SDRAM through which its cores hand each other data
    "exchange_end",
    "signalled",  # a bit for each processor that the monitor has interrupted
    "sync_flags",
    "locks",
    "log",  # host address of an array of EVENT
    "log_size",
    "log_routed",
    "first_wake",  # the least of `wakes`
    "has_halted",  # one of its cores has, in this window
    "from_cores",  # packets, as are the next and the two arrays at the end
    "dropped",
    wakes=N_PROCESSORS,  # when each core next has something to do
    neighbour=N_LINKS,
    to_link=N_LINKS,
    to_core=N_PROCESSORS,
)

# A binary's translation: the host addresses of `translation/runtime.py`'s way in, of the functions
# of `translation/services.py`, and of the path that begins at each target, or 0 if none does.
NATIVE = record_of("enter", "load", "store", "tap", "set_status", paths=ITCM_BYTES)
# How often the interpreter has met an op, has come to it from elsewhere, and has found it to reach
# beyond DTCM. Threads may lose some counts, which changes only what is translated.
PROFILE = record_of("visits", "arrivals", "rare")

PACKET = record_of("arrives", "key", "payload", "has_payload")
EVENT = record_of("time", "chip", "processor", "kind", "key", "payload", "ticks", "stamp")
