"""Parse one block of a table's lines. pandas does the work, and a pattern finds what it refuses."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from threading import Event
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.text.layout import SPACE, Layout, fields_of
from pynn_neuromap.adapters.reading.text.lines import decode, with_line_feeds
from pynn_neuromap.adapters.reading.text.marks import Marks
from pynn_neuromap.adapters.reading.text.parsers import (
    HAS_ARROW,
    parse_any_fields,
    parse_beside_text,
    parse_plain_numbers,
    parse_with_arrow,
)
from pynn_neuromap.adapters.reading.text.values import (
    AMOUNT,
    ID,
    NAME,
    NEEDS,
    as_stored,
    faults_in,
    why_not,
)
from pynn_neuromap.hardware.support.arrays import Bools

_COMMENTS = re.compile(rb'(?m)^[ \t]*"?[#%].*')
_BLANKS = re.compile(rb'(?m)^[ \t,;|"]+$')
_LONGEST_LINE = 1 << 16  # bytes
_ENDLESS_LINES = re.compile(rb"(?m)^(.{%d}).+" % _LONGEST_LINE)
_MOST_BYTES = 1 << 23  # of a block; only a line of megabytes makes one larger
_SHOWN = 60  # characters of a bad line


class Fault(NamedTuple):
    """The first bad line of a block, what is wrong with it, and how many lines are bad."""

    line: int  # counted from 0 in the block
    cause: str
    lines: int  # that are bad in this block


@dataclass(frozen=True)
class BlockParser:
    """Parses the blocks of one table."""

    layout: Layout
    kinds: Mapping[int, str]  # of the wanted columns; see values.py
    marks: Marks
    _is_irregular: Event = field(default_factory=Event)  # so that a file is not parsed twice over

    def parse(self, block: bytes) -> tuple[dict[int, Any], Fault | None]:
        """Return the wanted columns of the good lines, and the first bad line."""
        if len(block) > _MOST_BYTES:
            block = _ENDLESS_LINES.sub(b"\\1\0", block)  # no row holds that byte
        if not self._is_irregular.is_set():
            if (plain := self._plain_columns(block)) is not None:
                return plain, None
            self._is_irregular.set()
        block = with_line_feeds(block)
        if b"#" in block or b"%" in block:
            block = _COMMENTS.sub(b"", block)
        if (header := self.layout.header) and header[:1] in block and header in block:
            block = re.sub(rb"(?m)^[ \t]*%b[ \t]*$" % re.escape(header), b"", block)  # joined files
        decimal, faults = self.marks.decimal or self._decimal_in(block), []
        columns = self._columns(block, decimal)
        if columns is None:
            block = _BLANKS.sub(b"", block)
            misfits = re.compile(rb"(?m)^(?!%b$).+" % self._row_pattern(decimal))
            if first := misfits.search(block):
                line = block.count(b"\n", 0, first.start())
                block, count = misfits.subn(b"", block)
                faults.append(Fault(line, self._why(first[0], decimal), count))
            columns = self._columns(block, decimal, is_vetted=True)
        if columns is None:
            cause = "the lines from here on are no rows of numbers"
            return self.parse(b"")[0], Fault(0, cause, block.count(b"\n"))
        if wrong := self._wrong(columns):
            is_bad = np.any(list(wrong.values()), axis=0)
            row = int(is_bad.argmax())
            place = next(place for place, mask in wrong.items() if mask[row])
            cause = f"{self._name(place)} is {why_not(columns[place][row], self.kinds[place])}"
            faults.append(Fault(_line_of(block, row), cause, int(is_bad.sum())))
            columns = {place: values[~is_bad] for place, values in columns.items()}
        fault = min(faults)._replace(lines=sum(each.lines for each in faults)) if faults else None
        return self._stored(columns), fault

    def _plain_columns(self, block: bytes) -> dict[int, Any] | None:
        if NAME in self.kinds.values() or self.marks.thousands:
            return None
        frame = self._plain_parser(block, self.layout, self.marks.decimal or ".", list(self.kinds))
        if frame is None:
            return None
        columns = {place: frame[place].to_numpy() for place in self.kinds}
        if self._is_marked(columns) or self._wrong(columns):
            return None
        return self._stored(columns)

    @cached_property
    def _plain_parser(self) -> Callable[..., Any]:
        layout = self.layout
        if layout.delimiter == SPACE:
            return parse_plain_numbers
        # The two round the last bit of a time differently, and what is installed must not matter.
        if HAS_ARROW and AMOUNT not in self.kinds.values():
            return parse_with_arrow
        are_numbers = all(map(layout.is_numeric, range(layout.width)))
        return parse_plain_numbers if are_numbers else parse_beside_text

    def _wrong(self, columns: dict[int, Any]) -> dict[int, Bools]:
        masks = {place: faults_in(columns[place], kind) for place, kind in self.kinds.items()}
        return {place: mask for place, mask in masks.items() if mask is not None}

    def _stored(self, columns: dict[int, Any]) -> dict[int, Any]:
        return {place: as_stored(columns[place], kind) for place, kind in self.kinds.items()}

    def _decimal_in(self, block: bytes) -> str:
        return "," if b"," in block and re.search(rb"\d,\d", block) else "."

    def _columns(
        self, block: bytes, decimal: str, is_vetted: bool = False
    ) -> dict[int, Any] | None:
        layout = self.layout
        if b"\0" in block:
            return None
        if not block or block.isspace():
            return {
                place: pd.Categorical([]) if kind == NAME else np.zeros(0)
                for place, kind in self.kinds.items()
            }
        names = [place for place, kind in self.kinds.items() if kind == NAME]
        frame = parse_any_fields(block, layout, names, self.marks._replace(decimal=decimal))
        if frame is None:
            return None
        columns = {place: frame[place].array for place in self.kinds}
        for place, kind in self.kinds.items():
            if kind != NAME:
                columns[place] = frame[place].to_numpy()
                if is_vetted and columns[place].dtype.kind == "O":
                    with suppress(ValueError):  # pandas 2 leaves 1e999 as text
                        columns[place] = columns[place].astype(float)
                if columns[place].dtype.kind not in "if":
                    return None
        if is_vetted:
            return columns
        is_whole = frame[layout.width].isna().all() and not any(
            frame[place].hasnans for place in (*self.kinds, layout.width - 1)
        )
        is_joined = b'"' in block and len(frame) != block.count(b"\n")  # by a stray quote
        return columns if is_whole and not (is_joined or self._is_marked(columns)) else None

    def _is_marked(self, columns: dict[int, Any]) -> bool:
        """Say whether a column of plain ids has a decimal or a thousands mark."""
        return any(columns[place].dtype.kind == "f" for place in self._plain_ids)

    @cached_property
    def _plain_ids(self) -> list[int]:
        """The columns of ids whose sample has digits only, where 1,000 cannot be trusted."""
        return [
            place
            for place, kind in self.kinds.items()
            if kind == ID and all(map(str.isdecimal, self.layout.sample(place)))
        ]

    def _number_pattern(self, place: int, decimal: str) -> str:
        mark, group = re.escape(decimal), re.escape(self.marks.thousands or "")
        digits = rf"\d{{1,18}}(?:{group}\d{{3}}){{0,5}}" if group else r"\d{1,18}"
        guard = rf"(?![1-9]\d{{0,2}}{mark}000\b)" if place in self._plain_ids else ""
        return rf"{guard}[+-]?(?:{digits}(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d{{1,3}})?"

    def _row_pattern(self, decimal: str) -> bytes:
        delimiter = self.layout.delimiter
        is_spaced = delimiter == SPACE
        gap = r"[ \t]++" if is_spaced else re.escape(delimiter)
        pad = "" if is_spaced else " *+"
        letter = r'[^\s"\x00]' if is_spaced else rf'[^{gap}\n"\x00]'
        quoted, fields = r'"(?:[^"\n\x00]|"")*+"', []
        for place in range(self.layout.width):
            if place not in self.kinds:
                one = f"(?:{quoted}|{letter}{'++' if is_spaced else '*+'})"
            elif self.kinds[place] == NAME:
                one = f'(?:(?!""){quoted}|{letter}++)'
            else:
                number = self._number_pattern(place, decimal)
                bare = number if decimal != delimiter else r"[+-]?\d{1,18}"
                one = f'(?:"{number}"|{bare})'
            fields.append(pad + one + pad)
        edges = (r"[ \t]*+", r"[ \t]*+") if is_spaced else ("", f"(?:{gap} *+)?")
        return (edges[0] + gap.join(fields) + edges[1]).encode()

    def _why(self, raw: bytes, decimal: str) -> str:
        line = decode(raw)
        fields = fields_of(line, self.layout.delimiter)
        shown = repr(line if len(line) <= _SHOWN else line[:_SHOWN] + "...")
        if raw[_LONGEST_LINE:] == b"\0":  # `parse` has cut it short
            return f"{shown} is too long for a row: over {_LONGEST_LINE:,} bytes"
        if len(fields) != self.layout.width:
            return f"the table has {self.layout.width} columns, and {shown} has {len(fields)}"
        for place, kind in self.kinds.items():
            if kind != NAME and not re.fullmatch(
                self._number_pattern(place, decimal), fields[place]
            ):
                return f"{self._name(place)} is {fields[place][:_SHOWN]!r}, not {NEEDS[kind]}"
        return f"{shown} has an empty name or a stray quote"

    def _name(self, place: int) -> str:
        names = self.layout.names
        return f"column {names[place]!r}" if names and names[place] else f"column {place + 1}"


def _line_of(block: bytes, row: int) -> int:
    """Return the line of a row, where blank lines hold none."""
    text = np.frombuffer(block, np.uint8)
    line = np.cumsum(text == ord("\n"), dtype=np.int32)
    return int(np.unique(line[text > ord(" ")])[row])
