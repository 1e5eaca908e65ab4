"""What a script reads of its recordings.

sPyNNaker builds Neo objects, arrays and CSV files out of its database of the machine's buffers. A
stand-in for that database gives it NEST's results, so their shapes and annotations are its own.
"""

from datetime import datetime
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from spinn_front_end_common.utilities.exceptions import ConfigurationException
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.utilities.buffer_data_type import BufferDataType
from spynnaker.pyNN.utilities.neo_buffer_database import NeoBufferDatabase

from pynn_neuromap.backend.unsupported import NeedsEmulatorError
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker.on_nest.kernel import Kernel
from pynn_neuromap.spinnaker.on_nest.neurons import Sampling, sampling_of
from pynn_neuromap.spinnaker.on_nest.synaptic_input import synaptic_input

_VARIABLES = "gsyn_exc", "gsyn_inh", "spikes", "v"  # the others are counters of the machine's cores


class Recording(NamedTuple):
    """One variable of one population."""

    sampling: Sampling
    first_step: int
    values: Floats  # [sample, neuron], or rows of neuron and time for spikes


class Segment:
    """The recordings of one kernel. It keeps them when that is reset."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.began = kernel, datetime.now()
        self.cleared: dict[tuple[Any, str], int] = {}  # at which step, by vertex and variable
        self._kept: dict[tuple[Any, str], Recording | None] | None = None

    def keep(self) -> None:
        """Take everything out of NEST."""
        vertices = *self.kernel.neurons, *self.kernel.sources
        keys = [(vertex, variable) for vertex in vertices for variable in _VARIABLES]
        self._kept = {key: self._from_nest(*key) for key in keys}

    def sampling(self, vertex: Any, variable: str) -> Sampling | None:
        if self._kept is not None:
            return kept.sampling if (kept := self._kept.get((vertex, variable))) else None
        if vertex in self.kernel.neurons and variable == "v":
            return self.kernel.neurons[vertex].sampling
        is_built = vertex in self.kernel.neurons or vertex in self.kernel.sources
        return sampling_of(vertex, variable, self.kernel.step_ms) if is_built else None

    def first_step(self, vertex: Any, variable: str) -> int:
        began = self.kernel.neurons[vertex].first_sample if variable == "v" else 0
        return max(began, self.cleared.get((vertex, variable), 0))

    def recording(self, vertex: Any, variable: str) -> Recording:
        """Return what has been recorded since it was last cleared."""
        key = vertex, variable
        whole = self._from_nest(*key) if self._kept is None else self._kept[key]
        assert whole
        sampling, first, values = whole.sampling, self.first_step(*key), whole.values
        if variable == "spikes":
            return Recording(sampling, first, values[values[:, 1] >= first * self.kernel.step_ms])
        skipped = -((whole.first_step - first) // sampling.interval)
        return Recording(sampling, first, values[skipped:])

    def _from_nest(self, vertex: Any, variable: str) -> Recording | None:
        if not (sampling := self.sampling(vertex, variable)):
            return None
        index, kernel = np.array(sampling.neurons), self.kernel
        if variable == "spikes":
            neurons, steps = kernel.spikes(vertex)
            rows = np.column_stack([neurons, steps * kernel.step_ms])[np.lexsort((steps, neurons))]
            return Recording(sampling, 0, rows[np.isin(rows[:, 0], index)])
        if variable == "v":
            group = kernel.neurons[vertex]
            group.voltages = [np.concatenate([np.zeros((0, len(index))), *group.voltages])]
            return Recording(sampling, group.first_sample, group.voltages[0])
        every_step = synaptic_input(kernel, vertex, variable, index)
        return Recording(sampling, 0, every_step[:: sampling.interval])


class NestDatabase(NeoBufferDatabase):
    """Stands in for the database of one segment. The methods' names are sPyNNaker's."""

    segments: ClassVar[list[Segment]] = []  # of the current simulation

    def __init__(self, number: int | None = None) -> None:
        self._number = SpynnakerDataView.get_reset_number() if number is None else number
        self._populations = {each.label: each for each in SpynnakerDataView.iterate_populations()}

    def __enter__(self) -> Self:
        return self

    def _skip(self, *_: object) -> None:
        """There is no file to close."""

    __exit__ = __del__ = _skip

    @classmethod
    def segement_db(cls, segment_number: int, read_only: bool | None = None) -> Self:
        return cls(segment_number)

    @property
    def _segment(self) -> Segment:
        if self._number >= len(self.segments):
            raise ConfigurationException("No recorded data. Did the simulation run?")
        return self.segments[self._number]

    def has_population_metadata(self, pop_label: str) -> bool:
        return bool(self.get_recording_variables(pop_label))

    def get_population_metadata(self, pop_label: str) -> tuple[int, int, str]:
        population = self._populations[pop_label]
        return population.size, population.first_id, population.describe()

    def get_recording_variables(self, pop_label: str) -> tuple[str, ...]:
        vertex = self._populations[pop_label]._vertex
        return tuple(each for each in _VARIABLES if self._segment.sampling(vertex, each))

    def clear_data(self, pop_label: str, variables: Any) -> None:
        vertex, segment = self._populations[pop_label]._vertex, self._segment
        for variable in self._NeoBufferDatabase__clean_variables(variables, pop_label):
            segment.cleared[vertex, variable] = segment.kernel.n_steps

    def _NeoBufferDatabase__get_segment_info(self) -> tuple[Any, ...]:
        kernel, name = self._segment.kernel, SpynnakerDataView.get_sim_name()
        end_ms = kernel.n_steps * kernel.step_ms
        return self._number, self._segment.began, end_ms, kernel.step_ms, name

    def _NeoBufferDatabase__get_recording_metadata(self, label: str, variable: str) -> Any:
        vertex, segment = self._populations[label]._vertex, self._segment
        if variable not in _VARIABLES and variable in vertex.get_recording_variables():
            raise NeedsEmulatorError(f"Recording {variable!r}")
        if variable not in _VARIABLES or not (sampling := segment.sampling(vertex, variable)):
            return None
        kind = BufferDataType.NEURON_SPIKES if variable == "spikes" else BufferDataType.MATRIX
        steps = segment.first_step(vertex, variable), sampling.interval
        times_ms = (each * segment.kernel.step_ms for each in steps)
        units = vertex.get_units(variable) or None
        return (vertex, variable), float, kind, *times_ms, vertex.n_atoms, units, 0

    def _NeoBufferDatabase__get_neuron_spikes(self, key: Any) -> tuple[Floats, list[int]]:
        found = self._segment.recording(*key)
        return found.values, list(found.sampling.neurons)

    def _NeoBufferDatabase__get_matrix_data(
        self, key: Any, _: object, wanted: Any, *__: object
    ) -> tuple[Floats, Ints]:
        found = self._segment.recording(*key)
        recorded = np.array(found.sampling.neurons)
        index = recorded if wanted is None else np.array(wanted)[np.isin(wanted, recorded)]
        return found.values[:, np.searchsorted(recorded, index)], index
