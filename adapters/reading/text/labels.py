"""Find the labels of an adjacency table: the neurons' names along its top and down its side."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from pynn_neuromap.adapters.reading.text.cells import is_total, number_in
from pynn_neuromap.adapters.reading.text.layout import DELIMITERS, SPACE, fields_of, is_number

_MOST_ROWS_ABOVE, _MOST_COLUMNS_BESIDE = 12, 3  # for titles, and the names of groups
_ROWS_TRIED = 40
NO_SYNAPSE = ("", "0", "0.0", "-", "NA", "NaN", "nan", "False", "FALSE")
A_SYNAPSE = ("True", "TRUE")
_SIZES = ("size", "n", "neurons", "count", "number")  # a matrix of populations has such a column


class Corner(NamedTuple):
    """Where the labels of a table stand."""

    delimiter: str
    line: int  # of the columns' labels, from 0
    column: int  # of the rows' labels
    labels: list[str]  # of the columns to the right of that; some may be empty
    columns_send: bool


def find_corner(start: str, is_told: bool = False) -> Corner | None:
    """Find the labels in a text's first lines. Unless we are told, both sides must share some."""
    lines = start.split("\n", _ROWS_TRIED)[:-1][:_ROWS_TRIED]
    found = [(shared, corner) for each in DELIMITERS for shared, corner in _corners(lines, each)]
    shared, corner = max(found, key=lambda each: each[0], default=(0, None))
    return corner if shared or is_told else None


def _corners(lines: list[str], delimiter: str) -> Iterator[tuple[int, Corner]]:
    """Yield each place that labels could have, with the number of names that both sides share."""
    rows = [cells_of(line, delimiter) for line in lines]
    for line in range(min(_MOST_ROWS_ABOVE, len(rows) - 1)):
        top, below = rows[line], [row for row in rows[line + 1 :] if any(row)]
        if below and all(len(row) == len(top) + 1 for row in below[:-1] or below):
            top = ["", *top]  # as R writes it
        for column in range(min(_MOST_COLUMNS_BESIDE + 1, len(top))):
            block = [row[column : column + _ROWS_TRIED] for row in below]
            if _are_labels(top[column:], block):
                names = {row[0] for row in block if row and row[0] and not is_total(row[0])}
                shared = len(names.intersection(top[column + 1 :]))
                shared *= shared > 1 and 2 * shared > len(names)
                sends = _columns_send([*rows[:line], top], [row[:column] for row in below], column)
                yield shared, Corner(delimiter, line, column, top[column + 1 :], sends)


def cells_of(line: str, delimiter: str) -> list[str]:
    """Split a line, and keep the empty cells at its end."""
    if delimiter == SPACE:
        return fields_of(line, SPACE)
    try:
        return [each.strip() for each in next(csv.reader([line], delimiter=delimiter), [])]
    except csv.Error:
        return []


def _are_labels(top: list[str], below: list[list[str]]) -> bool:
    """Say whether the first row and the first column label a block of numbers."""
    labels = [each for each in top[1:] if each and not is_total(each)]
    rows = [row for row in below if row and row[0] and not is_total(row[0])]
    names = {row[0] for row in rows}
    if len(labels) < 2 or not rows or is_number(top[0]) or 2 * len(names) <= len(rows):
        return False
    if labels[0] not in names and (labels[0].lower() in _SIZES or _are_chances(rows)):
        return False
    places = [at for at, each in enumerate(top) if at and each]
    cells = [row[at] for row in rows for at in places if at < len(row)]
    numbers = sum(is_number(each) or each in NO_SYNAPSE + A_SYNAPSE for each in cells)
    has_size = any(each.lower() in _SIZES[:1] for each in labels) and len(labels) > len(names)
    return numbers >= 0.9 * len(cells) > 0 and not has_size


def _are_chances(rows: list[list[str]]) -> bool:
    """Say whether rows are a population's size, perhaps its rate, and probabilities."""
    sizes = [number_in(row[1]) for row in rows if len(row) > 1]
    chances = (number_in(cell) for row in rows for cell in row[3:])
    return all(size >= 1 for size in sizes) and not any(each > 1 for each in chances)


def _columns_send(above: list[list[str]], beside: list[list[str]], column: int) -> bool:
    """Say whether "pre" stands over the columns and "post" beside the rows, or so in the corner."""
    over = " ".join(cell for row in above[:-1] for cell in row[column + 1 :])
    margin = " ".join(cell for row in beside for cell in row)
    in_margins = re.search(r"(?i)\bpre(syn\w*)?\b", over) and re.search(r"(?i)\bpost", margin)
    return bool(in_margins or re.match(r"(?i)post|target|to\b", above[-1][column]))
