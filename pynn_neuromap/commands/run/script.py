"""Run a user's script as Python would, and say why if it fails."""

import os
import re
import runpy
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import TracebackType
from typing import Any

from pynn_neuromap.capture.import_hooks import let_simulator_argument_be_omitted
from pynn_neuromap.hardware.model.errors import InputError, NeuromapError
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.spinnaker.refusals import as_refusal

_SCRIPT_FAILED = 1
_INTERRUPTED = 130  # the shell's status for Ctrl-C
_SPYNNAKER_IMPORT = re.compile(rb"^\s*(import|from) .*sp[iy]nnaker", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Script:
    """A script and how it was started. It may change its folder and its environment."""

    path: Path
    arguments: list[str]
    folder: Path = field(default_factory=Path.cwd)
    environment: dict[str, str] = field(default_factory=lambda: dict(os.environ))

    def check(self) -> None:
        if not self.path.is_file():
            raise InputError(f"{self.path}: no such script. Check the path.")
        if self.path.suffix == ".npz":
            raise InputError(
                f"{self.path}: not a script. For a workload file, use `neuromap audit`."
            )

    def names_spynnaker(self) -> bool:
        """Guess whether the script imports sPyNNaker. Only running it can tell for sure."""
        with suppress(OSError):
            return bool(_SPYNNAKER_IMPORT.search(self.path.read_bytes()))
        return False


@dataclass(frozen=True)
class Failure:
    """How a script ended, if not well."""

    status: int
    message: str
    error: Exception | None = None
    frames: TracebackType | None = None  # to print, if the error is not one of ours

    def tell(self) -> None:
        if self.error and not isinstance(self.error, NeuromapError):
            traceback.print_exception(type(self.error), self.error, self.frames)
        say(self.message)


def install_dialects(for_spynnaker: bool = True) -> None:
    """Make the names of PyNN's backends lead to ours, which runs on NEST."""
    try:
        from pynn_neuromap.backend.dialects import modules, pynest
    except ModuleNotFoundError as error:
        if error.name != "nest":
            raise
        raise InputError(str(error)) from None
    modules.install(for_spynnaker, _audit)
    pynest.install()


def execute(script: Script, then: Callable[[], None] = lambda: None) -> Failure | None:
    """Run the script, and `then` as if it were its last line."""
    path, streams = script.path, (sys.stdout, sys.stderr)
    let_simulator_argument_be_omitted()
    sys.argv = [str(path), *script.arguments]
    sys.path.insert(0, str(path.resolve().parent))
    try:
        try:
            runpy.run_path(str(path), run_name="__main__")
        except SystemExit as stop:
            if stop.code not in (None, 0):
                raise
        finally:
            sys.stdout, sys.stderr = streams  # the script may have redirected or closed its own
        then()
    except SystemExit as stop:
        reason = f"status {stop.code}" if isinstance(stop.code, int) else repr(str(stop.code))
        return Failure(_SCRIPT_FAILED, f"{path} exited with {reason}.")
    except KeyboardInterrupt:
        return Failure(_INTERRUPTED, "interrupted; saving what was simulated")
    except Exception as error:
        return _explain_failure(path, error)
    return None


def _audit(*inputs: Any, **options: Any) -> object:
    """Map a workload and return the report; see `pynn_neuromap.audit`."""
    from pynn_neuromap.commands.audit import audit_call

    return audit_call(inputs, options)


def _explain_failure(path: Path, error: Exception) -> Failure:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename != str(path):
        frames = frames.tb_next
    refusal = _as_our_error(error)
    if refusal is None:
        message = f"{path} failed with the error above."
        return Failure(_SCRIPT_FAILED, message, error, frames or error.__traceback__)
    lines = [frame.lineno for frame in traceback.extract_tb(frames) if frame.filename == str(path)]
    place = f"{path}, line {lines[-1]}" if lines else path
    return Failure(refusal.exit_status, f"{place}: {refusal}", refusal)


def _as_our_error(error: Exception) -> NeuromapError | None:
    """Recognise an error that says what the simulator lacks, and not what the script did wrong."""
    has_spynnaker = "spynnaker.pyNN.spinnaker" in sys.modules  # the real one, not a stand-in
    if (has_spynnaker or isinstance(error, NeuromapError)) and (refusal := as_refusal(error)):
        return refusal
    if isinstance(error, NeuromapError):
        return error
    if "pynn_neuromap.backend.engine" not in sys.modules:
        return None
    from pynn_neuromap.backend.unsupported import as_bad_parameter, as_unsupported

    return as_unsupported(error) or as_bad_parameter(error)
