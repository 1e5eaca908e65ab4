"""A table in memory: a DataFrame, a dict of columns, or a structured array."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.text.names import Column, table_kind
from pynn_neuromap.adapters.reading.text.values import NAME, as_stored, faults_in, why_not
from pynn_neuromap.adapters.tables.contents import (
    Contents,
    ValuesOverTimeError,
    contents_of,
    value_kind,
    wanted_places,
)
from pynn_neuromap.adapters.tables.meaning import note_meaning, settled_columns
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import join_names

_SAMPLE_ROWS = 200


class UnknownColumnsError(InputError):
    """A table's columns are none that we know."""


def mapping_contents(table: Mapping[Any, Any], origin: str, evidence: Evidence) -> Contents:
    """Check a DataFrame or a dict of columns, and return its columns by their role."""
    return table_contents(list(map(str, table)), [table[key] for key in table], origin, evidence)


def table_contents(names: list[str], given: list[Any], origin: str, evidence: Evidence) -> Contents:
    """Check some named columns, and return them by their role."""

    def sample(place: int) -> list[str]:
        column = given[place]
        first = column.iloc[:_SAMPLE_ROWS] if hasattr(column, "iloc") else column
        return list(map(str, np.ravel(np.asarray(first))[:_SAMPLE_ROWS]))

    columns = settled_columns(names, sample)
    if (kind := table_kind(columns)) in ("", "signals"):
        raise (ValuesOverTimeError if kind else UnknownColumnsError)(
            f"{origin}: its columns ({join_names(names, 8)}) are not those of synapses (pre, "
            "post), spikes (neuron, time_ms) or neurons (neuron, population). Rename them."
        )
    values = {}
    for role, place in wanted_places(columns, origin).items():
        column = given[place]
        if role in ("time", "delay") and hasattr(column, "rescale"):
            column = column.rescale("ms").magnitude
            columns[place] = Column(role, 1.0)
        elif role in ("time", "delay") and hasattr(column, "dim"):  # Brian 2's, held in seconds
            columns[place] = Column(role, 1e3)
        values[role] = _checked(column, role, f"{origin}, column {names[place]!r}")
    if len({len(each) for role, each in values.items() if role != "clock"}) > 1:
        lengths = join_names(f"{role} {len(each):,}" for role, each in values.items())
        raise InputError(f"{origin}: its columns differ in length ({lengths}). Make them equal.")
    contents = contents_of(evidence, origin, names, columns, values)
    note_meaning(evidence, origin, names, columns, sample)
    return contents


def _checked(column: Any, role: str, where: str) -> Any:
    is_text = isinstance(getattr(column, "dtype", None), pd.StringDtype) and column.ndim == 1
    values = column if is_text else np.atleast_1d(np.asarray(column))
    if values.ndim != 1:
        raise InputError(f"{where}: it has the shape {values.shape}. Give one dimension.")
    if values.dtype.kind == "O" and not is_text:
        values = pd.Series(values).infer_objects().to_numpy()
    kind = value_kind(role, values.dtype.kind in "iuf")
    if kind == NAME:
        try:
            values = pd.Categorical(values)
        except TypeError:
            raise InputError(f"{where}: it holds lists, not names. Give one a row.") from None
    elif values.dtype.kind not in "iuf":
        raise InputError(f"{where}: it holds {values.dtype}, not numbers. Convert it.")
    if (is_bad := faults_in(values, kind)) is not None:
        row = int(is_bad.argmax())
        raise InputError(f"{where}: row {row:,} is {why_not(values[row], kind)}. Mend that row.")
    stored = as_stored(values, kind)
    # Assembly rewrites pieces in place, though never one of long ids.
    return stored if stored.dtype == np.int64 else stored.copy()
