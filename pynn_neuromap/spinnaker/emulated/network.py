"""The network as the chips hold it once it is loaded and expanded."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from pacman.model.graphs.application import ApplicationVertex
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.extra_algorithms.splitter_components import (
    SplitterPopulationVertexNeuronsSynapses,
)
from spynnaker.pyNN.models.abstract_models import HasSynapses
from spynnaker.pyNN.models.neuron import PopulationVertex, synaptic_matrix_app
from spynnaker.pyNN.models.neuron.local_only import AbstractLocalOnly
from spynnaker.pyNN.models.neuron.synapse_dynamics import SynapseDynamicsSTDP
from spynnaker.pyNN.models.spike_source.spike_source_poisson_vertex import SpikeSourcePoissonVertex
from spynnaker.pyNN.utilities.bit_field_utilities import is_sdram_poisson_source

from pynn_neuromap.capture.patching import temporarily_set
from pynn_neuromap.hardware.cores.cell_models import EXPECTED_RATE_HZ
from pynn_neuromap.hardware.model.workload import (
    Network,
    Population,
    PopulationConstraints,
    Projection,
)
from pynn_neuromap.hardware.support.arrays import Ints, owners_of
from pynn_neuromap.hardware.support.wording import unique_names
from pynn_neuromap.spinnaker.emulated.convolutions import implied_synapses
from pynn_neuromap.spinnaker.emulated.cores import first_neurons
from pynn_neuromap.spinnaker.emulated.declarations import (
    population_declaration,
    projection_declaration,
)
from pynn_neuromap.spinnaker.imposed.pieces import has_own_rows
from pynn_neuromap.spinnaker.imposed.wiring import script_connector
from pynn_neuromap.spinnaker.names import pynn_name
from pynn_neuromap.spinnaker.rows import Connections, no_connections, read_block, weight_scale

_USUAL_NEURONS, _USUAL_POISSON = 256, 500  # on a core; sPyNNaker 7.4.1's defaults
_USUAL_BUFFER = 256  # packets; likewise


def constraints_of(vertex: ApplicationVertex) -> PopulationConstraints:
    """Return what the script has asked of the mapping. Mapping overwrites some of it."""
    tile, grid = vertex._max_atoms_per_dimension_per_core, tuple(map(int, vertex.atoms_shape))
    usual = _USUAL_POISSON if isinstance(vertex, SpikeSourcePoissonVertex) else _USUAL_NEURONS
    is_neuron = isinstance(vertex, PopulationVertex)
    wishes = dict[str, Any]()
    if tile and len(tile) == len(grid) > 1 and not any(map(int.__mod__, grid, map(int, tile))):
        wishes |= {"grid": grid, "tile": tuple(map(int, tile))}
    elif tile and (limit := int(math.prod(tile))) != usual and limit < 2**31:
        wishes["neurons_per_core"] = limit
    if location := vertex.get_fixed_location():
        wishes |= {"chip": (location.x, location.y), "core": location.p}
    if is_neuron:
        cores = vertex._PopulationVertex__n_synapse_cores
        is_split = vertex.has_splitter and isinstance(
            vertex.splitter, SplitterPopulationVertexNeuronsSynapses
        )
        wishes["synapse_cores"] = (cores or 1) if is_split else cores
        wishes["allow_delay_cores"] = vertex._PopulationVertex__allow_delay_extensions is not False
        buffer, drops = vertex.incoming_spike_buffer_size, vertex.drop_late_spikes
        rate_hz = vertex.spikes_per_second
        wishes["buffer_packets"] = None if buffer == _USUAL_BUFFER else int(buffer)
        wishes["drop_late_spikes"] = bool(drops) or None
        wishes["spikes_per_second"] = None if rate_hz == EXPECTED_RATE_HZ else float(rate_hz)
    return PopulationConstraints(**wishes)


def describe_populations(constraints: dict[Any, PopulationConstraints]) -> tuple[Population, ...]:
    """`constraints` are by vertex. A population with no label is named as PyNN would name it."""
    populations = list(SpynnakerDataView.iterate_populations())
    labels = [
        re.sub(rf"^{each.celltype.name} vertex\d*$", f"population{number}", str(each.label))
        for number, each in enumerate(populations)
    ]
    described = []
    for population, name in zip(populations, unique_names(labels), strict=True):
        vertex = population._vertex
        is_neuron = isinstance(vertex, PopulationVertex)
        described.append(
            Population(
                name,
                int(population.size),
                "neuron" if is_neuron else "source",
                pynn_name(population.celltype),
                vertex.neuron_impl.get_n_synapse_types() if is_neuron else 0,
                constraints.get(vertex, PopulationConstraints()),
                population_declaration(vertex),
            )
        )
    return tuple(described)


def read_network(
    populations: tuple[Population, ...],
    settings: dict[str, Any],
    synapses_of: Callable[[Any], Connections] | None = None,
) -> Network:
    """Read every projection's synapses back from the chips, unless a function gives them."""
    first = first_neurons()
    projections = list(SpynnakerDataView.iterate_projections())
    columns: dict[str, list[Any]] = {"pre": [], "post": [], "delay_ms": [], "weight": []}
    for projection in projections:
        edge, found = projection._projection_edge, (synapses_of or _synapses_of)(projection)
        columns["pre"].append(found["source"].astype(np.int32) + first[edge.pre_vertex])
        columns["post"].append(found["target"].astype(np.int32) + first[edge.post_vertex])
        columns["delay_ms"].append(found["delay"].copy())
        columns["weight"].append((found["weight"] * _sign_of(projection)).astype(np.float32))
    types = np.int32, np.int32, np.float64, np.float32
    joined: dict[str, Any] = {
        name: np.concatenate([np.zeros(0, kind), *parts])
        for (name, parts), kind in zip(columns.items(), types, strict=True)
    }
    return Network(
        populations,
        timestep_ms=float(SpynnakerDataView.get_simulation_time_step_ms()),
        projection=owners_of(np.array(list(map(len, columns["pre"])), np.int64)),
        projections=_describe_projections(projections, populations),
        settings=settings,
        **joined,
    )


def weight_steps() -> list[float]:
    """Return for each projection the weight that one step of its 16 bits stands for."""
    scales = cache(lambda vertex: vertex.get_weight_scales(vertex.get_ring_buffer_shifts()))
    infos = (each._synapse_information for each in SpynnakerDataView.iterate_projections())
    return [1 / float(weight_scale(info, scales(info.post_vertex))) for info in infos]


def mute_synapses(network: Network) -> Ints:
    """Return the STDP synapses whose delay fills their core's ring buffer.

    Such a delay is stored as 0, and sPyNNaker 7.4.1's plastic cores take it to have passed.
    """
    assert network.projection is not None and network.delay_ms is not None
    infos = (each._synapse_information for each in SpynnakerDataView.iterate_projections())
    ring_ticks = np.array([_plastic_ring_ticks(info) for info in infos], np.int64)
    plastic = np.flatnonzero((ring_ticks > 0)[network.projection])
    ticks = np.rint(network.delay_ms[plastic] / network.timestep_ms)
    return plastic[ticks % ring_ticks[network.projection[plastic]] == 0]


def _plastic_ring_ticks(info: Any) -> int:
    is_stdp = isinstance(info.synapse_dynamics, SynapseDynamicsSTDP)
    return info.post_vertex.splitter.max_support_delay() if is_stdp else 0


def _describe_projections(
    projections: list[Any], populations: tuple[Population, ...]
) -> tuple[Projection, ...]:
    vertices = (each._vertex for each in SpynnakerDataView.iterate_populations())
    name_of = {vertex: each.name for vertex, each in zip(vertices, populations, strict=True)}
    labels = []
    for projection in projections:
        edge, label = projection._projection_edge, str(projection.label)
        usual = f"{name_of[edge.pre_vertex]}→{name_of[edge.post_vertex]}"
        labels.append(usual if label.startswith("from pre ") else label)
    infos = [projection._synapse_information for projection in projections]
    return tuple(
        Projection(
            name,
            pynn_name(script_connector(info)),
            info.synapse_dynamics.changes_during_run,
            projection_declaration(info),
        )
        for name, info in zip(unique_names(labels), infos, strict=True)
    )


def _sign_of(projection: Any) -> int:
    """Return the sign of a projection's weights, which the cores do not hold.

    PyNN makes an inhibitory current negative, but no conductance.
    """
    info = projection._synapse_information
    if isinstance(info.synapse_dynamics, AbstractLocalOnly):
        return 1
    is_current = not projection._projection_edge.post_vertex.conductance_based
    return -1 if is_current and info.receptor_type.startswith("inhibitory") else 1


def _synapses_of(projection: Any) -> Connections:
    edge, info = projection._projection_edge, projection._synapse_information
    if isinstance(info.synapse_dynamics, AbstractLocalOnly):
        return implied_synapses(edge, info)
    if is_sdram_poisson_source(edge):
        return np.concatenate(edge.pre_vertex.read_connections(info))
    blocks = [no_connections()]
    for part in edge.post_vertex.machine_vertices:
        if isinstance(part, HasSynapses) and has_own_rows(part):
            placement = SpynnakerDataView.get_placement_of_vertex(part)
            blocks += part.get_connections_from_machine(placement, edge, info)
        elif isinstance(part, HasSynapses):
            matrix = part._synaptic_matrices._SynapticMatrices__matrices[edge, info]
            # With download_synapses, sPyNNaker would look for a copy that the first run makes.
            with (
                temporarily_set(synaptic_matrix_app, "convert_to_connections", read_block),
                temporarily_set(matrix, "_SynapticMatrixApp__download_index", None),
                temporarily_set(matrix, "_SynapticMatrixApp__download_delay_index", None),
            ):
                blocks += matrix.get_connections(SpynnakerDataView.get_placement_of_vertex(part))
    return np.concatenate(blocks)
