"""One projection's synapses, copied as PyNN hands them to NEST.

Asking NEST for them takes about a hundred times as long, so that is kept for the synapses that
NEST draws itself, and for those that the script changes later.
"""

from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.backend.batches import joined
from pynn_neuromap.backend.engine import nest, state
from pynn_neuromap.backend.numbering import neuron_numbers, node_ids
from pynn_neuromap.hardware.model.workload import Projection
from pynn_neuromap.hardware.support.arrays import Ints

COLUMN_TYPES = {"pre": "i", "post": "i", "delay_ms": "d", "weight": "f"}
NEST_PER_PYNN_UNIT = 1000.0  # pA in a nA, and nS in a uS
_ADDED_AT_ONCE = 1 << 15  # synapses
READ_AT_ONCE = 5_000  # synapses; NEST makes a dict of about 3 kB for each


class SynapseCapture:
    """Our copy of one projection's synapses. It `is_stale` if NEST's may differ from it."""

    def __init__(self, projection: Projection, model: str, label: int | None) -> None:
        self.projection, self.model, self.label = projection, model, label
        self.is_stale = False
        self.receptor: str | None = None  # PyNN's name, if its weights are in PyNN's units
        self.nest_weight_per_unit = (
            NEST_PER_PYNN_UNIT  # NEST's weight for a weight of 1 in the script
        )
        self._timestep_ms = state.dt
        self._clear()

    def __len__(self) -> int:
        self._add_waiting()
        return len(self._columns["pre"])

    def add(self, pre: Ints, post: Any, delay_ms: Any, weight: Any) -> None:
        """Add synapses onto one neuron, by neuron numbers. The arrays must not change later."""
        for each in (delay_ms, weight):
            if getattr(each, "size", 1) not in (1, len(pre)):
                return  # it is for PyNN to refuse them
        self._waiting.append((pre, post, delay_ms, weight))
        self._n_waiting += len(pre) + 1
        if self._n_waiting > _ADDED_AT_ONCE:
            self._add_waiting()

    def _add_waiting(self) -> None:
        """The delays are rounded as NEST rounds them."""
        waiting, self._n_waiting = self._waiting[:], 0
        self._waiting.clear()
        if waiting:
            pre, post, *values = zip(*waiting, strict=True)
            sizes = np.array(list(map(len, pre)))
            delay_ms, weight = (joined(each, sizes) for each in values)
            steps = np.floor(delay_ms * (1 / self._timestep_ms) + 0.5)
            targets = np.repeat(post, sizes)
            self._append(np.concatenate(pre), targets, steps * self._timestep_ms, weight)

    def refresh(self) -> None:
        self.read(self.in_nest())

    def in_nest(self) -> Any:
        return nest.GetConnections(synapse_model=self.model, synapse_label=self.label)

    def read(self, connections: Any, but_labels: tuple[int, ...] = ()) -> Ints:
        """Replace the synapses by those of a SynapseCollection that join two neurons.

        Returns the ids of all its sources.
        """
        self._clear()
        is_neuron, is_source = np.zeros((2, nest.network_size + 1), bool)
        is_neuron[node_ids()] = True
        sample = connections[0].get() if len(connections) else {}
        # Some models hold one weight for all their synapses, and some have no delay.
        weight = nest.GetDefaults(self.model).get("weight", 0.0)
        shared = {"delay": self._timestep_ms, "weight": weight, "synapse_label": -1}
        keys = ["source", "target", *(key for key in shared if key in sample)]
        for start in range(0, len(connections), READ_AT_ONCE):
            piece = connections[start : start + READ_AT_ONCE]
            found = shared | piece.get(keys)
            values = {key: np.broadcast_to(value, len(piece)) for key, value in found.items()}
            kept = is_neuron[values["source"]] & is_neuron[values["target"]]
            kept &= ~np.isin(values["synapse_label"], but_labels)
            is_source[values["source"]] = True
            self._append(
                neuron_numbers(values["source"][kept]),
                neuron_numbers(values["target"][kept]),
                values["delay"][kept],
                values["weight"][kept] / self.nest_weight_per_unit,
            )
        self.is_stale = False
        return np.flatnonzero(is_source)

    def move_into(self, name: str, rows: NDArray[Any]) -> None:
        """Fill a workload's rows from one column, and from now on keep only those."""
        self._add_waiting()
        rows[:] = self._columns[name]
        self._columns[name] = rows

    def _clear(self) -> None:
        self._waiting: list[tuple[Ints, Any, Any, Any]] = []
        self._n_waiting = 0
        self._columns: dict[str, Any] = {name: array(code) for name, code in COLUMN_TYPES.items()}

    def _append(self, pre: Ints, *others: Any) -> None:
        for (name, code), values in zip(COLUMN_TYPES.items(), (pre, *others), strict=True):
            row = np.empty(len(pre), code)
            row[:] = values
            self._columns[name].frombytes(row.data.cast("B") if len(row) else b"")
