"""Work out a table's layout from its first lines: delimiter, header, decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from pynn_neuromap.adapters.reading.text.cells import is_total
from pynn_neuromap.adapters.reading.text.lines import decode
from pynn_neuromap.adapters.reading.text.names import columns_named, table_kind

SPACE = " "  # any run of blanks
DELIMITERS = ("\t", ";", ",", "|", SPACE)
SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 18
_MOST_TITLE_LINES = 30
COMMENT = re.compile(r'\s*"?[#%]')
_BLANK = re.compile(r'[\s,;|"]*')
_NUMBER = re.compile(r"(?i)[+-]?(\d[\d.,]*(?<![.,]{2})|[.,]\d+)(e[+-]?\d+)?|[+-]?(nan|inf)")
_BLANK_SEPARATED = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^\s)\]]*[)\]])?')


@dataclass(frozen=True)
class Layout:
    """How a table is written, with a sample of its rows."""

    delimiter: str
    width: int  # fields in a row
    first_line: int  # the lines before the first row
    names: list[str] | None  # of the columns, if a line gives them
    header: bytes  # that line
    preamble: list[str]  # all lines before the first row
    rows: list[list[str]]  # a sample

    def sample(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if len(row) > column and row[column]]

    def is_numeric(self, column: int) -> bool:
        """Say whether most of a column's fields are numbers, so that damage does not turn ids into
        names.
        """
        sample = self.sample(column)
        return 2 * sum(map(is_number, sample)) >= len(sample)


def is_number(field: str) -> bool:
    """Say whether a field is a number, with either decimal mark."""
    return field.isascii() and bool(_NUMBER.fullmatch(field))


def fields_of(line: str, delimiter: str) -> list[str]:
    """Split a line, less the empty fields at its end."""
    if delimiter == SPACE:
        return [field.strip('"') for field in _BLANK_SEPARATED.findall(line)]
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(delimiter)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def sample_lines(block: bytes) -> tuple[list[bytes], list[tuple[int, str]]]:
    """Return the first lines as they are, and those that are not blank as text, by number."""
    end = block.find(b"\n", _SAMPLE_BYTES)
    raw = (block if end < 0 else block[:end]).split(b"\n")
    filled = ((number, decode(line)) for number, line in enumerate(raw) if line.strip())
    lines = islice(filled, SAMPLE_LINES)
    return raw, [(number, line) for number, line in lines if not _BLANK.fullmatch(line)]


def is_total_row(fields: list[str]) -> bool:
    """Say whether a row is a word such as "Total", and otherwise only numbers."""
    words = [field for field in fields if field and not is_number(field)]
    return bool(words) and all(map(is_total, words))


def sniff_layout(block: bytes, wanted: set[str] | None) -> Layout | None:
    """Work out a table's layout.

    Return None if the text has neither a known header nor rows of numbers.
    """
    raw, lines = sample_lines(block)
    header = _known_header(lines, wanted)
    body = [(n, line) for n, line in lines if n > header[0] and not COMMENT.match(line)]
    names = header[1]
    delimiter = max(DELIMITERS, key=lambda each: _fitness(body, each, names))
    rows = [(number, fields_of(line, delimiter)) for number, line in body]
    if rows[1:] and is_total_row(rows[-1][1]):
        body, rows = body[:-1], rows[:-1]
    if names is None:
        while rows and not _is_row_of_numbers(rows[0][1]):
            rows.pop(0)
        numeric = sum(_is_row_of_numbers(fields) for _, fields in rows)
        if not rows or 2 * numeric <= len(rows) or len(body) - len(rows) > _MOST_TITLE_LINES:
            return None
    else:
        rows = [row for row in rows if raw[row[0]].strip() != raw[header[0]].strip()]
    widths = Counter(len(fields) for _, fields in rows)
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    first_line = header[0] + 1 if names else rows[0][0]
    above = [(number, line) for number, line in lines if number < first_line]
    if names is None and above and not COMMENT.match(above[-1][1]):
        unknown = fields_of(above[-1][1], delimiter)
        header = (above[-1][0], unknown) if len(unknown) == width and delimiter != SPACE else header
    elif names and width == len(names) + 1 and _has_row_names(rows):
        header = header[0], ["", *names]
    names = header[1]
    return Layout(
        delimiter,
        len(names) if names else width,
        first_line,
        names,
        raw[header[0]].strip() if names else b"",
        [line for _, line in above],
        [fields for _, fields in rows],
    )


def _known_header(
    lines: list[tuple[int, str]], wanted: set[str] | None
) -> tuple[int, list[str] | None]:
    """Find the last line above the numbers whose names make a table that we know."""
    found: tuple[int, list[str] | None] = (-1, None)
    for number, line in lines[:_MOST_TITLE_LINES]:
        if not COMMENT.match(line) and found[1] and _is_row_of_numbers(re.split(r"[\s;,|]+", line)):
            break
        text = re.sub(r"(?i)^\s*[#%]+\s*(columns?\s*[:=]\s*)?|['\[\]](?=,|$)|(?<!\S)\[?'", "", line)
        for delimiter in DELIMITERS:
            names = fields_of(text, delimiter)
            columns = columns_named(names)
            is_prose = delimiter == SPACE and 2 * sum(bool(c.role) for c in columns) < len(names)
            if (
                wanted <= set(map(str.lower, names))
                if wanted
                else table_kind(columns) and not is_prose
            ):
                found = number, names
                break
    return found


def _is_row_of_numbers(fields: list[str]) -> bool:
    """Say whether a row is data. A title may hold a number, and a damaged row a word."""
    return 2 * sum(map(is_number, fields)) > len(fields)


def _has_row_names(rows: list[tuple[int, list[str]]]) -> bool:
    """Say whether the rows are numbered as R does it: from 1, in a column that the header leaves
    out.
    """
    return [fields[0] for _, fields in rows if fields] == list(map(str, range(1, len(rows) + 1)))


def _fitness(
    body: list[tuple[int, str]], delimiter: str, names: list[str] | None
) -> tuple[float, ...]:
    rows = [fields_of(line, delimiter) for _, line in body[-_MOST_TITLE_LINES:]]
    if not rows:
        return (0,)
    numeric = sum(sum(map(is_number, row)) / len(row) for row in rows if len(row) > 1)
    if names is None:
        return (numeric,)
    return sum(len(row) - len(names) in (0, 1) for row in rows), numeric
