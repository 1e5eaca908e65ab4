"""The calls of pandas and Arrow that parse a block of rows. Each returns None if it cannot."""

import io
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.text.layout import SPACE, Layout
from pynn_neuromap.adapters.reading.text.marks import Marks

HAS_ARROW = find_spec("pyarrow") is not None
_NOT_PLAIN = (b"\0", b'"', b"#", b"%")


def parse_with_arrow(block: bytes, layout: Layout, decimal: str, places: list[int]) -> Any:
    """Parse some columns of bare numbers, in half of pandas' time."""
    import pyarrow
    from pyarrow import csv

    is_hexadecimal = any(x in block and b"0" + x in block for x in (b"x", b"X"))  # Arrow takes it
    if is_hexadecimal or any(mark in block for mark in _NOT_PLAIN):
        return None
    names = list(map(str, range(layout.width)))
    wanted = [names[place] for place in places]
    try:
        table = csv.read_csv(
            pyarrow.BufferReader(block),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(delimiter=layout.delimiter, quote_char=False),
            csv.ConvertOptions(include_columns=wanted, null_values=[], decimal_point=decimal),
        )
    except ValueError:
        return None
    return dict(zip(places, table.columns, strict=True)) if _are_numbers(table) else None


def _are_numbers(table: Any) -> bool:
    return all(str(each) in ("int64", "double") for each in table.schema.types)


def parse_plain_numbers(block: bytes, layout: Layout, decimal: str, _: list[int]) -> Any:
    """Parse whole rows of bare numbers, twice as fast as `parse_any_fields`.

    None if pandas refuses.
    """
    if b"\0" in block or b'"' in block:
        return None
    is_spaced = layout.delimiter == SPACE
    frame = _parsed(
        block, sep=layout.delimiter, decimal=decimal, skipinitialspace=is_spaced, na_filter=False
    )
    if frame is None or frame.shape[1] != layout.width:
        return None
    return frame if all(dtype.kind in "if" for dtype in frame.dtypes) else None


def parse_beside_text(block: bytes, layout: Layout, decimal: str, places: list[int]) -> Any:
    """Parse some columns of bare numbers, and spend no time on the text in the others."""
    if any(mark in block for mark in _NOT_PLAIN):
        return None
    others = dict.fromkeys(set(range(layout.width)).difference(places), "S1")  # a byte of each
    frame = _parsed(block, sep=layout.delimiter, decimal=decimal, dtype=others, na_filter=False)
    if frame is None or frame.shape[1] != layout.width:
        return None
    # pandas refuses a row that is too long, so this count shows one that is too short.
    delimiters = np.count_nonzero(np.frombuffer(block, np.uint8) == ord(layout.delimiter))
    is_whole = delimiters == len(frame) * (layout.width - 1)
    return frame if is_whole and all(frame[at].dtype.kind in "if" for at in places) else None


def parse_any_fields(block: bytes, layout: Layout, names: list[int], marks: Marks) -> Any:
    """Parse any rows; None if pandas refuses. A spare last column shows a row that is too long."""
    # pandas would cut a first row that is longer still, so it gets one of ours.
    frame = _parsed(
        layout.delimiter.join("0" * layout.width).encode() + b"\n" + block,
        sep=r"\s+" if layout.delimiter == SPACE else layout.delimiter,
        names=range(layout.width + 1),
        index_col=False,
        dtype=dict.fromkeys(names, "category"),
        decimal=marks.decimal,
        thousands=marks.thousands,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=[""],
        encoding="latin-1",
    )
    return None if frame is None else frame.iloc[1:]


def _parsed(block: bytes, **form: Any) -> Any:
    try:
        return pd.read_csv(io.BytesIO(block), header=None, low_memory=False, **form)
    except (ValueError, OverflowError):
        return None
