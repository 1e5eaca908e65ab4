"""The state that PyNN's API makes global: the current simulation, and where its results go."""

import atexit
import hashlib
import os
import random
import shlex
import sys
import time
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pynn_neuromap.capture.patching import temporarily_set
from pynn_neuromap.capture.saving import rescue_workload, set_aside, store_workload
from pynn_neuromap.hardware.model.errors import InputError, NeuromapError
from pynn_neuromap.hardware.model.workload import Note, Workload
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.pipeline.options import Options

# Rich draws a random number as it is imported, which must not be one of the script's.
_random_state = random.getstate()
import rich.style  # noqa: E402, F401

random.setstate(_random_state)


class CapturedSimulation(ABC):
    """A simulation that yields a workload: PyNN's on NEST or on the emulator, or plain PyNEST's."""

    is_pynn = True

    def __init__(self, options: Options) -> None:
        self.out = options.out_folder.absolute()  # a script may change directory
        self.options = replace(options, out=self.out)
        self.started = time.time()
        self.script_digest = script_digest()
        # Its `progress` when it was last saved, and last audited.
        self.saved_at: tuple[object, ...] | None = None
        self.audited_at: tuple[object, ...] | None = None

    @property
    @abstractmethod
    def progress(self) -> tuple[object, ...]:
        """A value that changes whenever the workload does."""

    @property
    @abstractmethod
    def has_network(self) -> bool: ...

    @property
    @abstractmethod
    def has_run(self) -> bool: ...

    @property
    def is_cleared(self) -> bool:
        """Whether the simulator was reset without our knowing, and has lost the network."""
        return False

    @property
    def receptors(self) -> list[str | None] | None:
        """Those of its projections, if it is a PyNN simulation on NEST."""
        return None

    @abstractmethod
    def workload(self) -> Workload:
        """Return the network and its spikes so far."""


class Rerun(NamedTuple):
    """How a script is changed when --as-hardware runs it again. It is saved, and not audited."""

    simulation: int  # the one to change, counting from 1
    seed_shift: int
    projections: list[dict[str, Any]] | None  # the fields of each one's `HardwareEffects`
    take_over: Callable[[], None] | None = None  # hands that simulation to the emulator


class Session:
    """Saves each simulation of this process when it ends, and then hands it to `on_saved`."""

    def __init__(self) -> None:
        # Takes the simulation, its workload, and the file that holds that.
        self.on_saved: Callable[[CapturedSimulation, Workload, Path], None] | None = None
        self.command_line = Options()  # these override the keywords of setup()
        self.is_verbose = False  # the simulators print their own logs
        self.rerun: Rerun | None = None
        self.notes: tuple[Note, ...] = ()  # for every workload, on how the script was run
        self.current: CapturedSimulation | None = None  # on NEST
        self.emulated: CapturedSimulation | None = None  # the latest on the emulator
        self.n_begun = 0  # simulations on NEST
        self.n_saved = 0
        self.exit_status = 0  # the worst outcome of an audit
        self.nest_simulates = True  # unless it only builds the network, for sPyNNaker to run
        self.is_writing = False  # our own output, which is none of the script's files
        self._writers: dict[Path, list[float]] = {}  # for each folder, when its simulations began
        self._process = os.getpid()

    @property
    def simulation(self) -> CapturedSimulation:
        if self.current is None:
            raise InputError(
                "There is no simulation yet. Call setup() first, or give audit() an input."
            )
        return self.current

    def begin(self, simulation: CapturedSimulation) -> None:
        """Make a new simulation on NEST the current one."""
        self.current = simulation
        self.n_begun += 1

    def current_workload(self, given: Options) -> tuple[Workload, Options]:
        """Return the simulation as it stands, and the options for auditing it."""
        simulation = self.emulated or self.simulation
        workload = simulation.workload()
        if given.out:
            self.save(simulation, workload, given.out)
        return workload, simulation.options.without("out").overridden_by(given)

    def save(
        self, simulation: CapturedSimulation, workload: Workload, out: Path, may_wait: bool = False
    ) -> Path:
        """Write a workload file, and move an earlier simulation's results out of its way."""
        writers = self._writers.setdefault(out, [])
        if simulation.started not in writers:
            if writers:
                say(f"the previous simulation's results move to {set_aside(out, len(writers))}")
            writers.append(simulation.started)
            self.n_saved += 1
        path = store_workload(workload, out, simulation.started, may_wait)
        simulation.saved_at = simulation.progress
        return path

    def finish(self, only_if_run: bool = False) -> None:
        """Save and audit what is new of the simulation on NEST."""
        if self.current and self.nest_simulates:
            self.finish_simulation(self.current, only_if_run)

    def finish_simulation(self, simulation: CapturedSimulation, only_if_run: bool = False) -> None:
        """Save and audit what is new. A fault is only printed: the script may have more to do."""
        if not _has_news(simulation, simulation.audited_at, only_if_run):
            return
        on_saved = None if self.rerun else self.on_saved
        with temporarily_set(self, "is_writing", True):
            if not (saved := self._save_safely(simulation, may_wait=bool(on_saved))):
                return
            workload, path = saved
            simulation.audited_at = simulation.progress
            try:
                if on_saved:
                    on_saved(simulation, workload, path)
            except KeyboardInterrupt:
                say(f"interrupted; the simulation is saved in {path}")
                raise
            except Exception as error:
                if workload.run_options:  # they gave no figures, so a later audit starts afresh
                    plain = replace(workload, run_options={})
                    _, path = self._save_safely(simulation, plain, may_wait=True) or saved
                remedy = f" The simulation is saved; to try again: {_audit_command(path)}"
                self._report_failure(error, remedy)

    def save_at_exit(self) -> None:
        """Save a simulation that was never ended. No thread can start now, so none is audited."""
        simulation = self.current
        if not (simulation and self.nest_simulates and os.getpid() == self._process):
            return
        is_new = _has_news(simulation, simulation.saved_at, only_if_run=True)
        if is_new and (saved := self._save_safely(simulation)):
            command = _audit_command(saved[1])
            say(f"end() was not called, so the simulation is only saved. To audit it: {command}")

    def _save_safely(
        self,
        simulation: CapturedSimulation,
        workload: Workload | None = None,
        may_wait: bool = False,
    ) -> tuple[Workload, Path] | None:
        """Save into the output folder. If that fails, try a temporary one, and return None."""
        try:
            if workload is None:
                workload = simulation.workload()
                workload = replace(workload, notes=(*self.notes, *workload.notes))
            return workload, self.save(simulation, workload, simulation.out, may_wait)
        except Exception as error:
            simulation.saved_at = simulation.audited_at = simulation.progress
            rescued = workload and rescue_workload(workload)
            remedy = f" The simulation is saved in {rescued} instead." if rescued else ""
            self._report_failure(error, remedy)
            return None

    def _report_failure(self, error: Exception, remedy: str) -> None:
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


def _has_news(simulation: CapturedSimulation, done_at: object, only_if_run: bool) -> bool:
    """Say whether a simulation has moved on since its `progress` was `done_at`."""
    if not simulation.has_network or simulation.progress == done_at:
        return False
    if simulation.is_cleared and simulation.saved_at is not None:
        return False
    return simulation.has_run or not only_if_run


def _audit_command(stored: Path) -> str:
    return shlex.join(["neuromap", "audit", str(stored), "--out", str(stored.parent)])


session = Session()
atexit.register(session.save_at_exit)
