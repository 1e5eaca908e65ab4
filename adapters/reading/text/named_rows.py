"""The layout of a table whose rows are mostly names, and whose header is unknown or absent."""

import re
from collections import Counter

from pynn_neuromap.adapters.reading.text.layout import (
    COMMENT,
    DELIMITERS,
    SPACE,
    Layout,
    fields_of,
    is_number,
    sample_lines,
)

_LEAST_ALIKE = 0.8  # of the lines, that have one number of fields; prose has not
_WIDEST_SPACED = 8  # fields
_HEADER_WORDS = re.compile(r"(?i)pre|post|from|source|target|send|receiv|neuron|cell|name|\bid\b")


def sniff_named_rows(block: bytes, width: int | None) -> Layout | None:
    """Work out the layout, or return None for prose. --columns may have given the `width`."""
    raw, lines = sample_lines(block)
    body = [(number, line) for number, line in lines if not COMMENT.match(line)]
    splits = {each: [(n, fields_of(line, each)) for n, line in body] for each in DELIMITERS}

    def usual(delimiter: str) -> tuple[bool, int, int]:
        widths = Counter(len(fields) for _, fields in splits[delimiter] if len(fields) > 1)
        return max(
            ((each == width, count, each) for each, count in widths.items()), default=(False, 0, 0)
        )

    delimiter = max(DELIMITERS, key=lambda each: usual(each)[:2])
    _, count, own_width = usual(delimiter)
    is_prose = count < max(2, _LEAST_ALIKE * (len(body) - 2))
    is_prose |= delimiter == SPACE and own_width > _WIDEST_SPACED
    if not count or (is_prose and width is None):
        return None
    rows = splits[delimiter]
    while len(rows[0][1]) != own_width:
        rows.pop(0)
    header = rows.pop(0) if _is_header([fields for _, fields in rows]) else None
    first_line = header[0] + 1 if header else rows[0][0]
    return Layout(
        delimiter,
        own_width,
        first_line,
        header[1] if header else None,
        raw[header[0]].strip() if header else b"",
        [line for number, line in lines if number < first_line],
        [fields for _, fields in rows],
    )


def _is_header(rows: list[list[str]]) -> bool:
    """Say whether the first row names the columns: it has a word where the others have numbers,
    or else words that are usual in headers and are no neuron's name.
    """
    first, others = rows[0], [row for row in rows[1:] if len(row) == len(rows[0])]
    columns = list(zip(*others, strict=True))
    numeric = [at for at, each in enumerate(columns) if 2 * sum(map(is_number, each)) > len(each)]
    if numeric or not others:
        return any(not is_number(first[at]) for at in numeric)
    if set(first) & {field for row in others for field in row}:
        return False
    stems = {re.sub(r"\d+", "", field) for row in others for field in row}
    return any(
        _HEADER_WORDS.search(each) and re.sub(r"\d+", "", each) not in stems for each in first
    )
