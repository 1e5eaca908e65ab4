"""Find the sPyNNaker that we are written for, and import it."""

import socket
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from types import ModuleType
from typing import Any

from pynn_neuromap.hardware.errors import InputError
from pynn_neuromap.patching import Method, around, replaced

VERSION = "1!7.4.1"
_DISTRIBUTIONS = (
    *("sPyNNaker", "SpiNNFrontEndCommon", "SpiNNaker_PACMAN"),
    *("SpiNNMan", "SpiNNMachine", "SpiNNUtilities"),
)
PACKAGES = (
    *("spynnaker", "spinn_front_end_common", "pacman"),
    *("spinnman", "spinn_machine", "spinn_utilities"),
)


class WrongInstallationError(InputError):
    """sPyNNaker is absent, or of another version."""


def check_version() -> None:
    remedy = f"pip install 'sPyNNaker=={VERSION}'"
    for name in _DISTRIBUTIONS:
        try:
            found = version(name)
        except PackageNotFoundError:
            raise WrongInstallationError(f"{name} is not installed. To get it: {remedy}") from None
        if found != VERSION:
            raise WrongInstallationError(
                f"neuromap uses private parts of {name} {VERSION}, and {found} is installed. To "
                f"get that version: {remedy}"
            )


def import_spynnaker() -> ModuleType:
    """Return `spynnaker.pyNN`."""
    # It imports urllib3, which would open a socket to find out whether IPv6 works.
    is_new = "urllib3" not in sys.modules
    with replaced(socket, "has_ipv6", False):
        import spynnaker.pyNN
    if is_new and (connection := sys.modules.get("urllib3.util.connection")):
        vars(connection)["HAS_IPV6"] = socket.has_ipv6
    _keep_order_of_creation()
    return spynnaker.pyNN


class _InOrder(dict[object, None]):
    def add(self, member: object) -> None:
        self[member] = None


@cache
def _keep_order_of_creation() -> None:
    """sPyNNaker keeps populations and projections in sets, and we number them as they were made."""
    from spynnaker.pyNN.data.spynnaker_data_view import _SpynnakerDataModel

    @around(_SpynnakerDataModel, "_clear")
    def clear(original: Method, model: Any) -> None:
        original(model)
        model._populations, model._projections = _InOrder(), _InOrder()
