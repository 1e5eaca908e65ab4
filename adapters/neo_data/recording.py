"""A Neo Block reduced to what an audit needs, and the pieces that it makes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.growing_array import narrow_ids
from pynn_neuromap.adapters.reading.pieces import Declared, Members, Spikes
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.hardware.support.wording import join_names, plural

_ID_NAMES = ("channel_id", "source_id", "id")  # PyNN now, PyNN before 0.11, and Neo's NestIO
_MOST_ID = 2**31 - 1
_TIME_TOLERANCE_MS = 1e-6


@dataclass(frozen=True)
class Train:
    """One neuron's spikes."""

    times_ms: Floats
    start_ms: float
    stop_ms: float
    annotations: Mapping[str, Any]


@dataclass(frozen=True)
class Recording:
    """The trains of one Block, segment by segment."""

    segments: list[list[Train]]
    annotations: Mapping[str, Any] = field(default_factory=dict)


def split_trains(
    times_ms: Floats,
    channels: Ints,
    all_channels: Any,
    window_ms: tuple[float, float],
    annotations: Mapping[str, Any],
) -> list[Train]:
    """Split the two arrays that a SpikeTrainList may hold. Neo's own way takes quadratic time."""
    order = np.argsort(channels, kind="stable")
    ids = np.array(list(all_channels), np.int64)
    times_ms, channels = times_ms[order], channels[order]
    starts, ends = np.searchsorted(channels, ids), np.searchsorted(channels, ids, "right")
    own = {
        name: values
        for name, values in annotations.items()
        if isinstance(values, list | tuple | np.ndarray) and len(values) == len(ids)
    }
    return [
        Train(
            times_ms[starts[place] : ends[place]],
            *window_ms,
            {**annotations, **{name: own[name][place] for name in own}, "channel_id": channel},
        )
        for place, channel in enumerate(ids.tolist())
    ]


def add_recording(
    evidence: Evidence, origin: str, recording: Recording, population: str | None = None
) -> None:
    """Add a recording's populations and spikes.

    Segments that each start again are laid end to end.
    """
    block = recording.annotations
    names = dict[str, None]()
    end_ms = None
    total = 0
    for declared in _declared_by_block(origin, recording):
        declared.name = population or declared.name
        evidence.declared.append(declared)
        names[declared.name] = None
    if isinstance(dt := block.get("dt"), Real) and 0 < float(dt) < np.inf:
        evidence.timesteps_ms[origin] = float(dt)
    for trains in filter(None, recording.segments):
        start, stop = _window(origin, trains)
        shift = 0.0 if end_ms is None or start >= end_ms - _TIME_TOLERANCE_MS else end_ms - start
        if shift:
            evidence.assume("segments start again from 0, so they count one after another.", origin)
        end_ms = stop + shift
        groups = dict[str | None, list[Train]]()
        for train in trains:
            name = train.annotations.get("source_population")
            groups.setdefault(population or (name if name is None else str(name)), []).append(train)
        for name, own in groups.items():
            spikes = _spikes(evidence, origin, name, own, shift)
            spikes.window_ms = start + shift, end_ms
            evidence.spikes.append(spikes)
            names |= {name: None} if name else {}
            total += len(spikes)
    whose = f" of {join_names(map(repr, names))}" if names else ""
    is_recorded = any(recording.segments)
    evidence.used(
        origin, (plural(total, "spike") if is_recorded else "the size, but no spikes,") + whose
    )
    if not (is_recorded or names):
        evidence.skipped(origin, "Neo data with no spike trains")


def _declared_by_block(origin: str, recording: Recording) -> list[Declared]:
    """Return the populations that a Block's own annotations give.

    Neo merges those of an Assembly's members: it joins their labels with ";", and keeps a size
    that they all have.
    """
    block = recording.annotations
    label, size = block.get("label"), _whole(block.get("size"))
    if not isinstance(label, str) or size is None:
        return []
    trains = (train.annotations for segment in recording.segments for train in segment)
    named = {str(each["source_population"]) for each in trains if "source_population" in each}
    is_merged = isinstance(block.get("first_id"), str) or bool(named)
    if label in named or not is_merged:
        return [Declared(origin, label, size, first_id=_whole(block.get("first_id")))]
    members = dict.fromkeys(label.split(";"))
    is_whole = named <= members.keys() and len(members) > 1
    return [Declared(origin, name, size) for name in members] if is_whole else []


def _window(origin: str, trains: list[Train]) -> tuple[float, float]:
    start = min(each.start_ms for each in trains)
    stop = max(each.stop_ms for each in trains)
    if not (np.isfinite([start, stop]).all() and start <= stop):
        raise InputError(f"{origin}: its trains run from {start:g} to {stop:g} ms. Write it again.")
    return start, stop


def _spikes(
    evidence: Evidence, origin: str, name: str | None, trains: list[Train], shift_ms: float
) -> Spikes:
    channels = next((ids for key in _ID_NAMES if (ids := _numbers(trains, key)) is not None), None)
    recorded = channels if name is None else _numbers(trains, "source_index")
    if recorded is None:
        if any("source_index" in train.annotations for train in trains):
            raise InputError(f"{origin}: a train's source_index is missing or no index. Mend it.")
        recorded, channels = np.arange(len(trains)), None
        evidence.assume("the trains have no ids, so the first is neuron 0, and so on.", origin)
    if len(np.unique(recorded)) < len(recorded):
        raise InputError(
            f"{origin}: two trains of one segment belong to the same neuron. Give each its own "
            "source_index, or leave the copies out."
        )
    if name is None:
        evidence.members.append(Members(origin, narrow_ids(recorded)))
    else:
        firsts = np.unique(channels - recorded) if channels is not None else recorded[:0]
        first_id = int(firsts[0]) if len(firsts) == 1 and firsts[0] >= 0 else None
        size = int(recorded.max()) + 1
        evidence.declared.append(Declared(origin, name, size, False, first_id=first_id))
    times_ms = np.concatenate([train.times_ms for train in trains], dtype=np.float64)
    if not np.isfinite(times_ms).all():
        raise InputError(f"{origin}: a spike time is not finite. Write the file again.")
    times_ms += shift_ms
    ids = np.repeat(narrow_ids(recorded), [len(train.times_ms) for train in trains])
    return Spikes(origin, ids, times_ms, space=name, recorded=narrow_ids(recorded))


def _numbers(trains: list[Train], key: str) -> Ints | None:
    numbers = [_whole(train.annotations.get(key)) for train in trains]
    return None if None in numbers else np.array(numbers, np.int64)


def _whole(value: Any) -> int | None:
    """Return an annotation if it is a whole number. An Assembly's may hold "MERGE CONFLICT"."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    is_whole = isinstance(value, Real) and 0 <= float(value) <= _MOST_ID and not float(value) % 1
    return int(value) if is_whole else None
