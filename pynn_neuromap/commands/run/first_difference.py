"""The likely cause of the first difference between NEST's spikes and the emulated board's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pynn_neuromap.commands.diff.screen import GRID_TICKS
from pynn_neuromap.hardware.imported_mapping.description import ImportedMapping
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.arrays import Bools, Floats
from pynn_neuromap.hardware.support.wording import percent, plural
from pynn_neuromap.spinnaker.on_nest.mark import is_in_the_machines_terms

_ROUNDING = 1e-6  # of a tick, or of a weight
_NOTABLE_ROUNDING = 0.01  # of a weight
_COUNTERS = "lost_packets", "skipped_synapses", "saturations"
_GRID = (
    "The board keeps time in whole ticks: it holds input for a tick, and stamps a spike with the "
    "start of its tick."
)
_UNLIKE_IN_PYNN = {
    "Izhikevich": "NEST's Izhikevich cell takes its current in other units than the board's, and "
    "its input as jumps of the voltage."
}
# Those that differ even in a script for sPyNNaker, which NEST runs on the board's time grid.
_UNLIKE_MODELS = {
    "Izhikevich": "NEST integrates an Izhikevich cell by another method than the board.",
    "IF_cond_exp": "The board holds a conductance for a tick, and NEST lets it decay.",
    "IF_curr_alpha": "The board does not add up alpha currents as NEST does.",
}


def first_difference(
    nest: Workload, board: Workload, mapping: ImportedMapping, draws_its_own: Bools
) -> dict[str, Any] | None:
    """Describe the earliest spike that differs, for diff.json.

    A source's spike counts only if no neuron's differs. `draws_its_own` marks the sources that
    could not be given NEST's spikes.
    """
    network = nest.network
    first_ms, other_ms = _first_mismatches(nest, board)
    is_source = np.array([each.kind == "source" for each in network.populations])[
        network.population_of
    ]
    earliest = np.fmin(first_ms, other_ms)
    if not np.isnan(earliest[~is_source]).all():
        earliest[is_source] = np.nan
    if np.isnan(earliest).all():
        return None
    neuron = int(np.nanargmin(earliest))
    population = network.populations[number := network.population_of[neuron]]
    cores, row = mapping.cores, mapping.core[neuron]
    core = {"x": int(cores.x[row]), "y": int(cores.y[row]), "core": int(cores.processor[row])}
    is_near = (
        abs(first_ms[neuron] - other_ms[neuron]) <= (GRID_TICKS + _ROUNDING) * network.timestep_ms
    )
    troubled, is_on_grid = _troubled_cores(board), is_in_the_machines_terms(nest)
    own = next((each for each in troubled if core.items() <= each.items()), None)
    if draws_its_own[neuron] or draws_its_own[network.pre[network.post == neuron]].any():
        cause, text = (
            "other input",
            "Its Poisson source draws other spikes on the board than on NEST.",
        )
    elif own and not is_near:
        cause, text = _trouble(own)
    elif unlike := (_UNLIKE_MODELS if is_on_grid else _UNLIKE_IN_PYNN).get(population.model):
        cause, text = "neuron model", unlike
    elif (is_near and not is_on_grid) or is_source[neuron]:
        cause, text = "time grid", _GRID
    else:
        cause, text = "fixed point", _fixed_point(_roundings(nest, board)[number])
    return {
        "cause": cause,
        "text": text,
        "population": population.name,
        "index": int(neuron - network.first_neuron[number]),
        "nest_ms": None if np.isnan(first_ms[neuron]) else float(first_ms[neuron]),
        "board_ms": None if np.isnan(other_ms[neuron]) else float(other_ms[neuron]),
        **core,
        "later": [each for each in _later_causes(nest, board, troubled) if each["cause"] != cause],
    }


def _first_mismatches(nest: Workload, board: Workload) -> tuple[Floats, Floats]:
    """Pair each neuron's spikes in order. Return both times of the first pair that differs, with
    NaN for none."""
    step_ms = nest.network.timestep_ms
    counts = np.maximum(nest.activity.counts, board.activity.counts)
    starts, sides = counts.cumsum() - counts, []
    for activity in (nest.activity, board.activity):
        assert activity.spike_ids is not None and activity.spike_times_ms is not None
        order = np.lexsort((activity.spike_times_ms, activity.spike_ids))
        shift = starts - (activity.counts.cumsum() - activity.counts)
        times_ms = np.full(counts.sum(), np.nan)
        times_ms[np.arange(len(order)) + shift[activity.spike_ids[order]]] = (
            activity.spike_times_ms[order]
        )
        sides.append(times_ms)
    owner = np.repeat(np.arange(len(counts)), counts)
    ticks = abs(sides[0] - sides[1]) / step_ms
    differing = np.flatnonzero(~(ticks <= _ROUNDING))
    neurons, first = np.unique(owner[differing], return_index=True)
    found = np.full((2, len(counts)), np.nan)
    found[:, neurons] = [each[differing[first]] for each in sides]
    return found[0], found[1]


def _troubled_cores(board: Workload) -> list[dict[str, Any]]:
    """Return the cores that lost or cut input, the worst first."""
    assert board.emulation
    cores = [each for each in board.emulation.figures["cores"] if any(map(each.get, _COUNTERS))]
    return sorted(cores, key=lambda each: [-each[name] for name in _COUNTERS])


def _trouble(core: Mapping[str, Any]) -> tuple[str, str]:
    name = f"Core {core['core']} of chip ({core['x']}, {core['y']}), of {core['population']!r},"
    if core["lost_packets"] or core["skipped_synapses"]:
        lost = plural(core["lost_packets"], "packet")
        skipped = plural(core["skipped_synapses"], "synapse")
        return "lost input", f"{name} lost {lost} and skipped {skipped}."
    return "saturation", f"{name} cut its input at 16 bits {plural(core['saturations'], 'time')}."


def _roundings(nest: Workload, board: Workload) -> Floats:
    """Return for each population the share by which rounding has changed the sum of its weights."""
    sums = []
    for network in (nest.network, board.network):
        assert network.weight is not None
        target = network.population_of[network.post]
        sums.append(np.bincount(target, abs(network.weight), len(network.sizes)))
    return abs(sums[1] - sums[0]) / np.where(sums[0], sums[0], 1)


def _fixed_point(rounding: float) -> str:
    text = "The board holds a neuron's state to 15 binary places, and each weight in 16 bits"
    return (
        f"{text}, which changes these by {percent(rounding, 1)}."
        if rounding > _ROUNDING
        else f"{text}."
    )


def _later_causes(
    nest: Workload, board: Workload, troubled: list[dict[str, Any]]
) -> list[dict[str, str]]:
    """Return the other causes that the run gives evidence of, each with its worst case."""
    causes: dict[str, str] = {}
    for core in troubled:
        causes.setdefault(*_trouble(core))
    roundings = _roundings(nest, board)
    if (worst := float(roundings.max())) > _NOTABLE_ROUNDING:
        name = nest.network.populations[roundings.argmax()].name
        causes["fixed point"] = (
            f"In 16 bits, the weights onto {name!r} change by {percent(worst, 1)}."
        )
    return [{"cause": cause, "text": text} for cause, text in causes.items()]
