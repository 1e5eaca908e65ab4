"""HDF5 datasets, read in blocks and checked."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.files import is_too_large
from pynn_neuromap.adapters.reading.growing_array import GrowingArray
from pynn_neuromap.adapters.reading.text.values import NEEDS, as_stored, faults_in

_BLOCK = 1 << 17  # values; few enough to stay in the cache


class BadDatasetError(Exception):
    """A dataset is absent, or holds what it should not."""


def read_column(group: Any, name: str, kind: str, length: int | None = None) -> Any:
    """Return a dataset of one dimension whose values are all of a kind from text/values.py."""
    dataset = _dataset(group, name, length)
    values = GrowingArray(as_stored(np.zeros(0), kind).dtype, len(dataset))
    for start in range(0, len(dataset), _BLOCK):
        values.extend(_block(dataset, start, kind))
    return values.finish()


def read_type_ids(group: Any, name: str, length: int | None = None) -> Any:
    """Return the ids of types. Blue Brain's are all -1, signed or not, as they have no tables."""
    return _dataset(group, name, length)[:].astype(np.int64, copy=False)


def numbered_groups(population: Any) -> dict[int, Any]:
    """Return the groups that hold the attributes of a population's nodes or edges."""
    return {int(name): member for name, member in population.items() if name.isdecimal()}


def read_attribute(group: Any, name: str) -> Any:
    """Return a group's numbers or texts of one name, or None. `@library` may spell the texts."""
    path = next((each for each in (name, f"dynamics_params/{name}") if each in group), None)
    if path is None or getattr(group[path], "ndim", 0) != 1:
        return None
    _check_size(dataset := group[path])
    if dataset.dtype.kind in "OS":
        return dataset.asstr(errors="replace")[:]
    names = read_attribute(group["@library"], name) if f"@library/{name}" in group else None
    return dataset[:] if names is None else names[dataset[:]]


def holds(group: Any, name: str, length: int, expected: Callable[[int, int], Any]) -> bool:
    """Whether each stretch of a dataset has the values expected from its start to its end."""
    dataset = _dataset(group, name, length)
    stretches = ((start, min(start + _BLOCK, length)) for start in range(0, length, _BLOCK))
    return all((dataset[start:end] == expected(start, end)).all() for start, end in stretches)


def text_of(value: Any) -> str:
    """Return an HDF5 attribute as text."""
    value = value.item() if isinstance(value, np.ndarray) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _block(dataset: Any, start: int, kind: str) -> Any:
    block = dataset[start : start + _BLOCK]
    if (is_bad := faults_in(block, kind)) is not None:
        row = int(is_bad.argmax())
        raise BadDatasetError(f"{dataset.name}[{start + row}] is {block[row]}, not {NEEDS[kind]}")
    return as_stored(block, kind)


def _dataset(group: Any, name: str, length: int | None) -> Any:
    if name not in group:
        raise BadDatasetError(f"{group.name} lacks the dataset {name}")
    dataset = group[name]
    if dataset.ndim != 1 or dataset.dtype.kind not in "biuf" or length not in (None, len(dataset)):
        expected = "numbers in a row" if length is None else f"{length:,} numbers"
        raise BadDatasetError(f"{dataset.name} has the shape {dataset.shape}, not {expected}")
    _check_size(dataset)
    return dataset


def _check_size(dataset: Any) -> None:
    if is_too_large(dataset):
        raise BadDatasetError(f"{dataset.name} counts {len(dataset):,} values, more than fit")
