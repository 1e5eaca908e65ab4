"""What a script on NEST has declared that sPyNNaker would size its cores by, or refuse."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pyNN import common
from pyNN.random import RandomDistribution

from pynn_neuromap.backend.engine import state
from pynn_neuromap.capture.declarations import delay_distribution, plain_number
from pynn_neuromap.hardware.model.workload import Note, PopulationDeclaration, ProjectionDeclaration
from pynn_neuromap.pipeline.script_warnings import NO_RNG, UNLIKE_RULES

DEFAULT_SEED = 151985012  # that PyNN gives a connector with no rng= (connectors.py)


def population_declaration(population: Any, model: str) -> PopulationDeclaration:
    """Return what a population records, its Poisson rates and its current sources."""
    recorder, rates_hz = population.recorder, None
    ticks = max(round(recorder.sampling_interval / state.dt), 1)
    recorded = tuple(
        (str(variable.name), len(cells), 1 if variable.name == "spikes" else ticks)
        for variable, cells in recorder.recorded.items()
        if cells
    )
    if (
        model.startswith("SpikeSourcePoisson")
        and "rate" in population.celltype.get_parameter_names()
    ):
        rates = np.asarray(population.get("rate"), float)
        rates_hz = float(rates.min()), float(rates.max())
    return PopulationDeclaration(recorded, rates_hz, _current_sources(population))


def projection_declaration(projection: Any) -> ProjectionDeclaration | None:
    """Return a projection's declaration; None if it joins assemblies, which sPyNNaker has not."""
    ends, connector = (projection.pre, projection.post), projection._connector
    if any(isinstance(each, common.Assembly) or not each.size for each in ends):
        return None
    wholes = [getattr(each, "grandparent", each) for each in ends]
    source, target = (
        next(n for n, each in enumerate(state.populations) if each is whole) for whole in wholes
    )
    parameter = plain_number(getattr(connector, "p_connect", getattr(connector, "n", None)))
    if hasattr(connector, "distance_function"):  # as a rule, the nearest cells are the likeliest
        with suppress(Exception), np.errstate(all="ignore"):  # the function is the script's own
            parameter = plain_number(min(np.max(connector.distance_function(np.zeros(1))), 1.0))
    kind = projection.synapse_type
    is_listed = "delay" in (getattr(connector, "column_names", None) or ())
    rules = [getattr(kind, f"{name}_dependence", None) for name in ("timing", "weight")]
    timing = _values(rules[0]) if rules[0] else {}
    distribution, delays = delay_distribution(None if is_listed else _values(kind).get("delay"))
    timing_rule, weight_rule = (type(rule).__name__ if rule else "" for rule in rules)
    return ProjectionDeclaration(
        (source, target),
        (int(projection.pre.size), int(projection.post.size)),
        parameter,
        distribution,
        delays,
        timing_rule,
        weight_rule,
        tuple(
            filter(None, (plain_number(timing[name]) for name in timing if name.startswith("tau")))
        ),
        str(projection.receptor_type),
    )


def refusal_notes(projection: Any, rules_by_target: dict[int, object]) -> Iterator[Note]:
    """Warn of what sPyNNaker would refuse. `rules_by_target` remembers the earlier projections."""
    kind = projection.synapse_type
    drawn = (each for each in _values(kind).values() if isinstance(each, RandomDistribution))
    generators = [getattr(projection._connector, "rng", None), *(each.rng for each in drawn)]
    if any(getattr(each, "seed", None) not in (None, DEFAULT_SEED) for each in generators):
        yield NO_RNG
    if rules := [
        each
        for each in (getattr(kind, f"{name}_dependence", None) for name in ("timing", "weight"))
        if each
    ]:
        described = [
            (type(rule), {name: plain_number(value) for name, value in _values(rule).items()})
            for rule in rules
        ]
        target = id(getattr(projection.post, "grandparent", projection.post))
        if rules_by_target.setdefault(target, described) != described:
            yield UNLIKE_RULES


def _current_sources(population: Any) -> int:
    count = 0
    for source in state.current_sources:
        cells = getattr(source, "cell_list", [])
        ids = np.atleast_1d(cells.tolist() if hasattr(cells, "tolist") else list(map(int, cells)))
        count += bool(((int(population.first_id) <= ids) & (ids <= int(population.last_id))).any())
    return count


def _values(model: Any) -> dict[str, Any]:
    """Return the parameters of a synapse type or a rule that no arithmetic has been applied to."""
    return {
        name: each.base_value for name, each in model.parameter_space.items() if not each.operations
    }
