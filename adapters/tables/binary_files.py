"""Tables in Parquet and Feather files, and the sheets of Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, check_expansion, import_extra
from pynn_neuromap.adapters.reading.options import for_file, matches
from pynn_neuromap.adapters.reading.text.names import columns_named, table_kind
from pynn_neuromap.adapters.reading.text.table import open_table
from pynn_neuromap.adapters.tables.adjacency import (
    add_adjacency_frame,
    corner_of,
    is_adjacency_frame,
)
from pynn_neuromap.adapters.tables.contents import ValuesOverTimeError
from pynn_neuromap.adapters.tables.named import check_given_names, pass_over_unknown, skip_signals
from pynn_neuromap.adapters.tables.objects import UnknownColumnsError, table_contents
from pynn_neuromap.hardware.model.errors import NeuromapError

_MOST_EXACT = 1e15  # a spreadsheet keeps 15 digits


def read_frames(files: list[InputFile], evidence: Evidence) -> None:
    """Add the table of each Parquet or Feather file."""
    for file in files:
        frame = None
        with _damage_of(file, evidence):
            frame = _frame(file, evidence)
        if frame is not None:
            _add_frame(file, frame, evidence)


def sheets_of(file: InputFile, evidence: Evidence) -> list[InputFile]:
    """Return a workbook's sheets as CSV, with a line for each row, named BOOK/SHEET if several."""
    is_old = not file.head.startswith(b"PK")
    import_extra(engine := "xlrd" if is_old else "openpyxl", file)
    path, sheets = file.on_disk(evidence), []
    with _damage_of(file, evidence):
        if not is_old:
            with zipfile.ZipFile(path) as archive:
                unpacked = sum(each.file_size for each in archive.infolist())
            check_expansion(file, path.stat().st_size, unpacked, "Save it as CSV")
        with path.open("rb") as stream, pd.ExcelFile(stream, engine) as book:
            sheets = list(_sheets(file, book, evidence))
    return sheets


@contextmanager
def _damage_of(file: InputFile, evidence: Evidence) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except NeuromapError:
        raise
    except Exception as error:  # these libraries meet damage with errors of every kind
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        evidence.unreadable(str(file), f"it is cut or corrupt ({cause})")


def _frame(file: InputFile, evidence: Evidence) -> Any:
    """Arrow trusts a file's offsets, so damage can crash it, on its own threads most of all."""
    from pyarrow import feather, parquet

    path = file.on_disk(evidence)
    if file.head.startswith(b"PAR1"):
        with parquet.ParquetFile(path) as opened:
            table = opened.read(use_threads=False, use_pandas_metadata=True)
    else:
        table = feather.read_table(path, use_threads=False)
    table.validate(full=True)
    return table.to_pandas(use_threads=False, split_blocks=True)


def _add_frame(file: InputFile, frame: Any, evidence: Evidence) -> None:
    given = for_file(evidence.options.columns, file.path)
    if len(frame.columns) == len(frame) + 1 and is_adjacency_frame(
        frame.set_index(frame.columns[0])
    ):
        frame = frame.set_index(frame.columns[0])  # Feather keeps no index
    if is_adjacency_frame(frame) or given == ("matrix",):
        return add_adjacency_frame(evidence, str(file), frame)
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    if given:
        check_given_names(file, given, len(frame.columns))
    names = list(given or map(str, frame.columns))
    columns = [frame.iloc[:, place] for place in range(len(names))]
    try:
        contents = table_contents(names, columns, str(file), evidence)
    except ValuesOverTimeError:
        return skip_signals(file, evidence, may_be_spikes=True)
    except UnknownColumnsError:
        return pass_over_unknown(file, evidence, names, len(names))
    contents.file = file
    return evidence.tables.append(contents)


def _sheets(file: InputFile, book: Any, evidence: Evidence) -> Iterator[InputFile]:
    """Sheets of synapses are most often several animals or stages, so only the first is read."""
    first = None
    for name in book.sheet_names:
        is_alone = len(book.sheet_names) == 1
        path = file.path if is_alone else file.path / name
        if any(matches(pattern, path) for pattern in evidence.options.skip):
            evidence.skipped(str(path), "left out by --skip")
            continue
        cells = book.parse(name, header=None, dtype=object, na_filter=False).map(_as_text)
        content = cells.to_csv(header=False, index=False, lineterminator="\n").encode()
        sheet = InputFile(path, file.is_named and is_alone, content)
        if _is_a_whole_network(sheet, evidence) and (first := first or sheet) is not sheet:
            remedy = f"To read it instead, leave out the sheets before it, as in --skip '{first}'"
            sheet.pass_over(evidence, "a further sheet of synapses", remedy)
        else:
            yield sheet


def _as_text(value: Any) -> Any:
    """Keep a row in one line, and let a number that has lost digits show as the float it is."""
    if isinstance(value, int) and abs(value) >= _MOST_EXACT:
        return np.format_float_scientific(value)
    return " ".join(value.split()) if isinstance(value, str) else value


def _is_a_whole_network(sheet: InputFile, evidence: Evidence) -> bool:
    options = evidence.options
    if for_file(options.columns, sheet.path) or for_file(options.populations, sheet.path):
        return False
    table = open_table(sheet, evidence)
    columns = columns_named(table.layout.names or ()) if table else []
    has_populations = any(each.role.endswith("population") for each in columns)
    is_list = table_kind(columns) == "synapses" and not has_populations
    return is_list or corner_of(sheet, evidence, False) is not None
