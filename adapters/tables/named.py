"""Read a text table whose columns have names, its own or the user's."""

from dataclasses import replace

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.options import for_file
from pynn_neuromap.adapters.reading.text.layout import Layout
from pynn_neuromap.adapters.reading.text.names import ROLES, Column, columns_named
from pynn_neuromap.adapters.reading.text.table import TextTable
from pynn_neuromap.adapters.tables.contents import (
    Contents,
    contents_of,
    value_kind,
    wanted_places,
)
from pynn_neuromap.hardware.model.errors import InputError, unknown_name_error
from pynn_neuromap.hardware.support.wording import join_names, plural


def read_named(table: TextTable, names: list[str], columns: list[Column] | None = None) -> Contents:
    """Read a table by the names of its columns, unless their roles are settled already."""
    origin = str(table.file)
    columns = columns or columns_named(names)
    places = wanted_places(columns, origin)
    # Only a header or the user can vouch for ids that are text.
    is_told = for_file(table.evidence.options.columns, table.file.path) is not None
    may_be_text = table.layout.names is not None or is_told
    values = table.read(
        {
            place: value_kind(role, table.layout.is_numeric(place) or not may_be_text)
            for role, place in places.items()
        }
    )
    shown = [name if name != "-" else "" for name in names]
    by_role = {role: values[place] for role, place in places.items()}
    return contents_of(table.evidence, origin, shown, columns, by_role)


def check_names(table: TextTable, given: tuple[str, ...]) -> Layout:
    """Check the names that --columns gives for a text table, and return its layout with them."""
    layout = table.layout
    check_given_names(table.file, given, layout.width if layout.rows else len(given))
    return replace(layout, width=len(given), names=layout.names and list(given))


def check_given_names(file: InputFile, given: tuple[str, ...], width: int) -> None:
    """Check that --columns names each of a table's columns, with a name that we know."""
    for name, column in zip(given, columns_named(given), strict=True):
        if not column.role and name not in ("-", ""):
            raise InputError(
                f"--columns: {unknown_name_error('column', name, (*ROLES, '-', 'matrix'))}"
            )
    if len(given) != width:
        raise InputError(
            f"{file}: it has {width} columns, and --columns names {len(given)}. "
            "Write - for each one that is not needed."
        )


def pass_over_unknown(
    file: InputFile, evidence: Evidence, names: list[str], width: int, example: str = "A,B,..."
) -> None:
    """Refuse or skip a table that we cannot tell, and say how to have it read."""
    what = f"columns {join_names((n[:40] for n in names), 6)}" if names else plural(width, "column")
    target = "FILE" if example == "A,B,..." else file.path.name
    remedy = (
        f"If it holds synapses or spikes, name its columns, as in --columns '{target}={example}'"
    )
    file.pass_over(evidence, f"a table of {what} that we do not know", remedy)


def skip_signals(file: InputFile, evidence: Evidence, may_be_spikes: bool) -> None:
    """Skip a table of values over time, such as voltages or weights."""
    evidence.skipped(str(file), "values over time, not spikes")
    if may_be_spikes:
        evidence.warn(
            "skipped as values over time. If its rows are spikes or synapses, name just their "
            "columns with --columns, and write - for the others.",
            str(file),
        )
