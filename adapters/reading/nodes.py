"""Every id that any input mentions, numbered in order: the nodes."""

import itertools
import re
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.pieces import IdColumn, Members
from pynn_neuromap.hardware.support.arrays import Bools, Ints, mask_of

_LOOKUP_SLACK = 1 << 22  # ids; up to this far past the data's own size, a table is cheap


def number_nodes(evidence: Evidence) -> NDArray[Any]:
    """Return the ids in order, and put each one's place there into the pieces."""
    columns = list(evidence.id_columns())
    if any(not isinstance(column.values, np.ndarray) for column in columns):
        return _number_names(columns)
    highest = max((int(column.values.max(initial=0)) for column in columns), default=0)
    if highest > _LOOKUP_SLACK + sum(len(column.values) for column in columns):
        return _number_far_apart(columns)
    is_present = np.zeros(highest + 1, bool)
    for column in columns:
        is_present |= mask_of(column.values, highest + 1)
    _fill_holes(is_present, evidence)
    renumber(columns, np.cumsum(is_present, dtype=np.int32) - 1 if not is_present.all() else None)
    return np.flatnonzero(is_present)


def renumber(columns: list[IdColumn], new_number: Ints | None) -> None:
    """Replace every id in the columns by its new number."""
    for column in columns:
        if new_number is not None:
            column.rewrite(new_number.take)
        else:
            column.put(column.values.astype(np.int32, copy=False))


def spell_ids(ids: NDArray[Any], most: int = 4) -> str:
    """Spell ids for a message, as in "1, 5-9 and 12 more"."""
    is_start = np.ones(len(ids), bool)
    if ids.dtype.kind in "iu":
        is_start[1:] = np.diff(ids) != 1
    bounds = [*np.flatnonzero(is_start)[: most + 1].tolist(), len(ids)][: most + 1]
    runs = [
        f"{ids[start]}" + (f"-{ids[end - 1]}" if end - start > 1 else "")
        for start, end in itertools.pairwise(bounds)
    ]
    return ", ".join(runs) + (
        f" and {len(ids) - bounds[-1]:,} more" if bounds[-1] < len(ids) else ""
    )


def _number_far_apart(columns: list[IdColumn]) -> Ints:
    """Number ids by hashing, which for a connectome's is many times as fast as searching."""
    import pandas as pd

    def coded(column: IdColumn) -> Ints:
        """Number the column's ids in the order in which they come, and return those."""
        known = pd.Index(np.zeros(0, np.int64))

        def places(part: Ints) -> Ints:
            nonlocal known
            found: Ints = known.get_indexer(part)
            if (is_new := found < 0).any():
                codes, new = pd.factorize(part[is_new])
                found[is_new], known = codes + len(known), known.append(pd.Index(new, np.int64))
            return found

        column.rewrite(places)
        return np.asarray(known, np.int64)

    def renumbered(column: IdColumn, own: Ints) -> None:
        column.rewrite(np.searchsorted(ids, own).astype(np.int32).take)

    # One thread for each side of the synapses. `workers.threads` would import Numba too early.
    with ThreadPoolExecutor(2) as pool:
        distinct = list(pool.map(coded, columns))
        ids = np.unique(np.concatenate(distinct))
        list(pool.map(renumbered, columns, distinct))
    return ids


def _fill_holes(is_present: Bools, evidence: Evidence) -> None:
    """Count the holes as neurons, if the ids start at 0 and leave few, as indices would."""
    holes = np.flatnonzero(~is_present)
    is_dense = is_present[0] and 0 < len(holes) <= len(is_present) // 2
    if is_dense and not (evidence.is_from_nest or evidence.members):
        evidence.assume(
            f"Ids count from 0, so those in no file ({spell_ids(holes)}) are neurons with no "
            "synapse and no spike."
        )
        is_present[:] = True


def _number_names(columns: list[IdColumn]) -> NDArray[Any]:
    """Number the neurons that have names.

    Listed ones keep their order; others sort as in n2, n10.
    """
    import pandas as pd

    def natural(name: str) -> list[tuple[int, str]]:
        parts = re.split(r"([0-9]+)", name)
        return [(len(part) * (place % 2), part) for place, part in enumerate(parts)]

    coded = [pd.Categorical(column.values).remove_unused_categories() for column in columns]
    names = [np.array(list(map(str, each.categories)), object) for each in coded]
    in_lists = [
        name
        for column, each, own in zip(columns, coded, names, strict=True)
        if isinstance(column.piece, Members)
        for name in own[each.codes]
    ]
    order = pd.Index(list(dict.fromkeys([*in_lists, *sorted(np.concatenate(names), key=natural)])))
    for column, each, own in zip(columns, coded, names, strict=True):
        column.put(order.get_indexer(own).astype(np.int32)[each.codes])
    return np.array(order, str)
