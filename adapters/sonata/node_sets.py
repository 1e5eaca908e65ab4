"""SONATA's node sets: names for the nodes whose attributes meet some rules."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pynn_neuromap.adapters.sonata.nodes import Nodes
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Bools, Ints

_COMPARISONS = {"$gt": operator.gt, "$lt": operator.lt, "$gte": operator.ge, "$lte": operator.le}


@dataclass(frozen=True)
class NodeSets:
    """The node sets of a circuit. Each population is one too, and so is bmtk's "all"."""

    rules: Mapping[str, Any]
    populations: Mapping[str, Nodes]
    origin: str

    def select(self, node_set: Any) -> dict[str, Ints] | None:
        """Return the ids in a set, by population; None if it names a set that is not defined."""
        masks = {name: np.zeros(len(each.ids), bool) for name, each in self.populations.items()}
        waiting, seen = [node_set], set[str]()
        while waiting:
            rule = waiting.pop()
            if isinstance(rule, str):
                if rule not in {*self.rules, *self.populations, "all"}:
                    return None
                implied = {"population": rule} if rule in self.populations else {}
                waiting += [] if rule in seen else [self.rules.get(rule, implied)]
                seen.add(rule)
            elif isinstance(rule, list):  # other sets or, in bmtk, ids
                are_ids = all(isinstance(each, int) for each in rule)
                waiting += [{"node_id": rule}] if are_ids else rule
            else:
                for name, nodes in self.populations.items():
                    masks[name] |= self._meets(nodes, rule)
        return {name: self.populations[name].ids[m] for name, m in masks.items() if m.any()}

    def _meets(self, nodes: Nodes, rule: Any) -> Bools:
        mask = np.ones(len(nodes.ids), bool)
        try:
            for key, wanted in sorted(rule.items(), key=lambda each: each[0] != "population"):
                if key == "population":
                    mask &= _matches(pd.Series([nodes.name], dtype=object), wanted)[0]
                elif mask.any():
                    mask &= _matches(nodes.attribute("node_id" if key == "gids" else key), wanted)
        except (AttributeError, KeyError, TypeError, OverflowError, re.error):
            raise InputError(
                f"{self.origin}: {str(rule)[:200]} is no rule for a node set. Give attributes with "
                f"a value, a list, $regex or one of {', '.join(_COMPARISONS)}."
            ) from None
        return mask


def _matches(values: Any, wanted: Any) -> Bools:
    codes, distinct = pd.factorize(values)
    text = pd.Series(distinct, dtype=object).astype(str)
    numbers = pd.to_numeric(text.replace({"True": "1", "False": "0"}), errors="coerce")
    if isinstance(wanted, dict):
        is_met = np.ones(len(distinct), bool)
        for name, limit in wanted.items():
            if name == "$regex":
                is_met &= text.map(re.compile(limit).search).notna().to_numpy()
            else:
                is_met &= _COMPARISONS[name](numbers, limit).to_numpy()
    else:
        choices = wanted if isinstance(wanted, list) else [wanted]
        is_met = text.isin([each for each in choices if isinstance(each, str)]).to_numpy()
        amounts = [float(each) for each in choices if not isinstance(each, str)]
        is_met = is_met | numbers.isin(amounts).to_numpy()
    result: Bools = np.append(is_met, False)[codes]  # a node without the attribute has code -1
    return result
