"""Let a script's own imports decide what it runs on, and load no simulator that it does not use."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from pynn_neuromap.capture.simulator_names import ON_NEST, SPYNNAKER, SPYNNAKER_ALIASES, is_within

_NEST_NAMES = ("nest", "pyNN.nest", "pynn_neuromap.backend", *ON_NEST)
_MOVED = (".spynnaker_plotting",)  # out of spynnaker8, to beside spynnaker.pyNN


class _Importer(MetaPathFinder, Loader):
    """Claims some names, and hands out for each the module that `_module` returns."""

    def _claims(self, name: str) -> bool:
        raise NotImplementedError

    def _module(self, name: str) -> ModuleType:
        raise NotImplementedError

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if self._claims(name) else None

    def exec_module(self, module: ModuleType) -> None:
        """Python takes the result from `sys.modules`, so its own empty module is thrown away."""
        del sys.modules[module.__name__]
        sys.modules[module.__name__] = self._module(module.__name__)


class _Tripwire(_Importer):
    """Calls a function before the first import of any of some modules, and then steps aside.

    Python asks no importer for a module that is loaded already, say by a `sitecustomize`. So such
    modules are hidden until the script imports one.
    """

    def __init__(self, names: Sequence[str], prepare: Callable[[], None]) -> None:
        self._names, self._prepare = names, prepare
        self._hidden = {name: sys.modules.pop(name) for name in names if sys.modules.get(name)}

    def step_aside(self) -> None:
        sys.meta_path[:] = [each for each in sys.meta_path if each is not self]
        sys.modules.update(self._hidden)
        self._hidden = {}

    def _claims(self, name: str) -> bool:
        return name in self._names and (name != "nest" or PathFinder.find_spec(name) is not None)

    def _module(self, name: str) -> ModuleType:
        self.step_aside()
        try:
            self._prepare()
        except BaseException:  # the script may catch it, and try another name
            sys.meta_path.insert(0, self)
            raise
        return import_module(name)


class _Aliases(_Importer):
    """Leads `pyNN.spiNNaker` to sPyNNaker.

    That name exists otherwise only after a step that changes PyNN's own folder.
    """

    def _claims(self, name: str) -> bool:
        return is_within(name, SPYNNAKER_ALIASES)

    def _module(self, name: str) -> ModuleType:
        alias = next(each for each in SPYNNAKER_ALIASES if name.startswith(each))
        part = name.removeprefix(alias)
        return import_module(("spynnaker" if part in _MOVED else "spynnaker.pyNN") + part)


def lead_aliases_to_spynnaker() -> None:
    """Let its other names import sPyNNaker. This must come after its own import."""
    sys.meta_path.insert(0, _Aliases())


@contextmanager
def simulators_on_demand(
    install_nest: Callable[[], None], install_spynnaker: Callable[[], None]
) -> Iterator[Callable[[], None]]:
    """Call each function when the script first imports a name that leads to its simulator.

    This gives a function that ends the watch early.
    """

    def stop_watching() -> None:
        for each in tripwires:
            each.step_aside()

    def install_with_aliases() -> None:
        install_spynnaker()
        lead_aliases_to_spynnaker()

    tripwires = [_Tripwire(_NEST_NAMES, install_nest), _Tripwire(SPYNNAKER, install_with_aliases)]
    sys.meta_path[:0] = tripwires
    try:
        yield stop_watching
    finally:
        stop_watching()


def let_simulator_argument_be_omitted() -> None:
    """Let PyNN's examples run without the argument that names their simulator."""
    import pyNN.utility

    get_simulator = pyNN.utility.get_simulator

    def with_default(*arguments: Any) -> Any:
        names = ("pyNN.nest", *ON_NEST, *SPYNNAKER)
        if not any(f"pyNN.{word}" in names for word in sys.argv[1:]):
            sys.argv.insert(1, "nest")
        return get_simulator(*arguments)

    pyNN.utility.get_simulator = pyNN.utility.script_tools.get_simulator = with_default
