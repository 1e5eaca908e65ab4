"""The kinds of value that a column can hold: their limits, and how each is stored."""

from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.growing_array import narrow_ids
from pynn_neuromap.hardware.support.arrays import Bools

ID, KEY, AMOUNT, WEIGHT, NAME = "id", "key", "amount", "weight", "name"
NEEDS = {
    ID: "a whole number of 0 or more",
    KEY: "a whole number of -1 or more",
    AMOUNT: "a number of 0 or more",
    WEIGHT: "a finite number",
    NAME: "a name",
}
_EXACT_IN_A_FLOAT = 2.0**53
_MOST_WEIGHT = float(np.finfo(np.float32).max)
_BOUNDS = {ID: (0, _EXACT_IN_A_FLOAT), KEY: (-1, _EXACT_IN_A_FLOAT), AMOUNT: (0, _EXACT_IN_A_FLOAT)}


def faults_in(values: Any, kind: str) -> Bools | None:
    """Return which values are not of their kind, or None if all are."""
    if not len(values):
        return None
    if kind == NAME:
        return is_missing if (is_missing := values.isna()).any() else None
    least, most = _BOUNDS.get(kind, (-_MOST_WEIGHT, _MOST_WEIGHT))
    if kind == ID and values.dtype.kind in "iu":
        most = 2**63 - 1
    is_fraction = kind in (ID, KEY) and values.dtype.kind == "f" and values != np.floor(values)
    if least <= values.min() and values.max() <= most and not np.any(is_fraction):
        return None
    return ~((least <= values) & (values <= most)) | is_fraction


def why_not(value: Any, kind: str) -> str:
    """Spell a value that `faults_in` has found, and what is wrong with it."""
    if kind == ID and isinstance(value, float) and _EXACT_IN_A_FLOAT < value < np.inf:
        return (
            f"{value}, an id that has lost digits as a float or in a spreadsheet; save ids as text"
        )
    return f"{value}, not {NEEDS[kind]}"


def as_stored(values: Any, kind: str) -> Any:
    """Return values in the type that their kind is kept in."""
    if kind == NAME:
        return values
    if kind == ID:
        return narrow_ids(values)
    return np.asarray(values, {KEY: np.int64, WEIGHT: np.float32}.get(kind, np.float64))
