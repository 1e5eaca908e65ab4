"""A population of SONATA's edges."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.pieces import Synapses
from pynn_neuromap.adapters.reading.text.values import AMOUNT, ID, KEY, WEIGHT
from pynn_neuromap.adapters.sonata.datasets import (
    BadDatasetError,
    holds,
    numbered_groups,
    read_column,
    read_type_ids,
    text_of,
)
from pynn_neuromap.adapters.sonata.types import Types
from pynn_neuromap.hardware.model.workload import Projection
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.wording import plural

_PROPERTIES = {AMOUNT: ("delay",), WEIGHT: ("syn_weight", "weight"), KEY: ("is_gap_junction",)}
_FLAGS = {"true": "1", "false": "0"}
_SIDES = ("source_node_id", "target_node_id")


def stated_ends(group: Any) -> tuple[str, str] | None:
    """Return the populations that the edges join, if the file names them."""
    for side in _SIDES:
        if side not in group:
            raise BadDatasetError(f"{group.name} lacks the dataset {side}")
    pre, post = (group[side].attrs.get("node_population") for side in _SIDES)
    return None if pre is None or post is None else (text_of(pre), text_of(post))


def edge_population(
    origin: str, name: str, group: Any, ends: tuple[str, str], types: Types, evidence: Evidence
) -> list[Synapses]:
    """Return the edges that have a delay, and those that have none."""
    pre = read_column(group, _SIDES[0], ID)
    post = read_column(group, _SIDES[1], ID, len(pre))
    places = cache(lambda: _places(group, len(pre)))
    delay, weight, is_gap = (
        _property(group, types, kind, len(pre), places) for kind in _PROPERTIES
    )
    whole = Synapses(origin, pre, post, delay, weight, ends, (Projection(name),), family="sonata")
    if is_gap is not None and (count := int((is_gap == 1).sum())):
        evidence.warn(f"left out: {plural(count, 'gap junction')}, which carry no spikes.", origin)
        whole.keep(is_gap != 1)
    if whole.weight is not None and np.isnan(whole.weight).any():
        whole.weight = None
    if any("nsyns" in each for each in (*numbered_groups(group).values(), *types.values())):
        evidence.assume("an edge is one synapse, whatever its nsyns.", origin)
    if whole.delay_ms is None or not (is_unset := np.isnan(whole.delay_ms)).any():
        return [whole]
    rest = replace(whole, delay_ms=None)
    rest.keep(is_unset)
    whole.keep(~is_unset)
    return [whole, rest]


def _places(group: Any, length: int) -> tuple[int, None] | tuple[Ints, Ints]:
    """Return each edge's group and row there, or the one group that holds all edges in order."""
    number = min(numbered_groups(group))
    is_one_group = holds(group, "edge_group_id", length, lambda start, end: number)
    if is_one_group and holds(group, "edge_group_index", length, np.arange):
        return number, None
    return tuple(read_column(group, f"edge_group_{each}", ID, length) for each in ("id", "index"))


def _property(group: Any, types: Types, kind: str, length: int, places: Callable[[], Any]) -> Any:
    """An edge's own value overrides its type's. NaN where it has neither; None if no edge has."""
    names, values = _PROPERTIES[kind], None
    by_type = {n: own[name] for n, own in types.items() for name in names[::-1] if name in own}
    if by_type and "edge_type_id" in group:
        values = np.full(length, np.nan, np.float32 if kind == WEIGHT else np.float64)
        type_ids = read_type_ids(group, "edge_type_id", length)
        numbers = np.array(sorted(by_type))
        place = np.searchsorted(numbers, type_ids).clip(max=len(numbers) - 1)
        table = np.array([_number(by_type[number], kind) for number in numbers.tolist()])
        np.copyto(values, table[place], "same_kind", numbers[place] == type_ids)
    paths = [path for name in names for path in (name, f"dynamics_params/{name}")]
    for number, member in numbered_groups(group).items():
        if path := next((each for each in paths if each in member), None):
            own = read_column(member, path, kind)
            if "edge_group_id" not in group:  # then all edges are of one group, in order
                return read_column(member, path, kind, length)
            groups, index = places()
            if index is None and groups == number and len(own) >= length:
                return own[:length]
            rows = np.broadcast_to(groups == number, length)
            index = np.arange(length) if index is None else index
            if index.max(initial=-1, where=rows) >= len(own):
                raise BadDatasetError(f"{group.name}/edge_group_index points past group {number}")
            values = (
                np.full(length, np.nan, np.result_type(own, np.float32))
                if values is None
                else values
            )
            values[rows] = own[index[rows]]
    return values


def _number(text: str, kind: str) -> float:
    try:
        value = float(_FLAGS.get(text.lower(), text).replace(",", "."))
    except ValueError:
        value = np.nan
    if not abs(value) < np.finfo(np.float32).max or (kind == AMOUNT and value < 0):
        raise BadDatasetError(f"its table of types gives the {_PROPERTIES[kind][0]} {text!r}")
    return value
