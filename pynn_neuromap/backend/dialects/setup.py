"""`setup()` for a script that was not written for us."""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any

from pynn_neuromap.backend import control
from pynn_neuromap.backend.engine import nest, state
from pynn_neuromap.capture.session import session
from pynn_neuromap.hardware.support.wording import say

_NEST_MAX_DELAY_MS = 10.0  # what pyNN.nest allows when only min_delay is given


def setup_for(module: str, any_delay: bool = False) -> Callable[..., int]:
    """Return `setup()` for a script that imports `module`.

    With `any_delay`, a min_delay alone puts no upper limit on delays, as on other simulators.
    """

    def setup(timestep: float = 0.1, min_delay: float | str = "auto", **keywords: Any) -> int:
        announce(module)
        for misspelling in control.misspellings(keywords):
            say(f"{misspelling} It is ignored.")
        keywords.pop("seed", None)  # meant for the simulator, and pyNN.nest ignores it
        if not any_delay or min_delay == "auto" or keywords.get("max_delay", "auto") != "auto":
            control.start(timestep, min_delay, keywords)
        else:
            control.start(timestep, "auto", keywords).own_nodes += _pin_delays(float(min_delay))
        return 0

    return setup


@cache
def announce(module: str) -> None:
    """Say, once, what stands in for a module that the script has imported."""
    engine = f"NEST {nest.__version__}" if session.nest_simulates else "sPyNNaker"
    say(f"the script imports {module}, and runs on {engine}")
    gc.freeze()  # or one collection among all that was imported doubles a small script's time


def _pin_delays(min_delay_ms: float) -> list[int]:
    """Set NEST's least delay with silent synapses. It takes both limits from a user, or neither."""
    # One node for each thread leaves later nodes on their threads, with their random numbers.
    nodes = nest.Create("parrot_neuron", state.threads)
    for delay_ms in (min_delay_ms, max(min_delay_ms, _NEST_MAX_DELAY_MS)):
        nest.Connect(nodes[0], nodes[0], syn_spec={"delay": delay_ms})
    return nodes.tolist()
