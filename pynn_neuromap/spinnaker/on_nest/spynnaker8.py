"""The idioms of `spynnaker8`, as sPyNNaker was called up to version 5, which 7.4.1 has dropped."""

from typing import Any

import numpy as np
import spynnaker.pyNN as sim
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.extra_algorithms import splitter_components
from spynnaker.pyNN.models.abstract_pynn_model import AbstractPyNNModel
from spynnaker.pyNN.models.neuron import ConnectionHolder, PopulationVertex

from pynn_neuromap.capture.patching import Method, wrap

_LONGEST_DELAY = 144  # steps; its default max_delay
_KERNEL_KEYWORDS = {
    f"{own}_{name}": f"{own}_{name}_in_{other}"
    for own, other in (("pre", "post"), ("post", "pre"))
    for name in ("sample_steps", "start_coords")
}


def install() -> None:
    """Change sPyNNaker for the rest of this process."""
    _state_as_parameters()
    _renamed_parts()


def _state_as_parameters() -> None:
    @wrap(PopulationVertex, "set_parameter_values")
    def change(original: Method, vertex: Any, name: str, *arguments: Any) -> None:
        if name in vertex.parameters or name not in vertex.state_variables:
            original(vertex, name, *arguments)
        elif SpynnakerDataView.is_ran_last():
            vertex.set_current_state_values(name, *arguments)
        else:
            vertex.set_initial_state_values(name, *arguments)

    @wrap(PopulationVertex, "get_parameter_values")
    def read(original: Method, vertex: Any, names: Any, *arguments: Any) -> Any:
        is_state = isinstance(names, str) and names in vertex.get_state_variables()
        if is_state:
            return vertex.get_current_state_values(names, *arguments)
        return original(vertex, names, *arguments)

    def set_initial_value(cells: Any, variable: str, value: Any, selector: Any = None) -> None:
        cells._vertex.set_initial_state_values(variable, value, selector)

    def get_initial_value(cells: Any, variable: str, selector: Any = None) -> Any:
        return cells._vertex.get_initial_state_values(variable, selector)

    sim.Population.set_initial_value = set_initial_value
    sim.Population.get_initial_value = get_initial_value


def _renamed_parts() -> None:
    @wrap(sim, "set_number_of_neurons_per_core")
    def limit(original: Method, neuron_type: Any, max_permitted: Any) -> None:
        is_named = isinstance(neuron_type, str)
        original(getattr(sim, neuron_type) if is_named else neuron_type, max_permitted)

    @wrap(sim.KernelConnector, "__init__")
    def make(original: Method, *arguments: Any, **keywords: Any) -> None:
        original(*arguments, **{_KERNEL_KEYWORDS.get(k, k): v for k, v in keywords.items()})

    @wrap(ConnectionHolder, "__getattr__")
    def as_array(original: Method, holder: Any, name: str) -> Any:
        """A list of synapses was an array of records."""
        rows = holder._get_data_items()
        if hasattr(rows, name) or name.startswith("_") or not holder._ConnectionHolder__as_list:
            return original(holder, name)
        names = holder._ConnectionHolder__data_items_to_return
        fields = [(each, int if each in ("source", "target") else float) for each in names]
        records = np.array(list(map(tuple, rows)), fields) if names[1:] else np.array(rows)
        return getattr(records, name)

    AbstractPyNNModel.verify_may_set = classmethod(lambda *_, **__: None)  # even after a Population
    sim.get_max_delay = lambda: _LONGEST_DELAY * sim.get_time_step()
    fixed = splitter_components.SplitterPopulationVertexFixed
    for name in ("Fixed", "Slice"):
        setattr(splitter_components, f"SplitterAbstractPopulationVertex{name}", fixed)
