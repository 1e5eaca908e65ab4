"""Tell an error by which sPyNNaker refuses a script from one that is the script's own."""

import re
import sys
import traceback
from itertools import takewhile
from types import ModuleType

from pynn_neuromap.capture.simulator_names import SPYNNAKER_ALIASES, is_within
from pynn_neuromap.hardware.model.errors import DoesNotFitError, InputError, NeuromapError
from pynn_neuromap.spinnaker.installation import PACKAGES, WrongInstallationError

_DOES_NOT_FIT = {
    *("PacmanPlaceException", "PacmanPartitionException", "PacmanTooBigToPlace"),
    *("PacmanRoutingException", "PacmanRouteInfoAllocationException", "MinimisationFailedError"),
    *("PacmanElementAllocationException", "SynapseRowTooBigException", "DelayExtensionException"),
}
_SAYS_IT_IS_TOO_BIG = re.compile("compressor failed|Too much SDRAM|only has \\d+ chips")
_OUR_EMULATION = "pynn_neuromap.hardware", "pynn_neuromap.spinnaker"
_ON_NEST = "pynn_neuromap.spinnaker.on_nest"
_LONGEST_CAUSE = 300  # characters


class RefusedError(InputError):
    """sPyNNaker does not run the script. NEST might."""


class TooLargeError(RefusedError, DoesNotFitError):
    """sPyNNaker cannot map or load the network."""

    exit_status = DoesNotFitError.exit_status


def as_refusal(error: Exception) -> RefusedError | None:
    """Return the refusal that an error out of a script amounts to, if it is one."""
    if isinstance(error, RefusedError):
        return error
    if isinstance(error, WrongInstallationError):
        return RefusedError(str(error))
    if isinstance(error, NeuromapError) or not _is_about_spynnaker(error):
        return None
    cause = " ".join(str(error).split()) or type(error).__name__
    cause = cause if len(cause) <= _LONGEST_CAUSE else f"{cause[:_LONGEST_CAUSE]}..."
    if isinstance(error, LookupError):  # whose text is only the key
        cause = f"{type(error).__name__}: {cause}"
    cause += "" if cause.endswith((".", "!", "?")) else "."
    inner = list(takewhile(lambda name: not _is_spynnakers(name), reversed(_modules_of(error))))
    if any(name.startswith(_ON_NEST) for name in inner) and not _is_spynnakers(
        type(error).__module__
    ):
        return RefusedError(f"The script cannot be given its meaning on NEST: {cause}")
    if inner and inner[0].startswith(_OUR_EMULATION):
        return RefusedError(f"The emulation failed, by a fault of ours: {cause}")
    if type(error).__name__ in _DOES_NOT_FIT or _SAYS_IT_IS_TOO_BIG.search(cause):
        return TooLargeError(f"sPyNNaker cannot map this network: {cause}")
    return RefusedError(f"sPyNNaker refuses this: {cause}")


def _is_spynnakers(module_name: object) -> bool:
    return is_within(module_name, (*PACKAGES, *SPYNNAKER_ALIASES))


def _modules_of(error: Exception) -> list[str]:
    """Return the names of the modules that an error has passed through, the innermost last."""
    frames = traceback.walk_tb(error.__traceback__)
    return [str(frame.f_globals.get("__name__")) for frame, _ in frames]


def _is_about_spynnaker(error: Exception) -> bool:
    """It was raised inside sPyNNaker, or the script asked it for something that it lacks."""
    inner = [name for name in _modules_of(error) if name == "__main__" or _is_spynnakers(name)]
    if inner and _is_spynnakers(inner[-1]):  # not in a callback that the script gave it
        return True
    if isinstance(error, ImportError):
        return _is_spynnakers(error.name)
    if isinstance(error, AttributeError) and error.obj is not None:
        owner = error.obj
        if isinstance(owner, ModuleType):
            return _is_spynnakers(owner.__name__)
        return _is_spynnakers((owner if isinstance(owner, type) else type(owner)).__module__)
    if isinstance(error, NameError) and error.name:  # after `from pyNN.spiNNaker import *`
        return "spynnaker.pyNN" in sys.modules and _is_pynns(error.name)
    if isinstance(error, TypeError):  # a call with the wrong arguments fails in the caller
        return any(map(_names_a_part, re.findall(r"^(\w+)[.(]|'(\w+)' object", str(error))))
    return False


def _names_a_part(words: tuple[str, ...]) -> bool:
    name = "".join(words)
    modules = (each for key, each in list(sys.modules.items()) if _is_spynnakers(key))
    parts = (vars(module).get(name) for module in modules if module)
    return any(_is_spynnakers(getattr(part, "__module__", "")) for part in parts)


def _is_pynns(name: str) -> bool:
    """Say whether a name is one that other PyNN backends have."""
    from pyNN import connectors, random, space
    from pyNN.standardmodels import cells, electrodes, synapses

    return any(
        hasattr(each, name) for each in (cells, connectors, electrodes, random, space, synapses)
    )
