"""Quicker ways for three of PyNN's connectors to the same columns, and a mend for all of them."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from pyNN.connectors import (
    FixedNumberPostConnector,
    FixedTotalNumberConnector,
    FromListConnector,
    MapConnector,
)
from pyNN.random import NumpyRNG, RandomDistribution
from pyNN.standardmodels import StandardSynapseType

from pynn_neuromap.backend.engine import state
from pynn_neuromap.capture.patching import Method, temporarily_set, wrap
from pynn_neuromap.hardware.support.arrays import Ints, offsets_of

_SYNAPSES_AT_ONCE = 1 << 18


def install() -> None:
    """Change PyNN's connectors. The quick ways are only for projections that ask for them."""
    wrap(MapConnector, "_standard_connect")(_with_flat_columns)
    wrap(FixedTotalNumberConnector, "connect")(_draw_all_pairs)
    wrap(FixedNumberPostConnector, "connect")(_draw_targets)
    wrap(FromListConnector, "connect")(_translate_whole_list)


def _with_flat_columns(
    original: Method,
    connector: Any,
    projection: Any,
    columns: Callable[..., Any],
    distance_map: Any = None,
) -> None:
    """Mend PyNN 0.13: one presynaptic cell gives a scalar column, which NumPy 2.1 cannot index."""

    def flat_columns(*mask: Any) -> Iterator[Any]:
        return (column if column is True else np.atleast_1d(column) for column in columns(*mask))

    if _is_ours(projection):
        parameters_of = connector._parameters_from_synapse_type
        connector._parameters_from_synapse_type = partial(_with_shortcuts, parameters_of)
    try:
        original(connector, projection, flat_columns, distance_map)
    finally:
        vars(connector).pop("_parameters_from_synapse_type", None)


class _Constant:
    """Stands for a lazy array of one number, which PyNN would work out anew for each column."""

    is_homogeneous = True

    def __init__(self, value: Any) -> None:
        self._value = value

    def evaluate(self, simplify: bool) -> Any:
        return self._value


class _Drawn:
    """Stands for a lazy array of a distribution, which takes longer to index than to draw from."""

    is_homogeneous = False

    def __init__(self, lazy: Any) -> None:
        self._draw, self._translate = lazy.base_value.next, lazy._apply_operations

    def __getitem__(self, column: tuple[Ints, int]) -> Any:
        return self._translate(self._draw(len(column[0])), column)


def _with_shortcuts(parameters_of: Method, *arguments: Any) -> dict[str, Any]:
    """Return a synapse type's parameters, in forms that give the same values sooner."""
    parameters = dict(parameters_of(*arguments).items())
    for name, lazy in parameters.items():
        if lazy.is_homogeneous and np.isscalar(value := lazy.evaluate(simplify=True)):
            parameters[name] = _Constant(value)
        elif type(lazy.base_value) is RandomDistribution:
            parameters[name] = _Drawn(lazy)
    return parameters


def _is_ours(projection: Any) -> bool:
    return getattr(projection, "_batch", None) is not None and state.num_processes == 1


def _draw_all_pairs(original: Method, connector: Any, projection: Any) -> None:
    """PyNN draws a source and then a target for each synapse. Alternating bounds do the same."""
    rng, n_sources, n_targets = connector.rng, projection.pre.size, projection.post.size
    is_plain = type(rng) is NumpyRNG and rng.parallel_safe and isinstance(connector.n, int)
    if not (_is_ours(projection) and is_plain and n_sources and n_targets):
        original(connector, projection)
        return
    count = int(rng.next(None, "binomial", {"n": connector.n, "p": 1.0}))  # this process's share
    pairs = np.empty((count, 2), np.int32)
    for start in range(0, count, _SYNAPSES_AT_ONCE):
        piece = pairs[start : start + _SYNAPSES_AT_ONCE]
        piece[:] = rng.rng.randint(0, [n_sources, n_targets], piece.shape)
    columns = _by_target(pairs, n_targets)
    del pairs
    connector._standard_connect(projection, columns)


def _draw_targets(original: Method, connector: Any, projection: Any) -> None:
    """PyNN files each synapse under its target in Python. The draws are the same here."""
    rng, n, n_targets = connector.rng, connector.n, projection.post.size
    is_plain = type(rng) is NumpyRNG and rng.parallel_safe and isinstance(n, int)
    may_be_self = connector.allow_self_connections or projection.pre != projection.post
    if not (_is_ours(projection) and is_plain and may_be_self and 0 < n < n_targets):
        original(connector, projection)
        return
    pairs = np.empty((projection.pre.size, n, 2), np.int32)
    for source, own in enumerate(pairs):
        is_free = connector.with_replacement
        targets = rng.rng.randint(0, n_targets, n) if is_free else rng.permutation(n_targets)[:n]
        own[:, 0], own[:, 1] = source, targets
    connector._standard_connect(projection, _by_target(pairs.reshape(-1, 2), n_targets))


def _by_target(pairs: Ints, n_targets: int) -> Callable[[], Iterator[Ints]]:
    """Return a function that yields the sources of each target, in the order of the pairs."""
    sources = pairs[np.argsort(pairs[:, 1], kind="stable"), 0]
    bounds = offsets_of(np.bincount(pairs[:, 1], minlength=n_targets)).tolist()
    return lambda: (sources[start:end].astype(int) for start, end in pairwise(bounds))


def _translate_whole_list(original: Method, connector: Any, projection: Any) -> None:
    """PyNN copies, translates and evaluates the synapse's parameters for each target anew."""
    synapse, post = projection.synapse_type, projection.post
    is_plain = _is_ours(projection) and isinstance(synapse, StandardSynapseType)
    if not (is_plain and _has_only_numbers(synapse) and _has_only_targets(connector, post.size)):
        original(connector, projection)
        return
    with temporarily_set(projection, "post", _NoneLocal(post.size)):
        original(connector, projection)  # which now only checks the list, and sorts it by target
    rows = connector.conn_list
    firsts = np.flatnonzero(np.diff(rows[:, 1], prepend=-1))
    for piece in np.split(firsts, np.flatnonzero(np.diff(firsts // _SYNAPSES_AT_ONCE)) + 1):
        end = np.searchsorted(rows[:, 1], rows[piece[-1], 1], "right")
        _connect_rows(connector, projection, rows[piece[0] : end], (piece - piece[0]).tolist())


def _connect_rows(connector: Any, projection: Any, rows: Any, firsts: list[int]) -> None:
    """`firsts` are the places at which the target changes."""
    values = _translated(connector, projection.synapse_type, rows)
    values = {name: np.atleast_1d(each) for name, each in values.items()}
    # Of a target with one row, PyNN hands on the listed values as numbers, not as arrays.
    of_one_row = _translated(connector, projection.synapse_type, rows[:1])
    numbers = {name for name, each in of_one_row.items() if not np.ndim(each)}
    ends = rows[:, :2].astype(int)
    for first, end in pairwise([*firsts, len(rows)]):
        column = {name: each[first:end] for name, each in values.items()}
        if end - first == 1:
            column |= {name: values[name][first] for name in numbers}
        projection._convergent_connect(
            ends[first:end, 0], ends[first, 1], connector.location_selector, **column
        )


def _translated(connector: Any, synapse: Any, rows: Any) -> dict[str, Any]:
    """Return the values of NEST's parameters for some rows of a list."""
    space = deepcopy(synapse.parameter_space)
    space.shape = (len(rows),)
    space.update(**dict(zip(connector.column_names, rows[:, 2:].T.copy(), strict=True)))
    return dict(synapse.translate(space).evaluate().as_dict())


class _NoneLocal:
    """A population of which no cell is this process's."""

    def __init__(self, size: int) -> None:
        self.size, self._mask_local = size, np.zeros(size, bool)


def _has_only_numbers(synapse: Any) -> bool:
    """A random or indexed parameter would differ if it were evaluated for many targets at once."""
    return bool(synapse.parameter_space.is_homogeneous)


def _has_only_targets(connector: Any, n_targets: int) -> bool:
    """Say whether a list has rows of numbers, and each names a target that exists."""
    rows = connector.conn_list
    if rows.ndim != 2 or not rows.size or rows.dtype.kind not in "if":
        return False
    return bool(np.isin(rows[:, 1], np.arange(n_targets)).all())
