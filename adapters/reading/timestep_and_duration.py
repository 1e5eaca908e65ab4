"""The timestep and the duration: as an input states them, as given, or as assumed."""

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.pieces import Spikes
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.wording import join_names

_NEST_TIMESTEP_MS = 0.1  # the default of NEST and of PyNN
_PLAIN_TIMESTEP_MS = 1.0  # SpiNNaker's usual one
_FINER_TIMESTEPS_MS = (0.5, 0.25, 0.1, 0.125, 0.05, 0.025, 0.01)
_DELAYS_SAMPLED = 10_000  # of each file
_ON_GRID = 1e-3  # of a timestep
_DURATION_WITHOUT_SPIKES_MS = 1000.0
_TIME_TOLERANCE = 1e-6  # relative; covers the rounding of float32 times


def decide_timestep(evidence: Evidence, size: int) -> float:
    """Return the timestep: from --timestep-ms, from an input, or else assumed with a note."""
    given, stated = evidence.options.timestep_ms, evidence.timesteps_ms
    samples = [each.delay_ms for each in evidence.synapses if each.delay_ms is not None]
    delays = np.concatenate([[], *(each[:: len(each) // _DELAYS_SAMPLED + 1] for each in samples)])
    if stated:
        origin = min(stated, key=stated.__getitem__)
        timestep = stated[origin]
        if not np.allclose(list(stated.values()), timestep):
            evidence.warn(f"The inputs state several timesteps. That of {origin} is used.")
        if given not in (None, timestep):
            evidence.warn(f"--timestep-ms {given:g} is unused: {origin} says {timestep:g} ms.")
    elif given:
        timestep = given
        if not _is_on_grid(delays, given):
            evidence.warn(f"Some delays are no multiple of --timestep-ms {given:g}: rounded.")
    else:
        _drop_copies_in_steps(evidence, size)
        is_fine = evidence.is_from_nest or evidence.is_from_pynn
        usual = _NEST_TIMESTEP_MS if is_fine else _PLAIN_TIMESTEP_MS
        choices = (usual, *_FINER_TIMESTEPS_MS)
        timestep = next((dt for dt in choices if _is_on_grid(delays, dt)), _NEST_TIMESTEP_MS)
        evidence.assume(f"No input gives the timestep: {timestep:g} ms. Set it with --timestep-ms.")
    for spikes in evidence.spikes:
        if spikes.steps is not None:
            spikes.steps *= timestep
            if spikes.times_ms is not None:
                spikes.steps -= spikes.times_ms
            spikes.times_ms, spikes.steps = spikes.steps, None
            if spikes.times_ms.min(initial=0) < 0:
                raise InputError(
                    f"{spikes.origin}: an offset is longer than its steps of {timestep:g} ms. "
                    "Check --timestep-ms."
                )
    return timestep


def decide_duration(evidence: Evidence, timestep_ms: float) -> float:
    """Return the duration. Recordings that start late, or before 0, are moved to start at 0."""
    given, timed = evidence.options.duration_ms, [each for each in evidence.spikes if len(each)]
    windows = {each.window_ms: each.origin for each in evidence.spikes if each.window_ms}
    windows |= {window: origin for origin, window in evidence.runs_ms.items()}
    if start := min((window[0] for window in windows), default=0.0):
        unbounded = [each for each in timed if not each.window_ms]
        if not unbounded or (evidence.runs_ms and min(map(_first_ms, unbounded)) >= start):
            evidence.assume(f"The recording starts at {start:g} ms, which becomes time 0.")
            for spikes in timed:
                if spikes.times_ms is not None:
                    spikes.times_ms -= start
                    spikes.last_ms = None
        else:
            for origin in evidence.runs_ms:
                text = (
                    f"its run starts at {start:g} ms, yet there are earlier spikes, so all count."
                )
                evidence.warn(text, origin)
            start = 0
    latest = max(timed, key=_last_ms, default=None)
    last = _last_ms(latest) if latest else 0.0
    stated = max(window[1] for window in windows) - start if windows else 0.0
    if stated > 0 and last <= stated * (1 + _TIME_TOLERANCE):
        if given is not None and not np.isclose(given, stated):
            source = join_names(dict.fromkeys(windows.values()), 2)
            evidence.warn(f"--duration-ms {given:g} is unused: {source} says {stated:g} ms.")
        return stated
    if given is not None:
        if latest and last > given * (1 + _TIME_TOLERANCE):
            raise InputError(
                f"{latest.origin}: it has a spike at {last:g} ms, past --duration-ms {given:g}. "
                "Check that both are in milliseconds."
            )
        return given
    if latest and stated > 0:
        source = join_names(dict.fromkeys(windows.values()), 2)
        evidence.warn(
            f"it has a spike at {last + start:g} ms, after the end that {source} gives, so the "
            "duration reaches to that spike. Check that the files are of one run.",
            latest.origin,
        )
        return last
    if any(each.times_ms is not None for each in timed):
        duration, basis = (
            max(last, timestep_ms),
            ", the time of the last spike; it may have been longer",
        )
    else:
        duration, basis = _DURATION_WITHOUT_SPIKES_MS, ""
    evidence.assume(
        f"No input gives the duration: {duration:g} ms{basis}. Set it with --duration-ms."
    )
    return duration


def warn_of_short_recordings(evidence: Evidence, size: int) -> None:
    """Warn of neurons that were recorded for less time than others, as their counts are too low."""
    watched_ms = np.zeros(size)
    pieces = [each for each in evidence.spikes if each.window_ms]
    for (start, stop), neurons in _by_window(pieces).items():
        watched_ms[np.unique(np.concatenate(neurons))] += stop - start
    is_short = (watched_ms > 0) & (watched_ms < watched_ms.max(initial=0) * (1 - _ON_GRID))
    for spikes in pieces if is_short.any() else ():
        if spikes.recorded is not None and is_short[spikes.recorded].any():
            evidence.is_incomplete = True
            evidence.warn("it covers less time than other recordings.", spikes.origin)


def _by_window(pieces: list[Spikes]) -> dict[tuple[float, float], list[Ints]]:
    neurons: dict[tuple[float, float], list[Ints]] = {}
    for spikes in pieces:
        if spikes.window_ms and spikes.recorded is not None:
            neurons.setdefault(spikes.window_ms, []).append(spikes.recorded)
    return neurons


def _first_ms(spikes: Spikes) -> float:
    return np.inf if spikes.times_ms is None else float(spikes.times_ms.min())


def _last_ms(spikes: Spikes) -> float:
    if spikes.last_ms is None:
        spikes.last_ms = 0.0 if spikes.times_ms is None else float(spikes.times_ms.max(initial=0))
    return spikes.last_ms


def _is_on_grid(delays_ms: Floats, timestep_ms: float) -> bool:
    steps = delays_ms / timestep_ms
    return bool((abs(steps - steps.round()) < _ON_GRID).all())


def _drop_copies_in_steps(evidence: Evidence, size: int) -> None:
    """Drop a file that has its times in steps, if another has the same spikes in ms."""
    in_steps = [each for each in evidence.spikes if each.steps is not None and len(each)]
    in_ms = [each for each in evidence.spikes if each.steps is None and each.times_ms is not None]
    for spikes in in_steps:
        counts = np.bincount(spikes.ids, minlength=size)
        twins = [each for each in in_ms if counts[each.ids].any()]
        covered = sum((np.bincount(each.ids, minlength=size) for each in twins), 0 * counts)
        if (covered != counts)[counts > 0].any():
            raise InputError(
                f"{spikes.origin}: its times are in steps, and no input gives their length. "
                "Give the simulation's resolution with --timestep-ms."
            )
        evidence.spikes.remove(spikes)
        evidence.skipped(spikes.origin, f"the spikes of {twins[0].origin} again, in steps")
