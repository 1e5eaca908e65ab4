"""Spare sPyNNaker's host code its sleeps, and two steps whose time grows as the cores squared.

The chips get the same bytes as without these.
"""

import operator
import sys
from collections.abc import Iterator
from numbers import Number
from types import SimpleNamespace
from typing import Any

from spinn_front_end_common.interface.ds import DsSqlliteDatabase
from spinn_front_end_common.interface.interface_functions import application_runner
from spinn_front_end_common.utilities import system_control_logic
from spinn_utilities.ranged import RangedList

from pynn_neuromap.capture.patching import Method, wrap

_VIEW = "pointer_content_view"
_remembered: dict[int, tuple[list[Any], list[Any]]] = {}  # a list's values, and their runs


def install() -> None:
    """Change sPyNNaker for the rest of this process."""
    # A real board works while the host sleeps, but the emulated one only when asked.
    sys.modules[application_runner.__module__].sleep = lambda seconds: None  # type: ignore[attr-defined]
    system_control_logic.time = SimpleNamespace(sleep=lambda seconds: None)
    wrap(RangedList, "iter_ranges")(remembered_ranges)
    wrap(DsSqlliteDatabase, "get_region_pointers_and_content")(_regions_by_index)


def remembered_ranges(original: Method, values: Any) -> Iterator[Any]:
    """Return the runs of equal values in a population's list, which each of its cores asks for."""
    if values.range_based():
        return original(values)
    listed = values._RangedList__the_values
    before, ranges = _remembered.get(id(values), ([], []))
    if len(before) != len(listed) or not all(map(operator.is_, before, listed)):
        ranges = list(original(values))
        if all(isinstance(each, Number) for each in listed):  # which cannot change in place
            _remembered[id(values)] = list(listed), ranges
    return iter(ranges)


def _regions_by_index(original: Method, database: Any, *core: int) -> Any:
    """For each core, a view's UNION sorts the regions of all. No row is in both of its halves."""
    cursor = database.cursor()
    (text,) = cursor.execute("SELECT sql FROM sqlite_master WHERE name = ?", [_VIEW]).fetchone()
    query = str(text, "utf-8").partition(" AS")[2].replace("UNION", "UNION ALL")
    cursor.execute(f"CREATE TEMP VIEW IF NOT EXISTS {_VIEW} AS {query}")  # this hides the other
    return original(database, *core)
