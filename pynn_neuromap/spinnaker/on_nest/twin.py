"""A script's network on a board, with the synapses and the parameters that it had on NEST."""

import atexit
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import spynnaker.pyNN as sim
from spinn_front_end_common.interface.abstract_spinnaker_base import AbstractSpinnakerBase
from spinn_utilities.log import FormatAdapter
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models.neuron import PopulationVertex
from spynnaker.pyNN.models.neuron.local_only import AbstractLocalOnly

from pynn_neuromap.capture.patching import Method, wrap
from pynn_neuromap.capture.session import script_digest, session
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Activity, Workload
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.spinnaker.imposed import wiring
from pynn_neuromap.spinnaker.imposed.checks import CheckedMapping, network_to_load
from pynn_neuromap.spinnaker.names import pynn_name
from pynn_neuromap.spinnaker.on_nest.draws import Draws
from pynn_neuromap.spinnaker.on_nest.pynn_cells import PYNN_NEURONS
from pynn_neuromap.spinnaker.on_nest.simulation import drawn_network
from pynn_neuromap.spinnaker.on_nest.simulator import NEST_KEYWORDS, FrontEnd
from pynn_neuromap.spinnaker.rows import as_connections


def install(checked: CheckedMapping, front_end: FrontEnd | None) -> None:
    """Change sPyNNaker, which has been turned to a board, for the rest of this process."""
    front_end = front_end or FrontEnd()

    @wrap(sim, "setup")
    def setup(original: Method, *arguments: Any, **keywords: Any) -> Any:
        front_end.start_draws(keywords)
        session.n_begun += 1  # as on NEST, where it chooses the random numbers
        return original(*arguments, **{k: v for k, v in keywords.items() if k not in NEST_KEYWORDS})

    @wrap(AbstractSpinnakerBase, "run")
    def run(original: Method, *arguments: Any, **keywords: Any) -> None:
        try:
            _load_as_drawn(checked, front_end.draws)
        except InputError:
            if not SpynnakerDataView.is_ran_ever():
                atexit.register(_remove_reports, Path(SpynnakerDataView.get_timestamp_dir_path()))
            raise
        original(*arguments, **keywords)


def _remove_reports(folder: Path) -> None:
    """Remove the empty reports of a run that never began, which `--mapping` would stumble on."""
    atexit.unregister(FormatAdapter.atexit_handler)  # which would write there
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # it holds earlier ones
        folder.parent.rmdir()


def _load_as_drawn(checked: CheckedMapping, draws: Draws) -> None:
    """Have sPyNNaker load what is drawn on the host, and draw nothing on the machine."""
    for population in SpynnakerDataView.iterate_populations():
        if (name := pynn_name(population.celltype)) in PYNN_NEURONS:
            raise InputError(f"{population.label!r} is {name}, which sPyNNaker cannot run.")
        if isinstance(population._vertex, PopulationVertex):
            draws.draw_parameters(population._vertex)
    new = {
        number: projection
        for number, projection in enumerate(draws.synapses)
        if not isinstance(projection._synapse_information.connector, wiring.FixedConnector)
        and not isinstance(projection._synapse_information.synapse_dynamics, AbstractLocalOnly)
    }
    if not new:
        return
    built, mapped = drawn_network(draws, {}), checked.job.workload
    no_spikes = Activity(0.0, 0 * mapped.activity.counts)
    own = Workload(built, no_spikes, script_digest=script_digest())
    if (network := network_to_load(own, mapped, checked.origin)) is not built:
        say("the script drew other synapses this time; those that were mapped are loaded")
    assert network.weight is not None and network.delay_ms is not None
    for number, projection in new.items():
        if network is not built:
            rows = network.projection == number
            pre, post = (
                each[rows] - network.first_neuron[network.population_of[each[rows]]]
                for each in (network.pre, network.post)
            )
            weight, delay_ms = abs(network.weight[rows]), network.delay_ms[rows]
            draws.synapses[projection] = as_connections(pre, post, weight, delay_ms)
        wiring.fix_synapses(projection, draws.synapses[projection])
