"""A table's columns by their role, and the pieces that they make."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.declarations import merged_declarations
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.pieces import Declared, Members, Spikes, Synapses
from pynn_neuromap.adapters.reading.text.names import (
    ID_ROLES,
    ROLES,
    TEXT_ROLES,
    Column,
    table_kind,
)
from pynn_neuromap.adapters.reading.text.values import AMOUNT, ID, NAME, WEIGHT
from pynn_neuromap.adapters.tables.trials import join_trials
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import join_names, plural

_ROLES_OF = {
    "synapses": (
        *("pre", "post", "weight", "synapse_count", "delay", "clock"),
        *("pre_population", "post_population"),
    ),
    "spikes": ("neuron", "time", "time_step", "time_offset", "population", "trial"),
    "counts": ("neuron", "count", "population", "trial"),
    "neurons": ("neuron", "population"),
}
_SIGNED = ("weight", "synapse_count", "time_offset")
_OWNERS = {"neuron": "population", "pre": "pre_population", "post": "post_population"}
# Only NEST calls its columns so.
_NEST_NAMES = {"sender", "senders", "target_thread", "synapse_model"}


class ValuesOverTimeError(InputError):
    """A table holds values over time, such as voltages or weights."""


@dataclass(eq=False)
class Contents:
    """A table's columns by their role, wherever it came from."""

    origin: str
    kind: str
    columns: dict[str, Any]  # by role; times and delays in ms
    spaces: dict[str, str] = field(default_factory=dict)  # for a role of ids, their one population
    file: InputFile | None = None
    is_unit_assumed: bool = False  # of its times or delays

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def wanted_places(columns: list[Column], origin: str) -> dict[str, int]:
    """Return the place of each role that this kind of table uses."""
    roles, places = [each.role for each in columns], {}
    for role in _ROLES_OF[table_kind(columns)]:
        if roles.count(role) > 1:
            raise InputError(
                f"{origin}: {roles.count(role)} columns could be the {role!r} one. Rename the "
                f"others, or name all columns with --columns, from: {', '.join(ROLES)} and -."
            )
        is_spare = (role.startswith("time_") and "time" in places) or (
            role == "synapse_count" and "weight" in places
        )
        if role in roles and not is_spare:
            places[role] = roles.index(role)
    return places


def value_kind(role: str, is_numeric: bool) -> str:
    """Return the kind of value that a column of this role must hold."""
    if role in (*TEXT_ROLES, "trial") or (role in ID_ROLES and not is_numeric):
        return NAME
    return ID if role in ID_ROLES else WEIGHT if role in _SIGNED else AMOUNT


def contents_of(
    evidence: Evidence, origin: str, names: list[str], columns: list[Column], values: dict[str, Any]
) -> Contents:
    """Make the contents of a table, with its times in ms, and note what it gave."""
    contents = Contents(origin, table_kind(columns), values)
    unused = [n for n, each in zip(names, columns, strict=False) if n and each.role not in values]
    if len(clock := values.pop("clock", ())) and np.ptp(clock):
        raise ValuesOverTimeError(f"{origin}: it lists synapses at several times. Give one time.")
    if "synapse_count" in values:
        values["weight"] = values.pop("synapse_count")
    is_nests = bool(_NEST_NAMES & set(names))
    evidence.is_from_nest |= is_nests
    for role, unit in columns:
        if role in values and unit not in (None, 1):
            values[role] *= unit
        elif role in ("time", "delay") and role in values and unit is None and not is_nests:
            contents.is_unit_assumed = True
            if role == "time":
                text = "times are in ms. For another unit, call the column time_s or time_us."
                evidence.assume(text, origin)
    noun = {"counts": "spike count"}.get(contents.kind, contents.kind[:-1])
    evidence.used(origin, plural(len(contents), noun))
    if unused:
        evidence.amend(origin, f"columns not used: {join_names(unused, 6)}")
    return contents


def add_tables(evidence: Evidence, tables: list[Contents]) -> None:
    """Add the synapses, spikes and neurons of all tables to the evidence."""
    join_trials(evidence, {table.origin: table.columns for table in tables})
    _qualify_shared_names(tables)
    are_local = _ids_count_within_populations(evidence, tables)
    for table in tables:
        if not are_local:
            for role, owner in _OWNERS.items():
                if owner in table.columns:
                    for (name,), rows in _groups(table, [owner]):
                        ids = table.columns[role][rows].copy()
                        evidence.members.append(Members(table.origin, ids, name))
                    del table.columns[owner]
        roles = [role for role in _OWNERS if role in table.columns]
        owners = [_OWNERS[role] for role in roles if _OWNERS[role] in table.columns]
        for names, rows in _groups(table, owners):
            named = dict(zip(owners, names, strict=True))
            spaces = [named.get(_OWNERS[role], table.spaces.get(role)) for role in roles]
            own = {role: values[rows] for role, values in table.columns.items()}
            _add_piece(evidence, table, own, spaces)
        table.columns.clear()


def _add_piece(evidence: Evidence, table: Contents, own: dict[str, Any], spaces: list[Any]) -> None:
    origin, space = table.origin, spaces[0]
    if table.kind == "synapses":
        pair = space, spaces[1]
        synapses = Synapses(origin, own["pre"], own["post"], own.get("delay"), own.get("weight"))
        synapses.spaces, synapses.family = pair, origin
        synapses.is_unit_assumed = table.is_unit_assumed
        evidence.synapses.append(synapses)
    elif table.kind != "neurons":
        evidence.spikes.append(spikes_from(origin, own, space))
        evidence.spikes[-1].is_unit_assumed = table.is_unit_assumed
    elif space is not None:
        ids = np.unique(own["neuron"])
        evidence.declared.append(Declared(origin, space, len(ids), local_ids=ids))


def spikes_from(origin: str, columns: dict[str, Any], space: str | None = None) -> Spikes:
    """Make a piece of a table's spike times or spike counts."""
    counts = columns.get("count")
    if counts is not None and (counts == np.floor(counts)).all():
        counts = counts.astype(np.int64)
    times = columns.get("time", columns.get("time_offset"))
    return Spikes(origin, columns["neuron"], times, counts, space, steps=columns.get("time_step"))


def spikes_by_population(table: Contents) -> list[Spikes]:
    """Make a piece of each population's spikes, or one of all if the table names none."""
    owners = ["population"] if "population" in table.columns else []
    return [
        spikes_from(table.origin, {role: x[rows] for role, x in table.columns.items()}, *names)
        for names, rows in _groups(table, owners)
    ]


def _groups(table: Contents, owners: list[str]) -> Iterator[tuple[list[str], Any]]:
    """Yield each combination of populations with its rows, in the order of first appearance."""
    if not owners:
        yield [], slice(None)
        return
    key = np.zeros(len(table), np.int64)
    for owner in owners:
        key = key * len(table.columns[owner].categories) + table.columns[owner].codes
    order = np.argsort(key, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(key) else []
    for rows in sorted(groups, key=lambda rows: rows[0]):
        yield [str(table.columns[owner][rows[0]]) for owner in owners], rows


def _qualify_shared_names(tables: list[Contents]) -> None:
    """Put each neuron's population before its name, if two populations both have, say, an "n1"."""
    named = [
        (table, role, owner)
        for table in tables
        for role, owner in _OWNERS.items()
        if isinstance(table.columns.get(role), pd.Categorical)
    ]
    frames = [
        pd.DataFrame({"owner": table.columns[owner], "name": table.columns[role]})
        for table, role, owner in named
        if owner in table.columns
    ]
    pairs = [each.drop_duplicates().astype(str) for each in frames]
    if not pairs or (names := pd.concat(pairs).drop_duplicates()["name"]).is_unique:
        return
    for table, _, owner in named:
        if owner not in table.columns:
            raise InputError(
                f"{table.origin}: {names[names.duplicated()].iloc[0]!r} names a neuron in several "
                f"populations. Add the column {owner}."
            )
    for (table, role, _), frame, own in zip(named, frames, pairs, strict=True):
        codes = frame.groupby(["owner", "name"], sort=False, observed=True).ngroup()
        table.columns[role] = pd.Categorical.from_codes(codes, own["owner"] + ": " + own["name"])


def _ids_count_within_populations(evidence: Evidence, tables: list[Contents]) -> bool:
    """Say whether ids start anew in each population.

    They do if another input declared those populations, or if two of them share an id.
    """
    declared = merged_declarations(evidence)
    seen = dict[str, list[Any]]()
    for table in tables:
        for role, owner in _OWNERS.items():
            for (name,), rows in _groups(table, [owner]) if owner in table.columns else ():
                ids = table.columns[role][rows]
                if not isinstance(ids, np.ndarray):
                    return False
                seen.setdefault(name, []).append(np.unique(ids))
    if seen.keys() & declared.keys() or any(table.spaces for table in tables):
        return True
    distinct = (np.unique(np.concatenate(parts)) for parts in seen.values())
    every = np.concatenate([np.zeros(0, np.int64), *distinct])  # long ids collide as floats
    return len(np.unique(every)) < len(every)
