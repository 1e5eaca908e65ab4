"""Guess the columns of a table that has no header, or ask."""

from typing import NamedTuple

import numpy as np

from pynn_neuromap.adapters.reading.text.layout import SAMPLE_LINES, Layout
from pynn_neuromap.adapters.reading.text.table import TextTable
from pynn_neuromap.adapters.tables.file_names import pair_around_to
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Bools, Floats

SPIKE_WORDS = ("spike", "spk", "raster")
SYNAPSE_WORDS = ("conn", "edge", "syn", "weight", "adj", "proj", "link", "network", "graph")
_NODE_WORDS = ("node", "pos", "layer", "coord")
_OTHER_WORDS = ("volt", "vm", "multimeter", "potential", "trace", "rate", "param", "log", "hist")
_SYNAPSE_SUFFIXES = (".conn", ".edgelist", ".edges")
_LIST = ("pre", "post", "weight", "delay_ms")
_WIDEST_LIST = 7  # columns; DumpLayerConnections in three dimensions


class Guess(NamedTuple):
    """The likely names of a table's columns, and whether it looks like one of NEST's."""

    names: tuple[str, ...]  # none for a table that is not ours
    is_nests: bool = False


def guess_columns(table: TextTable) -> Guess:
    """Guess the columns from the file's name and from its values."""
    file, width = table.file, table.layout.width
    values = sample_numbers(table)
    is_id = [len(each) > 0 and _mostly((each >= 0) & (each == np.floor(each))) for each in values]
    about_spikes, about_synapses = file.is_called(*SPIKE_WORDS), file.is_called(*SYNAPSE_WORDS)
    about_synapses |= file.plain.suffix.lower() in _SYNAPSE_SUFFIXES or (
        not about_spikes and pair_around_to(file, ()) is not None
    )
    is_about_both, is_hinted = about_spikes and about_synapses, about_spikes or about_synapses
    if width < 2 or (file.is_called(*_OTHER_WORDS) and not (is_hinted or file.is_named)):
        return Guess(())
    if width > _WIDEST_LIST or file.is_called("matrix"):
        return Guess(("matrix",) if about_synapses or file.is_called("matrix") else ())
    if _may_be_a_matrix(table, values) and is_id[0] and is_id[1] and not about_spikes:
        raise ambiguous_error(table, "matrix", ",".join((*_LIST, *"-" * width)[:width]))
    if file.is_called("adj") and width > 2 and all(is_id) and len(set(values[0])) == len(values[0]):
        raise ambiguous_error(table, "pre,post...", ",".join((*_LIST, *"-" * width)[:width]))
    is_each_once = is_id[0] and bool((np.diff(values[0]) > 0).all())
    has_places = file.is_called(*_NODE_WORDS) or not (is_id[1] or len(values[0]) < 2)
    if width in (3, 4) and is_each_once and has_places and not is_hinted:
        return Guess(("neuron", *"-" * (width - 1)), is_nests=True)
    if width == 2:
        return _two_columns(table, values, is_id, about_spikes and not is_about_both)
    if about_spikes and not about_synapses:
        raise ambiguous_error(table, "neuron,time_ms" + ",-" * (width - 2))
    if not (is_id[0] and is_id[1]):
        if about_synapses and len(table.layout.rows) == width:
            return Guess(("matrix",))
        return Guess(())
    if width == 3:
        if not about_synapses:
            raise ambiguous_error(table, "pre,post,weight", "pre,post,delay_ms")
        return Guess(("pre", "post", "delay_ms" if file.is_called("delay") else "weight"))
    third, fourth = (_mostly(each > 0, 1) for each in values[2:4])
    if not (fourth or third) and values[3].any():
        raise ambiguous_error(table, "pre,post,weight,-" + ",-" * (width - 4))
    middle = ("delay_ms", "weight") if third and (values[3] < 0).any() else ("weight", "delay_ms")
    return Guess(("pre", "post", *middle, *"-" * (width - 4)), is_nests=width > 5)


def likely_names(layout: Layout) -> str:
    """Return what --columns might say of a table that we cannot tell, for a message."""
    is_text = [not layout.is_numeric(place) for place in range(min(layout.width, _WIDEST_LIST))]
    if not any(is_text) and layout.width > 2 and len(layout.rows) in (layout.width, SAMPLE_LINES):
        return (
            "matrix"
            if layout.width > _WIDEST_LIST or len(layout.rows) < SAMPLE_LINES
            else "A,B,..."
        )
    if layout.width > _WIDEST_LIST or is_text[:1] != [True] or layout.width < 2:
        return "A,B,..."
    names = ["neuron", "time_ms"] if not is_text[1] else ["pre", "post"]
    names += ["weight"] * (is_text[1:3] == [True, False])
    return ",".join(names + ["-"] * (layout.width - len(names)))


def sample_numbers(table: TextTable) -> list[Floats]:
    """Return the first values of each column, with NaN for what is no number."""

    def number(field: str) -> float:
        try:
            return float(field.replace(",", "."))
        except ValueError:
            return np.nan

    columns = (table.layout.sample(place) for place in range(min(table.layout.width, _WIDEST_LIST)))
    arrays = (np.array(list(map(number, sample))) for sample in columns)
    return [each[np.isfinite(each)] for each in arrays]


def ambiguous_error(table: TextTable, *choices: str) -> InputError:
    """Make the error that asks for --columns, with examples."""
    name = table.file.path.name
    examples = " or ".join(f"--columns '{name}={choice}'" for choice in choices)
    return InputError(
        f"{table.file}: it has no header, and its {table.layout.width} columns can be read in "
        f"several ways. Name them, as in {examples}, or leave the file out with --skip."
    )


def _may_be_a_matrix(table: TextTable, values: list[Floats]) -> bool:
    """Say whether a table is square, and its name or its empty diagonal is that of a matrix."""
    file, width = table.file, table.layout.width
    if width < 3 or len(table.layout.rows) != width or any(len(each) != width for each in values):
        return False
    is_called_so = file.is_called("weight", "adj") and not file.is_called("list", "edge", "conn")
    return is_called_so or not np.diagonal(values).any()


def _two_columns(
    table: TextTable, values: list[Floats], is_id: list[bool], about_spikes: bool
) -> Guess:
    file = table.file
    if all(is_id):
        if file.is_called(*SYNAPSE_WORDS) and not file.is_called(*SPIKE_WORDS):
            return Guess(("pre", "post"))
        is_id = [all(map(str.isdecimal, table.layout.sample(place))) for place in (0, 1)]
        ascends = [bool((np.diff(each) >= 0).all()) for each in values]
        if about_spikes and is_id[0] == is_id[1] and ascends[1] and not ascends[0]:
            is_id = [True, False]
        if not about_spikes or is_id[0] == is_id[1]:
            raise ambiguous_error(table, "neuron,time_ms", "time_ms,neuron", "pre,post")
    elif not any(is_id) or not _mostly(values[is_id[0]] >= 0):
        return Guess(())
    elif not about_spikes and bool((np.diff(values[is_id[1]]) > 0).all()):
        return Guess(())  # one value for each neuron, which is more likely a rate
    return Guess(("neuron", "time_ms") if is_id[0] else ("time_ms", "neuron"))


def _mostly(is_so: Bools, share: float = 0.98) -> bool:
    """Say whether most values agree.

    A damaged line or two must not change what a file is taken for.
    """
    return bool((~is_so).sum() <= (1 - share) * len(is_so))
