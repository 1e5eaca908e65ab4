"""Hand the command line's options to sPyNNaker, so that it maps under the limits that we do."""

from typing import Any

from spinn_machine.virtual_machine import virtual_machine_by_boards
from spinn_utilities.config_holder import is_config_none
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models.neuron import PopulationVertex

from pynn_neuromap.hardware.model.errors import unknown_name_error
from pynn_neuromap.hardware.model.workload import Population
from pynn_neuromap.hardware.platform.description import SPINNAKER, Platform
from pynn_neuromap.hardware.platform.sizing import machines_for
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.pipeline.platform import choose_platform
from pynn_neuromap.spinnaker.configuration import (
    Config,
    configure_buffers,
    set_buffers,
    set_machine,
)


def spinnaker_platform(options: Options) -> Platform | None:
    """Return the options' platform if it is a SpiNNaker. No other describes the emulated board."""
    platform = choose_platform(options)
    return platform if platform.family == SPINNAKER else None


def configure_platform(config: Config, options: Options) -> None:
    """Give sPyNNaker the machine that the options describe."""
    if platform := spinnaker_platform(options):
        set_machine(config, platform, None if platform.grows else next(machines_for(platform, 1)))
        if "colour_bits" in options.settings:
            config.set("Simulation", "n_colour_bits", str(platform.colour_bits))
        configure_buffers(config, platform)


def make_virtual_machine(simulator: Any) -> None:
    """Give sPyNNaker's simulator the machine that it has asked for, or else one board."""
    is_sized = SpynnakerDataView.has_n_boards_required() or SpynnakerDataView.has_n_chips_needed()
    if is_sized or not all(is_config_none("Machine", name) for name in ("width", "json_path")):
        simulator._execute_get_virtual_machine()
    else:
        simulator._data_writer.set_machine(virtual_machine_by_boards(1))
        simulator._data_writer.set_ipaddress("virtual")


def setup_keywords(options: Options) -> dict[str, Any]:
    """Return the keywords of `setup()` that the options overrule."""
    platform = spinnaker_platform(options)
    is_set = platform and ("time_scale_factor" in options.settings)
    return {"time_scale_factor": platform.time_scale_factor} if platform and is_set else {}


def size_cores(options: Options, described: tuple[Population, ...]) -> None:
    """Apply --neurons-per-core and the settings of synapse cores and buffers."""
    if not (platform := spinnaker_platform(options)):
        return
    limits = options.neurons_per_core or {}
    names = [each.name for each in described]
    for name in limits.keys() - {None, *names}:
        raise unknown_name_error("population", name, names)
    synapse_cores = options.settings.get("synapse_cores")
    for name, population in zip(names, SpynnakerDataView.iterate_populations(), strict=True):
        vertex, limit = population._vertex, limits.get(name, limits.get(None))
        if limit and len(vertex.atoms_shape) == 1:  # a grid keeps the script's tiles
            most = population.celltype.absolute_max_atoms_per_core
            vertex._set_max_atoms_per_dimension_per_core(min(limit, most))
        if isinstance(synapse_cores, int) and isinstance(vertex, PopulationVertex):
            has_input = any(True for _ in vertex.incoming_projections)
            vertex._PopulationVertex__n_synapse_cores = synapse_cores * has_input
            vertex._splitter = None
        if isinstance(vertex, PopulationVertex):
            set_buffers(vertex, platform)
