"""Take from a matrix of populations what a spreadsheet adds: titles, totals, notes and gaps."""

import math
import re

from pynn_neuromap.adapters.reading.text.cells import Row, is_total, number_in

_MOST_TITLE_ROWS = 12
_SIZE = re.compile(r"(?i)size|neurons|cells|count|number|\bn\b")
_RATE = re.compile(r"(?i)rate|hz|freq")


def tidied(rows: list[Row], is_all: bool) -> list[Row]:
    """Return rows of a name, a size, perhaps a rate, and probabilities; a header may come first.

    Rows that are no matrix stay as they are, near enough. `is_all` says that none is missing.
    """
    numbered = [at for at, row in enumerate(rows) if _numbers_in(row) >= 2]
    if not numbered or numbered[0] > _MOST_TITLE_ROWS:
        return rows
    first = numbered[0]
    body = rows[first : numbered[-1] + 1]
    body += [row for row in rows[numbered[-1] + 1 :] if _numbers_in(row)]  # cut, not a footnote
    while len(body) > 1 and is_total(next(filter(None, body[-1].cells))):
        body.pop()
    width = max(len(row.cells) for row in body)
    above = rows[first - 1] if first else None
    header = above if above and sum(map(bool, above.cells)) >= max(2, min(width // 2, 3)) else None
    columns = [[_cell(row, at) for row in body] for at in range(width)]
    places = _by_header(header, columns) if header and is_all else None
    if places is None:
        places = _without_notes(header, columns)
    return [
        Row(row.line, _trimmed([_cell(row, at) for at in places]))
        for row in ([header] if header else []) + body
    ]


def _by_header(header: Row, columns: list[list[str]]) -> list[int] | None:
    """Find the columns by their names, in any order, if the header names every population."""
    labels = [_cell(header, at) for at in range(len(columns))]
    names = next(
        (at for at, each in enumerate(columns) if all(each) and {*each} <= {*labels}), None
    )
    if names is None:
        return None
    targets = [at for at, label in enumerate(labels) if label in columns[names] and at != names]
    others = [at for at in _without_notes(header, columns) if at not in (names, *targets)]
    others = [at for at in others if _is_numeric(columns[at])]
    rates = [at for at in others if _RATE.search(labels[at])]
    sizes = [at for at in others if _SIZE.search(labels[at]) and at not in rates]
    if len(sizes) != 1 or len(rates) > 1 or len(others) > len(sizes + rates):
        return None
    return [names, *sizes, *rates, *targets]


def _without_notes(header: Row | None, columns: list[list[str]]) -> list[int]:
    """Return the first filled column, which has the names, and the later ones that hold numbers."""
    filled = [at for at, cells in enumerate(columns) if any(cells)]
    return filled[:1] + [
        at
        for at in filled[1:]
        if not (header and is_total(_cell(header, at)))
        if any(not math.isnan(number_in(cell)) for cell in columns[at])
        or _may_be_damage(at, filled, columns)
    ]


def _may_be_damage(at: int, filled: list[int], columns: list[list[str]]) -> bool:
    """Say whether a column of words stands where the sizes must, so that this is another table."""
    return at == filled[1] and len(filled) - len(columns[at]) < 3


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(not math.isnan(number_in(cell)) for cell in cells) >= len(cells)


def _numbers_in(row: Row) -> int:
    return sum(not math.isnan(number_in(cell)) for cell in row.cells[:64])


def _cell(row: Row, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
