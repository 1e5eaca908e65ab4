"""sPyNNaker's simulator, with NEST in place of a machine.

setup()   makes this simulator, with a configuration that names no real machine
run()     NEST is given what is new of the network, and simulates
end()     the workload is saved and audited; recordings can still be read
"""

import re
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import spynnaker.pyNN as sim
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models import recorder
from spynnaker.pyNN.models.neuron import ConnectionHolder, PopulationVertex
from spynnaker.pyNN.models.populations import population, population_view
from spynnaker.pyNN.models.spike_source.spike_source_array_vertex import SpikeSourceArrayVertex
from spynnaker.pyNN.models.spike_source.spike_source_poisson_vertex import SpikeSourcePoissonVertex
from spynnaker.pyNN.spinnaker import SpiNNaker

from pynn_neuromap.adapters.output.our_files import SPYNNAKER_FILES
from pynn_neuromap.backend import readback
from pynn_neuromap.backend.dialects.setup import announce
from pynn_neuromap.backend.unsupported import NeedsEmulatorError
from pynn_neuromap.capture.patching import Method, temporarily_set, temporarily_wrap
from pynn_neuromap.capture.session import session
from pynn_neuromap.capture.setup_keywords import options_of_setup
from pynn_neuromap.capture.simulator_names import SPYNNAKER_ALIASES
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import is_whole
from pynn_neuromap.pipeline.options import OPTION_NAMES
from pynn_neuromap.spinnaker import configuration
from pynn_neuromap.spinnaker.emulated import live, quiet, settings
from pynn_neuromap.spinnaker.names import public_name, pynn_name
from pynn_neuromap.spinnaker.on_nest import leniency
from pynn_neuromap.spinnaker.on_nest.cells import NEURONS
from pynn_neuromap.spinnaker.on_nest.differences import Difference
from pynn_neuromap.spinnaker.on_nest.draws import Draws
from pynn_neuromap.spinnaker.on_nest.plasticity import refuse_unknown
from pynn_neuromap.spinnaker.on_nest.pynn_cells import PYNN_NEURONS, cell_type
from pynn_neuromap.spinnaker.on_nest.recordings import NestDatabase
from pynn_neuromap.spinnaker.on_nest.simulation import NestSimulation
from pynn_neuromap.spinnaker.on_nest.sources import SOURCES

NEST_KEYWORDS = "threads", "rng_seed"


class SpiNNakerOnNest(SpiNNaker):
    """sPyNNaker's simulator, less all that maps, loads and runs."""

    simulation: ClassVar[NestSimulation]  # the latest

    def _clear_and_run(self, run_time: float | None, sync_time: float = 0.0) -> None:
        live.check_run(run_time, sync_time)
        simulation, writer = self.simulation, self._data_writer
        n_steps = self._AbstractSpinnakerBase__timesteps(run_time)
        writer.start_run()
        try:
            simulation.run(n_steps)
        finally:
            done = simulation.kernel.n_steps if simulation.kernel else 0
            writer.increment_current_run_timesteps(done - writer.get_current_run_timesteps())
            writer.finish_run()

    def reset(self) -> None:
        self.simulation.reset()
        super().reset()

    def stop(self) -> None:
        try:
            for each in SpynnakerDataView.iterate_populations():
                each._end()  # writes the files that record() was given
        finally:
            session.finish()

    def clear(self) -> None:
        """A new `setup()` follows, which clears all."""

    def _get_known_machine(self, total_run_time: float | None = 0.0) -> Any:
        if not SpynnakerDataView.has_machine():
            settings.make_virtual_machine(self)
        return SpynnakerDataView.get_machine()


class FrontEnd:
    """sPyNNaker, turned to NEST for the rest of this process, or until a rerun takes it over."""

    def __init__(self) -> None:
        self.draws = Draws([], 0)
        self._patches, self._is_on_nest = ExitStack(), False
        leniency.install(lambda: self.draws)

    def start_draws(self, keywords: dict[str, Any]) -> None:
        """Begin a simulation's random numbers. They differ from those of the one before."""
        for name in NEST_KEYWORDS:
            if name in keywords and not is_whole(keywords[name], int(name == "threads")):
                raise InputError(f"{name} takes a whole number, not {keywords[name]!r}.")
        seed = [keywords["rng_seed"]] if "rng_seed" in keywords else [0, session.n_begun]
        self.draws = Draws(seed, session.rerun.seed_shift if session.rerun else 0)

    def run_on_nest(self) -> None:
        quiet.collect_warnings(session.is_verbose)
        live.refuse_live_features()
        readback.install()
        self._is_on_nest, keep = True, self._patches.enter_context
        keep(temporarily_set(sim, "SpiNNaker", SpiNNakerOnNest))
        keep(temporarily_wrap(sim, "setup", self._setup))
        for module in (population, population_view, recorder):
            keep(temporarily_set(module, "NeoBufferDatabase", NestDatabase))
        for name in PYNN_NEURONS:
            setattr(sim, name, cell_type(name))
        sim.__all__ += PYNN_NEURONS
        for owner, name, method in _WRAPPED:
            keep(temporarily_wrap(owner, name, method))

    def _setup(self, original: Method, *arguments: Any, **keywords: Any) -> int:
        if not self._is_on_nest:  # a script may still hold this function
            return int(sim.setup(*arguments, **keywords))
        given = configuration.setup_arguments(original, arguments, keywords)
        options, asked = options_of_setup(given)
        session.finish(only_if_run=True)
        session.current, rerun = None, session.rerun
        is_rerun = rerun and rerun.simulation == session.n_begun + 1
        if rerun and is_rerun and rerun.take_over:
            self._is_on_nest = False
            self._patches.close()
            rerun.take_over()
            return int(sim.setup(*arguments, **keywords))
        self.start_draws(given)
        for name in _imported_names():
            announce(name)

        def amend(config: configuration.Config) -> None:
            configuration.set_for_emulator(config, options.out_folder.absolute() / SPYNNAKER_FILES)
            settings.configure_platform(config, options)

        unknown = *OPTION_NAMES, *NEST_KEYWORDS, "database_socket_addresses"
        with configuration.amending_config(amend):
            original(**{name: value for name, value in given.items() if name not in unknown})
        if (factor := SpynnakerDataView.get_time_scale_factor()) != 1:
            asked.setdefault("time_scale_factor", factor)  # from the user's configuration
        simulation = NestSimulation(options, asked, self.draws, given.get("threads", 1))
        if rerun and is_rerun:
            simulation.losses += [each["loss"] for each in rerun.projections or ()]
        SpiNNakerOnNest.simulation, NestDatabase.segments = simulation, simulation.segments
        session.begin(simulation)
        return 0


def _imported_names() -> list[str]:
    """Return the script's names for sPyNNaker. They all give one module, so only its text tells."""
    script = Path(sys.argv[0])
    text = script.read_text(errors="replace") if script.is_file() else ""
    names = "spynnaker.pyNN", *SPYNNAKER_ALIASES
    return [name for name in names if re.search(rf"(import|from) {name}\s", text)] or ["sPyNNaker"]


def _make_vertex(original: Method, cells: Any, model: Any, *arguments: Any) -> None:
    if pynn_name(model) not in (*NEURONS, *SOURCES):
        raise NeedsEmulatorError(public_name(model))
    original(cells, model, *arguments)


def _make_projection(original: Method, projection: Any, *arguments: Any, **keywords: Any) -> None:
    if (
        dynamics := keywords.get("synapse_type", (*arguments, None, None, None, None)[3])
    ) is not None:
        refuse_unknown(dynamics)
    original(projection, *arguments, **keywords)


def _read_synapses(
    _: Method, projection: Any, as_list: bool, names: list[str], fixed: Any, notify: Any
) -> Any:
    edge, found = projection._projection_edge, SpiNNakerOnNest.simulation.synapses(projection)
    sizes = edge.pre_vertex.n_atoms, edge.post_vertex.n_atoms
    holder = ConnectionHolder(names, as_list, *sizes, [found], fixed, notify)
    holder.finish()
    return holder


def _change_synapses(original: Method, projection: Any, **values: Any) -> None:
    simulation = SpiNNakerOnNest.simulation
    learnt = simulation.kernel.synapses(projection) if simulation.kernel else None
    if learnt is not None and projection._synapse_information.synapse_dynamics.changes_during_run:
        simulation.draws.synapses[projection] = learnt
    original(projection, **values)
    simulation.n_changes += 1


def _change_parameters(original: Method, vertex: Any, *arguments: Any) -> None:
    original(vertex, *arguments)
    if kernel := SpiNNakerOnNest.simulation.kernel:
        kernel.changed[vertex] = None


def _change_spike_times(
    original: Method, vertex: Any, name: str, times: Any, selector: Any = None
) -> None:
    _change_parameters(original, vertex, name, times, selector)
    if selector is not None and np.size(selector) < vertex.n_atoms:
        SpiNNakerOnNest.simulation.warn(Difference.SPIKE_TIMES, vertex)


def _read_state(original: Method, vertex: Any, *arguments: Any) -> Any:
    if kernel := SpiNNakerOnNest.simulation.kernel:
        kernel.read_state(vertex)
    return original(vertex, *arguments)


def _change_state(original: Method, vertex: Any, *arguments: Any) -> None:
    _read_state(original, vertex, *arguments)
    if kernel := SpiNNakerOnNest.simulation.kernel:
        kernel.given_state[vertex] = None


_WRAPPED: tuple[tuple[object, str, Callable[..., Any]], ...] = (
    (sim.Population, "_Population__create_vertex", _make_vertex),
    (sim.SpiNNakerProjection, "__init__", _make_projection),
    (sim.SpiNNakerProjection, "_get_synaptic_data", _read_synapses),
    (sim.SpiNNakerProjection, "set", _change_synapses),
    (PopulationVertex, "set_parameter_values", _change_parameters),
    (SpikeSourceArrayVertex, "set_parameter_values", _change_spike_times),
    (SpikeSourcePoissonVertex, "set_parameter_values", _change_parameters),
    (PopulationVertex, "get_current_state_values", _read_state),
    (PopulationVertex, "set_current_state_values", _change_state),
)
