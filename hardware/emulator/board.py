"""An emulated machine, as its host sees it: load programs, signal them, and let time pass."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.emulator import crew, program, state
from pynn_neuromap.hardware.emulator.comms import LOG_ROOM
from pynn_neuromap.hardware.emulator.monitor import Monitor
from pynn_neuromap.hardware.emulator.program import Image, MicroOps, Tap
from pynn_neuromap.hardware.emulator.router import VISIT
from pynn_neuromap.hardware.emulator.scheduler import Pause, run_until
from pynn_neuromap.hardware.emulator.state import N_LINKS, N_PROCESSORS, NEVER, Halt
from pynn_neuromap.hardware.emulator.translation.translator import Translator

Position = tuple[int, int]
Events = NDArray[np.void]  # of state.EVENT

_FIRST_INBOX, _LARGEST_INBOX = 1 << 10, 1 << 22  # packets
_N_MARKS = state.ITCM_BYTES // 4 + 1  # one for each word of ITCM, and one past its end
_CLOCKS_ALONE = 50 * state.CLOCKS_PER_US
_WORTH_TELLING = 1_000_000  # interpreted instructions
_WAITS_FOR_START = 1 << 8  # in the word that a program is started with
_CAUSES = {
    Halt.UNDEFINED_INSTRUCTION: "met an undefined instruction at",
    Halt.BAD_READ: "read outside its memory, at",
    Halt.BAD_WRITE: "wrote outside its memory, at",
    Halt.BAD_JUMP: "jumped outside its code, to",
    Halt.BAD_TRANSFER: "started a DMA outside its memory, at",
}


class Place(NamedTuple):
    """A core, by its chip and its number there."""

    x: int
    y: int
    processor: int


class CoreFault(Exception):
    """A core did what a real one could not survive. The message is to follow the core's name."""

    def __init__(self, place: Place, text: str) -> None:
        super().__init__(text)
        self.place = place


class Binary:
    """A decoded program, which any number of cores may run."""

    def __init__(
        self, image: Image, find_taps: Callable[[MicroOps], Sequence[Tap]] = lambda ops: ()
    ) -> None:
        self.image, self.find_taps = image, find_taps
        ops = program.decode(image.itcm)
        self.taps = find_taps(ops)
        self.block = program.with_taps(ops, self.taps)
        self.translator = Translator(image.itcm, self.block[: ops.nbytes].view(ops.dtype))


@dataclass
class Loaded:
    """A program on a core. It keeps alive the memory that the core's record points into."""

    application: int
    binary: Binary
    itcm: NDArray[np.uint8]
    dtcm: NDArray[np.uint8]
    inbox: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, state.PACKET))
    overwritten: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(_N_MARKS, np.uint8))


class Board:
    """The chips and cores of one machine, of one board or of many."""

    def __init__(self, links: Mapping[Position, Mapping[int, Position]]) -> None:
        """`links` gives, for each chip, the chip at the end of each of its working links."""
        self.number_of = {position: number for number, position in enumerate(links)}
        self.chips = np.zeros(len(links), state.CHIP)
        self.cores = np.zeros((len(links), N_PROCESSORS), state.CORE)
        self.chips["wakes"] = NEVER
        self.chips["neighbour"] = [
            [self.number_of[own[link]] if link in own else state.NOBODY for link in range(N_LINKS)]
            for own in links.values()
        ]
        self.loaded: dict[Place, Loaded] = {}
        self.now = 0  # clocks
        self.instructions = 0  # of all cores, leaving out the idle loops that were skipped
        self.n_threads: int = numba.config.NUMBA_NUM_THREADS  # no result depends on it
        self.on_events: Callable[[Events], object] = len  # is given all that the cores send
        self._monitors: dict[Position, Monitor] = {}
        self._logs: dict[int, Events] = {}  # of the chips that have had a program
        self._visits = np.zeros(N_LINKS * len(links) + 1, VISIT)
        self._played = np.zeros(0, state.EVENT)

    def monitor(self, x: int, y: int) -> Monitor:
        """Return a chip's monitor. A chip gets its memory only when it is first needed."""
        if (x, y) not in self._monitors:
            self._monitors[x, y] = Monitor(x, y, self.chips[self.number_of[x, y]])
        return self._monitors[x, y]

    def tables(self) -> dict[Position, NDArray[np.int64]]:
        """Return what the routers hold, as rows of key, mask and route."""
        return {position: monitor.table() for position, monitor in self._monitors.items()}

    def core(self, place: Place) -> Any:
        """Return a core's record (`state.CORE`). Writing to it changes the core."""
        return self.cores[self.number_of[place[:2]], place.processor]

    def free_dtcm(self, place: Place) -> int:
        """Return the bytes that are left on a core's heap, or 0 if its program has none.

        SARK's heap begins with four words: its first free block, its first block (which follows
        them), its last block, and its free bytes.
        """
        words = self.loaded[place].dtcm.view("<u4")
        address = state.DTCM + 4 * np.arange(len(words) - 3)
        is_heap = (words[1:-2] == address + 16) & (words[2:-1] > address)
        is_heap &= (words[2:-1] < state.DTCM + state.DTCM_BYTES) & (words[3:] < state.DTCM_BYTES)
        return int(words[3:][is_heap][0]) if is_heap.any() else 0

    def load(self, place: Place, binary: Binary, application: int, waits: bool) -> None:
        """Start a program. If it `waits`, it does so until the signal START."""
        self._unload(place)
        number = self.number_of[place[:2]]
        if number not in self._logs:
            self._logs[number] = np.zeros(LOG_ROOM, state.EVENT)
            self.chips["log"][number] = self._logs[number].ctypes.data
        itcm, dtcm = (np.frombuffer(each, np.uint8).copy() for each in binary.image[:2])
        self.loaded[place] = Loaded(application, binary, itcm, dtcm)
        core = self.core(place)
        core["processor"] = place.processor
        core["itcm"] = itcm.ctypes.data
        core["dtcm"] = dtcm.ctypes.data
        core["chip"] = self.chips[number:].ctypes.data
        self._give_program(place, binary)
        core["timer_ends"] = core["dma_ends"] = NEVER
        core["status"] = state.SUPERVISOR_MODE | state.IRQ_MASKED | state.FIQ_MASKED
        core["status"] |= state.THUMB * (binary.image.entry & 1)
        core["registers"][0] = application | _WAITS_FOR_START * waits
        core["registers"][state.PC] = binary.image.entry
        self._grow_inbox(place)
        self._wake(place)

    def stop(self, application: int) -> None:
        """End an application on all cores, and free its SDRAM."""
        for place in self.places_of(application):
            self._unload(place)
        for monitor in self._monitors.values():
            monitor.free_application(application)
        self.chips["locks"] = 0

    def places_of(self, application: int) -> list[Place]:
        return [place for place, each in self.loaded.items() if each.application == application]

    def signal(self, application: int, signal: int) -> None:
        """Send a signal, which reaches all of the application's cores at the same time."""
        for monitor in self._monitors.values():
            monitor.measure_table()
        for place in self.places_of(application):
            self.monitor(place.x, place.y).signal(place.processor, signal)
            self._wake(place)

    def post_message(self, place: Place, message: bytes) -> None:
        self.monitor(place.x, place.y).post_message(place.processor, message)
        self._wake(place)

    def mark_exchange(self, x: int, y: int, address: int, size: int) -> None:
        """Declare SDRAM through which cores hand each other data, so that its use is ordered."""
        chip = self.chips[self.number_of[x, y]]
        chip["exchange_start"] = min(chip["exchange_start"] or address, address)
        chip["exchange_end"] = max(chip["exchange_end"], address + size)

    def play(self, packets: Events) -> None:
        """Have packets sent at their times, as if by the loaded cores that they name."""
        self._played = packets[np.argsort(packets["time"], kind="stable")]

    def run(self, clocks: int) -> bool:
        """Let so much time pass, or less if all cores fall asleep for good. Say whether they did.

        Raises
        ------
        CoreFault
            If a core leaves its memory, or meets an undefined instruction.
        """
        end = self.now + clocks
        active = np.array(sorted(self._logs), np.int64)
        # Most calls only let a core answer a message, and are over before a thread could start.
        alone_until, n_threads = self.now + _CLOCKS_ALONE, 1
        while True:
            until = min(end, alone_until)
            work = partial(run_until, self.cores, self.chips, active, self._visits, self._played)
            with crew.helping(partial(work, until), len(active), n_threads) as posts:
                pause, n_played = work(until, posts, 0)
            self._played = self._played[n_played:]
            self._collect()
            self._translate()
            if pause == Pause.NEEDS_CARE:
                self._take_care()
                continue
            if pause == Pause.TIME_IS_UP and until < end:
                alone_until, n_threads = end, self.n_threads
                continue
            self.now = max(self.now, self.cores["now"].max()) if pause == Pause.QUIET else end
            self.now = int(self.now)
            return bool(pause == Pause.QUIET)

    def busy_places(self) -> list[Place]:
        """Return the cores that still have something to do, those that are awake first."""
        busy = [
            place
            for place in self.loaded
            if self.chips["wakes"][self.number_of[place[:2]], place.processor] != NEVER
        ]
        return sorted(busy, key=lambda place: self.core(place)["is_asleep"])

    def _give_program(self, place: Place, binary: Binary) -> None:
        loaded, core = self.loaded[place], self.core(place)
        loaded.binary = binary
        loaded.overwritten[:] = 0
        core["overwritten"] = loaded.overwritten.ctypes.data
        core["program"] = binary.block.ctypes.data
        core["profile"] = binary.translator.profile.ctypes.data
        core["native"] = binary.translator.native.ctypes.data

    def _translate(self) -> None:
        """Tell each binary's translator how much the interpreter has had to do."""
        if self.cores["interpreted"].sum() < _WORTH_TELLING:
            return
        for place, loaded in self.loaded.items():
            loaded.binary.translator.note_work(int(self.core(place)["interpreted"]))
        self.cores["interpreted"] = 0

    def _wake(self, place: Place) -> None:
        if place in self.loaded and not self.core(place)["halt"]:
            wakes = self.chips["wakes"][self.number_of[place[:2]]]
            wakes[place.processor] = min(wakes[place.processor], self.now)

    def _unload(self, place: Place) -> None:
        number = self.number_of[place[:2]]
        self.chips["wakes"][number, place.processor] = NEVER
        self.cores[number, place.processor] = np.zeros((), state.CORE)
        self.monitor(place.x, place.y).clear_core(place.processor)
        self.loaded.pop(place, None)

    def _collect(self) -> None:
        """Hand on the events that have been routed, and make room in the logs."""
        self.instructions += int(self.cores["instructions"].sum())
        self.cores["instructions"] = 0
        parts = []
        for number in np.flatnonzero(self.chips["log_routed"]).tolist():
            chip, log = self.chips[number], self._logs[number]
            routed, size = chip["log_routed"], chip["log_size"]
            parts.append(log[:routed].copy())
            log[: size - routed] = log[routed:size]
            chip["log_size"] = size - routed
            chip["log_routed"] = 0
        if parts:
            self.on_events(np.concatenate(parts))

    def _take_care(self) -> None:
        for place, loaded in self.loaded.items():
            core = self.core(place)
            if core["inbox_may_grow"] and 2 * core["inbox_size"] > core["inbox_room"]:
                self._grow_inbox(place)
            if core["halt"] == Halt.CODE_CHANGED:
                image = loaded.binary.image._replace(itcm=loaded.itcm.tobytes())
                self._give_program(place, Binary(image, loaded.binary.find_taps))
                core["halt"] = Halt.NONE
                self.chips["wakes"][self.number_of[place[:2]], place.processor] = core["now"]
            elif core["halt"]:
                cause, pc = _CAUSES[Halt(core["halt"])], core["registers"][state.PC]
                text = f"{cause} address {core['halt_address']:#010x}"
                if pc != core["halt_address"]:
                    text += f" (in the instruction at {pc:#x})"
                raise CoreFault(place, text)

    def _grow_inbox(self, place: Place) -> None:
        loaded, core = self.loaded[place], self.core(place)
        larger = np.zeros(max(4 * len(loaded.inbox), _FIRST_INBOX), state.PACKET)
        larger[: len(loaded.inbox)] = loaded.inbox
        loaded.inbox = larger
        core["inbox"] = larger.ctypes.data
        core["inbox_room"] = len(larger)
        core["inbox_may_grow"] = len(larger) < _LARGEST_INBOX
