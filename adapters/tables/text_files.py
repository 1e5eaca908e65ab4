"""Read text files of any kind: decide what each is, and hand it to its reader."""

from dataclasses import replace

from pynn_neuromap.adapters import nest_files, pynn_projections, spinemap
from pynn_neuromap.adapters.graphs import add_matrix
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.options import for_file
from pynn_neuromap.adapters.reading.pieces import Members, Spikes
from pynn_neuromap.adapters.reading.text.lines import first_lines
from pynn_neuromap.adapters.reading.text.matrix import read_matrix
from pynn_neuromap.adapters.reading.text.named_rows import sniff_named_rows
from pynn_neuromap.adapters.reading.text.names import columns_named, table_kind
from pynn_neuromap.adapters.reading.text.rewritten import as_plain_table
from pynn_neuromap.adapters.reading.text.table import TextTable, open_table
from pynn_neuromap.adapters.reading.text.values import ID, NAME
from pynn_neuromap.adapters.tables.adjacency import corner_of, read_adjacency
from pynn_neuromap.adapters.tables.contents import (
    Contents,
    ValuesOverTimeError,
    add_tables,
    spikes_by_population,
)
from pynn_neuromap.adapters.tables.file_names import given_populations
from pynn_neuromap.adapters.tables.headerless import guess_columns, likely_names
from pynn_neuromap.adapters.tables.meaning import note_meaning, settled_columns
from pynn_neuromap.adapters.tables.named import (
    check_names,
    pass_over_unknown,
    read_named,
    skip_signals,
)
from pynn_neuromap.adapters.tables.populations import find_populations
from pynn_neuromap.hardware.support.wording import plural


def read_text_files(files: list[InputFile], evidence: Evidence) -> None:
    """Read the text files, and then judge their tables together with those of other readers."""
    for file in files:
        _read_file(file, evidence)
    nest_files.check_threads(evidence)
    nest_files.pair_recorders_with_ranges(evidence)
    find_populations(evidence, evidence.tables)
    add_tables(evidence, evidence.tables)


def spikes_in_table(file: InputFile, evidence: Evidence) -> list[Spikes]:
    """Read a file that is said to hold spikes: a piece for each population that it names."""
    table, given = open_table(file, evidence), for_file(evidence.options.columns, file.path)
    if table is None:
        _pass_over(file, evidence)
    elif (contents := _read_table(table, given, is_in_ms=True)) is not None:
        if contents.kind == "spikes":
            return spikes_by_population(contents)
        file.pass_over(evidence, f"a table of {contents.kind}", "Give the input a file of spikes")
    return []


def _read_file(file: InputFile, evidence: Evidence) -> None:
    given = for_file(evidence.options.columns, file.path)
    if spinemap.is_spinemap_file(file, given):
        return spinemap.read_spinemap_file(file, given, evidence)
    if not given and nest_files.is_list_of_ranges(file):
        return nest_files.read_ranges(file, evidence)
    if given in (None, ("matrix",)) and (corner := corner_of(file, evidence, bool(given))):
        return read_adjacency(file, corner, evidence)
    file = as_plain_table(file, evidence)
    table = open_table(file, evidence)
    if nest_files.is_nest_file(file, table):
        return nest_files.read_nest_file(file, table, given, evidence)
    if table and pynn_projections.is_projection_file(table):
        return pynn_projections.read_projection_file(table, given)
    if table is None:
        layout = sniff_named_rows(first_lines(file, evidence), len(given) if given else None)
        if layout is None:
            return _pass_over(file, evidence)
        table = TextTable(file, layout, evidence)
        if not given:
            example = likely_names(layout)
            return pass_over_unknown(file, evidence, layout.names or [], layout.width, example)
        what = "names the columns" if layout.names else "is a row, not a header"
        evidence.assume(f"its first line {what}.", str(file))
    if (contents := _read_table(table, given)) is not None:
        contents.file = file
        evidence.tables.append(contents)
    return None


def _pass_over(file: InputFile, evidence: Evidence) -> None:
    if not file.head.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"):
        return evidence.skipped(str(file), "empty")
    remedy = "A table has a row for each, and the manual's page on inputs lists its columns"
    reason = "text, but not a table of synapses or spikes"
    return file.pass_over(evidence, reason, remedy * (file.is_named or file.looks_like_data))


def _read_table(
    table: TextTable, given: tuple[str, ...] | None, is_in_ms: bool = False
) -> Contents | None:
    """Read a table by its header, by the user's names, or by a guess. A format may fix the unit."""
    file, evidence, layout = table.file, table.evidence, table.layout
    names = list(given or layout.names or _guessed_names(table) or ())
    if names == ["matrix"]:
        add_matrix(evidence, str(file), read_matrix(table), given_populations(evidence, file, 2))
        return None
    if not names and spinemap.looks_ragged(layout):
        spinemap.read_unnamed(file, evidence)
        return None
    if given:
        table = replace(table, layout=check_names(table, given))
    columns = columns_named(names) if given else settled_columns(names, layout.sample)
    roles, kind = [each.role for each in columns], table_kind(columns)
    if is_in_ms:
        columns = [each._replace(ms_per_unit=each.ms_per_unit or 1.0) for each in columns]
    try:
        if kind == "signals":
            raise ValuesOverTimeError
        if kind:
            contents = read_named(table, names, columns)
            contents.is_unit_assumed |= not (given or layout.names or evidence.is_from_nest)
            note_meaning(evidence, str(file), names, columns, layout.sample)
            return contents
    except ValuesOverTimeError:
        skip_signals(file, evidence, may_be_spikes=bool({"neuron", "pre"} & set(roles)))
        return None
    if roles.count("neuron") == 1 and _lists_nodes(table):
        _add_nodes(table, roles.index("neuron"))
    else:
        pass_over_unknown(file, evidence, names, layout.width, likely_names(layout))
    return None


def _guessed_names(table: TextTable) -> tuple[str, ...]:
    if spinemap.looks_ragged(table.layout):
        return ()
    names, is_nests = guess_columns(table)
    table.evidence.is_from_nest |= is_nests
    if names[1:]:
        text = f"no header, so the columns are {','.join(names)}. Change that with --columns."
        table.evidence.assume(text, str(table.file))
    return names


def _lists_nodes(table: TextTable) -> bool:
    is_told = for_file(table.evidence.options.columns, table.file.path) is not None
    return is_told or table.layout.names is None or table.file.is_called("node", "neuron")


def _add_nodes(table: TextTable, place: int) -> None:
    """Add a list of neurons, as NEST's DumpLayerNodes writes it, as one population."""
    file, evidence = table.file, table.evidence
    stem = file.plain.stem
    name = "_".join(word for word in stem.split("_") if word.lower() not in ("nodes", "node"))
    (name,) = given_populations(evidence, file, 1) or (name or "neurons",)
    are_names = table.layout.names is not None and not table.layout.is_numeric(place)
    ids = table.read({place: NAME if are_names else ID})[place]
    evidence.members.append(Members(str(file), ids, name))
    evidence.used(str(file), f"the {plural(len(ids), 'neuron')} of {name!r}")
