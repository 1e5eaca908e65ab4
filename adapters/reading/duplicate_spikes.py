"""Count spikes once, however many files hold them."""

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.pieces import Spikes
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Bools, Counts, mask_of, sum_by

_SAME_TIME_MS = 1.1e-3  # NEST's files keep three decimals
_SAME_TIME_SHARE = 2e-7  # of the time itself, for files in single precision
_ALWAYS = (-np.inf, np.inf)


def drop_repeated_spikes(evidence: Evidence, names: list[str], first_neuron: list[int]) -> None:
    """Drop the spikes that an earlier file has too.

    Two files that recorded one neuron at one time must agree.
    """
    size, pieces = first_neuron[-1], list(evidence.spikes)
    if len(pieces) < 2:
        return
    pieces.sort(key=lambda each: (each.times_ms is None, -len(each)))
    seen = np.zeros(size, bool)
    kept = list[tuple[Spikes, NDArray[np.uint8]]]()
    twins = dict[str, str]()
    windows = {id(piece): _window(piece) for piece in pieces}
    repeats = dict[int, Bools]()
    for piece in pieces:
        watched = _watched(piece, size)
        for earlier, its_watched in kept if (watched & seen).any() else ():
            shared = watched & np.unpackbits(its_watched, count=size).view(bool)
            span = _overlap(windows[id(earlier)], windows[id(piece)])
            if span is None or not shared.any() or (piece.family and earlier.family):
                continue
            ours, theirs = _rows(piece, shared, span), _rows(earlier, shared, span)
            if (neuron := _first_difference(piece, ours, earlier, theirs, size)) is not None:
                number = int(np.searchsorted(first_neuron, neuron, "right")) - 1
                raise InputError(
                    f"{earlier.origin} and {piece.origin} give different spikes for one neuron, "
                    f"index {neuron - first_neuron[number]} of {names[number]!r}. If they come "
                    "from two runs, leave one out with --skip. If their ids count within "
                    "different populations, name each with --populations FILE=NAME."
                )
            repeats[id(piece)] = ours | repeats.get(id(piece), False)
            twins.setdefault(piece.origin, earlier.origin)
        seen |= watched
        kept.append((piece, np.packbits(watched)))
    for piece in pieces:  # only now, so that every comparison is of whole files
        if id(piece) in repeats:
            piece.keep(~repeats[id(piece)])
    for origin, twin in twins.items():
        if origin != twin and not any(len(each) for each in pieces if each.origin == origin):
            evidence.skipped(origin, f"the same spikes as {twin}")
        else:
            evidence.amend(origin, f"less the spikes that {twin} also holds")


def _watched(piece: Spikes, size: int) -> Bools:
    watched = mask_of(piece.ids, size)
    # A recorder's list covers all its threads' files, so it says nothing of this one.
    if piece.recorded is not None and piece.recorder is None:
        watched[piece.recorded] = True
    return watched


def _window(piece: Spikes) -> tuple[float, float]:
    if piece.window_ms or piece.times_ms is None or not len(piece):
        return piece.window_ms or _ALWAYS
    return float(piece.times_ms.min()), float(piece.times_ms.max())


def _overlap(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float] | None:
    if _ALWAYS in (first, second) or np.allclose(first, second, _SAME_TIME_SHARE, _SAME_TIME_MS):
        return _ALWAYS
    start = max(first[0], second[0])
    stop = min(first[1], second[1])
    return (start, stop) if start < stop or (start, stop) in (first, second) else None


def _rows(piece: Spikes, neurons: Bools, span: tuple[float, float]) -> Bools:
    rows = neurons[piece.ids]
    if piece.times_ms is not None and span != _ALWAYS:
        slack = _SAME_TIME_MS / 2 + _SAME_TIME_SHARE * abs(span[1])
        rows &= (span[0] - slack <= piece.times_ms) & (piece.times_ms <= span[1] + slack)
    return rows


def _counts(piece: Spikes, rows: Bools, size: int) -> Counts:
    each = np.ones(int(rows.sum()), np.int8) if piece.counts is None else piece.counts[rows]
    return sum_by(piece.ids[rows], each, size)


def _first_difference(
    first: Spikes, its_rows: Bools, second: Spikes, other_rows: Bools, size: int
) -> int | None:
    differs = _counts(first, its_rows, size) != _counts(second, other_rows, size)
    if differs.any():
        return int(differs.argmax())
    if first.times_ms is None or second.times_ms is None:
        return None
    ids, times, others = first.ids[its_rows], first.times_ms[its_rows], second.times_ms[other_rows]
    order = np.lexsort((times, ids))
    others = others[np.lexsort((others, second.ids[other_rows]))]
    differs = ~np.isclose(times[order], others, _SAME_TIME_SHARE, _SAME_TIME_MS)
    return int(ids[order][differs.argmax()]) if differs.any() else None
