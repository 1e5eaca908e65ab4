"""A text table whose rows are presynaptic neurons and whose columns are postsynaptic ones."""

import io

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, vstack

from pynn_neuromap.adapters.reading.text.layout import SPACE
from pynn_neuromap.adapters.reading.text.marks import marks_of
from pynn_neuromap.adapters.reading.text.table import TextTable
from pynn_neuromap.hardware.model.errors import InputError


def read_matrix(table: TextTable) -> coo_array:
    """Read the synapses of a matrix, where 0 and NaN mean none.

    A bad row would shift all others, so none is salvaged.
    """
    layout, parts = table.layout, []
    places, given = list(range(layout.width)), table.evidence.options.decimal
    decimal = marks_of(layout, places, given, str(table.file)).decimal or "."
    for line, block in table.rows():
        parts.append(_parsed(table, block, decimal))
        if parts[-1] is None:
            lines = enumerate(block.split(b"\n"), line)
            bad = (number for number, row in lines if _parsed(table, row, decimal) is None)
            raise InputError(
                f"{table.file}, line {next(bad, line):,}: not a row of {layout.width:,} numbers, "
                "as the matrix needs. Mend that line."
            )
    return vstack([coo_array((0, layout.width)), *parts], format="coo")


def _parsed(table: TextTable, block: bytes, decimal: str) -> coo_array | None:
    layout = table.layout
    try:
        text = pd.read_csv(
            io.BytesIO(block),
            sep=r"\s+" if layout.delimiter == SPACE else layout.delimiter,
            header=None,
            comment="#",
            decimal=decimal,
            keep_default_na=False,
            # An absent field must not pass for an absent synapse.
            na_values=[""],
            encoding="latin-1",
            low_memory=False,
        )
        values = text.to_numpy(np.float64)
    except pd.errors.EmptyDataError:
        return coo_array((0, layout.width))
    except (ValueError, OverflowError):
        return None
    is_given = text.notna().to_numpy()
    if values.shape[1] < layout.width or is_given[:, layout.width :].any() or b"\0" in block:
        return None
    values = values[:, : layout.width]
    if not is_given[:, : layout.width].all() or np.isinf(values).any():
        return None
    return coo_array(np.nan_to_num(values))
