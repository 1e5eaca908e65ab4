"""The names of the backend: those of `pyNN.nest`, with ours in place of a few."""

from typing import Any

from pyNN import common

from pynn_neuromap.backend import connectors, control, populations, readback
from pynn_neuromap.backend.engine import pynn_nest
from pynn_neuromap.backend.projections import Projection

connectors.install()
readback.install()

REPLACED: dict[str, Any] = {
    "setup": control.setup,
    "reset": control.reset,
    "end": control.end,
    "Population": populations.Population,
    "Projection": Projection,
    "create": common.build_create(populations.Population),
    "connect": common.build_connect(
        Projection, pynn_nest.FixedProbabilityConnector, pynn_nest.StaticSynapse
    ),
}
NAMES: dict[str, Any] = {
    **{name: value for name, value in vars(pynn_nest).items() if not name.startswith("_")},
    **REPLACED,
    "set_number_of_neurons_per_core": populations.set_number_of_neurons_per_core,
    "set_number_of_synapse_cores": populations.set_number_of_synapse_cores,
    "set_allow_delay_extensions": populations.set_allow_delay_extensions,
}
