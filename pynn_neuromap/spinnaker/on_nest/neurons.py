"""One population of neurons in NEST: its nodes, their state, their currents and their voltages."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pacman.model.graphs.common import Slice
from spinn_utilities.ranged import AbstractSized

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.backend.unsupported import bad_parameter_error
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker.imposed.wiring import LARGEST_WEIGHT
from pynn_neuromap.spinnaker.names import pynn_name
from pynn_neuromap.spinnaker.on_nest.cells import STATE, Inputs, MachineCells
from pynn_neuromap.spinnaker.on_nest.corrections import correction_for
from pynn_neuromap.spinnaker.on_nest.currents import Injection
from pynn_neuromap.spinnaker.on_nest.differences import Difference
from pynn_neuromap.spinnaker.on_nest.draws import as_array

_SYNAPTIC_STATE = "isyn_", "exc_", "inh_", "i_ca2"  # how the names of those variables begin
_NOTABLE_CHANGE = 0.01  # of a correction; setting a neuron's parameters is slow


class Sampling(NamedTuple):
    """Which neurons of a population record a variable, and every how many steps."""

    neurons: tuple[int, ...]
    interval: int


def sampling_of(vertex: Any, variable: str, step_ms: float) -> Sampling | None:
    """Return what the script has asked to be recorded of a variable, if anything."""
    if variable not in vertex.get_recording_variables():
        return None
    index = vertex.get_neurons_recording(variable, Slice(0, vertex.n_atoms - 1))
    interval = round(vertex.get_sampling_interval_ms(variable) / step_ms)
    return Sampling(tuple(map(int, index)), interval) if len(index) else None


class Neurons:
    """The nodes that stand for one of sPyNNaker's populations."""

    def __init__(self, population: Any, step_ms: float, inputs: Inputs) -> None:
        self.vertex, self._kind = population._vertex, pynn_name(population.celltype)
        self._step_ms, self._inputs = step_ms, inputs
        self.machine = self._machine_cells()
        self.cells = self.machine.as_model(self.machine.best_model())
        self.nodes = nest.Create(self.cells.model, self.vertex.n_atoms)
        self.first_id = int(self.nodes[0].global_id)
        self.voltages: list[Floats] = []  # [sample, neuron], from `first_sample` on
        self.first_sample = 0  # a step
        self.sampling: Sampling | None = None
        self._multimeter: Any = None
        self._injections: list[Injection] = []
        self._fired = np.zeros(0, np.int64)  # in the last step
        self._given_v: Floats | None = None  # by the script, since the last step
        self._extra_current: Any = 0.0
        self.correction = correction_for(self.machine)
        self._factors: dict[str, Floats] = {}  # by which that has changed NEST's parameters
        self._set_parameters(self.cells.parameters)
        self.write_state()

    def update(self) -> None:
        """Take the population's parameters as they now are."""
        self.machine, before = self._machine_cells(), self.cells.parameters
        self.cells = self.machine.as_model(self.cells.model)
        now = self.cells.parameters
        if not all(np.array_equal(value, before.get(name, ())) for name, value in now.items()):
            # Some models hold the voltage as its distance from rest.
            self._set_parameters(now | {"V_m": np.ravel(self.nodes.get("V_m"))})
            self._factors = {}

    @property
    def differences(self) -> Iterator[Difference]:
        """Those from the machine that apply to these neurons."""
        yield from self.cells.differences
        state = self.vertex.state_variables
        names = (each for each in state.keys() if each.startswith(_SYNAPTIC_STATE))  # noqa: SIM118
        if any(as_array(state[name]).any() for name in names):
            yield Difference.STATE
        if self.vertex.neuron_impl.n_steps_per_timestep != 1:
            yield Difference.SUBSTEPS

    def write_state(self) -> None:
        """Give NEST the population's state variables."""
        state = self.vertex.state_variables
        values = {STATE[name]: as_array(state[name]) for name in STATE if name in state}
        _set(self.nodes, values)
        self._given_v = values["V_m"]

    def read_state(self) -> None:
        """Give sPyNNaker NEST's state variables, for the script to read or to change."""
        for name in (each for each in STATE if each in self.vertex.state_variables):
            values = np.ravel(self.nodes.get(STATE[name])).astype(float)
            if name == "v" and self._given_v is None and self._resets_late:
                values[self._fired] = self.machine.values["v_reset"][self._fired]
            self.vertex.state_variables[name].set_value(values.tolist())

    def attach_devices(self, step: int) -> None:
        """Make the current sources and the voltmeter that the script has added."""
        for source in self.vertex.current_sources[len(self._injections) :]:
            selector = self.vertex.current_source_id_list[source]
            index = np.array(AbstractSized(len(self.nodes)).selector_to_ids(selector), np.int64)
            injection = Injection(source, self.nodes, index, self.cells.per_na, self._step_ms)
            self._injections.append(injection)
        if (sampling := sampling_of(self.vertex, "v", self._step_ms)) == self.sampling:
            return
        if self._multimeter:
            self._multimeter.set(stop=step * self._step_ms)
        self.sampling, self.voltages, self._multimeter = sampling, [], None
        if sampling:
            self.first_sample = -(-step // sampling.interval) * sampling.interval
            asked = {"record_from": ["V_m"], "interval": sampling.interval * self._step_ms}
            self._multimeter = nest.Create("multimeter", params=asked)
            ids = np.array(sampling.neurons) + self.first_id
            targets = nest.NodeCollection(ids.tolist())
            nest.Connect(self._multimeter, targets, syn_spec={"delay": self._step_ms})
            if self._given_v is None:
                self.read_state()
                self._given_v = as_array(self.vertex.state_variables["v"])

    def correct(self, n_steps: int, scales: Floats | None) -> None:
        """At the end of a window of so many steps, apply the corrections that have changed."""
        if not self.correction or scales is None:  # then it has no input
            return
        factors = self.correction.close_window(n_steps, self.machine, LARGEST_WEIGHT / scales)
        moved = (abs(each / self._factors.get(name, 1.0) - 1) for name, each in factors.items())
        if (is_moved := np.any([each > _NOTABLE_CHANGE for each in moved], axis=0)).any():
            for name, each in factors.items():
                self._factors[name] = np.where(is_moved, each, self._factors.get(name, 1.0))
            values = {name: self.cells.parameters[name] * each for name, each in factors.items()}
            moved_nodes = self.nodes[np.flatnonzero(is_moved).tolist()]
            _set(moved_nodes, {name: each[is_moved] for name, each in values.items()})

    def needs_single_step(self, step: int) -> bool:
        return any(each.shortfall(step).any() for each in self._injections)

    def play(self, start: int, end: int) -> None:
        """Set the currents for a run over these steps."""
        if not self._injections:
            return
        extra = np.zeros(len(self.nodes))
        for injection in self._injections:
            extra[injection.index] += injection.shortfall(start)[0]
            injection.play(start, end)
        if extra.any() or np.any(self._extra_current):
            _set(self.nodes, {"I_e": self.cells.parameters["I_e"] + extra})
        self._extra_current = extra

    def collect(self, start: int, end: int, neurons: Ints, steps: Ints) -> None:
        """After a run over some steps, in which these spikes came: keep its voltages.

        A step's sample is the voltage before it, and NEST hands that over during the step.
        """
        if self.sampling:
            index, interval = np.array(self.sampling.neurons), self.sampling.interval
            first, events = -(-start // interval), self._multimeter.get("events")
            self._multimeter.set(n_events=0)
            samples = np.zeros((-(-end // interval) - first, len(index)))
            rows = np.rint(np.asarray(events["times"]) / self._step_ms / interval).astype(int)
            columns = np.searchsorted(index + self.first_id, events["senders"])
            samples[rows - first, columns] = events["V_m"]
            if self._resets_late:
                fired = np.append(self._fired, neurons)
                after = np.append(np.full(len(self._fired), start), steps + 1)
                is_seen = np.isin(fired, index) & (after % interval == 0) & (after < end)
                fired, rows = fired[is_seen], after[is_seen] // interval - first
                samples[rows, np.searchsorted(index, fired)] = self.machine.values["v_reset"][fired]
            if self._given_v is not None and not start % interval:
                samples[0] = self._given_v[index]
            self.voltages.append(samples)
        self._fired, self._given_v = neurons[steps == end - 1], None

    @property
    def _resets_late(self) -> bool:
        """This model resets the voltage a step after a spike. Only a recording can tell."""
        return self.cells.model == "gif_psc_exp"

    def _set_parameters(self, values: dict[str, Any]) -> None:
        try:
            _set(self.nodes, values)
        except nest.NESTError as error:
            raise bad_parameter_error(error, f"of {self.vertex.label!r}") from None

    def _machine_cells(self) -> MachineCells:
        parameters = self.vertex.parameters
        return MachineCells(
            self.vertex.label,
            self._kind,
            tuple(self.vertex.neuron_impl.get_synapse_targets()),
            {name: as_array(parameters[name]) for name in parameters.keys()},  # noqa: SIM118
            self._step_ms,
            self._inputs,
        )


def _set(nodes: Any, values: dict[str, Any]) -> None:
    """NEST checks a node's parameters together, so they are set together."""
    columns = (
        np.broadcast_to(each, (len(nodes), *np.shape(each)[1:])).tolist()
        for each in values.values()
    )
    nodes.set([dict(zip(values, row, strict=True)) for row in zip(*columns, strict=True)])
