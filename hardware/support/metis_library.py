"""Call METIS without holding Python's lock.

PyMetis keeps the GIL while METIS runs, which stops all other threads for up to seconds, and a Dask
worker's heartbeat too. Where its library exports METIS's own functions, they are called directly.
"""

import ctypes
from threading import Lock

import numpy as np
import pymetis
from pymetis import _internal

from pynn_neuromap.hardware.support.arrays import Ints

_LOCK = Lock()  # METIS keeps its random state in a global
_N_OPTIONS, _DEFAULT, _OK = 40, -1, 1  # METIS_NOPTIONS, METIS_SetDefaultOptions and METIS_OK
_LIBRARY = ctypes.CDLL(_internal.__file__)
WHOLE = pymetis.zero_copy_dtype()  # METIS's integers


def part_graph(
    n_parts: int, edges: tuple[Ints, Ints, Ints], is_recursive: bool, seed: int, ufactor: int
) -> Ints:
    """Return each vertex's part. The edges are offsets, vertices and weights, in compressed rows.

    A part may exceed the mean by `ufactor` thousandths.
    """
    offsets, other, weight = (each.astype(WHOLE) for each in edges)
    name = "METIS_PartGraphRecursive" if is_recursive else "METIS_PartGraphKway"
    if not hasattr(_LIBRARY, name):
        graph = pymetis.CSRAdjacency(offsets, other)
        asked = pymetis.Options(seed=seed, ufactor=ufactor)
        with _LOCK:
            found = pymetis.part_graph(
                n_parts, graph, eweights=weight, recursive=is_recursive, options=asked
            )
        return np.asarray(found.vertex_part, np.int64)

    options = np.full(_N_OPTIONS, _DEFAULT, WHOLE)
    options[pymetis.OptionKey.SEED] = seed
    options[pymetis.OptionKey.UFACTOR] = ufactor
    size, n_weights, count, cut = np.array([[len(offsets) - 1], [1], [n_parts], [0]], WHOLE)
    parts = np.empty(len(offsets) - 1, WHOLE)
    # In the order of metis.h. Vertices have no weights or sizes, and parts no target weights.
    arrays = size, n_weights, offsets, other, None, None, weight, count, None, None, options, cut
    pointers = [None if each is None else each.ctypes for each in (*arrays, parts)]
    with _LOCK:
        status = getattr(_LIBRARY, name)(*pointers)
    if status != _OK:
        raise MemoryError(f"METIS failed with status {status}")
    return parts.astype(np.int64)
