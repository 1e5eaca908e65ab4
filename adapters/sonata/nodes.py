"""A population of SONATA's nodes, and its attributes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.reading.pieces import Declared
from pynn_neuromap.adapters.reading.text.values import ID
from pynn_neuromap.adapters.sonata.datasets import (
    BadDatasetError,
    numbered_groups,
    read_attribute,
    read_column,
    read_type_ids,
)
from pynn_neuromap.adapters.sonata.types import Types
from pynn_neuromap.hardware.support.arrays import Ints


@dataclass
class Nodes:
    """One population, in a file that is open."""

    origin: str
    name: str
    group: Any
    types: Types
    stated_type: str  # in the circuit's config, if it gives one

    @cached_property
    def ids(self) -> Ints:
        if "node_id" in self.group:
            ids: Ints = read_column(self.group, "node_id", ID)
            return ids
        return np.arange(len(read_type_ids(self.group, "node_type_id")))

    @cached_property
    def declared(self) -> Declared:
        ids = self.ids
        is_in_order = (ids == np.arange(len(ids))).all()
        if not is_in_order and len(np.unique(ids)) < len(ids):
            raise BadDatasetError(f"{self.group.name}/node_id holds an id twice")
        kinds = (
            {self.stated_type} if self.stated_type else set(self.attribute("model_type").unique())
        )
        models = self.attribute("model_template").unique()
        model = str(models[0]) if len(models) == 1 else ""
        return Declared(
            self.origin,
            self.name,
            len(ids),
            kind="source" if kinds == {"virtual"} else "neuron" if kinds - {None} else "",
            model=model.removeprefix("pynn:") if model.startswith("pynn:") else "",
            local_ids=None if is_in_order else ids,
        )

    def attribute(self, name: str) -> Any:
        """Return each node's value as a Series: its own, or else its type's, or else None."""
        if name == "node_id":
            return pd.Series(self.ids)
        size, group = len(self.ids), self.group
        values = np.full(size, (self.stated_type or None) if name == "model_type" else None, object)
        if "node_type_id" in group and (self.types or name == "node_type_id"):
            type_ids = read_type_ids(group, "node_type_id", size)
            if name == "node_type_id":
                return pd.Series(type_ids)
            numbers, place = np.unique(type_ids, return_inverse=True)
            own = [self.types.get(each, {}).get(name.lower()) for each in numbers.tolist()]
            values = np.array(own, object)[place] if any(own) else values
        for number, member in numbered_groups(group).items():
            if (column := read_attribute(member, name)) is not None:
                rows, index = self._places(number)
                if index.max(initial=-1) >= len(column):
                    raise BadDatasetError(f"{member.name}/{name} has too few values for its nodes")
                values[rows] = column[index]
        return pd.Series(values, dtype=object)

    def _places(self, number: int) -> tuple[Ints, Ints]:
        """Return the nodes of one group, and the row of each there."""
        size = len(self.ids)
        if "node_group_id" not in self.group or "node_group_index" not in self.group:
            return np.arange(size), np.arange(size)
        groups, index = (
            read_column(self.group, f"node_group_{each}", ID, size) for each in ("id", "index")
        )
        return np.flatnonzero(groups == number), index[groups == number]
