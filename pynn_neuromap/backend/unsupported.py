"""Features of other simulators that NEST lacks: they can be named, and they refuse to be used."""

import re
import sys
import traceback
from types import ModuleType
from typing import Any, NoReturn

from pyNN.errors import NoModelAvailableError

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.capture.simulator_names import ON_NEST, OWN, SPYNNAKER
from pynn_neuromap.hardware.model.errors import InputError

_NODE = re.compile(r"Setting status of a '\w+' with node ID \d+: ")


class UnsupportedError(InputError, NotImplementedError):
    """A script uses a feature that NEST lacks."""

    def __init__(
        self, feature: str, remedy: str = "Remove it, or use a standard PyNN model."
    ) -> None:
        super().__init__(f"{feature} cannot be simulated by neuromap, which runs on NEST. {remedy}")


class NeedsEmulatorError(UnsupportedError):
    """A script uses a feature of sPyNNaker's that NEST has no model for."""

    def __init__(self, feature: str) -> None:
        super().__init__(feature, "Use --on emulator.")


class Unsupported(ModuleType):
    """Stands for a module, class or function, so that a script fails only where it uses one."""

    def __getattr__(self, name: str) -> "Unsupported":
        if name.startswith("__"):
            raise AttributeError(name)
        return Unsupported(f"{self.__name__}.{name}")

    def __call__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise UnsupportedError(self.__name__)

    __getitem__ = __iter__ = __mro_entries__ = __call__


def as_unsupported(error: Exception) -> UnsupportedError | None:
    """Recognise PyNN's own ways of saying that NEST lacks something, and name the thing."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    is_from_pynn = frame.f_globals.get("__name__", "").startswith("pyNN.")
    if not (is_from_pynn and isinstance(error, NotImplementedError | NoModelAvailableError)):
        return None
    owner = f"{type(frame.f_locals['self']).__name__}." if "self" in frame.f_locals else ""
    feature = f"{owner}{frame.f_code.co_name}".split("._")[0].removesuffix(".connect")
    return UnsupportedError(f"{feature} ({error})" if str(error) else feature)


def as_bad_parameter(error: Exception) -> InputError | None:
    """Put NEST's refusal of a value in plain words, if the script was not written for NEST."""
    is_foreign = not sys.modules.keys().isdisjoint({*SPYNNAKER, *ON_NEST} - {OWN})
    is_nests = isinstance(error, nest.NESTError)
    return bad_parameter_error(error, "on this line") if is_foreign and is_nests else None


def bad_parameter_error(error: Exception, place: str) -> InputError:
    """Return NEST's complaint, without its names for the model and the node."""
    cause = _NODE.sub("", " ".join(str(error).split())).rstrip(".")
    return InputError(f"NEST cannot take a parameter {place}: {cause}. Change it.")


def refuse_if_unsupported(thing: object) -> None:
    """Raise UnsupportedError if a script has handed in the stand-in for such a feature."""
    if isinstance(thing, Unsupported):
        raise UnsupportedError(thing.__name__)
