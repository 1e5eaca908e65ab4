"""Join all that the readers found into one workload. The rules for all formats stand here once."""

from typing import Any
from unicodedata import normalize

import numpy as np

from pynn_neuromap.adapters.reading.duplicate_spikes import drop_repeated_spikes
from pynn_neuromap.adapters.reading.duplicate_synapses import drop_repeated_synapses
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.numbering import number_neurons
from pynn_neuromap.adapters.reading.pieces import Declared, Synapses
from pynn_neuromap.adapters.reading.plausibility import (
    check_delays,
    check_rates,
    check_that_spikes_were_found,
)
from pynn_neuromap.adapters.reading.timestep_and_duration import (
    decide_duration,
    decide_timestep,
    warn_of_short_recordings,
)
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import (
    Activity,
    Network,
    Population,
    Projection,
    Workload,
)
from pynn_neuromap.hardware.support.arrays import (
    Ints,
    chunks,
    count_each,
    mask_of,
    offsets_of,
    sum_by,
)
from pynn_neuromap.hardware.support.wording import join_names

_SKIPS_EXPLAINED = 6
_WARNINGS_SHOWN = 2


def assemble(evidence: Evidence, needs_synapses: bool) -> Workload:
    """Number the neurons, drop what is there twice, decide what was recorded, and return the
    workload.
    """
    declared, ids = number_neurons(evidence)
    bounds = offsets_of([each.size for each in declared]).tolist()
    size = bounds[-1]
    if not size or (needs_synapses and not evidence.synapses):
        raise _nothing_to_map(evidence, size)
    if not evidence.synapses:
        evidence.warn("No input holds connections, so the network has no synapse.")
    _warn_of_like_names(evidence, [each.name for each in declared])
    timestep_ms = decide_timestep(evidence, size)
    drop_repeated_synapses(evidence, size)
    drop_repeated_spikes(evidence, [each.name for each in declared], bounds)
    warn_of_short_recordings(evidence, size)
    duration_ms = decide_duration(evidence, timestep_ms)
    check_rates(evidence, size, duration_ms)
    check_delays(evidence, timestep_ms)
    check_that_spikes_were_found(evidence)
    activity = _activity(evidence, size, duration_ms)
    columns = _synapse_columns(evidence, timestep_ms)
    is_own_numbering = ids is None or (ids.dtype.kind != "U" and (ids == np.arange(size)).all())
    network = Network(
        _populations(declared, columns["pre"], columns["post"], size),
        timestep_ms=timestep_ms,
        ids=None if is_own_numbering else ids,
        **columns,
    )
    return Workload(network, activity, evidence.notes, {}, evidence.inputs, evidence.is_incomplete)


def _nothing_to_map(evidence: Evidence, size: int) -> InputError:
    skips = [f"{each.name} ({each.role})" for each in evidence.inputs if not each.used]
    read = [each.name for each in evidence.inputs if each.used]
    warnings = [note.text for note in evidence.notes if note.kind == "warning"][:_WARNINGS_SHOWN]
    return InputError(
        f"The input holds no {'connections' if size else 'network'}, so there is nothing to map."
        + (f" Read: {join_names(read, _SKIPS_EXPLAINED)}." if read else "")
        + (f" Skipped: {join_names(skips, _SKIPS_EXPLAINED)}." if skips else "")
        + "".join(f" {each}" for each in warnings)
        + " Add the network's connections; the manual's page on inputs shows how to save them."
    )


def _warn_of_like_names(evidence: Evidence, names: list[str]) -> None:
    first: dict[str, str] = {}
    for name in names:
        if (
            other := first.setdefault(normalize("NFKC", name).casefold().rstrip("."), name)
        ) != name:
            evidence.warn(f"{other!r} and {name!r} are two populations. If not, spell them alike.")


def _populations(
    declared: list[Declared], pre: Ints, post: Ints, size: int
) -> tuple[Population, ...]:
    """Describe the populations.

    Where no input says, one that sends and never receives is a source.
    """
    bounds, populations = offsets_of([each.size for each in declared]).tolist(), []
    if not all(each.kind for each in declared):
        sends, receives = mask_of(pre, size), mask_of(post, size)
    for each, start, end in zip(declared, bounds, bounds[1:], strict=False):
        is_source = not each.kind and sends[start:end].any() and not receives[start:end].any()
        kind = each.kind or ("source" if is_source else "neuron")
        populations.append(Population(each.name, each.size, kind, each.model))
    return tuple(populations)


def _synapse_columns(evidence: Evidence, timestep_ms: float) -> dict[str, Any]:
    pieces = list(filter(len, evidence.synapses))
    has_delays = any(each.delay_ms is not None for each in pieces)
    has_weights = all(each.weight is not None for each in pieces)
    projections = list[Projection]()
    for piece in pieces:
        if piece.is_summed:
            text = "a matrix has one entry for all synapses of a pair, so each pair counts once."
            evidence.assume(text, piece.origin)
        if piece.delay_ms is None:
            evidence.assume("no delays, so each is one timestep.", piece.origin)
            piece.delay_ms = np.full(len(piece), timestep_ms) if has_delays else None
        if any(each.projections for each in pieces):
            _number_projections(piece, projections)
    return {
        "pre": _joined(pieces, "pre", np.int32),
        "post": _joined(pieces, "post", np.int32),
        "delay_ms": _joined(pieces, "delay_ms", np.float64) if has_delays else None,
        "weight": _joined(pieces, "weight", np.float32) if has_weights and pieces else None,
        "projection": _joined(pieces, "projection", np.int32) if projections else None,
        "projections": tuple(projections),
    }


def _number_projections(piece: Synapses, so_far: list[Projection]) -> None:
    if piece.projection is None:
        piece.projection = np.full(len(piece), len(so_far), np.int32)
    elif so_far:
        for part in chunks(len(piece)):
            piece.projection[part] += len(so_far)
    so_far += piece.projections or (Projection(piece.origin),)


def _joined(pieces: list[Any], name: str, dtype: Any) -> Any:
    """Join one column, and let go of its parts."""
    parts = [getattr(piece, name) for piece in pieces]
    for piece in pieces:
        setattr(piece, name, None)
    if len(parts) == 1:
        return np.require(parts[0], dtype, ["C", "W"])
    return np.concatenate([np.zeros(0, dtype), *parts], dtype=dtype, casting="unsafe")


def _activity(evidence: Evidence, size: int, duration_ms: float) -> Activity:
    counts = np.zeros(size, np.int64)
    is_watched = mask_of(evidence.watched, size)
    for spikes in evidence.spikes:
        if spikes.counts is not None:
            counts = counts + sum_by(spikes.ids, spikes.counts, size)
        else:
            counts += count_each(spikes.ids, size) if spikes.tally is None else spikes.tally
        if spikes.recorded is not None:
            is_watched[spikes.recorded] = True
    unrecorded = np.flatnonzero(~is_watched & (counts == 0))
    pieces = list(filter(len, evidence.spikes))
    has_times = all(each.times_ms is not None for each in pieces)
    return Activity(
        duration_ms,
        counts,
        _joined(pieces, "ids", np.int32) if has_times else None,
        _joined(pieces, "times_ms", np.float64) if has_times else None,
        unrecorded if len(unrecorded) else None,
    )
