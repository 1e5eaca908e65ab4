"""How much memory this computer has, and passes over arrays that may be larger than that."""

import mmap
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pynn_neuromap.hardware.model.errors import InputError

_PIECE = 1 << 22  # elements
_FEW_BYTES = 1 << 28  # any machine has so many
_BYTES_PER_GB = 1e9
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def memory_bytes() -> float:
    """Return the least of the machine's, the container's and the process's limit."""
    limits = [float("inf")]
    with suppress(AttributeError, ImportError, ValueError, OSError):  # Windows has neither
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits += [resource.getrlimit(n)[0] for n in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(each for each in limits if each > 0)


def check_memory(needed_bytes: float, what: str, remedy: str) -> None:
    """Refuse at once what would otherwise end with the process killed."""
    if needed_bytes > _FEW_BYTES and needed_bytes > (limit := memory_bytes()):
        raise InputError(
            f"{what} would need about {needed_bytes / _BYTES_PER_GB:,.1f} GB of memory, and "
            f"there are {limit / _BYTES_PER_GB:,.1f} GB. {remedy}."
        )


def file_behind(array: NDArray[Any]) -> mmap.mmap | None:
    """Return the mapped file that an array is a view of, if there is one."""
    base: Any = array
    while base is not None and not isinstance(base, mmap.mmap):
        base = base.obj if isinstance(base, memoryview) else getattr(base, "base", None)
    return base


def in_pieces(first: NDArray[Any], *others: NDArray[Any] | None) -> Iterator[list[Any]]:
    """Yield the same slice of each array, in turn.

    Pages of a mapped file are given back as it goes.
    """
    for start in range(0, len(first), _PIECE):
        yield [each if each is None else _piece(each, start) for each in (first, *others)]


def views_in_pieces(first: NDArray[Any], *others: NDArray[Any] | None) -> Iterator[list[Any]]:
    """Like `in_pieces`, but nothing is copied: each piece is a view that cannot be written to."""
    arrays = first, *others
    for start in range(0, len(first), _PIECE):
        pieces = [each if each is None else each[start : start + _PIECE] for each in arrays]
        for piece in pieces:
            if piece is not None:
                piece.flags.writeable = False
        yield pieces
        for each in arrays:
            if each is not None:
                _give_back(each)


def _piece(array: NDArray[Any], start: int) -> NDArray[Any]:
    if array.flags.carray:
        return array[start : start + _PIECE]
    piece = array[start : start + _PIECE].copy()
    _give_back(array)
    return piece


def _give_back(array: NDArray[Any]) -> None:
    file = file_behind(array)
    if file is not None and hasattr(file, "madvise") and not array.flags.writeable:
        file.madvise(mmap.MADV_DONTNEED)
