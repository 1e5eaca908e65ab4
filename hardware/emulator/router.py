"""The routers: carry a packet from its core to all the cores that the tables name.

The first entry that matches a key decides. With no match, a packet from a link goes straight on,
and one from a core is dropped. Links and routers are never busy, so no other is lost or late.
"""

from typing import Any

from pynn_neuromap.hardware.emulator import comms
from pynn_neuromap.hardware.emulator.interrupts import takes_packets
from pynn_neuromap.hardware.emulator.pointers import compiled, read_word
from pynn_neuromap.hardware.emulator.state import (
    KEYS,
    MASKS,
    N_LINKS,
    N_PROCESSORS,
    NOBODY,
    ROUTES,
    record_of,
)

_HOP_CLOCKS = 40  # an ESTIMATE for one router and its link: 0.2 us
_FROM_A_CORE = -1
_ALL_OUTPUTS = (1 << N_LINKS + N_PROCESSORS) - 1

VISIT = record_of("chip", "heading", "time")


@compiled
def route_packet(cores: Any, chips: Any, source: int, event: Any, visits: Any) -> bool:
    """Deliver one packet. Say whether that has left some inbox more than half full.

    `visits` is room for the routers that it passes. Tables that need more have a loop.
    """
    chips[source].from_cores += 1
    visits[0].chip = source
    visits[0].heading = _FROM_A_CORE
    visits[0].time = event.time
    done, queued, is_filling = 0, 1, False
    while done < queued:
        visit = visits[done]
        done += 1
        chip, leaves = chips[visit.chip], visit.time + _HOP_CLOCKS
        outputs = _outputs(chip, event.key, visit.heading)
        for link in range(N_LINKS if outputs & (1 << N_LINKS) - 1 else 0):
            if not outputs >> link & 1:
                continue
            if chip.neighbour[link] == NOBODY or queued == len(visits):
                chip.dropped += 1
                continue
            chip.to_link[link] += 1
            visits[queued].chip = chip.neighbour[link]
            visits[queued].heading = link
            visits[queued].time = leaves
            queued += 1
        for processor in range(N_PROCESSORS if outputs >> N_LINKS else 0):
            if not outputs >> N_LINKS + processor & 1:
                continue
            core = cores[visit.chip, processor]
            chip.to_core[processor] += 1
            if core.inbox_size == core.inbox_room:  # also where no program is loaded
                chip.dropped += 1
                continue
            comms.deliver(core, leaves, event)
            is_filling |= 2 * core.inbox_size > core.inbox_room and core.inbox_may_grow != 0
            if (core.is_dozing or (core.is_asleep and takes_packets(core))) and not core.halt:
                chip.wakes[processor] = min(chip.wakes[processor], max(leaves, core.now))
                chip.first_wake = min(chip.first_wake, chip.wakes[processor])
    return is_filling


@compiled
def _outputs(chip: Any, key: int, heading: int) -> int:
    for entry in range(chip.table_size):
        at = chip.router + 4 * entry
        if key & read_word(at + MASKS) == read_word(at + KEYS):
            return read_word(at + ROUTES) & _ALL_OUTPUTS
    if heading == _FROM_A_CORE:
        chip.dropped += 1
        return 0
    return 1 << heading
