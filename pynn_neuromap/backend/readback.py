"""Spare PyNN's `get` and `get_data` two needless costs. They return what they did without these."""

from itertools import pairwise
from typing import Any

import numpy as np
from pyNN.nest.simulator import ID

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.backend.synapses import READ_AT_ONCE
from pynn_neuromap.capture.patching import Method, wrap


def install() -> None:
    """Change PyNN and PyNEST for the rest of this process."""
    wrap(ID, "__getattr__")(_no_parameter_for_numpy)
    wrap(nest.SynapseCollection, "get")(_in_pieces)


def _no_parameter_for_numpy(original: Method, cell: Any, name: str) -> Any:
    """NumPy asks a cell's id for `__array_ufunc__`, and PyNN then reads all its parameters."""
    if name.startswith("__array"):
        raise AttributeError(name)
    return original(cell, name)


def _in_pieces(original: Method, synapses: Any, keys: Any = None, output: str = "") -> Any:
    """NEST makes a dict of all that it knows of each synapse, whichever keys are wanted."""
    if output or not isinstance(keys, list | tuple) or len(synapses) <= READ_AT_ONCE:
        return original(synapses, keys, output)
    bounds = np.linspace(0, len(synapses), len(synapses) // READ_AT_ONCE + 2).astype(int).tolist()
    first, *others = (original(synapses[start:end], keys) for start, end in pairwise(bounds))
    for piece in others:
        for key, values in piece.items():
            first[key] += values
    return first
