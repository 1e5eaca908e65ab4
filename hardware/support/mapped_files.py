"""Arrays that are views of a file, and how another process finds the same bytes."""

import mmap
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.host_memory import file_behind


class MappedFile(mmap.mmap):
    """A file in memory, which knows where it came from."""

    path: Path
    stamp: tuple[int, int]  # its bytes, and when it was last written


class FileSlice(NamedTuple):
    """Where an array lies on disk."""

    path: Path
    stamp: tuple[int, int]
    start: int  # bytes
    length: int  # elements
    dtype: str

    def is_here(self) -> bool:
        """Say whether this computer has that very file."""
        try:
            with self.path.open("rb") as file:
                return _stamp_of(file.fileno()) == self.stamp
        except OSError:
            return False

    def read(self) -> NDArray[Any]:
        """Return the array, which stays on disk."""
        if not self.is_here():
            raise InputError(f"{self.path} is missing, or has changed since it was first read")
        return np.frombuffer(map_file(self.path), self.dtype, self.length, self.start)


def map_file(path: Path) -> MappedFile:
    """Map a whole file, for reading."""
    with path.open("rb") as file:
        content = MappedFile(file.fileno(), 0, access=mmap.ACCESS_READ)
        content.path, content.stamp = path.resolve(), _stamp_of(file.fileno())
    return content


def slice_behind(array: NDArray[Any]) -> FileSlice | None:
    """Return where an array lies on disk, or None if it is not a plain run of a mapped file."""
    file = file_behind(array)
    if not (isinstance(file, MappedFile) and array.flags.c_contiguous):
        return None
    start = array.ctypes.data - np.frombuffer(file, np.uint8).ctypes.data
    return FileSlice(file.path, file.stamp, start, len(array), array.dtype.str)


def _stamp_of(descriptor: int) -> tuple[int, int]:
    status = os.fstat(descriptor)
    return status.st_size, status.st_mtime_ns
