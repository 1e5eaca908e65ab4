"""Populations that take sPyNNaker's mapping calls, and those calls for whole cell types."""

import logging
import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
from pyNN.models import BaseCellType
from pyNN.nest import populations as nest_populations
from pyNN.space import Grid2D, Grid3D

from pynn_neuromap.adapters.workload_file.constraints import check_constraints
from pynn_neuromap.backend.simulation import current_simulation
from pynn_neuromap.backend.unsupported import refuse_if_unsupported
from pynn_neuromap.capture.patching import temporarily_set
from pynn_neuromap.hardware.model import workload
from pynn_neuromap.hardware.model.errors import InputError, unknown_name_error
from pynn_neuromap.hardware.support.arrays import is_amount

# sPyNNaker's keywords that NEST has no use for. They are passed on if sPyNNaker runs the network.
_FOR_SPYNNAKER = (
    *("seed", "spikes_per_second", "ring_buffer_sigma", "max_expected_summed_weight"),
    *("incoming_spike_buffer_size", "drop_late_spikes", "max_rate"),
)
_NOT_MODELLED = ("splitter", "n_colour_bits", "n_steps_per_timestep")
_MODELLED = ("neurons_per_core", "allow_delay_extensions", "n_synapse_cores")
_KEYWORDS = (*_MODELLED, *_NOT_MODELLED, *_FOR_SPYNNAKER)
_PYNN_LOG = logging.getLogger("PyNN")

# As on sPyNNaker, these hold for the populations made later, also after another setup().
_keywords_of_type: dict[type, dict[str, Any]] = {}


class Population(nest_populations.Population):
    __doc__ = nest_populations.Population.__doc__

    def __init__(
        self,
        size: Any,
        cellclass: Any,
        cellparams: dict[str, Any] | None = None,
        structure: Any = None,
        initial_values: dict[str, Any] | None = None,
        label: str | None = None,
        additional_parameters: dict[str, Any] | None = None,
        **keywords: Any,
    ) -> None:
        refuse_if_unsupported(cellclass)
        simulation = current_simulation()
        keywords = (additional_parameters or {}) | keywords
        for name in keywords:
            if name not in _KEYWORDS:
                raise unknown_name_error("keyword of Population", name, ("label", *_KEYWORDS))
        if isinstance(cellclass, type) and cellparams is None:
            cellparams = {}
        super().__init__(size, cellclass, cellparams, structure, initial_values or {}, label)
        self._constraints = workload.PopulationConstraints()
        self._for_spynnaker = {k: v for k, v in keywords.items() if k in _FOR_SPYNNAKER}
        self._shape = size if isinstance(size, tuple) else None
        for cell_type in type(self.celltype).__mro__:
            keywords = keywords | {
                name: value
                for name, value in _keywords_of_type.get(cell_type, {}).items()
                if keywords.get(name) is None
            }
        if keywords.get("neurons_per_core") is not None:
            self.set_max_atoms_per_core(keywords["neurons_per_core"])
        if keywords.get("allow_delay_extensions") is not None:
            self._constrain(allow_delay_cores=bool(keywords["allow_delay_extensions"]))
        self._constrain(synapse_cores=keywords.get("n_synapse_cores"))
        buffer, drops = map(keywords.get, ("incoming_spike_buffer_size", "drop_late_spikes"))
        self._constrain(
            buffer_packets=buffer,
            drop_late_spikes=None if drops is None else bool(drops),
            spikes_per_second=keywords.get("spikes_per_second"),
        )
        for name in _NOT_MODELLED:
            if keywords.get(name) is not None:
                simulation.note(workload.Note("warning", f"The script's {name} is not modelled."))

    def set_max_atoms_per_core(self, max_atoms_per_core: int | tuple[int, ...]) -> None:
        """Limit the neurons on a core. A tuple gives the shape of a block of a grid."""
        sides = max_atoms_per_core
        given = sides if isinstance(sides, tuple | list) else (sides,)
        tile = [int(side) if is_amount(side) else side for side in given]  # sPyNNaker truncates
        if len(tile) == 1:
            self._constrain(neurons_per_core=tile[0], grid=None, tile=None)
        else:
            self._constrain(neurons_per_core=None, grid=self._grid(), tile=tile)

    def add_placement_constraint(self, x: int, y: int, p: int | None = None) -> None:
        """Put all of this population's cores on chip (x, y), and its only one on processor p."""
        self._constrain(chip=(x, y), core=p)

    @property
    def position_generator(self) -> Callable[[Any], Any]:
        """A connector asks for all sources' positions for each target, and `take` is quicker."""

        def positions_of(index: Any) -> Any:
            is_list = isinstance(index, np.ndarray) and index.ndim == 1 and index.dtype == int
            return self.positions.take(index, axis=1).T if is_list else self.positions.T[index]

        return positions_of

    def _set_initial_value_array(self, variable: str, value: Any) -> None:
        """PyNN warns for every population that NEST cannot zero a current that is zero."""
        is_zero = np.isscalar(value.base_value) and value.base_value == 0
        is_moot = variable.startswith("isyn") and is_zero
        with temporarily_set(_PYNN_LOG, "disabled", _PYNN_LOG.disabled or is_moot):
            super()._set_initial_value_array(variable, value)

    def _grid(self) -> tuple[int, ...]:
        if self._shape:
            return self._shape
        if isinstance(self.structure, Grid2D | Grid3D):
            shape = tuple(map(round, self.structure.calculate_size(self.size)))
            if math.prod(shape) == self.size:
                return shape
        raise InputError(
            f"{self.label!r} is not a grid, so its neurons per core cannot be a tuple. Give one "
            "number, or a Grid2D structure."
        )

    def _constrain(self, **wishes: Any) -> None:
        described = workload.Population(str(self.label), self.size)
        self._constraints = check_constraints(described, asdict(self._constraints) | wishes)


def set_number_of_neurons_per_core(neuron_type: type, max_permitted: Any) -> None:
    """Limit the neurons on a core for the later populations of one cell type."""
    _set_for_type(neuron_type, "neurons_per_core", max_permitted)


def set_allow_delay_extensions(neuron_type: type, allow_delay_extensions: bool) -> None:
    """Allow or forbid delay cores on the way to the later populations of one cell type."""
    _set_for_type(neuron_type, "allow_delay_extensions", allow_delay_extensions)


def set_number_of_synapse_cores(neuron_type: type, n_synapse_cores: int | None) -> None:
    """Give each core of the later populations of one cell type so many synapse cores."""
    _set_for_type(neuron_type, "n_synapse_cores", n_synapse_cores)


def _set_for_type(cell_type: Any, name: str, value: Any) -> None:
    refuse_if_unsupported(cell_type)
    if not (isinstance(cell_type, type) and issubclass(cell_type, BaseCellType)):
        raise InputError(f"A cell type such as IF_curr_exp is needed in place of {cell_type!r}.")
    _keywords_of_type.setdefault(cell_type, {})[name] = value
