"""sPyNNaker's simulator, with the emulated board in place of a real one.

setup()   makes this simulator, with a configuration that names no real machine
run()     sPyNNaker maps and loads as ever; we read the network back from the chips, then let
          the cores run and collect their spikes and counters
end()     the workload is saved and audited
"""

from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any, ClassVar

import spynnaker.pyNN as sim
from spinn_utilities.config_holder import get_config_int, get_config_str, set_config
from spinnman.model.enums import ExecutableType
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models.neuron.synapse_dynamics import AbstractSynapseDynamicsStructural
from spynnaker.pyNN.spinnaker import SpiNNaker

from pynn_neuromap.adapters.output.our_files import SPYNNAKER_FILES
from pynn_neuromap.capture.patching import Method, temporarily_set, wrap
from pynn_neuromap.capture.session import session
from pynn_neuromap.capture.setup_keywords import options_of_setup
from pynn_neuromap.hardware.model.workload import Activity, Note, PopulationConstraints
from pynn_neuromap.hardware.support.first_run import announce_compiling
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.pipeline.options import OPTION_NAMES, Options
from pynn_neuromap.spinnaker import configuration
from pynn_neuromap.spinnaker.emulated import live, network, quiet, settings, shortcuts
from pynn_neuromap.spinnaker.emulated.cores import network_cores
from pynn_neuromap.spinnaker.emulated.counters import read_counters
from pynn_neuromap.spinnaker.emulated.played import play_poisson_spikes
from pynn_neuromap.spinnaker.emulated.progress import RunProgress, noting_interrupts
from pynn_neuromap.spinnaker.emulated.running import run_steps
from pynn_neuromap.spinnaker.emulated.simulation import EmulatedSimulation, Load
from pynn_neuromap.spinnaker.emulated.spikes import SpikeReader, tap_finder_for
from pynn_neuromap.spinnaker.emulated.stock import read_stock_mapping
from pynn_neuromap.spinnaker.emulated.transceiver import EmulatedTransceiver, answer_requests_here
from pynn_neuromap.spinnaker.imposed.mapping import ImposedMapping
from pynn_neuromap.spinnaker.imposed.wiring import projection_digests

_ON_GRID = 1e-6  # of a step


@dataclass
class Orders:
    """What holds for every emulated simulation of this process."""

    imposed: ImposedMapping | None = None
    # Spikes for the Poisson sources to send in place of their own.
    played: Activity | None = None
    is_a_twin: bool = False  # of a network that NEST has built
    files: Path | None = None  # in place of SPYNNAKER_FILES
    warnings: quiet.Warnings = field(default_factory=quiet.Warnings)


class EmulatedSpiNNaker(SpiNNaker):
    """sPyNNaker's simulator, less the steps that need a real board."""

    orders: ClassVar[Orders]
    latest: ClassVar["EmulatedSpiNNaker | None"] = None

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        EmulatedSpiNNaker.latest = self
        self.simulation: EmulatedSimulation
        self.settings: dict[str, Any] = {}  # of the platform, as the script asked for them
        self._constraints: dict[Any, PopulationConstraints] = {}
        self._interrupted = Event()
        self._reader: SpikeReader
        self._is_finished = False

    def load_if_never_run(self) -> None:
        """A network that was only built is audited too, and only the chips know its synapses."""
        is_open = not (self.simulation.has_network or SpynnakerDataView.is_shutdown())
        if is_open and SpynnakerDataView.get_n_populations():
            self.run(0)

    def finish(self, even_if_never_run: bool) -> None:
        """Save and audit the simulation, once."""
        if not self._is_finished and (even_if_never_run or self.simulation.has_run):
            self._is_finished = True
            session.finish_simulation(self.simulation)

    def _clear_and_run(self, run_time: float | None, sync_time: float = 0.0) -> None:
        live.check_run(run_time, sync_time)
        assert run_time is not None
        self._run_ms = (self.t, run_time)
        self._interrupted = Event()
        super()._clear_and_run(run_time, sync_time)
        if self._interrupted.is_set():
            raise KeyboardInterrupt

    # Getting a machine

    def _get_known_machine(self, total_run_time: float | None = 0.0) -> Any:
        view = SpynnakerDataView
        if not view.has_machine():
            settings.make_virtual_machine(self)
            self._transceiver = EmulatedTransceiver(view.get_machine(), self._simulate)
            self._data_writer.set_transceiver(self._transceiver)
        return view.get_machine()

    def _get_transceiver(self, *_: Any, **__: Any) -> Any:
        self._get_known_machine()
        return self._transceiver

    # Mapping and loading

    def _do_mapping(self, total_run_time: float | None, n_machine_time_steps: int | None) -> None:
        for population in SpynnakerDataView.iterate_populations():
            vertex = population._vertex
            self._constraints.setdefault(vertex, network.constraints_of(vertex))
        self._populations = network.describe_populations(self._constraints)
        self._digests = () if self.orders.is_a_twin else projection_digests()
        if not self.orders.imposed:
            settings.size_cores(self.simulation.options, self._populations)
        super()._do_mapping(total_run_time, n_machine_time_steps)

    def _execute_buffer_manager_creator(self) -> None:
        """Recordings come straight out of memory, not by way of the extra monitors."""
        option = "Machine", "enable_advanced_monitor_support"
        before = get_config_str(*option)
        set_config(*option, "False")
        super()._execute_buffer_manager_creator()
        set_config(*option, before)

    def _do_load(self) -> None:
        # The extra monitors keep their cores, as on a real board, but are not run.
        SpynnakerDataView.get_executable_types().pop(ExecutableType.SYSTEM, None)
        self._transceiver.tap_finders = {at: tap_finder_for(part) for at, part in network_cores()}
        super()._do_load()
        board, imposed = self._transceiver.board, self.orders.imposed
        self._reader = SpikeReader(board)
        self._transceiver.settle()
        dynamics = (
            each._synapse_information.synapse_dynamics
            for each in SpynnakerDataView.iterate_projections()
        )
        loaded = network.read_network(self._populations, self.settings)
        self.simulation.loads.append(
            Load(
                loaded,
                imposed.stock if imposed else read_stock_mapping(board),
                self._digests,
                network.weight_steps(),
                self._reader.unseen,
                network.mute_synapses(loaded),
                any(isinstance(each, AbstractSynapseDynamicsStructural) for each in dynamics),
            )
        )

    def _skip(self, *_: Any, **__: Any) -> None:
        """These steps are for the extra monitors, the host's network, or Ctrl-C."""

    _execute_load_system_data_specification = _execute_load_system_executable_images = _skip
    _execute_load_tags = _execute_tags_from_machine_report = _execute_fixed_routes = _skip
    _AbstractSpinnakerBase__run_control_c_handler_on = _skip
    _AbstractSpinnakerBase__run_control_c_handler_off = _skip
    _recover_from_error = _skip  # `failures.py` says what went wrong

    def _execute_placements_provenance_gatherer(self) -> None:
        """For the reports that a user's configuration asks for, of the cores that ran."""
        if not self.simulation.has_network:
            return
        running = [SpynnakerDataView.get_placement_of_vertex(part) for _, part in network_cores()]
        with temporarily_set(
            type(self._data_writer), "iterate_placemements", lambda _: iter(running)
        ):
            super()._execute_placements_provenance_gatherer()

    def _execute_clear_io_buf(self) -> None:
        """It takes a message to every core, and only matters if their logs are being kept."""
        if get_config_str("Reports", "extract_iobuf") == "True":
            super()._execute_clear_io_buf()

    # Running

    def _do_run(self, n_machine_time_steps: int, n_sync_steps: int) -> None:
        """sPyNNaker cuts a run into as many of these as its recordings need."""
        if not self._interrupted.is_set():
            self._AbstractSpinnakerBase__do_run(n_machine_time_steps, n_sync_steps)

    def _simulate(self) -> None:
        simulation, first_step = self.simulation, SpynnakerDataView.get_first_machine_time_step()
        n_steps = SpynnakerDataView.get_current_run_timesteps() - first_step
        if not first_step and n_steps:
            simulation.begin_segment(1 << get_config_int("Simulation", "n_colour_bits"))
        if played := self.orders.played:
            assert played.spike_ids is not None and played.spike_times_ms is not None
            steps = (played.spike_times_ms / self.dt + _ON_GRID).astype(int) - simulation.n_steps
            is_due = (steps >= 0) & (steps < n_steps)
            board = self._transceiver.board
            play_poisson_spikes(board, played.spike_ids[is_due], steps[is_due], first_step)
        progress = RunProgress(first_step * self.dt, *self._run_ms)
        try:
            with noting_interrupts() as self._interrupted:
                done = run_steps(
                    self._transceiver, self._reader, simulation, progress, self._interrupted
                )
        finally:
            progress.close()
        simulation.loads[-1].counts = read_counters()
        if done < n_steps:
            self._data_writer._FecDataWriter__fec_data._current_run_timesteps = first_step + done
            text = f"The run was interrupted after {self.t:g} ms."
            simulation.notes.append(Note("warning", text))


def install(orders: Orders) -> None:
    """Turn sPyNNaker to the emulator. There is no way back: this is for one script's process."""
    orders.warnings, EmulatedSpiNNaker.orders = quiet.collect_warnings(session.is_verbose), orders
    sim.SpiNNaker = EmulatedSpiNNaker
    shortcuts.install()
    answer_requests_here()
    live.refuse_live_features()
    announce_compiling()

    @wrap(sim, "setup")
    def setup(original: Method, *arguments: Any, **keywords: Any) -> int:
        given = configuration.setup_arguments(original, arguments, keywords)
        options, asked = options_of_setup(given)
        finish()
        return _set_up(original, given, options, asked)

    @wrap(sim, "end")
    def end(original: Method, *arguments: Any, **keywords: Any) -> None:
        load_if_never_run()
        try:
            original(*arguments, **keywords)
        finally:
            finish(even_if_never_run=True)


def load_if_never_run() -> None:
    """Load a network that was built and never run, so that its synapses can be audited."""
    if EmulatedSpiNNaker.latest:
        EmulatedSpiNNaker.latest.load_if_never_run()


def finish(even_if_never_run: bool = False) -> None:
    """Save and audit the latest simulation, if there is one."""
    if EmulatedSpiNNaker.latest:
        EmulatedSpiNNaker.latest.finish(even_if_never_run)


def _set_up(setup: Method, given: dict[str, Any], options: Options, asked: dict[str, Any]) -> int:
    orders = EmulatedSpiNNaker.orders
    if not EmulatedSpiNNaker.latest:
        say("sPyNNaker runs the network on an emulated board")
    keywords = {name: value for name, value in given.items() if name not in OPTION_NAMES}
    keywords.pop("database_socket_addresses", None)  # nothing may be told of this run
    if orders.imposed:
        keywords |= orders.imposed.setup_keywords()
    else:
        keywords |= settings.setup_keywords(options)

    def amend(config: configuration.Config) -> None:
        configuration.set_for_emulator(
            config, orders.files or options.out_folder.absolute() / SPYNNAKER_FILES
        )
        if orders.imposed:
            orders.imposed.configure(config, sets_machine=True)
        else:
            settings.configure_platform(config, options)

    orders.warnings.clear()
    with configuration.amending_config(amend):
        rank = setup(**keywords)
    simulator = EmulatedSpiNNaker.latest
    assert simulator
    simulator.settings = asked
    if (factor := SpynnakerDataView.get_time_scale_factor()) != 1:
        simulator.settings.setdefault("time_scale_factor", factor)  # from the user's configuration
    simulator.simulation = session.emulated = EmulatedSimulation(
        options, orders.warnings, is_stock=not orders.imposed
    )
    return rank
