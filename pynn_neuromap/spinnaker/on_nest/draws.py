"""What the machine would draw for a script: its synapses, and its neurons' parameters.

Each use has a stream of random numbers of its own. It follows from the population's `seed` if there
is one, and else from the simulation's, so the same script always builds the same network.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from pyNN.random import NumpyRNG, RandomDistribution
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.exceptions import SpynnakerException
from spynnaker.pyNN.models.neural_projections.connectors.abstract_connector import _expr_context
from spynnaker.pyNN.models.neuron.local_only import AbstractLocalOnly

from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.support.arrays import Floats, Ints, groups_of
from pynn_neuromap.spinnaker.emulated.convolutions import implied_synapses
from pynn_neuromap.spinnaker.imposed.wiring import is_expanded
from pynn_neuromap.spinnaker.on_nest.cells import LAST_BIT
from pynn_neuromap.spinnaker.on_nest.connectors import Pairs, pairs_of
from pynn_neuromap.spinnaker.refusals import RefusedError
from pynn_neuromap.spinnaker.rows import Connections, as_connections

_RAISED = Note("assumed", "Delays under one timestep are raised to one, as sPyNNaker raises them.")
_CUT = Note(
    "assumed",
    "Some delays are rounded down, as the machine does where it expands a connector. In its fixed "
    "point, even 0.3 ms is less than three timesteps of 0.1 ms.",
)


class Use(IntEnum):
    """What a stream of random numbers is for."""

    SYNAPSES, PARAMETERS, SPIKES, NEST = range(4)


class Draws:
    """The random numbers of one simulation, and the synapses that came of them."""

    def __init__(self, seed: list[int], seed_shift: int) -> None:
        """A rerun's `seed_shift` changes every stream, whatever its seed."""
        self._seed, self._shift = seed, seed_shift
        self.seeds: dict[Any, int] = {}  # that the script gave, by population's vertex
        # By projection. A weight has no sign, but for a convolution's.
        self.synapses: dict[Any, Connections] = {}
        self.notes: dict[Note, None] = {}
        self._n_parameters = 0

    def generator(self, use: Use, number: int = 0, seed: int | None = None) -> np.random.Generator:
        """Return the stream with this number among those of one use."""
        return np.random.default_rng(
            [use, number, self._shift, *(self._seed if seed is None else [seed])]
        )

    def draw_synapses(self, projection: Any) -> None:
        """Make a new projection's synapses, between indices in whole populations."""
        info = projection._synapse_information
        if isinstance(info.synapse_dynamics, AbstractLocalOnly):
            edge = projection._projection_edge
            self.synapses[projection] = implied_synapses(edge, info, is_mapped=False)
            return
        seed = self.seeds.get(info.post_vertex)
        generator = self.generator(Use.SYNAPSES, len(self.synapses), seed)
        pairs = pairs_of(info, generator)
        weight = info.weights if pairs.weight is None else pairs.weight
        delay = info.delays if pairs.delay_ms is None else pairs.delay_ms
        self.synapses[projection] = as_connections(
            _members(info.pre_population)[pairs.pre],
            _members(info.post_population)[pairs.post],
            abs(_values("weight", weight, pairs, info, generator)),
            self._in_steps(_values("delay", delay, pairs, info, generator), is_expanded(info)),
        )

    def change_synapses(self, projection: Any, name: str, value: Any) -> None:
        """Give a projection's synapses another weight or delay, as PyNN's `set` does."""
        info, synapses = projection._synapse_information, self.synapses[projection].copy()
        ends = (info.pre_population, "source"), (info.post_population, "target")
        pairs = Pairs(*(_places(end)[synapses[column]] for end, column in ends))
        if np.ndim(value) == 2:
            value = np.asarray(value)[pairs.pre, pairs.post]
        elif np.ndim(value) == 1 and len(value) == len(synapses):  # in the order of `get`
            value = np.asarray(value)[np.argsort(np.lexsort((pairs.post, pairs.pre)))]
        self._n_parameters += 1
        generator = self.generator(Use.PARAMETERS, self._n_parameters)
        values = _values(name, value, pairs, info, generator)
        synapses[name] = abs(values) if name == "weight" else self._in_steps(values)
        self.synapses[projection] = synapses

    def draw_parameters(self, vertex: Any) -> None:
        """Put numbers in the place of a population's distributions, for the script to read too."""
        initial, current = vertex.initial_state_variables, vertex.state_variables
        for values in (vertex.parameters, initial, current):
            for name in values.keys():  # noqa: SIM118 (a RangeDictionary iterates its neurons)
                ranges = list(values[name].iter_ranges())
                if not any(isinstance(value, RandomDistribution) for *_, value in ranges):
                    continue
                self._n_parameters += 1
                seed = self.seeds.get(vertex)
                generator = self.generator(Use.PARAMETERS, self._n_parameters, seed)
                parts = [_drawn(value, end - start, generator) for start, end, value in ranges]
                if values is initial and list(current[name].iter_ranges()) == ranges:
                    current[name].set_value(np.concatenate(parts).tolist())
                values[name].set_value(np.concatenate(parts).tolist())

    def _in_steps(self, delays_ms: Floats, is_cut: bool = False) -> Floats:
        """The host rounds a delay. A chip that makes its own synapses cuts it off."""
        step_ms = SpynnakerDataView.get_simulation_time_step_ms()
        steps = np.rint(delays_ms / step_ms)
        if is_cut:
            given, nearest = np.rint(delays_ms / LAST_BIT) * LAST_BIT, steps
            steps = np.floor(given * SpynnakerDataView.get_simulation_time_step_per_ms())
            self.notes |= {_CUT: None} if (steps.clip(min=1) < nearest).any() else {}
        self.notes |= {_RAISED: None} if (steps < 1).any() else {}
        return steps.clip(min=1) * step_ms


def as_array(values: Any) -> Floats:
    """Return one number for each neuron, from one of sPyNNaker's lists of ranges."""
    if not values.range_based():
        return np.array(list(values), float).ravel()
    starts, ends, numbers = zip(*values.iter_ranges(), strict=True)
    return np.repeat(np.array(numbers, float), np.subtract(ends, starts))


def _members(end: Any) -> Ints:
    """Return the neurons of a view, or of a population, by their index in the population."""
    return np.array(end._indexes) if hasattr(type(end), "grandparent") else np.arange(end.size)


def _places(end: Any) -> Ints:
    """Return for each neuron of a population its index in a view of it."""
    places = np.zeros(end._vertex.n_atoms, np.int64)
    places[_members(end)] = np.arange(end.size)
    return places


def _drawn(value: Any, count: int, generator: np.random.Generator) -> Floats:
    if not isinstance(value, RandomDistribution):
        return np.full(count, value, float)
    if value.rng.seed is None:
        rng = NumpyRNG(int(generator.integers(2**32)))
        value = RandomDistribution(value.name, rng=rng, **value.parameters)
    return np.asarray(value.next(count), float).reshape(count)


def _values(name: str, given: Any, pairs: Pairs, info: Any, rng: np.random.Generator) -> Floats:
    """Return each synapse's weight or delay, from any of the ways of giving them."""
    if isinstance(given, str):
        values = _by_distance(given, pairs, info)
    elif callable(given) or np.shape(given) not in ((), pairs.pre.shape):
        raise RefusedError(f"sPyNNaker refuses this: a {name} of the type {type(given).__name__}.")
    elif given is None:
        raise SpynnakerException(f"Neither the connector nor the synapse type gives a {name}")
    else:
        values = _drawn(given, len(pairs.pre), rng)
    if not np.isfinite(values).all():
        raise InputError(f"A {name} onto {info.post_vertex.label!r} is no finite number. Mend it.")
    return values


def _by_distance(expression: str, pairs: Pairs, info: Any) -> Floats:
    connector, values = info.connector, np.zeros(len(pairs.pre))
    sources, targets = info.pre_population.positions, info.post_population.positions
    is_by_axis = connector._expand_distances(expression)
    for own in groups_of(pairs.post):
        ends = sources[pairs.pre[own]], targets[pairs.post[own[0]]]
        distances = connector.space.distances(*ends, is_by_axis)
        distances = distances.reshape((-1, len(own)) if is_by_axis else len(own))
        values[own] = _expr_context.eval(expression, d=distances)
    return values
