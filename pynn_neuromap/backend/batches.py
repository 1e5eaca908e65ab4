"""Connect many target cells in one call to NEST, where `pyNN.nest` makes a call or more for each.

A connector hands a projection the synapses onto one target cell at a time: a *column*. We keep
columns back, and give NEST the same synapses in the same order, as arrays.

A column is kept back only if NEST is sure to accept it: its target's population, and values on both
sides of each of its own, must have been through PyNN's code already. Any other column goes that
slow way, after those before it. So an error is raised by PyNN, at the same synapse as without us.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from pyNN import errors
from pyNN.nest.standardmodels.synapses import TsodyksMarkramSynapse

from pynn_neuromap.backend.engine import nest, state
from pynn_neuromap.hardware.support.arrays import Floats, Ints

_SYNAPSES_AT_ONCE = 1 << 16
_NOT_FOR_NEST = "tau_minus", "dendritic_delay_fraction", "w_min_always_zero_in_NEST"
_TIME_CONSTANTS = {"excitatory": "tau_syn_E", "inhibitory": "tau_syn_I"}

Column = dict[str, Any]  # for each parameter, a number or a value for each synapse
Bounds = dict[str, tuple[float, float]]  # for each parameter, the least and the greatest value


@dataclass
class _Kept:
    """The columns that NEST has not had yet, each in the order of its sources."""

    sources: list[Ints] = field(default_factory=list)  # indices
    targets: list[int] = field(default_factory=list)  # node ids
    columns: list[Column] = field(default_factory=list)
    n_synapses: int = 0


class Batch:
    """Stands between one of PyNN's projections and NEST, while its connector works."""

    def __init__(self, projection: Any) -> None:
        self._projection = projection
        self._kept = _Kept()
        self._accepted: Bounds = {}
        self._receptors: dict[int, Column] = {}  # by the first node of a target population
        self._time_constants: dict[int, Floats] = {}  # likewise, for each of its cells
        post = projection.post
        self._is_negated = projection.receptor_type == "inhibitory" and post.conductance_based
        self._scale = getattr(getattr(post, "celltype", None), "receptor_scale", None)

    def keep(self, sources: Any, target: int, parameters: Column) -> bool:
        """Keep a column back if NEST is sure to accept it. Say whether it was kept."""
        cell = self._projection.post.all_cells[target]
        bounds, key = self._bounds(sources, parameters), int(cell.parent.first_id)
        if bounds is None or key not in self._receptors or not self._is_known(bounds):
            return False
        order = sources.argsort()  # it is not stable, so it must be the very call that PyNN makes
        sources = sources[order]
        if sources[0] < 0 or sources[-1] >= len(self._projection._source_ids):
            return False
        column = dict(self._receptors[key])
        if (time_constants := self._time_constants.get(key)) is not None:
            column["tau_psc"] = time_constants[int(cell) - key]
        self._give_signs(parameters)
        for name in bounds.keys() - self._projection._common_synapse_properties.keys():
            value = parameters[name]
            column[name] = value[order] if isinstance(value, np.ndarray) else value
        kept = self._kept
        kept.sources.append(sources)
        kept.targets.append(int(cell))
        kept.columns.append(column)
        kept.n_synapses += len(sources)
        if kept.n_synapses >= _SYNAPSES_AT_ONCE:
            self.connect()
        return True

    def connect_slowly(self, connect: Any, sources: Any, target: int, parameters: Column) -> None:
        """Call PyNN's own function for a column, and learn from it what NEST accepts."""
        self.connect()
        bounds = self._bounds(sources, parameters)
        connect()
        if bounds is None or not self._suits_arrays:
            return
        shared = bounds.keys() & self._projection._common_synapse_properties.keys()
        if any(bounds[name][0] != bounds[name][1] for name in shared):
            return  # PyNN will refuse the next column
        if not self._accepted:  # every delay between the network's extremes is allowed too
            self._accepted = bounds | {"delay": (nest.min_delay, nest.max_delay)}
        for name, (least, most) in bounds.items():
            before = self._accepted.get(name, (least, most))
            self._accepted[name] = min(least, before[0]), max(most, before[1])
        population = self._projection.post.all_cells[target].parent
        if int(population.first_id) not in self._receptors and self._are_plain(bounds):
            self._learn_receptor(population)

    def connect(self) -> None:
        """Give NEST the columns that have been kept back."""
        kept, self._kept, projection = self._kept, _Kept(), self._projection
        if not kept.columns:
            return
        sizes = np.array(list(map(len, kept.sources)))
        sources, column = np.concatenate(kept.sources), np.repeat(np.arange(len(sizes)), sizes)
        order = _repeats_last(sources, column)
        parameters = {
            "synapse_model": projection.nest_synapse_model,
            "synapse_label": projection.nest_synapse_label,
        }
        for name in kept.columns[0]:
            parameters[name] = joined([each[name] for each in kept.columns], sizes)[order]
        source_ids = projection._source_ids[sources[order]]
        target_ids = np.repeat(kept.targets, sizes)
        projection._sources.update(np.unique(source_ids).tolist())
        projection._connections, state.stale_connection_cache = None, True
        try:
            nest.Connect(source_ids, target_ids, "one_to_one", parameters)
        except nest.NESTError as error:  # values that are allowed, but not together
            model = projection.nest_synapse_model
            raise errors.ConnectionError(f"{error}. synapse model='{model}'") from None

    @cached_property
    def _suits_arrays(self) -> bool:
        """Some native models keep their weight or their delay under another name."""
        synapse = self._projection.synapse_type
        names = ("weight", "delay")
        return all(getattr(synapse, f"{name}_variable", None) in (None, name) for name in names)

    def _are_plain(self, bounds: Bounds) -> bool:
        """Say whether NEST holds these parameters as floats, which is what its arrays are."""
        defaults = nest.GetDefaults(self._projection.nest_synapse_model)
        return all(isinstance(defaults.get(name), float) for name in bounds)

    def _learn_receptor(self, population: Any) -> None:
        cells, celltype = population.node_collection, population.celltype
        receptor = self._projection.receptor_type
        if cells[0].get("element_type") != "neuron":
            return
        own = {}
        if not celltype.standard_receptor_type:
            own["receptor_type"] = celltype.get_receptor_type(receptor)
        elif isinstance(self._projection.synapse_type, TsodyksMarkramSynapse):
            name = celltype.translations[_TIME_CONSTANTS[receptor]]["translated_name"]
            self._time_constants[int(population.first_id)] = np.atleast_1d(cells.get(name))
        if all(each.keys() == own.keys() for each in self._receptors.values()):
            self._receptors[int(population.first_id)] = own  # one call takes one set of parameters

    def _bounds(self, sources: Any, parameters: Column) -> Bounds | None:
        """Return None unless the column is all plain numbers. Of a weight, only the sign counts."""
        if not (isinstance(sources, np.ndarray) and sources.dtype == int and sources.ndim == 1):
            return None
        bounds = {}
        for name, value in parameters.items():
            if name in _NOT_FOR_NEST:
                continue
            if not isinstance(value, np.ndarray) and isinstance(value, float | Real):
                least = most = float(value)
            elif _is_array_like(value, sources):
                least, most = (
                    value[value.argmin()],
                    value[value.argmax()],
                )  # min() is slower
            else:
                return None
            if not least <= most:  # not a number
                return None
            bounds[name] = (_sign(least), _sign(most)) if name == "weight" else (least, most)
        return bounds if len(sources) else None

    def _is_known(self, bounds: Bounds) -> bool:
        accepted = self._accepted
        if bounds.keys() != accepted.keys():
            return False
        for name, (least, most) in bounds.items():
            if least < accepted[name][0] or most > accepted[name][1]:
                return False
        return True

    def _give_signs(self, parameters: Column) -> None:
        """Turn weights into NEST's. PyNN does so in place, which a connector's list may show."""
        if self._is_negated:
            parameters["weight"] *= -1
            if "stdp" in self._projection.nest_synapse_model:
                parameters["Wmax"] *= -1
        if self._scale is not None:
            parameters["weight"] *= self._scale


def _is_array_like(value: Any, sources: Ints) -> bool:
    is_array = isinstance(value, np.ndarray) and value.dtype in (np.float64, np.int64)
    return is_array and value.shape == sources.shape and len(value) > 0


def _sign(value: float) -> float:
    return 1.0 if value > 0 else -1.0 if value < 0 else 0.0


def joined(values: Sequence[Any], sizes: Ints) -> Floats:
    """Return a value for each synapse, from each column's number or array."""
    if not any(isinstance(each, np.ndarray | list | tuple) for each in values):
        return np.repeat(np.array(values, float), sizes)
    filled = zip(values, sizes.tolist(), strict=True)
    arrays = [v if getattr(v, "shape", ()) == (n,) else np.full(n, v) for v, n in filled]
    return np.concatenate(arrays, dtype=float)


def _repeats_last(sources: Ints, column: Ints) -> Ints:
    """Return PyNN's order: in a column, each source's first synapse, then each one's second, ..."""
    place = np.arange(len(sources))
    is_repeat = np.append(False, (sources[1:] == sources[:-1]) & (column[1:] == column[:-1]))
    if not is_repeat.any():
        return place
    n_before = place - np.maximum.accumulate(np.where(is_repeat, 0, place))
    return np.lexsort((n_before, column))
