"""NEST's kernel, from time zero until `reset()`, which starts another."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models.neuron import PopulationVertex

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker.on_nest import connections
from pynn_neuromap.spinnaker.on_nest.cells import Inputs
from pynn_neuromap.spinnaker.on_nest.connections import NestSynapses
from pynn_neuromap.spinnaker.on_nest.corrections import window_of
from pynn_neuromap.spinnaker.on_nest.differences import Difference
from pynn_neuromap.spinnaker.on_nest.draws import Draws, Use
from pynn_neuromap.spinnaker.on_nest.neurons import Neurons
from pynn_neuromap.spinnaker.on_nest.plasticity import rule_of
from pynn_neuromap.spinnaker.on_nest.sources import Sources
from pynn_neuromap.spinnaker.refusals import RefusedError
from pynn_neuromap.spinnaker.rows import Connections

_SPARE_DELAY = 32  # steps that NEST allows anyway, for projections that come after a run
# A run goes in pieces, which bounds the memory for input, and the wait after Ctrl-C.
_STEPS_AT_ONCE, _SPIKES_AT_ONCE = 5_000, 5_000_000


class Setup(NamedTuple):
    """What holds for all of a simulation's kernels."""

    draws: Draws
    threads: int
    losses: list[float]  # the share of its spikes that each projection is to lose, if any
    warn: Callable[[Difference, Any], None]  # of a population's vertex


class Kernel:
    """The network that sPyNNaker describes, as NEST holds it."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self.step_ms = setup, SpynnakerDataView.get_simulation_time_step_ms()
        self.n_steps = 0
        # These are by population's vertex.
        self.neurons: dict[Any, Neurons] = {}
        self.sources: dict[Any, Sources] = {}
        self.changed: dict[Any, None] = {}  # whose parameters the script has set since the last run
        self.given_state: dict[Any, None] = {}
        self._spikes: dict[Any, list[Ints]] = defaultdict(lambda: [np.zeros((2, 0), np.int32)])
        self.weight_scales: dict[Any, Floats] = {}
        self._state_is_read: set[Any] = set()
        self.all_synapses: list[NestSynapses] = []  # with those that have been replaced
        self._synapses: dict[Any, list[NestSynapses]] = {}  # by projection
        self._drawn: dict[Any, Connections] = {}  # from which they were made
        self._rules_onto: dict[Any, dict[str, float]] = defaultdict(dict)
        self._longest = 0
        nest.ResetKernel()
        seed = int(setup.draws.generator(Use.NEST).integers(1, 2**31))
        nest.set(local_num_threads=setup.threads, resolution=self.step_ms, rng_seed=seed)
        self._recorder = nest.Create("spike_recorder", params={"time_in_steps": True})

    def run(self, n_steps: int) -> None:
        """Bring NEST up to date with the script, and simulate so many steps."""
        self._update()
        per_step = sum(each.spikes_per_step for each in self.sources.values())
        length = int(np.clip(_SPIKES_AT_ONCE / (per_step + 1), 1, _STEPS_AT_ONCE))
        end = self.n_steps + n_steps
        while (start := self.n_steps) < end:
            behind = [key for key, each in self.neurons.items() if each.needs_single_step(start)]
            for vertex in behind if start == end - n_steps > 1 else ():
                self._setup.warn(Difference.CHANGED_CURRENT, vertex)
            is_corrected = any(each.correction for each in self.neurons.values())
            most = min(length, window_of(start).stop - start) if is_corrected else length
            self._simulate(start, min(start + (1 if behind else most), end))

    def spikes(self, vertex: Any) -> Ints:
        """Return two rows: the index of each spike's neuron in its population, and its step."""
        self._spikes[vertex] = [np.concatenate(self._spikes[vertex], axis=1)]
        return self._spikes[vertex][0]

    def synapses(self, projection: Any) -> Connections | None:
        """Return a projection's synapses as they stand in NEST, unless they are not there yet."""
        if self._drawn.get(projection) is not self._setup.draws.synapses[projection]:
            return None
        return np.concatenate([each.now() for each in self._synapses[projection]])

    def read_state(self, vertex: Any) -> None:
        """Let sPyNNaker have a population's state variables as the last run has left them."""
        if vertex in self.neurons and vertex not in self._state_is_read:
            self._state_is_read.add(vertex)
            self.neurons[vertex].read_state()

    def _simulate(self, start: int, end: int) -> None:
        played = {vertex: each.play(start, end) for vertex, each in self.sources.items()}
        for each in self.neurons.values():
            each.play(start, end)
        nest.Simulate((end - start) * self.step_ms)
        events = self._recorder.get("events")
        self._recorder.set(n_events=0)
        spikes = np.array([events["senders"], events["times"]], np.int64).reshape(2, -1)
        ids, stamps = spikes[:, np.lexsort(spikes[::-1])]
        for vertex, each in self.neurons.items():
            own = slice(*np.searchsorted(ids, [each.first_id, each.first_id + vertex.n_atoms]))
            played[vertex] = ids[own] - each.first_id, stamps[own] - 1
            each.collect(start, end, *played[vertex])
        for vertex, found in played.items():
            self._spikes[vertex] += [np.array(found, np.int32)] * bool(len(found[0]))
        self.n_steps = end
        self._state_is_read.clear()
        self._correct(played, window_of(start))

    def _correct(self, spikes: dict[Any, tuple[Ints, Ints]], window: range) -> None:
        for each in (part for parts in self._synapses.values() for part in parts):
            if correction := self.neurons[each.info.post_vertex].correction:
                neurons, steps = spikes[each.info.pre_vertex]
                correction.send(each, neurons, steps - window.start)
        for group in self.neurons.values() if self.n_steps == window.stop else ():
            group.correct(len(window), self.weight_scales.get(group.vertex))

    def _update(self) -> None:
        for vertex in (*self.changed, *self.given_state):
            if vertex in self.neurons:
                self._setup.draws.draw_parameters(vertex)
        for vertex in self.changed:
            if group := self.neurons.get(vertex) or self.sources.get(vertex):
                group.update()
        for vertex in self.given_state.keys() & self.neurons.keys():
            self.neurons[vertex].write_state()
        new = self._create()
        for vertex in (*new, *self.changed, *self.given_state):
            for difference in self.neurons[vertex].differences if vertex in self.neurons else ():
                self._setup.warn(difference, vertex)
        self._connect(self._outdated())
        for each in new:
            nest.Connect(new[each].nodes, self._recorder, syn_spec={"delay": self.step_ms})
        for group in self.neurons.values():
            group.attach_devices(self.n_steps)
        self.changed, self.given_state = {}, {}

    def _create(self) -> dict[Any, Neurons]:
        """Make the new populations, and return those of neurons."""
        draws, new = self._setup.draws, {}
        for number, population in enumerate(SpynnakerDataView.iterate_populations()):
            if (vertex := population._vertex) in self.neurons or vertex in self.sources:
                continue
            if isinstance(vertex, PopulationVertex):
                draws.draw_parameters(vertex)
                inputs = self._inputs_of(vertex)
                new[vertex] = self.neurons[vertex] = Neurons(population, self.step_ms, inputs)
            else:
                # On the machine, two populations with one seed send the same spikes.
                seed = getattr(vertex, "seed", None)
                generator = draws.generator(Use.SPIKES, number * (seed is None), seed)
                self.sources[vertex] = Sources(vertex, generator, self.step_ms)
        return new

    def _inputs_of(self, vertex: Any) -> Inputs:
        counts, least_ms = Counter[int](), np.inf
        for projection in vertex.incoming_projections:
            drawn = self._setup.draws.synapses[projection]
            parts = connections.by_receptor(projection._synapse_information, drawn)
            counts.update({number: len(own) for number, own in parts.items()})
            least_ms = drawn["delay"].min(initial=least_ms)
        is_plastic = vertex.synapse_dynamics.changes_during_run
        return Inputs(counts, is_plastic, has_least_delay=least_ms < 1.5 * self.step_ms)

    def _outdated(self) -> dict[Any, list[NestSynapses]]:
        """Return what is to be connected: new projections, and those that the script has changed.

        What a weight is worth in NEST depends on its target's time constants.
        """
        scales, made = cache(connections.weight_scales), {}
        for projection, drawn in self._setup.draws.synapses.items():
            info, old = projection._synapse_information, self._synapses.get(projection, [])
            receptors = self.neurons[info.post_vertex].cells.receptors
            if self._drawn.get(projection) is not drawn:
                self.weight_scales[info.post_vertex] = scale = scales(info.post_vertex)
                parts = {
                    number: connections.rounded(info, own, scale[number])
                    for number, own in connections.by_receptor(info, drawn).items()
                }
            elif info.post_vertex in self.changed and not all(
                np.array_equal(each.receptor.weights, receptors[each.number].weights)
                for each in old
            ):
                parts = {each.number: each.now() for each in old}
            else:
                continue
            made[projection] = [
                NestSynapses(info, own, number, receptors[number], self.step_ms)
                for number, own in parts.items()
            ]
        return made

    def _connect(self, made: dict[Any, list[NestSynapses]]) -> None:
        self._allow_delay(max((each.longest for own in made.values() for each in own), default=1))
        groups: dict[Any, Neurons | Sources] = {**self.neurons, **self.sources}
        losses = dict(zip(self._setup.draws.synapses, self._setup.losses, strict=False))
        for projection, parts in made.items():
            info = projection._synapse_information
            for each in self._synapses.get(projection, ()):
                each.silence(self.n_steps)
            self._prepare_target(info, parts)
            recorded = info.post_vertex.get_recording_variables()
            for each in parts:
                each.start = self.n_steps
                each.connect(
                    (groups[info.pre_vertex].first_id, groups[info.post_vertex].first_id),
                    len(self.all_synapses),
                    losses.get(projection, 0.0),
                    is_traced=any(name.startswith("gsyn") for name in recorded),
                )
                self.all_synapses.append(each)
            self._synapses[projection] = parts
            self._drawn[projection] = self._setup.draws.synapses[projection]

    def _prepare_target(self, info: Any, parts: list[NestSynapses]) -> None:
        vertex = info.post_vertex
        if any(each.is_late for each in parts):
            self._setup.warn(Difference.LATE, vertex)
        if rule := rule_of(info.synapse_dynamics):
            self._setup.warn(Difference.LEARNING, vertex)
            if any(each.is_mute(each.steps).any() for each in parts):
                self._setup.warn(Difference.MUTE, vertex)
            earlier = self._rules_onto[vertex]
            if any(earlier.setdefault(key, each) != each for key, each in rule.of_target.items()):
                raise RefusedError(
                    f"sPyNNaker refuses this: the rules onto {vertex.label!r} differ in tau_minus."
                )
            self.neurons[vertex].nodes.set({key: float(each) for key, each in earlier.items()})

    def _allow_delay(self, steps: int) -> None:
        """With a least delay of one step, NEST has handed over all its results when a run ends."""
        if not self._longest:
            self._longest = max(steps, _SPARE_DELAY)
            nest.set(min_delay=self.step_ms, max_delay=self._longest * self.step_ms)
        elif steps > self._longest:
            raise InputError(
                "A projection that was made or changed after run() has a longer delay than NEST "
                "can now take. Call reset() before the next run, as sPyNNaker demands."
            )
