"""SONATA's tables of node and edge types."""

import csv

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.text.layout import SPACE, fields_of
from pynn_neuromap.adapters.reading.text.lines import whole_text
from pynn_neuromap.hardware.support.wording import plural

Types = dict[int, dict[str, str]]  # each type's properties
Table = list[tuple[int, dict[str, str]]]  # the same for all populations, which may share ids

_LONGEST_ROW = 100_000  # characters; the csv module takes no longer field
_UNSET = ("NONE", "NULL", "NAN", "")


def read_types(file: InputFile, evidence: Evidence) -> Table:
    """Read a table of types: the id and the properties of each."""
    lines = [
        (n, line)
        for n, line in enumerate(whole_text(file, evidence).split("\n"), 1)
        if line.strip()
    ]
    table = Table()
    while lines and "_type_id" not in lines[0][1].lower():
        lines.pop(0)
    header = lines.pop(0)[1] if lines else ""
    delimiter = next((each for each in "\t;," if each in header), SPACE)
    names = fields_of(header.lower(), delimiter)
    key = next((name for name in ("edge_type_id", "node_type_id") if name in names), "")
    for number, line in lines:
        fields = fields_of(line, delimiter)
        if delimiter == SPACE and len(fields) < len(names):  # bmtk leaves a value out so
            fields = next(csv.reader([line[:_LONGEST_ROW]], delimiter=SPACE))
        row = dict(zip(names, fields, strict=False))
        is_whole = len(fields) == len(names) or (len(fields) < len(names) and delimiter != SPACE)
        whole, _, fraction = row.get(key, "").replace(",", ".").partition(".")
        is_id = whole == "-1" or (whole.isdecimal() and len(whole) < 19)
        if is_whole and is_id and not fraction.strip("0"):
            table.append((int(whole), {k: v for k, v in row.items() if v.upper() not in _UNSET}))
        else:
            cause = f"not a type's id and its {len(names) - 1} properties"
            evidence.damaged(f"{file}, line {number}", cause, "the line is left out", False)
    evidence.used(str(file), f"{plural(len(table), key[:4] + ' type')} of SONATA")
    return table


def types_of(table: Table, population: str, origin: str, evidence: Evidence) -> Types:
    """Return one population's types. Where rows share an id, the column `population` decides."""
    rows: dict[int, list[dict[str, str]]] = {}
    for number, row in table:
        rows.setdefault(number, []).append(row)
    types = Types()
    for number, candidates in rows.items():
        own = [row for row in candidates if row.get("population") == population]
        own = own or [row for row in candidates if "population" not in row]
        # Some tables name a population loosely, which does no harm while the id is its own.
        own = own or (candidates if len(candidates) == 1 else [])
        if any(row != own[0] for row in own):
            text = "several rows have one id and one population, and the last of them is used."
            evidence.warn(text, origin)
        if own:
            types[number] = own[-1]
    return types
