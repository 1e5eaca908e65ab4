"""Give a projection a fixed list of synapses, whichever cores their neurons are on.

sPyNNaker would draw a random connector's synapses core by core, and so draw others under another
mapping. It still chooses the scale of the 16-bit weights by the script's own connector, so that
each weight is rounded as in a run of its own.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from pyNN.random import AbstractRNG, RandomDistribution
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models.neural_projections.connectors import (
    AbstractConnector,
    AbstractGenerateConnectorOnHost,
    AbstractGenerateConnectorOnMachine,
    FromListConnector,
    KernelConnector,
)
from spynnaker.pyNN.models.neuron import synapse_io, synaptic_matrix_app

from pynn_neuromap.capture.patching import Method, wrap
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker import rows
from pynn_neuromap.spinnaker.rows import NO_NEURON, Connections, as_connections

_EXPANDER_STEP = 2.0**-15  # the chip's expander is given each weight as an s16.15 number
LARGEST_WEIGHT = 0xFFFF


class FixedConnector(AbstractConnector, AbstractGenerateConnectorOnHost):
    """Stands in for the script's connector, and gives the synapses that it was handed."""

    def __init__(self, original: Any, synapses: Connections, is_expanded: bool) -> None:
        """If the original `is_expanded` on the chip, weights are rounded as they would be there."""
        super().__init__()
        self.original, self.is_expanded = original, is_expanded
        self.synapses = synapses[np.argsort(synapses["target"], kind="stable")]
        self.core_of_target: Ints | None = None  # under our mapping
        self.planned_ticks = 1  # a delay that the mapping provides for, even if no synapse has it
        per_ms = SpynnakerDataView.get_simulation_time_step_per_ms()
        self._ticks = np.rint(self.synapses["delay"] * per_ms).astype(np.int64).clip(min=1)

    def get_delay_maximum(self, synapse_info: Any) -> float:
        return _as_ms(self._ticks.max(initial=self.planned_ticks))

    def get_delay_minimum(self, synapse_info: Any) -> float:
        return _as_ms(self._ticks.min(initial=self._ticks.max(initial=1)))

    def get_n_connections_from_pre_vertex_maximum(
        self,
        n_post_atoms: int,
        synapse_info: Any,
        min_delay: float | None = None,
        max_delay: float | None = None,
    ) -> int:
        """Return the longest row: of direct synapses, or with a `min_delay` of delayed ones."""
        target = self.synapses["target"].astype(np.int64)
        stage = 0 * self._ticks
        core = (
            target // n_post_atoms if self.core_of_target is None else self.core_of_target[target]
        )
        if max_delay is not None:
            stage = (self._ticks - 1) // synapse_info.post_vertex.splitter.max_support_delay()
        is_counted = (stage > 0) == bool(min_delay)
        row = (core * (stage.max(initial=0) + 1) + stage) << 32 | self.synapses["source"]
        return int(np.unique(row[is_counted], return_counts=True)[1].max(initial=0))

    def get_n_connections_to_post_vertex_maximum(self, synapse_info: Any) -> int:
        return self.original.get_n_connections_to_post_vertex_maximum(synapse_info)

    def get_weight_maximum(self, synapse_info: Any) -> float:
        return self.original.get_weight_maximum(synapse_info)

    def get_weight_mean(self, weights: Any, synapse_info: Any) -> float:
        return self.original.get_weight_mean(weights, synapse_info)

    def get_weight_variance(self, weights: Any, synapse_info: Any) -> float:
        return self.original.get_weight_variance(weights, synapse_info)

    def get_delay_variance(self, delays: Any, synapse_info: Any) -> float:
        return self.original.get_delay_variance(delays, synapse_info)

    def create_synaptic_block(
        self, post_slices: Any, post_vertex_slice: Any, synapse_type: int, synapse_info: Any
    ) -> Connections:
        """Return the synapses onto one core, for `_write_rows`. Their delays are in ticks."""
        ids = post_vertex_slice.get_raster_ids()
        starts, ends = (
            np.searchsorted(self.synapses["target"], ids, side) for side in ("left", "right")
        )
        counts = ends - starts
        own = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        block: Any = np.zeros(len(own), self.NUMPY_SYNAPSES_DTYPE)
        block["source"] = self.synapses["source"][own]
        block["target"] = np.repeat(np.arange(len(ids)), counts)
        block["weight"] = self.synapses["weight"][own]
        block["delay"] = self._ticks[own]
        block["synapse_type"] = synapse_type
        return block


def install() -> None:
    """Let sPyNNaker write and read the rows of a `FixedConnector` projection."""

    @wrap(synaptic_matrix_app, "get_synapses")
    def write(original: Method, connections: Connections, info: Any, *arguments: Any) -> Any:
        write_rows = _write_rows if isinstance(info.connector, FixedConnector) else original
        return write_rows(connections, info, *arguments)

    synaptic_matrix_app.convert_to_connections = rows.read_block
    synapse_io.convert_to_connections = rows.read_block


def fix_synapses(projection: Any, synapses: Connections) -> None:
    """Replace a projection's connector. The synapses' neurons are indices in whole populations."""
    info = projection._synapse_information
    fixed = FixedConnector(info.connector, synapses, is_expanded(info))
    info._SynapseInformation__connector = fixed


def is_expanded(info: Any) -> bool:
    """Say whether a chip would make a projection's synapses itself."""
    return isinstance(info.connector, AbstractGenerateConnectorOnMachine) and bool(
        info.connector.generate_on_machine(info) and info.synapse_dynamics.generate_on_machine()
    )


def script_connector(info: Any) -> Any:
    """Return the connector that the script gave a projection."""
    return info.connector.original if isinstance(info.connector, FixedConnector) else info.connector


def listed_synapses(info: Any) -> Connections | None:
    """Return those of a list connector, unless their weights or delays are left to be drawn."""
    if not isinstance(connector := info.connector, FromListConnector):
        return None
    source, target, weight, delay = (
        getattr(connector, f"_FromListConnector__{name}")
        for name in ("sources", "targets", "weights", "delays")
    )
    weight = info.weights if weight is None else weight
    delay = info.delays if delay is None else delay
    if any(isinstance(each, RandomDistribution | str) for each in (weight, delay)):
        return None
    synapses = as_connections(source, target, weight, delay)
    return synapses[(source < info.n_pre_neurons) & (target < info.n_post_neurons)]


def constant_weight(info: Any) -> float | None:
    """Return the weight that all of a projection's synapses have, if the script gives one."""
    has_own = isinstance(info.connector, KernelConnector) or (
        getattr(info.connector, "_FromListConnector__weights", None) is not None
    )
    is_number = isinstance(info.weights, int | float | np.number)
    return float(info.weights) if is_number and not has_own else None


def projection_digests() -> tuple[str, ...]:
    """Hash how the script describes each projection, but for a weight that is one number."""
    return tuple(
        _digest_of(each._synapse_information) for each in SpynnakerDataView.iterate_projections()
    )


@cache  # connectors fill caches of their own as they are used, so the first hash is the one to keep
def _digest_of(info: Any) -> str:
    connector = script_connector(info)
    kinds = [each for each in type(connector).__mro__ if each is not AbstractConnector]
    slots = (
        getattr(connector, f"_{kind.__name__}{name}" if name.startswith("__") else name, None)
        for kind in kinds
        for name in vars(kind).get("__slots__", ())
    )
    ends = (
        (each._vertex.label, each.size, each._view_range)
        for each in (info.pre_population, info.post_population)
    )
    weights = None if constant_weight(info) is not None else info.weights
    parts = type(connector).__name__, *slots, *ends, info.receptor_type, info.delays, weights
    return hashlib.sha256(b"|".join(_spell(parts))).hexdigest()[:32]


def _spell(value: Any) -> Iterator[bytes]:
    """Spell out the plain data in a value. Other objects differ between runs, so skip them."""
    if isinstance(value, RandomDistribution):
        value = value.name, sorted(value.parameters.items()), value.rng
    if isinstance(value, AbstractRNG):
        value = value.seed
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield value.tobytes()
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _spell(each)
    elif isinstance(value, str | int | float | np.number):
        yield str(value).encode()


def as_stored(synapses: Connections, info: Any, weight_scales: Any, stage_ticks: int) -> Ints:
    """Make the weights whole numbers, and take the stages out of the delays. Return those."""
    if not info.synapse_type_from_dynamics:
        scale = weight_scales[info.synapse_type]
        synapses["weight"] = whole_weights(synapses["weight"], scale, info.connector.is_expanded)
    stage = (synapses["delay"].astype(np.int64) - 1) // stage_ticks
    synapses["delay"] -= stage * stage_ticks
    return stage


def _as_ms(ticks: int) -> float:
    """Return a little under so many ticks in ms, since sPyNNaker divides again and rounds up."""
    return float(ticks - 1e-6) * SpynnakerDataView.get_simulation_time_step_ms()


def whole_weights(weights: Floats, scale: float, is_expanded: bool) -> Floats:
    """Return the numbers that the machine stores for some weights."""
    if not is_expanded:
        return np.rint(abs(weights) * scale).clip(max=LARGEST_WEIGHT)
    given = np.rint(abs(weights) / _EXPANDER_STEP) * _EXPANDER_STEP
    return np.floor(given * scale + 0.5).clip(max=LARGEST_WEIGHT)


def _write_rows(
    synapses: Connections,
    info: Any,
    n_stages: int,
    n_synapse_types: int,
    weight_scales: Any,
    edge: Any,
    longest: Any,
    has_direct_rows: bool,
    has_delayed_rows: bool,
    neurons_per_core: int,
) -> list[Any]:
    """Return one core's direct and delayed block. This has the arguments of `get_synapses`."""
    stage = as_stored(synapses, info, weight_scales, edge.post_vertex.splitter.max_support_delay())
    blocks = []
    for stages, is_own, most_synapses, row_words in (
        (
            0,
            stage == 0,
            has_direct_rows * longest.undelayed_max_n_synapses,
            longest.undelayed_max_words,
        ),
        (
            n_stages,
            stage > 0,
            has_delayed_rows * longest.delayed_max_n_synapses,
            longest.delayed_max_words,
        ),
    ):
        if not most_synapses:
            blocks.append(np.zeros(0, np.uint32))
            continue
        layout = rows.row_layout(edge.pre_vertex, stages)
        used = np.flatnonzero(layout.source != NO_NEURON)
        row_of = np.zeros((n_stages + 1, layout.source.max() + 1), np.int64)
        row_of[layout.stage[used], layout.source[used]] = used
        blocks.append(
            synapse_io._get_row_data(
                synapses[is_own],
                row_of[stage[is_own], synapses["source"][is_own]],
                len(layout.source),
                n_synapse_types,
                info.synapse_dynamics,
                most_synapses,
                row_words,
                neurons_per_core,
            )
        )
    return blocks
