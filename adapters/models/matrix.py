"""NeuCoNS's connectivity matrix: a row of name, size, perhaps a rate, and probabilities."""

import math

import numpy as np

from pynn_neuromap.adapters.models.rated import MOST_SPIKES, matrix_network, rated_workload
from pynn_neuromap.adapters.models.tidying import tidied
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import MOST_NEURONS, InputFile
from pynn_neuromap.adapters.reading.text.cells import Row, number_in, rows_of, whole_in
from pynn_neuromap.adapters.reading.text.lines import whole_text
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.wording import plural

_ROWS_TRIED = 4
_TELLING_WIDTH = 5  # cells; no other table that we read has a name and then so many numbers


def is_matrix(start: str, is_all: bool) -> bool:
    """Say whether a file starts like a matrix. One that nearly does gets this reader's errors."""
    rows = tidied(rows_of(start if is_all else "\n".join(start.split("\n", 50)[:50])), is_all)
    header, rows = _split(rows)
    sized = [row.cells for row in rows[:_ROWS_TRIED] if _has_size(row)]
    if not sized:
        return False
    is_square = is_all and all(len(row.cells) - len(rows) in (2, 3) for row in rows)
    is_named = all(math.isnan(number_in(cells[0])) for cells in sized)
    if header and not _are_names(header.cells, rows):
        return is_square and len(rows) > 2 and any(map(_has_chances, sized))
    if is_square and is_named and all(number_in(cells[-1]) >= 0 for cells in sized):
        return len({row.cells[0] for row in rows}) == len(rows) or len(rows) > 2
    return (is_named or is_square) and any(map(_has_chances, sized))


def read_matrix(file: InputFile, evidence: Evidence) -> Workload:
    """Read a matrix file as a workload."""
    header, rows = _split(tidied(rows_of(whole_text(file, evidence)), True))
    has_rates = _check_shape(file, rows)
    sizes: dict[str, int] = {}
    for line, (name, size, *_) in rows:
        if name in sizes or not name:
            cause = f"{name!r} names a second population" if name else "the name is empty"
            raise InputError(f"{file}, line {line}: {cause}. Give each its own name.")
        if (whole := whole_in(size)) is None:
            raise InputError(
                f"{file}, line {line}: the size {size!r} is no whole number. Write digits only."
            )
        sizes[name] = whole
    if not 0 < (total := sum(sizes.values())) <= MOST_NEURONS:
        raise InputError(
            f"{file}: the sizes add up to {total:,}. A workload holds 1 to {MOST_NEURONS:,}."
        )
    values = np.array([_values(file, row, has_rates) for row in rows])
    matrix = values[:, has_rates:][:, _target_order(file, header, list(sizes))]
    if has_rates and not header and values[:, 0].max() < 1:
        text = (
            f"With {plural(len(rows), 'row')} of {len(rows) + 3} columns, the third is read as a "
            "rate. If it is a probability, a row is missing."
        )
        evidence.warn(text, str(file))
    parts = plural(len(sizes), "population"), plural(total, "neuron")
    evidence.used(str(file), f"a matrix of {', '.join(parts)}, with{'out' * (not has_rates)} rates")
    network = matrix_network(sizes, np.ascontiguousarray(matrix), evidence)
    rates = values[:, 0] if has_rates else np.full(len(rows), np.nan)
    return rated_workload(network, rates[network.population_of], evidence)


def _split(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """Take off a header, which has no number where the size stands."""
    if len(rows) > 1 and math.isnan(number_in("".join(rows[0].cells[1:2]))):
        chances = (number_in(cell) for cell in rows[0].cells[2:])
        if _are_names(rows[0].cells, rows[1:]) or all(map(math.isnan, chances)):
            return rows[0], rows[1:]
    return None, rows


def _are_names(header: list[str], rows: list[Row]) -> bool:
    return len(header) > 2 and rows[0].cells[0] in header[2:]


def _has_size(row: Row) -> bool:
    return len(row.cells) > 2 and number_in(row.cells[1]) >= 0


def _has_chances(cells: list[str]) -> bool:
    return len(cells) >= _TELLING_WIDTH and all(0 <= number_in(cell) <= 1 for cell in cells[3:])


def _check_shape(file: InputFile, rows: list[Row]) -> int:
    """Return 1 if there is a column of rates."""
    widths = [len(row.cells) for row in rows]
    usual = max(dict.fromkeys(widths), key=widths.count, default=0)
    for line, cells in rows:
        if len(cells) != usual:
            raise InputError(
                f"{file}, line {line}: it has {plural(len(cells), 'column')}, and other rows of "
                f"the matrix have {usual}. Mend that row, or copy the file again."
            )
    if usual - len(rows) not in (2, 3):
        raise InputError(
            f"{file}, line {rows[-1].line if rows else 1}: the matrix ends with "
            f"{plural(len(rows), 'row')} of {usual} columns. A row has a name, a size, perhaps a "
            "rate, and a probability for each row. Check that no row is lost."
        )
    return usual - len(rows) - 2


def _values(file: InputFile, row: Row, has_rates: int) -> list[float]:
    values = list(map(number_in, row.cells[2:]))
    for place, value in enumerate(values):
        if not 0 <= value <= (MOST_SPIKES if place < has_rates else 1):
            kind = "rate of 0 or more" if place < has_rates else "probability from 0 to 1"
            raise InputError(
                f"{file}, line {row.line}, column {place + 3}: {row.cells[place + 2]!r} is no "
                f"{kind}. Mend that cell."
            )
    return values


def _target_order(file: InputFile, header: Row | None, names: list[str]) -> list[int]:
    """A header that names the populations may have them in any order."""
    targets = header.cells[-len(names) :] if header else []
    if header is None or not set(header.cells[2:]) & set(names):
        return list(range(len(names)))
    if odd := set(header.cells[3:]).difference(names) or set(names).difference(targets):
        raise InputError(
            f"{file}, line {header.line}: {min(odd)!r} is not both a row and a column. Give each "
            "population one of each."
        )
    return [targets.index(name) for name in names]
