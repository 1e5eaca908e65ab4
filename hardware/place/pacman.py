"""sPyNNaker 7.4.1's placer (PACMAN, application_placer.py), which ignores connectivity.

Each population, and then each population's delay cores, gets one connected patch of chips. The
patch starts at the first chip with room, in order of x and then y, and spreads breadth first over
one board before the next. A chip has room while it has both the cores and the SDRAM. Chips without
room block the patch; if it is hemmed in, it starts again elsewhere.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.cores.memory import memory_of
from pynn_neuromap.hardware.cores.sdram import system_bytes
from pynn_neuromap.hardware.cores.traffic import sending_order
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement, Role
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.place.draft import place_pinned
from pynn_neuromap.hardware.platform.machine import NO_CHIP, Machine
from pynn_neuromap.hardware.platform.settings import MOST_IN_AN_ENSEMBLE
from pynn_neuromap.hardware.platform.sizing import machines_for
from pynn_neuromap.hardware.support.arrays import Bools, Ints, groups_of, ranks_within, sum_by

_NO_LIMIT = 2**62
_MACHINES_TRIED = 3  # on a real server, sPyNNaker asks for some boards more than it counts


class _Unit(NamedTuple):
    """Cores that must share a chip, in the order of their processors."""

    cores: Ints
    sdram: int


def place(job: Job, graph: CoreGraph, machine: Machine) -> Placement:
    """Give each population a patch of chips, as sPyNNaker does.

    Where the SDRAM needs it and the platform grows, they are chips of a larger machine.
    """
    platform = job.platform
    sdram: Ints = np.zeros(len(graph.cores), np.int64)
    if platform.sdram_bytes:
        sdram = memory_of(job, graph).sdram.total
    groups = _units_by_group(job, graph, sdram)
    machines: Iterator[Machine] = iter([machine])
    if platform.grows and platform.times_cores:
        room = (
            platform.sdram_bytes - int(system_bytes(machine).min()) if platform.sdram_bytes else 0
        )
        chips = _chips_needed(list(chain(*groups)), room)
        larger = (
            each for each in machines_for(platform, len(sdram)) if each.n_chips > machine.n_chips
        )
        machines = (each for each in chain([machine], larger) if each.n_chips >= chips)
    placement = None
    for _, each in zip(range(_MACHINES_TRIED), machines, strict=False):
        if not (placement := _place_on(job, graph, each, groups, sdram)).refusal:
            break
    return placement or _place_on(job, graph, machine, groups, sdram)


def _units_by_group(job: Job, graph: CoreGraph, sdram: Ints) -> list[list[_Unit]]:
    """An ensemble's synapse cores come first, then its sources, and then its neurons."""
    cores = graph.cores
    rank = np.argsort(sending_order(job.network))[cores.population]
    order = np.lexsort((rank, cores.role == Role.NEURONS, cores.role != Role.SYNAPSES))
    groups: list[list[_Unit]] = [[] for _ in cores.groups]
    for members in groups_of(cores.ensemble[order]):
        own = order[members]
        groups[cores.group[cores.ensemble[own[0]]]].append(_Unit(own, int(sdram[own].sum())))
    return groups


def _chips_needed(units: list[_Unit], room: int) -> int:
    """Count chips as sPyNNaker does to choose its machine: it fills one after another."""
    chips = free_cores = free_bytes = 0
    for unit in units:
        if free_cores < len(unit.cores) or free_bytes < unit.sdram:
            chips, free_cores, free_bytes = chips + 1, MOST_IN_AN_ENSEMBLE, room
        free_cores, free_bytes = free_cores - len(unit.cores), free_bytes - unit.sdram
    return chips


def _place_on(
    job: Job, graph: CoreGraph, machine: Machine, groups: list[list[_Unit]], sdram: Ints
) -> Placement:
    cores = graph.cores
    chip_of, processor_of, free = place_pinned(job.network, cores, machine)
    is_pinned, limit = chip_of != NO_CHIP, job.platform.sdram_bytes
    used = sum_by(chip_of[is_pinned], sdram[is_pinned], machine.n_chips)
    system = system_bytes(machine) if limit else np.zeros(machine.n_chips, np.int64)
    patches = _Patches(machine, free, used + system, limit or _NO_LIMIT, int(system.min()))
    refusal = ""
    for group in groups:
        if not (units := [each for each in group if not is_pinned[each.cores[0]]]):
            continue
        members = np.concatenate([each.cores for each in units])
        if (chips := patches.find(units)) is None:
            name = job.network.populations[cores.population[cores.ensemble[members[0]]]].name
            refusal = refusal or (
                f"no connected patch of chips has the {len(members):,} cores"
                f"{' and the SDRAM' * bool(limit)} that are needed for {name!r}"
            )
            chip = np.repeat(np.arange(machine.n_chips), free.sum(axis=1))[: len(members)]
        else:
            chip = np.repeat(chips, [len(each.cores) for each in units])
        chip_of[members] = chip
        free_first = np.argsort(~free[chip], axis=1, kind="stable")
        processor_of[members] = free_first[np.arange(len(chip)), ranks_within(chip)]
        free[chip, processor_of[members]] = False
        np.add.at(patches.used, chip, sdram[members])
    if refusal and not job.platform.times_cores:
        return Placement(
            machine,
            chip_of,
            processor_of,
            (Note("warning", f"Cores are scattered, as {refusal}."),),
        )
    return Placement(machine, chip_of, processor_of, refusal=refusal)


class _Patches:
    """Finds patches, and remembers between populations what sPyNNaker's placer remembers."""

    def __init__(self, machine: Machine, free: Bools, used: Ints, limit: int, system: int) -> None:
        """A chip has `limit` bytes of SDRAM, of which the monitors take at least `system`."""
        self._machine, self._free, self.used, self._limit = machine, free, used, limit
        self._most = max(limit - int(system), 0)
        self._nearly_full = (
            self._most - self._most // MOST_IN_AN_ENSEMBLE if self._most else _NO_LIMIT
        )
        self._untried = iter(range(machine.n_chips))
        self._earlier_starts: deque[int] = deque()
        # A chip counts as full only once it has been visited so; that decides ties between boards.
        self._known_full: set[int] = set()

    def find(self, units: list[_Unit]) -> list[int] | None:
        """Return a chip for each unit, or None if no connected patch holds them all."""
        tried, found = [], None
        passed: set[int] = set()  # starts that were just found too small are not spread to
        for start in self._starts():
            if start in self._known_full:
                continue
            tried.append(start)
            if self._has_room(start, units[0], passed):
                if found := self._patch_from(start, units, passed):
                    break
                passed.clear()
        self._earlier_starts.extend(tried)
        return found

    def _starts(self) -> Iterator[int]:
        while self._earlier_starts:
            yield self._earlier_starts.popleft()
        # Not `yield from`: an abandoned generator would close the shared iterator.
        while (chip := next(self._untried, None)) is not None:
            yield chip

    def _has_room(self, chip: int, unit: _Unit, visited: set[int]) -> bool:
        n_free = int(self._free[chip].sum())
        if not n_free or self.used[chip] > self._nearly_full:
            self._known_full.add(chip)
            return False
        visited.add(chip)
        # A unit that no chip can hold takes any, and the verdict says that it does not fit.
        has_bytes = self.used[chip] + unit.sdram <= self._limit or unit.sdram > self._most
        return n_free >= len(unit.cores) and has_bytes

    def _patch_from(self, start: int, units: list[_Unit], visited: set[int]) -> list[int] | None:
        board_of, chips = self._machine.board, list[int]()
        chip, waiting = start, dict[int, None]()
        while True:
            for other in self._machine.neighbour[chip].tolist():
                if other != NO_CHIP and other not in visited and other not in self._known_full:
                    waiting[other] = None
            first, n_free, used = len(chips), int(self._free[chip].sum()), int(self.used[chip])
            for unit in units[first : first + n_free]:
                n_free, used = n_free - len(unit.cores), used + unit.sdram
                if len(chips) > first and (n_free < 0 or used > self._limit):
                    break
                chips.append(chip)
            if len(chips) == len(units):
                return chips
            while True:
                if not waiting:
                    return None
                board = board_of[chip]
                chip = next(
                    (each for each in waiting if board_of[each] == board), next(iter(waiting))
                )
                del waiting[chip]
                if self._has_room(chip, units[len(chips)], visited):
                    break
