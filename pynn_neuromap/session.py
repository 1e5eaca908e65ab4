"""The state that PyNN's API makes global: the current simulation, and where its results go."""

import atexit
import hashlib
import os
import shlex
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from pynn_neuromap.adapters.reading.walk import WORKLOAD_FILE
from pynn_neuromap.hardware.errors import InputError, NeuromapError
from pynn_neuromap.hardware.workload import Note, Workload
from pynn_neuromap.options import DEFAULT_OUT, Options, overridden
from pynn_neuromap.patching import replaced
from pynn_neuromap.report.stored import as_stored_in, rescue_workload, set_aside, store_workload
from pynn_neuromap.terminal import say

if TYPE_CHECKING:
    from pynn_neuromap.report.result import Report


class Auditable(Protocol):
    """A PyNN simulation on NEST or on the emulator, or a plain PyNEST script's."""

    options: Options
    started: float

    @property
    def progress(self) -> tuple[object, ...]: ...
    @property
    def has_network(self) -> bool: ...
    @property
    def has_run(self) -> bool: ...
    @property
    def is_cleared(self) -> bool: ...
    def workload(self) -> Workload: ...


class Rerun(NamedTuple):
    """The orders of a script that runs again. It is saved, and not audited."""

    simulation: int  # the one to alter, counting from 1
    seed_shift: int
    projections: list[dict[str, Any]] | None  # the fields of each one's `Altered`
    take_over: Callable[[], None] | None = None  # hands that simulation to the emulator


class Session:
    def __init__(self) -> None:
        self.rerun: Rerun | None = None
        self.report: Report | None = None  # of the last simulation that was audited
        self.audited: tuple[Auditable | None, int] = None, 0  # that one, and its number
        self.n_begun = 0  # simulations
        self.command_line: Options = {}  # these override the keywords of setup()
        self.exit_status = 0  # the worst outcome of an audit
        self.n_saved = 0  # simulations
        self.is_auditing = True  # unless NEST only builds the network, for sPyNNaker to run
        self.is_writing = False  # our own output, which is none of the script's files
        self.is_watching = True  # for changes to synapses
        self.current: Auditable | None = None  # on NEST
        self.emulated: Auditable | None = None  # the latest of a script that runs on the emulator
        self.notes: tuple[Note, ...] = ()  # for every workload, on how the script was run
        self._saved_at: tuple[object, ...] | None = None
        self._audited_at: tuple[object, ...] | None = None
        self._writers: dict[Path, list[float]] = {}  # for each folder, when its simulations began
        self._stored = Path()  # the last workload file
        self._process = os.getpid()

    @property
    def simulation(self) -> Auditable:
        if self.current is None:
            raise InputError(
                "There is no simulation yet. Call setup() first, or give audit() an input."
            )
        return self.current

    def current_workload(self, given: Options) -> tuple[Workload, Options]:
        """Return the simulation as it stands, and the options for auditing it."""
        with self._turned_to(self.emulated or self.simulation):
            workload, own = self.simulation.workload(), dict(self.simulation.options)
            if "out" in given:
                self.save(workload, Path(given["out"]))
        del own["out"]
        return workload, overridden(own, given)

    def adopt(self, simulation: Auditable) -> None:
        self.current, self._saved_at, self._audited_at = simulation, None, None
        self.n_begun += 1

    def with_out(self, options: Options) -> Options:
        return {"out": str(Path(DEFAULT_OUT).absolute())} | options

    def drop(self) -> None:
        self.current = None

    def save(self, workload: Workload, out: Path, may_wait: bool = False) -> None:
        """Write the current simulation's workload, and keep an earlier simulation's results."""
        simulation, writers = self.simulation, self._writers.setdefault(out, [])
        if simulation.started not in writers:
            if writers:
                say(f"the previous simulation's results move to {set_aside(out, len(writers))}")
            writers.append(simulation.started)
            self.n_saved += 1
        self._stored = store_workload(workload, out, simulation.started, may_wait)
        self._saved_at = simulation.progress

    def finish(self, only_if_run: bool = False) -> None:
        """Save and audit what is new. Never raise: the script may have more to do."""
        with replaced(self, "is_writing", True):
            self._finish(only_if_run)

    def _finish(self, only_if_run: bool) -> None:
        simulation = self._unfinished(self._audited_at, only_if_run)
        if (
            simulation is None
            or (workload := self._saved(simulation, None, not self.rerun)) is None
        ):
            return
        out = Path(simulation.options["out"])
        self._audited_at, self.report = simulation.progress, None
        if self.rerun:
            return
        waiting = None if self._stored.name == WORKLOAD_FILE else self._stored
        try:
            audit_aloud = import_module("pynn_neuromap.api").audit_aloud
            self.report = audit_aloud(as_stored_in(out, workload), simulation.options, out, waiting)
            self.audited = simulation, self.n_begun
        except KeyboardInterrupt:
            say(f"interrupted; the simulation is saved in {self._stored}")
            raise
        except Exception as error:
            if workload.run_options:  # they gave no figures, so a later audit starts afresh
                self._saved(simulation, replace(workload, run_options={}), may_wait=True)
            command = _audit_command(self._stored)
            self._failed(error, f" The simulation is saved; to try again: {command}")

    def save_at_exit(self) -> None:
        """Python starts no threads while it shuts down, so the audit is left to the user."""
        simulation = self._unfinished(self._saved_at, only_if_run=True)
        if simulation and os.getpid() == self._process and self._saved(simulation):
            command = _audit_command(self._stored)
            say(f"end() was not called, so the simulation is only saved. To audit it: {command}")

    def finish_emulated(self, simulation: Auditable) -> None:
        """Save and audit a simulation of the emulator's, and leave any on NEST as it is."""
        with self._turned_to(simulation), replaced(self, "is_auditing", True):
            self.finish()

    @contextmanager
    def _turned_to(self, simulation: Auditable) -> Iterator[None]:
        with ExitStack() as stack:
            if simulation is not self.current:
                stack.enter_context(replaced(self, "current", simulation))
                stack.enter_context(replaced(self, "_saved_at", None))
                stack.enter_context(replaced(self, "_audited_at", None))
            yield

    def _unfinished(self, done_at: object, only_if_run: bool) -> Auditable | None:
        simulation = self.current if self.is_auditing else None
        if not (simulation and simulation.has_network) or simulation.progress == done_at:
            return None
        if simulation.is_cleared and self._saved_at is not None:
            return None
        return simulation if simulation.has_run or not only_if_run else None

    def _saved(
        self, simulation: Auditable, workload: Workload | None = None, may_wait: bool = False
    ) -> Workload | None:
        try:
            if workload is None:
                workload = simulation.workload()
                workload = replace(workload, notes=(*self.notes, *workload.notes))
            self.save(workload, Path(simulation.options["out"]), may_wait)
            return workload
        except Exception as error:
            self._saved_at = self._audited_at = simulation.progress
            rescued = workload and rescue_workload(workload)
            self._failed(
                error, f" The simulation is saved in {rescued} instead." if rescued else ""
            )
            return None

    def _failed(self, error: Exception, remedy: str) -> None:
        if isinstance(error, NeuromapError):
            self.exit_status = max(self.exit_status, error.exit_status)
            say(f"{error}{remedy}")
        else:
            self.exit_status = max(self.exit_status, 1)
            traceback.print_exception(error)
            say(f"The audit failed with the error above, which is a fault of ours.{remedy}")


def script_digest() -> str:
    """Return a hash of the running script's text and arguments, or "" if there is no script."""
    try:
        text = Path(sys.argv[0]).read_bytes()
        return hashlib.sha256(text + ascii(sys.argv[1:]).encode()).hexdigest()
    except (OSError, LookupError, ValueError):
        return ""


def _audit_command(stored: Path) -> str:
    return shlex.join(["neuromap", "audit", str(stored), "--out", str(stored.parent)])


session = Session()
atexit.register(session.save_at_exit)
