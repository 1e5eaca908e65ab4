"""An array of unknown length that grows without a second copy of itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.support.arrays import Ints

_GROWTH = 1.25


class GrowingArray:
    """An array that pieces are appended to."""

    def __init__(self, dtype: Any, room: int = 0) -> None:
        self._values, self._length = np.empty(room, dtype), 0

    def extend(self, values: NDArray[Any]) -> None:
        if values.itemsize > self._values.itemsize:
            narrow, self._values = self._values, np.empty(len(self._values), values.dtype)
            self._values[: self._length] = narrow[: self._length]
        end = self._length + len(values)
        if end > len(self._values):
            self._values.resize(int(end * _GROWTH), refcheck=False)
        self._values[self._length : end], self._length = values, end

    def finish(self) -> NDArray[Any]:
        self._values.resize(self._length, refcheck=False)
        return self._values


def narrow_ids(ids: Any) -> Ints:
    """Return a copy of whole numbers, in 32 bits if they fit."""
    values = np.asarray(ids)
    fits = not len(values) or (values.min() >= -(2**31) and values.max() < 2**31)
    return values.astype(np.int32 if fits else np.int64)
