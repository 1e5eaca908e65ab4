"""Find the populations that a table's ids count within: from an option, or from its file's name."""

from itertools import combinations
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.declarations import merged_declarations
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.pieces import Declared
from pynn_neuromap.adapters.tables.contents import Contents
from pynn_neuromap.adapters.tables.file_names import (
    given_populations,
    new_pair_in_name,
    pair_around_to,
    populations_in_name,
)

_BY_NAME = (
    "ids count from 0 within the populations that the file's name gives. Change the names with "
    "--populations."
)


def find_populations(evidence: Evidence, tables: list[Contents]) -> None:
    """Give each table that came from a file its `spaces`, if its ids are not the network's."""
    declared = merged_declarations(evidence)
    unsettled: dict[Contents, InputFile] = {}
    for table in tables:
        if table.file is None:
            continue
        if names := given_populations(evidence, table.file, len(_roles(table))):
            _settle(table, names)
        elif not any(role.endswith("population") for role in table.columns):
            unsettled[table] = table.file
    for table, file in list(unsettled.items()):
        names = populations_in_name(file, declared, len(_roles(table)))
        if names:
            del unsettled[table]
        if names and _fits(table, [declared[name] for name in names]):
            _settle(table, names)
            evidence.assume(_BY_NAME, table.origin)
    pairs = _projections(evidence, unsettled, declared)
    new = {name for names in pairs.values() for name in names}
    new |= {str(name) for each in evidence.synapses for name in each.spaces if name is not None}
    for table, file in unsettled.items():
        if names := pairs.get(table) or populations_in_name(file, new, len(_roles(table))):
            _settle(table, names)
            evidence.assume(_BY_NAME, table.origin)


def _roles(table: Contents) -> list[str]:
    return ["pre", "post"] if table.kind == "synapses" else ["neuron"]


def _settle(table: Contents, names: tuple[str, ...]) -> None:
    table.spaces = dict(zip(_roles(table), names, strict=True))


def _fits(table: Contents, populations: list[Declared]) -> bool:
    for role, population in zip(_roles(table), populations, strict=True):
        ids = table.columns[role]
        is_known = population.local_ids is None and isinstance(ids, np.ndarray)
        if is_known and ids.max(initial=0) >= population.size:
            return False
    return True


def _projections(
    evidence: Evidence, tables: dict[Contents, InputFile], declared: dict[str, Declared]
) -> dict[Contents, tuple[str, ...]]:
    """Return the tables that are projections as PyNN lists them, in files called X_to_Y.

    Their ids start anew in each population. Where no two populations share a stretch of ids,
    those may as well be NEST's, which run through the network.
    """
    pairs, spans = {}, dict[str, list[int]]()
    for table, file in tables.items():
        is_pynns = file.plain.suffix.lower() == ".conn"
        names = pair_around_to(file, declared) or (is_pynns and new_pair_in_name(file, declared))
        sides: list[Any] = [table.columns.get(role) for role in ("pre", "post")]
        if names and all(isinstance(ids, np.ndarray) and len(ids) for ids in sides):
            pairs[table] = names
            for name, ids in zip(names, sides, strict=True):
                spans.setdefault(name, []).extend((int(np.min(ids)), int(np.max(ids))))
    overlap = any(min(a) <= max(b) and min(b) <= max(a) for a, b in combinations(spans.values(), 2))
    are_pynns = all(tables[table].plain.suffix.lower() == ".conn" for table in pairs)
    return pairs if overlap or (are_pynns and not evidence.is_from_nest) else {}
