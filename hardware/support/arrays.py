"""Array types and the small index helpers that every stage uses."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]
# Packet and spike counts: int64, or float64 where the spike counts are expected values.
Counts = NDArray[Any]

_CHUNK = 1 << 18  # elements; keeps NumPy's temporary copies in the cache


def chunks(length: int) -> Iterator[slice]:
    """Cut a range into slices that are small enough to stay in the processor's cache."""
    return (slice(start, start + _CHUNK) for start in range(0, length, _CHUNK))


def count_each(labels: Ints, size: int) -> Ints:
    """`np.bincount`, without its 64-bit copy of all labels."""
    counts = np.zeros(size, np.int64)
    for part in chunks(len(labels)):
        np.add.at(counts, labels[part], 1)
    return counts


def mask_of(members: Ints, size: int) -> Bools:
    """Return an array of `size` truth values, which is true at the members."""
    mask = np.zeros(size, bool)
    for part in chunks(len(members)):
        mask[members[part].astype(np.intp)] = True
    return mask


def runs_of(mask: Bools) -> list[tuple[int, int]]:
    """Return the start and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def offsets_of(sizes: Any) -> Ints:
    """Return where each of several consecutive runs starts, and then where the last one ends.

    These are the offsets of compressed rows: sizes [2, 0, 3] give [0, 2, 2, 5].
    """
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def owners_of(sizes: Any) -> Ints:
    """Return the run that each element belongs to: sizes [2, 0, 3] give [0, 0, 2, 2, 2]."""
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def sum_by(labels: Ints, values: Counts, size: int) -> Counts:
    """Sum the values of each label. Unlike `np.bincount`, this keeps large integers exact."""
    sums = np.zeros((size, *values.shape[1:]), np.result_type(values.dtype, np.int64))
    np.add.at(sums, labels, values.astype(sums.dtype, copy=False))
    return sums


def means_by(labels: Ints, rows: Floats, size: int) -> Floats:
    """Return the mean row of each label; zeros for one that has none."""
    return sum_by(labels, rows, size) / np.bincount(labels, minlength=size).clip(min=1)[:, None]


def stable_order(labels: Ints) -> Ints:
    """`np.argsort` that keeps equal labels in order. NumPy sorts 16 bits by radix, much faster."""
    is_narrow = len(labels) and labels.min() >= 0 and labels.max() < 2**16
    return np.argsort(labels.astype(np.uint16) if is_narrow else labels, kind="stable")


def ranks_within(labels: Ints) -> Ints:
    """Number the elements of each label from 0, in order."""
    ranks = np.empty(len(labels), np.int64)
    ranks[stable_order(labels)] = np.arange(len(labels))
    return ranks - offsets_of(np.bincount(labels))[labels]


def groups_of(labels: Ints) -> list[Ints]:
    """Return the elements of each label that occurs, in rising order of both."""
    order = stable_order(labels)
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def bits_for(count: int) -> int:
    """Return how many bits tell `count` things apart."""
    return max(int(count) - 1, 0).bit_length()


def is_whole(value: object, least: int = 0) -> TypeGuard[int]:
    """Say whether a user's value is an integer, not a truth value, of at least `least`."""
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def is_amount(value: object) -> TypeGuard[float]:
    """Say whether a user's value is a finite number, zero or more."""
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < np.inf


def power_of_two(counts: Any) -> Any:
    """Round each count up to a power of two."""
    return np.int64(1) << np.frexp(np.maximum(counts, 1) - 1)[1]
