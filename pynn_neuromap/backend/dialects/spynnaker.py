"""A script that imports sPyNNaker, as plain PyNN with sPyNNaker's further calls.

This is for one that uses what sPyNNaker lacks. Any other keeps its meaning: `spinnaker/on_nest/`.
"""

from collections.abc import Callable
from copy import copy
from itertools import count
from types import ModuleType
from typing import Any

import numpy as np
from pyNN import common, connectors, space
from pyNN.parameters import LazyArray

from pynn_neuromap.backend import namespace, populations, projections
from pynn_neuromap.backend.declarations import DEFAULT_SEED
from pynn_neuromap.backend.dialects import lenient
from pynn_neuromap.backend.dialects.recorded_currents import current_based_cells
from pynn_neuromap.backend.engine import nest, pynn_nest, state
from pynn_neuromap.backend.simulation import current_simulation
from pynn_neuromap.backend.unsupported import Unsupported, UnsupportedError
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.support.arrays import Floats, Ints

_UNSUPPORTED = (
    *("KernelConnector", "ConvolutionConnector", "PoolDenseConnector", "Convolution", "PoolDense"),
    *("StructuralMechanismStatic", "StructuralMechanismSTDP", "LastNeuronSelection"),
    *("RandomSelection", "DistanceDependentFormation", "RandomByWeightElimination"),
    *("external_devices", "get_machine"),
)
_GEOMETRY = ("Cuboid", "distance", "Grid2D", "Grid3D", "Line", "RandomStructure", "Sphere")
_AUTO_TIMESTEP_MS = 1.0  # sPyNNaker 7.4.1, pyNN/__init__.py
# Variables that only the machine has.
_MACHINE_VARIABLES = ("packets-per-timestep", "rewiring")


def names(module: str) -> dict[str, Any]:
    """Return what replaces or joins our backend's names, for a script that imports sPyNNaker."""
    shared = lenient.names(module)
    own = {
        **shared,
        **{name: getattr(space, name) for name in _GEOMETRY},
        **{name: Unsupported(f"{module}.{name}") for name in _UNSUPPORTED},
        **_CONNECTORS,
        "SpikeSourceArray": _by_position(lenient.SpikeSourceArray, "spike_times"),
        "SpikeSourcePoisson": _by_position(
            pynn_nest.SpikeSourcePoisson, "rate", "start", "duration", rate=0.0
        ),
        "StaticSynapse": _by_position(pynn_nest.StaticSynapse, "weight", "delay"),
        **current_based_cells(),
        "setup": _dialect_of(shared["setup"]),
        "Population": Population,
        "Projection": Projection,
        "SpiNNakerProjection": Projection,
        "create": common.build_create(Population),
        "connect": common.build_connect(
            Projection, pynn_nest.FixedProbabilityConnector, pynn_nest.StaticSynapse
        ),
        "extra_models": extra_models(module),
        "name": lambda: "neuromap",
    }
    # Unlike pyNN.nest's, sPyNNaker's star import leaves a script its `set` and its `random`.
    starred = [name for name, value in namespace.NAMES.items() if not isinstance(value, ModuleType)]
    return own | {"__all__": sorted({*starred, *own} - {"set"})}


def extra_models(module: str) -> ModuleType:
    """Return sPyNNaker's module of extra models, of which NEST has one."""
    models = Unsupported(f"{module}.extra_models")
    vars(models)["IFCurDelta"] = pynn_nest.IF_curr_delta
    return models


def _dialect_of(start: Callable[..., int]) -> Callable[..., int]:
    def setup(
        timestep: float | str | None = None,
        min_delay: float | str | None = "auto",
        max_delay: object = None,  # sPyNNaker ignores it too
        database_socket_addresses: object = None,
        time_scale_factor: float | None = None,
        n_chips_required: int | None = None,
        n_boards_required: int | None = None,
        **keywords: Any,
    ) -> int:
        return start(
            _AUTO_TIMESTEP_MS
            if timestep == "auto"
            else timestep or common.control.DEFAULT_TIMESTEP,
            min_delay or "auto",
            time_scale_factor=time_scale_factor,
            n_chips_required=n_chips_required,
            n_boards_required=n_boards_required,
            **keywords,
        )

    return setup


class Population(populations.Population):
    """A population with sPyNNaker's further methods, and its way of indexing."""

    def __init__(self, size: Any, *arguments: Any, **keywords: Any) -> None:
        is_float = isinstance(size, float | np.floating)
        super().__init__(round(size) if is_float else size, *arguments, **keywords)

    def __getitem__(self, index: Any) -> Any:
        """One cell is a view too. PyNN's own code indexes with NumPy integers, and gets ids."""
        cells = super().__getitem__(index)
        return cells.as_view() if isinstance(index, int) else cells

    def record(self, variables: Any, *arguments: Any, **keywords: Any) -> None:
        for name in [variables] if isinstance(variables, str) else variables or ():
            is_current = name.startswith("gsyn") and not self.can_record(name)
            if is_current or name in _MACHINE_VARIABLES:
                feature = f"Recording {name!r} from {type(self.celltype).__name__}"
                raise UnsupportedError(feature, "Leave it out.")
        every = list(self.celltype.recordable)
        super().record(every if variables == "all" else variables, *arguments, **keywords)

    def set_state(self, **values: Any) -> None:
        """Change state variables now, but not their initial values."""
        for name, value in values.items():
            self._set_initial_value_array(name, LazyArray(value, shape=(self.size,), dtype=float))

    @property
    def current_values(self) -> None:
        raise UnsupportedError("Population.current_values", "Record the variables instead.")

    def spinnaker_get_data(self, variable: str, as_matrix: bool = False) -> Floats:
        """Return rows of (neuron, time) for spikes, and else of (neuron, time, value)."""
        segment = self.get_data(variable).segments[-1]
        if variable == "spikes":
            rows = [
                np.column_stack(
                    [np.full(len(train), train.annotations["source_index"]), train.base]
                )
                for train in segment.spiketrains
            ]
            return np.concatenate([np.zeros((0, 2)), *rows])
        (signal,) = segment.analogsignals
        if as_matrix:
            return signal.magnitude
        neurons = np.repeat(signal.array_annotations["channel_index"], len(signal))
        times_ms = np.tile(signal.times.magnitude, signal.shape[1])
        return np.column_stack([neurons, times_ms, signal.magnitude.T.ravel()])


class Projection(projections.Projection):
    """A projection in which, as on sPyNNaker, the receptor decides whether a synapse inhibits."""

    def __init__(
        self,
        presynaptic_population: Any,
        postsynaptic_population: Any,
        connector: Any,
        synapse_type: Any = None,
        source: None = None,
        receptor_type: str | None = "excitatory",
        space: Any = None,
        label: str | None = None,
        download_synapses: bool = False,
    ) -> None:
        pre, post = (
            cells.as_view() if isinstance(cells, common.IDMixin) else cells
            for cells in (presynaptic_population, postsynaptic_population)
        )
        self._timestep_ms = state.dt  # asking NEST is slow
        synapse_type = copy(synapse_type or pynn_nest.StaticSynapse(delay=state.dt))
        synapse_type.parameter_checks = {}
        delays = synapse_type.parameter_space["delay"]
        if (
            delays.is_homogeneous
            and np.isscalar(delays.base_value)
            and delays.base_value < state.dt
        ):
            synapse_type.parameter_space["delay"] = LazyArray(
                self._at_least_a_step(delays.base_value)
            )
        receptor_type = receptor_type or "excitatory"
        self._sign = -1 if receptor_type == "inhibitory" and not post.conductance_based else 1
        distances = space or pynn_nest.Space()
        super().__init__(
            pre, post, connector, synapse_type, source, receptor_type, distances, label
        )

    def _convergent_connect(
        self,
        presynaptic_indices: Ints,
        postsynaptic_index: int,
        location_selector: Any = None,
        **parameters: Any,
    ) -> None:
        parameters["delay"] = self._at_least_a_step(parameters["delay"])
        for name in {"weight", "Wmax"} & parameters.keys():
            parameters[name] = self._sign * abs(parameters[name])
        # PyNN's first synapse starts with the default Wmax, which must have the weight's sign.
        is_flipped = self._sign < 0 and "Wmax" in parameters and not self._sources
        if is_flipped:
            nest.SetDefaults(self.nest_synapse_model, {"weight": -1.0, "Wmax": -np.inf})
        try:
            super()._convergent_connect(
                presynaptic_indices, postsynaptic_index, location_selector, **parameters
            )
        finally:
            if is_flipped:
                nest.SetDefaults(self.nest_synapse_model, {"weight": 1.0, "Wmax": np.inf})

    def _get_attributes_as_list(self, names: list[str]) -> list[tuple[float, ...]]:
        rows = np.array(super()._get_attributes_as_list(names))
        return list(map(tuple, np.abs(rows).tolist()))

    def _get_attributes_as_arrays(self, *arguments: Any, **keywords: Any) -> list[Floats]:
        return list(map(np.abs, super()._get_attributes_as_arrays(*arguments, **keywords)))

    def _at_least_a_step(self, delay_ms: Any) -> Any:
        if np.min(delay_ms) >= self._timestep_ms:
            return delay_ms
        text = "Delays under one timestep are raised to one, as sPyNNaker raises them."
        current_simulation().note(Note("assumed", text))
        return np.maximum(delay_ms, self._timestep_ms)


def _by_position(kind: type, *names: str, **defaults: float) -> type:
    """Let a type take its parameters in sPyNNaker's order, with sPyNNaker's defaults."""

    def initialise(self: Any, *arguments: Any, **keywords: Any) -> None:
        given = dict(zip(names[: len(arguments)], arguments, strict=True))
        kind.__init__(self, **defaults | given | keywords)  # type: ignore[misc]

    return type(kind.__name__, (kind,), {"__init__": initialise})


def _as_spynnakers(connector: type) -> type:
    """Let a connector take `verbose`, and without `rng` draw other numbers than the last one."""

    def initialise(self: Any, *arguments: Any, verbose: bool = False, **keywords: Any) -> None:
        connector.__init__(self, *arguments, **keywords)  # type: ignore[misc]
        if getattr(getattr(self, "rng", None), "seed", None) == DEFAULT_SEED:
            self.rng.rng.seed(DEFAULT_SEED + next(_N_UNSEEDED))

    return type(connector.__name__, (connector,), {"__init__": initialise})


_N_UNSEEDED = count()
_CONNECTORS = {
    name: _as_spynnakers(value)
    for name, value in namespace.NAMES.items()
    if isinstance(value, type) and issubclass(value, connectors.Connector) and name != "Connector"
}
