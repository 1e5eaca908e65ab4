"""What NEST's recorders write: a file for each thread, .dat from NEST 3 and .gdf from NEST 2."""

import re
from dataclasses import replace

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.pieces import Members, Spikes
from pynn_neuromap.adapters.reading.text.cells import rows_of, whole_in
from pynn_neuromap.adapters.reading.text.lines import whole_text
from pynn_neuromap.adapters.reading.text.names import columns_named, table_kind
from pynn_neuromap.adapters.reading.text.table import TextTable
from pynn_neuromap.adapters.tables.contents import spikes_from
from pynn_neuromap.adapters.tables.file_names import given_populations
from pynn_neuromap.adapters.tables.headerless import SPIKE_WORDS, ambiguous_error
from pynn_neuromap.adapters.tables.named import check_names, read_named
from pynn_neuromap.hardware.support.wording import join_names, plural

_FILE_NAME = re.compile(r"(?P<label>.*)-(?P<recorder>\d{1,10})-(?P<thread>\d{1,6})\.(dat|gdf|csv)")
_METERS = ("multimeter", "voltmeter", "weight")
_SPIKE_ROLES = {"neuron", "time", "time_step", "time_offset"}
_RANGE_FILES = ("population_nodeids", "population_gids")  # from NEST 3 and NEST 2
_MOST_NODES = 2**26  # far more than that example can simulate
_BANNER = "NEST version"


def is_nest_file(file: InputFile, table: TextTable | None) -> bool:
    """Say whether a file was written by one of NEST's recorders."""
    suffix = file.plain.suffix.lower()
    if suffix == ".gdf" or (suffix == ".dat" and _name_of(file)):
        return True
    return table is not None and any(_BANNER in line for line in table.layout.preamble)


def read_nest_file(
    file: InputFile, table: TextTable | None, given: tuple[str, ...] | None, evidence: Evidence
) -> None:
    """Add the spikes of one recorder's file. `given` are the user's names for its columns."""
    origin = str(file)
    name = _name_of(file)
    evidence.is_from_nest = True
    if name:
        evidence.device_ids.add(int(name["recorder"]))
    is_nest_2 = file.plain.suffix.lower() == ".gdf"
    if table is None:
        text = whole_text(file, evidence).strip()
        if file.is_called(*_METERS):
            return evidence.skipped(origin, "a meter's values, not spikes")
        if text:
            where = f"{file}, line {min(text.count(chr(10)) + 1, 3)}"
            return evidence.unreadable(origin, "NEST's header is cut or corrupt", where)
        if not is_nest_2:
            evidence.warn(
                "empty, though NEST 3 always writes a header. Was the run killed?", origin
            )
        spikes = Spikes(origin, np.zeros(0, np.int32), np.zeros(0))
        evidence.used(origin, "0 spikes")
    else:
        names = list(given or table.layout.names or _nest_2_names(table, is_nest_2))
        if given:
            table = replace(table, layout=check_names(table, given))
        columns = columns_named(names)
        roles = {each.role for each, name in zip(columns, names, strict=True) if name != "-"}
        is_meter = file.is_called(*_METERS) and not given
        if table_kind(columns) != "spikes" or roles - _SPIKE_ROLES or is_meter:
            if _BANNER in "".join(table.layout.preamble) and not table.layout.names:
                return _refuse_header(table)
            what = "weights" if "weight" in roles else "a meter's values"
            return evidence.skipped(origin, f"{what}, not spikes")
        spikes = spikes_from(origin, read_named(table, names).columns)
    if name:
        (spikes.label,) = given_populations(evidence, file, 1) or (name["label"],)
        spikes.recorder = int(name["recorder"])
    evidence.spikes.append(spikes)
    return None


def is_list_of_ranges(file: InputFile) -> bool:
    """Say whether a file is the list of populations that NEST's microcircuit example writes."""
    return file.plain.stem.lower() in _RANGE_FILES


def read_ranges(file: InputFile, evidence: Evidence) -> None:
    """Add a population for each line, which has its first and its last id."""
    origin, count = str(file), 0
    evidence.is_from_nest = True
    for line, cells in rows_of(whole_text(file, evidence)):
        first, last = (whole_in(each) for each in cells) if len(cells) == 2 else (None, None)
        if first is None or last is None or not first <= last < _MOST_NODES:
            cause = "not the first and the last id of a population"
            evidence.damaged(f"{file}, line {line}", cause, "the line is left out", False)
            continue
        ids = np.arange(first, last + 1, dtype=np.int32)
        evidence.members.append(Members(origin, ids, f"neurons {first}-{last}", is_range=True))
        count += 1
    evidence.used(origin, f"the ids of {plural(count, 'population')}")


def pair_recorders_with_ranges(evidence: Evidence) -> None:
    """Where each listed population has its recorder, in order, all its neurons were recorded."""
    ranges = [each for each in evidence.members if each.is_range]
    recorders = sorted({each.recorder for each in evidence.spikes if each.recorder is not None})
    if len(ranges) != len(recorders):
        return
    own = dict(zip(recorders, ranges, strict=True))
    pairs = [(each, own[each.recorder]) for each in evidence.spikes if each.recorder is not None]
    if all(np.isin(spikes.ids, members.ids).all() for spikes, members in pairs):
        for spikes, members in pairs:
            spikes.recorded = members.ids.copy()


def check_threads(evidence: Evidence) -> None:
    """Check that no file is lost: every recorder writes one for every thread."""
    threads: dict[tuple[str, str], set[int]] = {}
    for each in evidence.inputs:
        if name := _FILE_NAME.match(re.split(r"[/\\]", each.name)[-1]):
            threads.setdefault((name["label"], name["recorder"]), set()).add(int(name["thread"]))
    recorders = {spikes.recorder for spikes in evidence.spikes}
    expected = max((max(own) for own in threads.values()), default=0) + 1
    for (label, recorder), own in threads.items():
        if int(recorder) in recorders and len(own) < expected:
            absent = join_names(sorted(set(range(expected)) - own))
            evidence.is_incomplete = True
            evidence.warn(
                f"The recorder {label}-{recorder} has no file for thread {absent}, so those "
                "spikes are missing. Add the files."
            )


def _name_of(file: InputFile) -> re.Match[str] | None:
    return _FILE_NAME.fullmatch(file.plain.name.replace(".DAT", ".dat").replace(".GDF", ".gdf"))


def _nest_2_names(table: TextTable, is_gdf: bool) -> tuple[str, ...]:
    """Work out the columns of a NEST 2 file. Its options change them, and nothing in it says so."""
    layout = table.layout
    if not (is_gdf or (layout.width == 2 and table.file.is_called(*SPIKE_WORDS))):
        return ("neuron", "time_ms", "v")  # there, .dat means analogue data
    if layout.width != 2:
        raise ambiguous_error(table, "neuron,time_step,time_offset", "neuron,time_ms,-")
    if all(map(str.isdecimal, layout.sample(1))):  # milliseconds have decimals
        raise ambiguous_error(table, "neuron,time_step", "neuron,time_ms")
    return ("sender", "time_ms")


def _refuse_header(table: TextTable) -> None:
    where = f"{table.file}, line {table.layout.first_line}"
    table.evidence.unreadable(str(table.file), "NEST's line of column names is corrupt", where)
