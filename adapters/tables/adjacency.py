"""An adjacency table with labels: the neurons' names along its top and down its side."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from pynn_neuromap.adapters.graphs import ids_of
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.pieces import Members, Synapses
from pynn_neuromap.adapters.reading.text.cells import is_total
from pynn_neuromap.adapters.reading.text.labels import (
    A_SYNAPSE,
    NO_SYNAPSE,
    Corner,
    cells_of,
    find_corner,
)
from pynn_neuromap.adapters.reading.text.layout import is_number
from pynn_neuromap.adapters.reading.text.lines import decode, first_lines, line_blocks
from pynn_neuromap.adapters.reading.text.values import WEIGHT, faults_in
from pynn_neuromap.adapters.tables.file_names import given_populations
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import join_names, plural


def corner_of(file: InputFile, evidence: Evidence, is_told: bool) -> Corner | None:
    """Return where a file's labels stand, if it has any. The user may have told us so."""
    return find_corner(decode(first_lines(file, evidence)) + "\n" * file.is_short, is_told)


def read_adjacency(file: InputFile, corner: Corner, evidence: Evidence) -> None:
    """Add the neurons and synapses of a labelled table. An empty cell or a 0 is no synapse."""
    places = np.flatnonzero([each != "" and not is_total(each) for each in corner.labels])
    columns = [corner.labels[place] for place in places]
    rows, targets, weights = [], [], []
    lines = (line for block in line_blocks(file, evidence) for line in block.splitlines())
    for number, line in enumerate(lines):
        cells = cells_of(decode(line), corner.delimiter)[corner.column :]
        label = cells[0] if cells else ""
        if number <= corner.line or label.startswith("#") or is_total(label):
            continue
        if not label and not any(is_number(each) for each in cells):
            continue  # an empty row, a note, or the labels again
        try:
            values = _row_values(cells, places, len(corner.labels), evidence.options.decimal)
        except ValueError as error:
            evidence.damaged(f"{file}, line {number + 1:,}", str(error), "the row is left out")
            continue
        rows.append(label)
        targets.append(np.flatnonzero(values))
        weights.append(values[targets[-1]])
    senders = np.repeat(np.arange(len(rows)), [len(each) for each in targets])
    entries = np.concatenate([[], *weights]), (senders, np.concatenate([senders[:0], *targets]))
    matrix = coo_array(entries, (len(rows), len(columns)))
    sides = (columns, rows, matrix.T) if corner.columns_send else (rows, columns, matrix)
    add_adjacency(evidence, str(file), *sides, given_populations(evidence, file, 2))
    if corner.columns_send:
        evidence.assume("as its margins say, the columns send and the rows receive.", str(file))


def is_adjacency_frame(frame: Any) -> bool:
    """Say whether a DataFrame has the same labels on its rows as on its columns."""
    if len(frame.index) != len(frame.columns) or any(t.kind not in "biuf" for t in frame.dtypes):
        return False
    return set(map(str, frame.index)) == set(map(str, frame.columns))


def add_adjacency_frame(evidence: Evidence, origin: str, frame: Any) -> None:
    """Add a DataFrame that `is_adjacency_frame`."""
    values = frame.to_numpy(np.float64, na_value=0)
    if faults_in(values.ravel(), WEIGHT) is not None:
        raise InputError(f"{origin}: a weight in the matrix is not finite. Mend it.")
    sides = (list(map(str, side)) for side in (frame.index, frame.columns))
    add_adjacency(evidence, origin, next(sides), next(sides), coo_array(values))


def add_adjacency(
    evidence: Evidence,
    origin: str,
    senders: list[str],
    receivers: list[str],
    matrix: Any,
    populations: tuple[str, ...] | None = None,
) -> None:
    """Add a sparse matrix whose rows and columns have names."""
    for side in (pd.Index(senders), pd.Index(receivers)):
        if side.has_duplicates:
            name = side[side.duplicated()][0]
            raise InputError(f"{origin}: {name!r} labels two rows or two columns. Rename one.")
    ids = ids_of([*senders, *receivers])
    ids = ids if ids.dtype.kind == "i" else pd.Categorical(ids)
    sides = ids[: len(senders)], ids[len(senders) :]
    for side, name in zip(sides, populations or ("", ""), strict=True):
        evidence.members.append(Members(origin, side.copy(), name))
    pre, post = (side[at] for side, at in zip(sides, matrix.coords, strict=True))
    weight = matrix.data.astype(np.float32)
    evidence.synapses.append(Synapses(origin, pre, post, weight=weight, is_summed=True))
    evidence.used(origin, f"{plural(len(pre), 'synapse')} in a labelled matrix")
    if not populations and (mute := sorted(set(receivers) - set(senders))):
        evidence.warn(f"only as receivers, with no targets: {join_names(mute, 4)}.", origin)


def _row_values(cells: list[str], places: Any, width: int, decimal: str | None) -> Any:
    if (
        not cells[0]
        or len(cells) <= places.max(initial=0) + 1
        or any(map(is_number, cells[width + 1 :]))
    ):
        raise ValueError(f"not a label and {plural(len(places), 'cell')}, as the table needs")
    text = np.array(cells[1:], object)[places]
    filled = np.flatnonzero(~pd.Index(text).isin(NO_SYNAPSE))
    digits = np.where(pd.Index(text[filled]).isin(A_SYNAPSE), "1", text[filled]).astype(str)
    values = np.zeros(len(places))
    if len(filled):
        digits = np.char.replace(digits, ",", "" if decimal == "." else ".")
        values[filled] = pd.to_numeric(digits, errors="coerce")
    if (is_bad := faults_in(values, WEIGHT)) is not None:
        raise ValueError(f"{text[is_bad.argmax()][:40]!r} is no finite number")
    return values
