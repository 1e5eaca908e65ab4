"""Lay the trials of spike tables end to end, as Neo's segments are."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.hardware.support.wording import plural


def join_trials(evidence: Evidence, tables: dict[str, dict[str, Any]]) -> None:
    """Move each trial's times to after the one before. `tables` has each origin's columns."""
    trials = {origin: own.pop("trial") for origin, own in tables.items() if "trial" in own}
    names = _in_order({str(name) for each in trials.values() for name in each.categories})
    if len(names) < 2:
        return
    for role, unit in (("time", "ms"), ("time_step", "steps")):
        timed = {
            origin: names.get_indexer(each.categories.astype(str))[each.codes]
            for origin, each in trials.items()
            if role in tables[origin] and len(each)
        }
        if timed and _start_again([(tables[o][role], timed[o]) for o in timed]):
            last = max(float(tables[origin][role].max()) for origin in timed)
            length, basis = _length(evidence, last, len(names), is_in_ms=role == "time")
            for origin, numbers in timed.items():
                tables[origin][role] = tables[origin][role] + numbers * length
                evidence.assume(
                    f"its {plural(len(names), 'trial')} count one after another, each "
                    f"{length:g} {unit} long{basis}.",
                    origin,
                )
    for origin in (each for each in trials if "count" in tables[each]):
        text = (
            f"the counts of its {len(names):,} trials are added, so --duration-ms is that of all."
        )
        evidence.assume(text, origin)


def _in_order(names: set[str]) -> Any:
    return pd.Index(sorted(names, key=lambda name: (len(name), name)))


def _start_again(pieces: list[tuple[Any, Any]]) -> bool:
    """Say whether trials overlap in time. If they do not, one clock has run through them all."""
    times, numbers = (np.concatenate(each) for each in zip(*pieces, strict=True))
    spans = pd.Series(times).groupby(numbers).agg(["min", "max"])
    return bool((spans["min"].to_numpy()[1:] <= spans["max"].to_numpy()[:-1]).any())


def _length(evidence: Evidence, last: float, count: int, is_in_ms: bool) -> tuple[float, str]:
    """Return a trial's length. --duration-ms may be that of one trial, or of all."""
    given = evidence.options.duration_ms
    if not is_in_ms:
        return last + 1, ""
    if given is None or given < last:
        evidence.options = replace(evidence.options, duration_ms=given or count * last or None)
        return last, ", up to the latest spike of any. Set that with --duration-ms"
    if given >= count * last:
        return given / count, ", as --duration-ms is taken for all of them"
    evidence.options = replace(evidence.options, duration_ms=given * count)
    return given, ", as --duration-ms is taken for one of them"
