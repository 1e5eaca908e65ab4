"""The session's simulation on NEST: how one begins, and how it learns of changed synapses."""

from typing import Any

from pynn_neuromap.backend import direct
from pynn_neuromap.backend.alteration import Altered
from pynn_neuromap.backend.engine import nest, state
from pynn_neuromap.backend.simulation import Simulation
from pynn_neuromap.options import Options
from pynn_neuromap.session import session as session


def ensure_begun() -> Simulation:
    """pyNN.nest lets a script leave out setup()."""
    if isinstance(session.current, Simulation):
        return session.current
    return begin(session.command_line, {})


def begin(options: Options, settings: dict[str, Any]) -> Simulation:
    simulation, rerun = Simulation(session.with_out(options), settings), session.rerun
    session.adopt(simulation)
    if rerun and rerun.seed_shift:
        state.rng_seed = (state.rng_seed + rerun.seed_shift) % (2**32 - 1) + 1
    if rerun and rerun.simulation == session.n_begun and rerun.projections is not None:
        simulation.altered = [Altered(**each) for each in rerun.projections]
    if rerun and rerun.simulation == session.n_begun and rerun.take_over:
        rerun.take_over()
    return simulation


_nest_set = nest.SynapseCollection.set


def _watched_set(connections: Any, params: Any = None, **kwargs: Any) -> None:
    """Every change of a weight or a delay, through PyNN or not, ends in this method."""
    if isinstance(session.current, Simulation) and session.is_watching:
        direct.mark_changed(session.current.projections, connections, params or kwargs)
    _nest_set(connections, params, **kwargs)


nest.SynapseCollection.set = _watched_set
