"""What a column's name says that it holds, and in which unit."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_NAMES = {
    "pre": "pre source src from presynaptic presyn pre_syn pre_synaptic origin neuron_1",
    "post": "post target tgt dst dest destination to postsynaptic postsyn post_syn post_synaptic "
    "neuron_2",
    "neuron": "neuron sender id gid cell node unit index idx channel nrn root body",
    "time": "time t timestamp spike_time spiketime",
    "time_step": "time_step timestep step tick",
    "time_offset": "time_offset offset",
    "weight": "weight w syn_weight strength",
    "delay": "delay d syn_delay",
    "count": "count spike spike_count n_spike num_spike",
    "synapse_count": "synapse syn_count synapse_count n_syn nsyn n_synapse num_syn num_synapse nbr "
    "connectivity number_of_connection number_of_synapse",
    "trial": "trial run repeat repetition rep episode sweep",
    "population": "population pop layer group",
    "pre_population": "pre_population pre_pop source_population source_pop pre_group pre_layer "
    "population_pre pop_pre",
    "post_population": "post_population post_pop target_population target_pop post_group "
    "post_layer population_post pop_post",
    "signal": "v vm v_m voltage potential membrane_potential g_ex g_in i_syn i_syn_ex i_syn_in "
    "gsyn_exc gsyn_inh current",
    "i": "i",
    "j": "j",
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
_MS_IN = {
    **dict.fromkeys(("ms", "msec", "millisecond"), 1.0),
    **dict.fromkeys(("s", "sec", "second"), 1e3),
    **dict.fromkeys(("us", "μs", "usec", "microsecond"), 1e-3),
    **dict.fromkeys(("ns", "nanosecond"), 1e-6),
}
_STEP_UNITS = ("step", "tick", "timestep")
_OTHER_UNITS = ("mv", "pa", "na", "ns", "us", "μs")
# The ways to name a neuron, in the order that we prefer where a table has several.
_ID_KINDS = ("id", "gid", "name", "number", "no", "index", "idx")
_ID_WORDS = (
    *_ID_KINDS,
    "neuron",
    "node",
    "cell",
    "root",
    "pt",
    "body",
    "bodyid",
    "skeleton",
    "skid",
)
_NEO4J_ENDS = {"start": "pre", "end": "post"}  # as in neuPrint's :START_ID(Body-ID)
_VAGUE = ("index", "idx", "id", "w", "d", "t")
ID_ROLES = ("pre", "post", "neuron")
TEXT_ROLES = ("population", "pre_population", "post_population")
ROLES = (
    *ID_ROLES,
    "weight",
    "delay",
    "time",
    "time_step",
    "time_offset",
    "count",
    "synapse_count",
    "trial",
    *TEXT_ROLES,
)


class Column(NamedTuple):
    """What a column holds, and if that is a time, its unit."""

    role: str  # empty for a column that is not used
    ms_per_unit: float | None = None  # of a time or a delay, where the name gives its unit


UNUSED = Column("")


def columns_named(names: Iterable[str]) -> list[Column]:
    """Return the role of each column.

    Of two with one role, the plainer name, such as "index", loses it.
    """
    names = list(names)
    columns = list(map(_column, names))
    roles = {column.role for column in columns}
    renamed = {}
    if "j" in roles and "pre" not in roles:
        renamed = {"i": "pre", "j": "post"}
    elif "time" in roles and "neuron" not in roles:
        renamed = {"i": "neuron"} | ({} if "post" in roles else {"pre": "neuron"})
    if {"pre", "post"} <= set(names) and any(_words(name) == ["body", "id"] for name in names):
        renamed = {"pre": "", "post": ""}  # neuPrint's list of neurons counts their synapses so
    if not {"pre", "post"} <= {renamed.get(role, role) for role in roles}:
        renamed["synapse_count"] = ""
    elif "synapse_count" not in roles and not roles & {"time", "time_step"}:
        renamed["count"] = "synapse_count"
    columns = [each._replace(role=renamed.get(each.role, each.role)) for each in columns]
    for place, name in enumerate(names):
        role = columns[place].role
        is_twice = [each.role for each in columns].count(role) > 1
        is_spare = "_".join(_words(name)) in _VAGUE or role in ("trial", "synapse_count")
        if role in ("i", "j") or (is_twice and is_spare):
            columns[place] = UNUSED
    for sides in (("pre", "post"), ("neuron",)):
        for place in _second_namings(names, columns, sides):
            columns[place] = UNUSED
    return columns


def role_in(name: str) -> str:
    """Return the role that a name has by itself, whatever the other columns are."""
    return _column(name).role


def ms_per_unit(unit: str) -> float | None:
    """Return the length of a unit of time, such as "s" or "milliseconds"; None for another."""
    word = unit.strip().casefold()
    return _MS_IN.get(word, _MS_IN.get(word.removesuffix("s")))


def table_kind(columns: Iterable[Column]) -> str:
    """Return synapses, spikes, counts, neurons or signals; or nothing, for another table."""
    roles = {column.role for column in columns}
    is_timed = bool(roles & {"time", "time_step"})
    if is_timed and roles & {"signal", "weight", "post"}:
        return "signals"
    if {"pre", "post"} <= roles:
        return "synapses"
    if "neuron" not in roles:
        return ""
    if is_timed:
        return "spikes"
    return "counts" if "count" in roles else "neurons" if "population" in roles else ""


def _second_namings(names: list[str], columns: list[Column], sides: tuple[str, ...]) -> list[int]:
    """Find the columns that name the same neurons again, as pre_index does beside pre_id."""
    namings = []
    for side in sides:
        own = {at: _words(names[at]) for at, each in enumerate(columns) if each.role == side}
        stems = {tuple(w for w in words if w not in _ID_KINDS) for words in own.values()}
        kinds = {next((w for w in words if w in _ID_KINDS), ""): at for at, words in own.items()}
        if len(stems) != 1 or len(kinds) < len(own):
            return []
        namings.append(kinds)
    shared = [kind for kind in ("", *_ID_KINDS) if all(kind in each for each in namings)]
    return [at for each in namings for kind, at in each.items() if shared and kind != shared[0]]


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.casefold())


def _column(name: str) -> Column:
    words = [
        word.removesuffix("s") if len(word) > 2 and word not in _MS_IN else word
        for word in _words(re.sub(r"(?<=\w):(int|long|float|double)$", "", name))
    ]
    if role := _ROLE_OF.get("_".join(words)):
        return Column(role)
    stem = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
    role = _ROLE_OF.get("_".join(stem), "")
    last = "".join(words[-1:])
    if role in ("time", "delay") and last in _MS_IN:
        return Column(role, _MS_IN[last])
    if role == "time" and last in _STEP_UNITS:
        return Column("time_step")
    if role in ("weight", "signal") and last in _OTHER_UNITS:
        return Column(role)
    # The role may stand anywhere among words for an id: pre_root_id, bodyId_pre.
    rest = "_".join(word for word in words if word not in _ID_WORDS)
    if rest in _NEO4J_ENDS and "body" in words:
        return Column(_NEO4J_ENDS[rest])
    if (role := _ROLE_OF.get(rest, "")) in ("pre", "post", "trial"):
        return Column(role)
    while words and words[-1] in _ID_WORDS:
        words.pop()
        if (role := _ROLE_OF.get("_".join(words), "")) in ("neuron", *TEXT_ROLES):
            return Column(role)
    return UNUSED
