"""Let through what sPyNNaker 7.4.1 refuses, though its meaning is clear.

That is part of standard PyNN, and the idioms in `spynnaker8.py`. Each projection also gets its
synapses as it is made. All of it holds on NEST, and for the twin of what was mapped there.
"""

from collections.abc import Callable
from typing import Any

import spynnaker.pyNN as sim
from numpy.lib.recfunctions import structured_to_unstructured
from pyNN.space import Line
from spynnaker.pyNN.exceptions import SynapticConfigurationException
from spynnaker.pyNN.models.neuron import PopulationVertex
from spynnaker.pyNN.models.neuron.synapse_dynamics import SynapseDynamicsSTDP
from spynnaker.pyNN.models.populations.population_view import IDMixin
from spynnaker.pyNN.utilities import utility_calls

from pynn_neuromap.capture.patching import Method, wrap
from pynn_neuromap.pipeline.script_warnings import NO_RNG, UNLIKE_RULES
from pynn_neuromap.spinnaker.on_nest import spynnaker8
from pynn_neuromap.spinnaker.on_nest.draws import Draws
from pynn_neuromap.spinnaker.refusals import RefusedError

_Projection = sim.SpiNNakerProjection


def install(current: Callable[[], Draws]) -> None:
    """Change sPyNNaker for the rest of this process. `current` gives the simulation's draws."""
    _random_numbers(current)
    _projections(current)
    _views()
    spynnaker8.install()


def _random_numbers(current: Callable[[], Draws]) -> None:
    utility_calls.report_non_spynnaker_pynn = lambda _: current().notes.update({NO_RNG: None})

    @wrap(PopulationVertex, "__init__")
    def note_seed(original: Method, vertex: Any, **keywords: Any) -> None:
        original(vertex, **keywords)
        if keywords["seed"] is not None:
            current().seeds[vertex] = int(keywords["seed"])


def _projections(current: Callable[[], Draws]) -> None:
    @wrap(_Projection, "__init__")
    def make(original: Method, projection: Any, *arguments: Any, **keywords: Any) -> None:
        original(projection, *arguments, **keywords)
        current().draw_synapses(projection)

    @wrap(SynapseDynamicsSTDP, "merge")
    def merge(original: Method, dynamics: Any, other: Any) -> Any:
        try:
            return original(dynamics, other)
        except SynapticConfigurationException:
            if type(other) is not SynapseDynamicsSTDP:
                raise
            current().notes[UNLIKE_RULES] = None
            return dynamics

    def change(projection: Any, **values: Any) -> None:
        for name, value in values.items():
            if name not in ("weight", "delay"):
                raise RefusedError(f"sPyNNaker refuses this: Projection.set({name}=...).")
            current().change_synapses(projection, name, value)
        # sPyNNaker sizes the 16 bits of a weight by the connector, which no longer tells.
        synapses, info = current().synapses[projection], projection._synapse_information
        listed = sim.FromListConnector(structured_to_unstructured(synapses))
        listed.set_space(info.connector.space)
        info._SynapseInformation__connector = listed

    _Projection.set = change
    _Projection.size = lambda projection, gather=True: len(current().synapses[projection])
    _Projection.__len__, _Projection.__bool__ = _Projection.size, lambda _: True


def _views() -> None:
    def positions(population: Any) -> Any:
        if population.structure is None and population._Population__positions is None:
            population.positions = Line().generate_positions(population.size)  # as in PyNN
        return given.fget(population)

    given = sim.Population.positions
    sim.Population.positions = given.getter(positions)
    sim.PopulationView._is_contiguous = True
    for kind in (sim.PopulationView, IDMixin):
        kind.positions = property(lambda view: view.grandparent.positions[list(view._indexes)])
