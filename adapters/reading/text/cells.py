"""A small table as rows of cells, for formats that mix names and numbers."""

import csv
import math
import re
from typing import NamedTuple

_DECIMAL = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")  # may be a thousand times what it seems
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|合计|总计|合計)\s*:?")
_NOT_A_ROW = ("#", "%", "//", "sep=")


class Row(NamedTuple):
    """One row's cells, and its line in the file."""

    line: int
    cells: list[str]


def rows_of(text: str) -> list[Row]:
    """Split a text into rows, without comments and empty ones.

    Cells end at tabs, semicolons, commas or spaces.
    """
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if not line.strip().startswith(_NOT_A_ROW) and line.strip()
    ]
    sample = [re.sub(r'"[^"]*"', "", line).strip() for _, line in lines[:50]]
    sample = [line for line in sample if re.search(r"\d\W+\d", line)] or sample  # not titles
    marks = (mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) >= len(sample))
    mark = next(marks, " ")
    rows = (Row(number, _cells(line, mark)) for number, line in lines)
    return [row for row in rows if row.cells]


def number_in(cell: str) -> float:
    """Return a cell's finite number, or else NaN. A comma within a cell is a decimal mark."""
    value = float(cell.replace(",", ".")) if _DECIMAL.fullmatch(cell) else math.nan
    return value if math.isfinite(value) else math.nan


def whole_in(cell: str) -> int | None:
    """Return a cell's whole number, 0 or more, or else None."""
    value = number_in(cell)
    return int(value) if value >= 0 and value % 1 == 0 and not _GROUPED.fullmatch(cell) else None


def is_total(label: str) -> bool:
    """Say whether a row or a column is one that a spreadsheet's user adds to sum the others."""
    return bool(_TOTAL.fullmatch(label))


def _cells(line: str, mark: str) -> list[str]:
    line = re.sub(r"\s#\s.*", "", line.replace("\0", "\ufffd"))
    if mark == " ":
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
    except csv.Error:  # an endless cell
        cells = line.split(mark)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
