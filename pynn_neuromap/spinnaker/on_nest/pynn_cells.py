"""PyNN's standard neurons that sPyNNaker lacks, so that a script may mix them with its own.

All of them have conductances. To sPyNNaker each is an IF_cond_exp with other parameters, and NEST
gets the model that `pyNN.nest` would give it.
"""

from typing import Any, ClassVar

import numpy as np
import spynnaker.pyNN as sim
from pyNN.errors import NonExistentParameterError

from pynn_neuromap.backend.engine import pynn_nest
from pynn_neuromap.hardware.support.arrays import Floats

PYNN_NEURONS = (
    *("IF_cond_alpha", "IF_cond_exp_gsfa_grr", "HH_cond_exp"),
    *("EIF_cond_exp_isfa_ista", "EIF_cond_alpha_isfa_ista"),
)


class _PyNNCell(sim.IF_cond_exp):
    pynn_type: ClassVar[Any]

    def __init__(self, **parameters: Any) -> None:
        usual = self.pynn_type.default_parameters
        for name in parameters.keys() - usual.keys():
            raise NonExistentParameterError(name, self.pynn_type.__name__, list(usual))
        self._parameters = usual | parameters
        super().__init__(v=self.pynn_type.default_initial_values["v"])

    def create_vertex(self, *arguments: Any, **keywords: Any) -> Any:
        vertex = super().create_vertex(*arguments, **keywords)
        for name, value in self._parameters.items():
            vertex.parameters[name] = value
        return vertex


def cell_type(name: str) -> type:
    """Return the class that a script gets by one of those names."""
    kind = getattr(pynn_nest, name)
    members = {"pynn_type": kind, "default_parameters": kind.default_parameters}
    return type(name, (_PyNNCell,), members | {"default_initial_values": {"v": None}})


def nest_terms(name: str, values: dict[str, Floats]) -> tuple[str, dict[str, Any]]:
    """Return NEST's model and its parameters, from the script's parameters by neuron."""
    kind = getattr(pynn_nest, name)
    native = kind(**{key: values[key] for key in kind.default_parameters}).native_parameters
    native.shape = np.shape(values["cm"])
    native.evaluate()
    return kind.nest_name["on_grid"], dict(native.items())
