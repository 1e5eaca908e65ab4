"""A text table: its layout, and its columns read block by block on a few threads."""

import os
import re
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.growing_array import GrowingArray
from pynn_neuromap.adapters.reading.text.block import BlockParser, Fault
from pynn_neuromap.adapters.reading.text.layout import (
    Layout,
    fields_of,
    is_number,
    is_total_row,
    sniff_layout,
)
from pynn_neuromap.adapters.reading.text.lines import decode, first_lines, line_blocks
from pynn_neuromap.adapters.reading.text.marks import marks_of
from pynn_neuromap.adapters.reading.text.values import NAME, as_stored
from pynn_neuromap.hardware.support.wording import plural

_MOST_THREADS = 4  # past this, the parts of pandas that hold Python's lock set the pace
_LEAST_ROWS_FOR_A_FORMAT = 3
_BLANK = b" \t\r\n,;"
_FILLED = re.compile(b"[^%b]" % _BLANK)
_LONGEST_TOTAL = 1 << 16  # bytes


@dataclass(frozen=True)
class TextTable:
    """A text file whose layout is known."""

    file: InputFile
    layout: Layout
    evidence: Evidence

    def read(self, kinds: Mapping[int, str]) -> dict[int, Any]:
        """Return the columns at these places. A column of names is a pandas Categorical."""
        numbers = {
            place: GrowingArray(as_stored(np.zeros(0), kind).dtype, self._likely_rows())
            for place, kind in kinds.items()
            if kind != NAME
        }
        names: dict[int, list[Any]] = {place: [] for place in kinds if place not in numbers}
        for columns in self.blocks(kinds):
            for place, values in columns.items():
                numbers[place].extend(values) if place in numbers else names[place].append(values)
        return {p: numbers[p].finish() if p in numbers else _joined(names[p]) for p in kinds}

    def _likely_rows(self) -> int:
        """Guess the number of rows generously, since untouched room costs no memory."""
        head = self.file.head
        return self.file.size_bytes * head.count(b"\n") // max(len(head), 1) * 5 // 4

    def blocks(self, kinds: Mapping[int, str]) -> Iterator[dict[int, Any]]:
        numeric = [place for place, kind in kinds.items() if kind != NAME]
        marks = marks_of(self.layout, numeric, self.evidence.options.decimal, str(self.file))
        parser = BlockParser(self.layout, kinds, marks)
        first = None
        n_bad = 0
        for line, (columns, fault) in self._parsed(parser):
            if fault:
                first = first or (line + fault.line, fault.cause)
                n_bad = n_bad + fault.lines
                if not self.evidence.options.salvage:
                    break
            yield columns
        if first:
            loss = f"{plural(n_bad, 'line')} left out"
            self.evidence.damaged(f"{self.file}, line {first[0]:,}", first[1], loss)

    def _parsed(
        self, parser: BlockParser
    ) -> Iterator[tuple[int, tuple[dict[int, Any], Fault | None]]]:
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        waiting: deque[tuple[int, Future[Any]]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for line, block in self.rows(keeps_crlf=True):
                if not block.endswith(b"\n") and self._is_cut(decode(block)):
                    fault = Fault(0, "the file ends in the middle of a number", 1)
                    waiting.append((line, pool.submit(lambda f: (parser.parse(b"")[0], f), fault)))
                else:
                    whole = block if block.endswith(b"\n") else block + b"\n"
                    waiting.append((line, pool.submit(parser.parse, whole)))
                if len(waiting) > threads:
                    yield waiting[0][0], waiting.popleft()[1].result()
            while waiting:
                yield waiting[0][0], waiting.popleft()[1].result()

    def rows(self, keeps_crlf: bool = False) -> Iterator[tuple[int, bytes]]:
        """Yield the blocks below the header, each with the number of its first line."""
        held: list[tuple[int, bytes]] = []  # from the last block with a row
        for line, block in self._below_the_header(keeps_crlf):
            if _FILLED.search(block):
                yield from held
                held = []
            held.append((line, block))
        if held:
            line, block = held[0]
            start = block.rstrip(_BLANK).rfind(b"\n") + 1
            last = decode(block[start:][:_LONGEST_TOTAL]).partition("\n")[0]
            if self._is_total(fields_of(last.rstrip(), self.layout.delimiter)):
                self.evidence.assume("its last row is a total, and is left out.", str(self.file))
                held = [(line, block[:start])] if start else []
        yield from held

    def _is_total(self, fields: list[str]) -> bool:
        """A neuron or a population may be called so too, and then other rows name it."""
        words = {field for field in fields if not is_number(field)} - {""}
        others = (row for row in self.layout.rows if row != fields)
        return is_total_row(fields) and not any(words.intersection(row) for row in others)

    def _below_the_header(self, keeps_crlf: bool) -> Iterator[tuple[int, bytes]]:
        line = 1
        for block in line_blocks(self.file, self.evidence, keeps_crlf):
            if (above := self.layout.first_line + 1 - line) > 0:
                *skipped, block = block.split(b"\n", above)
                line = line + len(skipped)
                block = block if len(skipped) == above else b""
            if block:
                yield line, block
            line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))

    def _is_cut(self, last_line: str) -> bool:
        """Say whether the last line has lost its end.

        An editor may drop the line end, but not digits.
        """
        layout = self.layout
        fields = fields_of(last_line, layout.delimiter)
        if len(fields) != layout.width:
            return False  # the parser says what is wrong
        sample = layout.sample(layout.width - 1)
        endings = {_ending(field) for field in sample[:-1]}
        if len(sample) > _LEAST_ROWS_FOR_A_FORMAT and len(endings) == 1 and "" not in endings:
            return len(_ending(fields[-1])) < len(endings.pop())
        text = "the last line has no line end, and is taken as whole."
        self.evidence.assume(text, str(self.file))
        return False


def open_table(
    file: InputFile, evidence: Evidence, names: set[str] | None = None
) -> TextTable | None:
    """Return a file as a table, or None.

    `names` are those of a header to look for, in place of the usual ones.
    """
    layout = sniff_layout(first_lines(file, evidence), names)
    return TextTable(file, layout, evidence) if layout else None


def _ending(number: str) -> str:
    """Return the shape of a number from its decimal mark on, as in ".000e+00"."""
    tail = re.search(r"[.,].*", number)
    return re.sub(r"[\d+-]", "0", tail[0]) if tail else ""


def _joined(parts: list[Any]) -> Any:
    """Join the blocks of a column of names, which were read byte for byte."""
    numbers = dict[str, int]()
    codes = [np.zeros(0, np.int32)]
    for part in parts:
        names = (decode(str(name).encode("latin-1")).strip() for name in part.categories)
        own = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
        codes.append(own[part.codes])
    return pd.Categorical.from_codes(
        np.concatenate(codes), list(numbers)
    ).remove_unused_categories()
