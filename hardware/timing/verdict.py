"""The verdict: does a mapping run, and if not, what is the harm?"""

from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.audit.result import Audit, Count
from pynn_neuromap.hardware.cores.memory import Memory, Refusal
from pynn_neuromap.hardware.cores.sdram import system_bytes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Mapping
from pynn_neuromap.hardware.support.arrays import Ints, sum_by
from pynn_neuromap.hardware.timing.analysis import Timing

_ROUNDING = 1 + 1e-9


class Verdict(NamedTuple):
    """Whether a mapping fits, keeps time and loses input. None is unknown."""

    fits: bool
    slowdown: float | None  # the least wall time over model time at which every tick fits
    real_time: bool | None
    keeps_up: bool | None  # at the platform's own pace. A late tick that loses nothing is in time
    lost: int  # packets known to be lost, by any cause
    loses: bool | None
    cut_off: int = 0  # further packets, which synapse cores abandon and do not count as lost
    skipped: int = 0  # synapses, because their packets were late
    dropped: int = 0  # updates of a core

    @property
    def runs(self) -> bool:
        """Whether nothing is known to go wrong."""
        return (
            self.fits
            and self.keeps_up is not False
            and not (self.lost or self.cut_off or self.skipped)
        )


def verdict_of(job: Job, mapping: Mapping, audit: Audit, timing: Timing) -> Verdict:
    """Judge a mapping by its audit and its timing."""
    platform, packets, work = job.platform, timing.packets, timing.work
    fits = fits_machine(job, mapping, audit, timing.memory)
    lost = round(audit.packets[:, Count.MISSING].sum().item())
    lost += round(work.lost.sum()) if work else 0
    lost += packets.dropped + packets.in_flight if packets else 0
    harm = (
        [round(each.sum()) for each in (work.cut_off, work.skipped, work.dropped)] if work else []
    )
    if (slowdown := timing.slowdown) is None:
        return Verdict(fits, None, None, None, lost, bool(lost) or None, *harm)
    is_late = bool(packets and (packets.late or packets.in_flight))
    fabric = np.nan_to_num(timing.resource_slowdown).max()
    is_clogged = fabric > platform.slowdown * _ROUNDING
    keeps_up = not (is_clogged or is_late) and (not work or work.keeps_up)
    real_time = fabric <= _ROUNDING and not (is_late and platform.slowdown >= 1)
    real_time = bool(real_time and (not work or work.real_time))
    loses = bool(lost) or (None if is_clogged and not packets else False)
    activity = job.workload.activity
    if activity.unrecorded is not None and not activity.counts.any():
        # With no spike known, a mapping can fail, but it cannot be shown to keep time.
        known = (None if each else False for each in (real_time, keeps_up))
        return Verdict(fits, slowdown, next(known), next(known), lost, loses or None, *harm)
    return Verdict(fits, slowdown, real_time, keeps_up, lost, loses, *harm)


def fits_machine(job: Job, mapping: Mapping, audit: Audit, memory: Memory | None) -> bool:
    """Say whether the tables and the memories hold a mapping, and sPyNNaker would accept it."""
    platform = job.platform
    most_entries = platform.table_entries if platform.has_tables else platform.max_routes
    if 0 < most_entries < audit.table_entries.max():
        return False
    return not (memory and (refusals_of(mapping, memory) or chips_over(job, mapping, memory)))


def refusals_of(mapping: Mapping, memory: Memory) -> tuple[Refusal, ...]:
    """Return every reason, other than a chip's SDRAM, why sPyNNaker would not run a mapping."""
    refusal = mapping.placement.refusal
    return memory.refusals + (Refusal(refusal),) * bool(refusal)


def chips_over(job: Job, mapping: Mapping, memory: Memory) -> int:
    """Count the chips whose SDRAM cannot hold their cores beside sPyNNaker's monitors."""
    used, limit = by_chip(mapping, memory.sdram.total), job.platform.sdram_bytes
    is_over = (used > 0) & (used + system_bytes(mapping.placement.machine) > limit)
    return int(is_over.sum()) if limit else 0


def by_chip(mapping: Mapping, of_cores: Ints) -> Ints:
    """Sum the bytes of the cores on each chip."""
    return sum_by(mapping.placement.router, of_cores, mapping.placement.machine.routers.n_chips)
