"""Spare PyNN some needless costs in asking NEST. Each answer is what it was without these."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from pyNN.nest.simulator import ID

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.backend.synapses import READ_AT_ONCE
from pynn_neuromap.capture.patching import Method, wrap


@cache
def install() -> None:
    """Change PyNN and PyNEST for the rest of this process."""
    wrap(ID, "__getattr__")(_no_parameter_for_numpy)
    if nest.num_processes == 1:
        ID.local = True
        wrap(nest.NodeCollection, "get")(_without_status)
    wrap(nest.SynapseCollection, "get")(_in_pieces)


def _no_parameter_for_numpy(original: Method, cell: Any, name: str) -> Any:
    """NumPy asks a cell's id for `__array_ufunc__`, and PyNN then reads all its parameters."""
    if name.startswith("__array"):
        raise AttributeError(name)
    return original(cell, name)


def _without_status(original: Method, nodes: Any, *keys: Any, **keywords: Any) -> Any:
    """NEST makes a dict of all that it knows of each node, even to say where it is, or its id."""
    is_simple = len(keys) == 1 and isinstance(keys[0], str) and keys[0] in ("local", "global_id")
    if keywords or not is_simple or len(nodes) < 2:
        return original(nodes, *keys, **keywords)
    original(nodes[0], "local")  # which refuses nodes from before a reset
    if keys[0] == "local":
        return (True,) * len(nodes)
    return tuple(nest.ll_api.nestkernel.llapi_node_collection_to_array(nodes._datum, "all"))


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
