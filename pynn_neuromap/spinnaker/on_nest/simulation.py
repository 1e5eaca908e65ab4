"""One simulation of a sPyNNaker script on NEST, from `setup()` on, and its workload."""

from collections import defaultdict
from typing import Any

import numpy as np
from spynnaker.pyNN.data import SpynnakerDataView

from pynn_neuromap.capture.session import CapturedSimulation
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Activity, Network, Note, Workload
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.wording import join_names
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.spinnaker.emulated import network
from pynn_neuromap.spinnaker.emulated.cores import first_neurons
from pynn_neuromap.spinnaker.on_nest import connections
from pynn_neuromap.spinnaker.on_nest.differences import Difference
from pynn_neuromap.spinnaker.on_nest.draws import Draws
from pynn_neuromap.spinnaker.on_nest.kernel import Kernel, Setup
from pynn_neuromap.spinnaker.on_nest.mark import IN_THE_MACHINES_TERMS
from pynn_neuromap.spinnaker.on_nest.recordings import Segment
from pynn_neuromap.spinnaker.on_nest.synaptic_input import saturated_populations
from pynn_neuromap.spinnaker.rows import Connections


def drawn_network(draws: Draws, settings: dict[str, Any]) -> Network:
    """Return the network that sPyNNaker describes, with these synapses."""
    vertices = (each._vertex for each in SpynnakerDataView.iterate_populations())
    constraints = {vertex: network.constraints_of(vertex) for vertex in vertices}
    populations = network.describe_populations(constraints)
    return network.read_network(populations, settings, draws.synapses.__getitem__)


class NestSimulation(CapturedSimulation):
    """All that is kept of a simulation. Each `reset()` ends a segment of it."""

    def __init__(
        self, options: Options, settings: dict[str, Any], draws: Draws, threads: int
    ) -> None:
        super().__init__(options)
        self.settings, self.draws = settings, draws
        self.losses: list[float] = []  # by projection, where it runs as the hardware would
        self.segments: list[Segment] = []
        self.kernel: Kernel | None = None  # until it is reset
        self.n_changes = 0  # of synapses, by the script
        self._setup = Setup(draws, threads, self.losses, self.warn)
        self._differences: dict[Difference, set[Any]] = defaultdict(set)

    def warn(self, difference: Difference, vertex: Any) -> None:
        self._differences[difference].add(vertex)

    @property
    def progress(self) -> tuple[object, ...]:
        n_populations = SpynnakerDataView.get_n_populations()
        return self._n_steps, n_populations, len(self.draws.synapses), self.n_changes

    @property
    def has_network(self) -> bool:
        return bool(SpynnakerDataView.get_n_populations())

    @property
    def has_run(self) -> bool:
        return self._n_steps > 0

    @property
    def receptors(self) -> list[str | None]:
        return [each._synapse_information.receptor_type for each in self.draws.synapses]

    @property
    def _n_steps(self) -> int:
        return sum(each.kernel.n_steps for each in self.segments)

    def run(self, n_steps: int) -> None:
        if not self.kernel:
            self.kernel = Kernel(self._setup)
            self.segments.append(Segment(self.kernel))
        self.kernel.run(n_steps)

    def reset(self) -> None:
        if self.kernel:
            self._look_for_saturation()
            self.segments[-1].keep()
            self.kernel.all_synapses.clear()
        self.kernel = None

    def synapses(self, projection: Any) -> Connections:
        """Return a projection's synapses as the machine would hold them now."""
        found = self.kernel.synapses(projection) if self.kernel else None
        if found is not None:
            return found
        info = projection._synapse_information
        scales = connections.weight_scales(info.post_vertex)
        parts = connections.by_receptor(info, self.draws.synapses[projection]).items()
        return np.concatenate([connections.rounded(info, own, scales[n]) for n, own in parts])

    def _look_for_saturation(self) -> None:
        for vertex in saturated_populations(self.kernel) if self.kernel else ():
            self.warn(Difference.SATURATION, vertex)

    def workload(self) -> Workload:
        if not self.has_network:
            raise InputError("There is no network to audit yet. Make a Population first.")
        drawn, notes = drawn_network(self.draws, dict(self.settings)), list(self.draws.notes)
        self._look_for_saturation()
        names = dict(zip(first_neurons(), drawn.populations, strict=True))
        for difference, vertices in self._differences.items():
            listed = join_names(repr(each.name) for key, each in names.items() if key in vertices)
            notes.append(Note("warning", difference.value.format(listed)))
        found: list[Ints] = [np.zeros((2, 0), np.int32)]
        start = 0
        for segment in self.segments:
            for vertex, first in first_neurons().items():
                found.append(segment.kernel.spikes(vertex) + np.array([[first], [start]], np.int32))
            start += segment.kernel.n_steps
        neurons, steps = np.concatenate(found, axis=1)
        counts = np.bincount(neurons, minlength=drawn.n_neurons)
        duration_ms = round(start * drawn.timestep_ms, 9)
        activity = Activity(duration_ms, counts, neurons, steps * drawn.timestep_ms)
        if not self.has_run:
            notes.append(Note("warning", "The network was never run, so there are no spikes."))
        elif len(self.segments) > 1:
            text = f"The {len(self.segments)} runs between resets are audited as one, end to end."
            notes.append(Note("assumed", text))
        text = (
            f"{IN_THE_MACHINES_TERMS}: its timing, its defaults and its 16-bit weights. Lost "
            "packets, input that saturates, and fixed-point voltages are not simulated."
        )
        stored = self.options.for_workload_file()
        notes.append(Note("assumed", text))
        return Workload(drawn, activity, tuple(notes), stored, script_digest=self.script_digest)
