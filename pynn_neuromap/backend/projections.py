"""Projections that keep a copy of their synapses."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np
from pyNN import common, connectors
from pyNN.nest import projections as nest_projections
from pyNN.nest.standardmodels.synapses import StaticSynapse
from pyNN.standardmodels import StandardSynapseType
from pyNN.utility import ProgressBar

from pynn_neuromap.adapters.live_nest.connections import is_plastic
from pynn_neuromap.backend.batches import Batch
from pynn_neuromap.backend.declarations import projection_declaration, refusal_notes
from pynn_neuromap.backend.engine import nest
from pynn_neuromap.backend.hardware_effects import in_ticks
from pynn_neuromap.backend.numbering import neuron_numbers
from pynn_neuromap.backend.simulation import current_simulation
from pynn_neuromap.backend.synapses import NEST_PER_PYNN_UNIT, SynapseCapture
from pynn_neuromap.capture.patching import temporarily_set
from pynn_neuromap.hardware.model import workload
from pynn_neuromap.hardware.support.arrays import Ints

_RARE_MODEL = "diffusion_connection"  # so that a search for its synapses ends at once
_common_properties: dict[str, list[str]] = {}  # by synapse model: those that its synapses share


class Projection(nest_projections.Projection):
    __doc__ = nest_projections.Projection.__doc__

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        simulation = current_simulation()
        captures, self._least_delay_ms = simulation.projections, simulation.least_delay_ms
        self._altered = simulation.alteration(len(captures))
        self._batch: Batch | None = None
        self._common_synapse_property_names: Any = None
        try:
            with self._batching():
                super().__init__(*arguments, **keywords)
        except BaseException:
            # A script may go on after the error, and NEST keeps what was connected before it.
            if "_capture" in vars(self):
                self._capture.is_stale = True
                captures.append(self._capture)
            raise
        captures.append(self._capture)
        for note in refusal_notes(self, simulation.rules_by_target):
            simulation.note(note)

    @contextmanager
    def _batching(self) -> Iterator[None]:
        """Within this, synapses may reach NEST later than the connector makes them."""
        self._may_batch, collects = True, gc.isenabled()
        gc.disable()  # it would look through the kept columns again and again
        try:
            yield
        finally:
            batch, self._batch, self._may_batch = self._batch, None, False
            if collects:
                gc.enable()
            if batch:
                batch.connect()

    @property
    def nest_synapse_model(self) -> str:
        return self._model

    @nest_synapse_model.setter
    def nest_synapse_model(self, model: str) -> None:
        """PyNN sets this just before it calls the connector."""
        self._model = self._altered.model(model) if self._altered else model
        if self._may_batch and _is_pynns(self._connector):
            self._batch = Batch(self)

    @cached_property
    def _capture(self) -> SynapseCapture:
        model, synapse_type = self.nest_synapse_model, self.synapse_type
        name = str(self.label or f"projection{self.nest_synapse_label}")
        plastic = is_plastic(nest.GetDefaults(model))
        projection = workload.Projection(
            name, _connector_name(self._connector), plastic, projection_declaration(self)
        )
        capture = SynapseCapture(projection, model, self.nest_synapse_label)
        is_negated = self.receptor_type == "inhibitory" and self.post.conductance_based
        scale = getattr(getattr(self.post, "celltype", None), "receptor_scale", 1.0)
        capture.nest_weight_per_unit = self._weight_unit * scale * (-1 if is_negated else 1)
        capture.receptor = str(self.receptor_type) if self._weight_unit != 1 else None
        has_own_delay = getattr(synapse_type, "delay_variable", None) not in (None, "delay")
        capture.is_stale = has_own_delay or model.startswith("cont_delay")  # not rounded to steps
        return capture

    @cached_property
    def _weight_unit(self) -> float:
        return NEST_PER_PYNN_UNIT if isinstance(self.synapse_type, StandardSynapseType) else 1.0

    @cached_property
    def _source_ids(self) -> Ints:
        # NEST sorts an assembly's cells, and PyNN looks up presynaptic indices in that order.
        is_population = isinstance(self.pre, common.Population)  # asking NEST is slow
        pre = self.pre.all_cells if is_population else self.pre.node_collection.tolist()
        return np.asarray(pre, np.int64)

    @cached_property
    def _neurons(self) -> tuple[Ints, Ints]:
        return neuron_numbers(self._source_ids), neuron_numbers(self.post.all_cells)

    def _convergent_connect(
        self,
        presynaptic_indices: Ints,
        postsynaptic_index: int,
        location_selector: Any = None,
        **parameters: Any,
    ) -> None:
        pre, post = self._neurons
        if self._altered and {"weight", "delay"} <= parameters.keys():
            parameters["delay"] = in_ticks(parameters["delay"], self._least_delay_ms)
            parameters["weight"] = self._altered.weights(
                self._model, parameters["weight"], post[postsynaptic_index], self._weight_unit
            )
        delay_ms = parameters.get("delay", 0.0)
        self._capture.add(
            pre.take(presynaptic_indices, mode="clip"),  # it is for PyNN to refuse a bad index
            post[postsynaptic_index],
            delay_ms.copy() if isinstance(delay_ms, np.ndarray) else delay_ms,
            parameters.get("weight", 0.0) / self._weight_unit,
        )
        column = presynaptic_indices, postsynaptic_index
        batch = self._batch if location_selector is None else None
        if batch and batch.keep(*column, parameters):
            return
        connect = partial(super()._convergent_connect, *column, location_selector, **parameters)
        batch.connect_slowly(connect, *column, parameters) if batch else connect()

    def _identify_common_synapse_properties(self) -> None:
        """PyNN looks up a projection's first synapses, and NEST then sorts all that it has.

        That decides their order, so it must stay. But for static ones both searches are needless.
        """
        model, is_static = self.nest_synapse_model, type(self.synapse_type) is StaticSynapse
        if not (self._batch and is_static and model in _common_properties):
            super()._identify_common_synapse_properties()
            if is_static:
                _common_properties[model] = self._common_synapse_property_names
            return
        search = nest.GetConnections
        search(synapse_model=_RARE_MODEL)
        self._common_synapse_property_names = _common_properties[model]
        # The very next call is the second search, whose result nothing reads.
        vars(nest)["GetConnections"] = lambda **_: vars(nest).update(GetConnections=search)

    def _connect(self, rule_params: dict[str, Any], syn_params: dict[str, Any]) -> None:
        """NEST draws these synapses. PyNN then reads them all for their sources alone, so one
        reading in pieces serves it and us."""
        capture = self._capture

        def sources(connections: Any) -> list[int]:
            return capture.read(connections).tolist()

        with temporarily_set(nest.SynapseCollection, "sources", sources):
            super()._connect(rule_params, syn_params)
        capture.is_stale |= self._altered is not None

    def _set_attributes(self, parameter_space: Any) -> None:
        self._capture.is_stale |= not {"weight", "delay"}.isdisjoint(parameter_space.keys())
        with temporarily_set(current_simulation(), "is_watching", False):
            super()._set_attributes(parameter_space)


def _is_pynns(connector: Any) -> bool:
    """A script's own connector, or its callback, might look at the synapses made so far."""
    is_own = type(connector).connect.__module__.startswith(("pyNN.", "pynn_neuromap."))
    return is_own and isinstance(connector.callback, ProgressBar | None)


def _connector_name(connector: Any) -> str:
    """A script's own subclass of a PyNN connector counts as that connector."""
    for ancestor in type(connector).__mro__:
        is_abstract = ancestor in (connectors.Connector, connectors.MapConnector)
        if ancestor.__module__.startswith("pyNN.") and not is_abstract:
            return ancestor.__name__
    return type(connector).__name__
