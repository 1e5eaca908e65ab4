"""Check what any reader found against what neurons can do. Most faults here are of a unit."""

from pathlib import Path

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.pieces import Spikes
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import count_each
from pynn_neuromap.hardware.support.wording import join_names

_MOST_RATE_HZ = 1000.0  # a spike and its refractory period last a millisecond or more
_LEAST_DELAY_MS = 0.1  # the default timestep of NEST, PyNN and Brian 2
_LEAST_SHARE_OF_THE_RUN = 0.002  # times in seconds reach at most a thousandth of it
_LEAST_SPIKES = 5  # fewer can lie close together by chance
_MS_PER_S = 1e3
_SECONDS = "If the times are in seconds, call their column time_s, there or with --columns"


def check_rates(evidence: Evidence, size: int, duration_ms: float) -> None:
    """Refuse, or warn of, spikes that come faster than neurons fire. Ids must be final."""
    for spikes in filter(len, evidence.spikes):
        if spikes.is_unit_assumed:
            _check_unit(evidence, spikes, size, duration_ms)
    for spikes in filter(len, evidence.spikes):
        if spikes.counts is not None:
            total, firing = float(spikes.counts.sum()), int(np.count_nonzero(spikes.counts))
        elif len(spikes) > _MOST_RATE_HZ * duration_ms / _MS_PER_S:
            total, firing = len(spikes), _firing(spikes, size)
        else:
            continue
        rate_hz = (total - firing) / max(firing, 1) / duration_ms * _MS_PER_S
        if rate_hz > _MOST_RATE_HZ and total >= _LEAST_SPIKES:
            evidence.warn(
                "its neurons fire at over 1 kHz, which only a source for many can. Check the unit "
                "of the times, the duration, and that the file holds one run.",
                spikes.origin,
            )


def check_delays(evidence: Evidence, timestep_ms: float) -> None:
    """Warn of delays that are far shorter than a timestep."""
    for synapses in evidence.synapses:
        longest = 0 if synapses.delay_ms is None else synapses.delay_ms.max(initial=0)
        is_short = synapses.is_unit_assumed and longest < _LEAST_DELAY_MS * (1 - 1e-6)
        if longest and (is_short or longest < timestep_ms / 10):
            evidence.warn(
                f"its longest delay is {longest:g} ms, which is far less than usual. If the delays "
                "are in seconds, call their column delay_s, there or with --columns.",
                synapses.origin,
            )


def check_that_spikes_were_found(evidence: Evidence) -> None:
    """Warn if there are files of spikes, and yet no spike."""
    if any(len(each) and (each.counts is None or each.counts.any()) for each in evidence.spikes):
        return
    if empty := dict.fromkeys(each.origin for each in evidence.spikes):
        evidence.warn(
            f"There is no spike in {join_names(empty, 3)}. Check that the network was driven, and "
            "that the files were written after the run."
        )
    for each in evidence.inputs:
        is_unread = not each.used and "--skip" not in each.role and "config" not in each.role
        if is_unread and any(word in Path(each.name).name.lower() for word in ("spike", "spk")):
            evidence.warn(f"no spikes were found, and this was skipped: {each.role}.", each.name)


def _check_unit(evidence: Evidence, spikes: Spikes, size: int, duration_ms: float) -> None:
    if spikes.times_ms is None or not (last_ms := float(spikes.times_ms.max())):
        return
    firing = _firing(spikes, size)
    rate_hz = (len(spikes) - firing) / firing / last_ms * _MS_PER_S
    if rate_hz > _MOST_RATE_HZ and len(spikes) >= _LEAST_SPIKES:
        raise InputError(
            f"{spikes.origin}: if its times are in ms, its neurons fire at {rate_hz:,.0f} Hz. "
            f"{_SECONDS}. If they are in ms, call it time_ms."
        )
    if last_ms < _LEAST_SHARE_OF_THE_RUN * duration_ms or last_ms < 1 < firing:
        evidence.warn(f"its last spike is at {last_ms:g} ms. {_SECONDS}.", spikes.origin)


def _firing(spikes: Spikes, size: int) -> int:
    counts = count_each(spikes.ids, size) if spikes.tally is None else spikes.tally
    return int(np.count_nonzero(counts))
