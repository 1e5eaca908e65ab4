"""What a table's first rows add to the names of its columns."""

import re
from collections.abc import Callable

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.text.cells import number_in
from pynn_neuromap.adapters.reading.text.names import (
    ID_ROLES,
    UNUSED,
    Column,
    columns_named,
    role_in,
)
from pynn_neuromap.hardware.support.wording import join_names

Sample = Callable[[int], list[str]]  # the first values of the column at a place

_BRIAN_COLUMNS = {"N_incoming", "N_outgoing"}  # of `Synapses.get_states()`
_MS_PER_S = 1e3
_ELECTRICAL = re.compile(r"(?i)electrical|gap[ _]?junction|EJ")


def settled_columns(names: list[str], sample: Sample) -> list[Column]:
    """Return the role of each column, by its name and then by its values."""
    columns = columns_named(names)
    place = {column.role: at for at, column in enumerate(columns)}
    if "synapse_count" in place:
        values = sample(at := place["synapse_count"])
        if len(values) < len(sample(place["pre"])) or np.isnan(list(map(number_in, values))).any():
            columns[at] = UNUSED
    if {"pre", "post", "time"} <= place.keys():
        if len(set(sample(place["time"]))) <= 1:
            columns[place["time"]] = Column("clock")
    elif {"neuron", "time", "signal"} <= place.keys():
        is_meter = _is_sampled(sample(place["neuron"]), sample(place["time"]))
        columns = [UNUSED if each.role == "signal" and not is_meter else each for each in columns]
    if _is_brians(names) and "delay" in place and columns[place["delay"]].ms_per_unit is None:
        columns[place["delay"]] = Column("delay", _MS_PER_S)
    return columns


def note_meaning(
    evidence: Evidence, origin: str, names: list[str], columns: list[Column], sample: Sample
) -> None:
    """Tell the user what we made of a table that could be read in another way."""
    roles = [column.role for column in columns]
    unused = [at for at, role in enumerate(roles) if not role]
    if any(role_in(names[at]) in ("pre", "post") for at in unused) or (
        any(role_in(names[at]) == "neuron" for at in unused) and "pre" not in roles
    ):
        own = (repr(name) for name, role in zip(names, roles, strict=True) if role in ID_ROLES)
        evidence.assume(
            f"the neurons are those of {join_names(own)}. Change that with --columns.", origin
        )
    if "pre" in roles and "post" in roles:
        _note_synapses(evidence, origin, names, roles, sample)
    elif "time" in roles and "count" in roles:
        name = names[roles.index("count")]
        evidence.warn(f"each row is one spike, whatever its {name!r}.", origin)
    if {"i", "t"} <= set(names) and "post" not in roles:
        evidence.warn("`t` is read as ms. If Brian 2 wrote it, in seconds, call it time_s.", origin)


def _note_synapses(
    evidence: Evidence, origin: str, names: list[str], roles: list[str], sample: Sample
) -> None:
    is_neuprints = "body" in names[roles.index("pre")].lower() and "weight" in roles
    if "synapse_count" in roles or is_neuprints:
        name = names[roles.index("weight" if is_neuprints else "synapse_count")]
        weight = "with that weight" if is_neuprints or "weight" not in roles else "whatever it says"
        evidence.assume(
            f"{name!r} counts the synapses of a pair. Each row is one connection, {weight}.", origin
        )
    elif "weight" not in roles and (counts := [n for n in names if role_in(n) == "synapse_count"]):
        text = f"{counts[0]!r} is not a number in every row, so the connections have no weights."
        evidence.warn(text, origin)
    for at in (at for at, name in enumerate(names) if name.lower() in ("type", "syn_type")):
        if any(map(_ELECTRICAL.fullmatch, kinds := sample(at))):
            text = f"by {names[at]!r}, some rows are gap junctions. They count as synapses here"
            again = ", and so do R and Rp, which list synapses again from the receiver's side"
            evidence.warn(
                f"{text}{again * ('Rp' in kinds)}. Take them out to map only spikes.", origin
            )
    if _is_brians(names):
        if "delay" in names:
            evidence.assume("it is Brian 2's table, so `delay` is in seconds.", origin)
        steps = sample(names.index("dt"))[:1] if "dt" in names else []
        if steps and number_in(steps[0]) > 0:
            evidence.timesteps_ms[origin] = float(f"{number_in(steps[0]) * _MS_PER_S:.12g}")


def _is_brians(names: list[str]) -> bool:
    return bool(_BRIAN_COLUMNS & set(names))


def _is_sampled(neurons: list[str], times: list[str]) -> bool:
    """Say whether rows are a meter's: every neuron at each of some evenly spaced times."""
    n_neurons, distinct = len(set(neurons)), np.unique(list(map(number_in, times)))
    if len(distinct) > 2 and n_neurons <= len(distinct):
        steps = np.diff(distinct)
        if not np.allclose(steps, steps[0], rtol=0.1):
            return False
    # The sample may end within a neuron, or within a time.
    return len(times) > n_neurons * len(distinct) - max(n_neurons, len(distinct))
