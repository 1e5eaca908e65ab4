"""Choose what a script runs on, and run it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from pynn_neuromap.adapters.output.our_files import (
    REPORT_FILES,
    SPYNNAKER_FILES,
    WORKLOAD_FILE,
    check_out,
)
from pynn_neuromap.capture.import_hooks import simulators_on_demand
from pynn_neuromap.capture.protect_files import UndoableRun
from pynn_neuromap.capture.session import session
from pynn_neuromap.capture.setup_keywords import check_before_simulation
from pynn_neuromap.commands.run.after_simulation import SimulationAuditor
from pynn_neuromap.commands.run.script import Failure, Script, execute, install_dialects
from pynn_neuromap.hardware.model.errors import InputError, NeuromapError
from pynn_neuromap.hardware.model.workload import Note
from pynn_neuromap.hardware.support import compilers
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.spinnaker.installation import check_version
from pynn_neuromap.spinnaker.refusals import RefusedError
from pynn_neuromap.spinnaker.target import Target, turn_spynnaker_to_nest

_REFUSAL_VARIABLE = "NEUROMAP_REFUSAL"  # tells a run on NEST why it is not on the emulator
_PLAIN_VARIABLE = "NEUROMAP_PLAIN"  # and why sPyNNaker's classes cannot build its network either
_APPROXIMATE = "NEST's spikes only approximate a board's"
_PLAIN = "as plain PyNN, with pyNN.nest's timing, units and learning rules, and not the machine's"


class RunResult(NamedTuple):
    """How a run ended, and the figures of its last simulation if there are any."""

    exit_status: int
    figures: dict[str, Any] | None = None


def run_script(
    script: Script, options: Options, on: str | None, as_hardware: bool, is_verbose: bool
) -> RunResult:
    """Run a script on the simulator that `on` names, and audit each of its simulations."""
    script.check()
    if on != "spynnaker":
        emulates = on == "emulator" or as_hardware or (not on and script.names_spynnaker())
        compilers.start(*[compilers.EMULATOR] * emulates, compilers.MAPPER)
    session.is_verbose = is_verbose
    session.on_saved = auditor = SimulationAuditor(script)
    if on == "spynnaker":
        if as_hardware:
            raise InputError("--as-hardware uses the emulator. Leave it out, or --on spynnaker.")
        return _run_on_machine(script, options)
    if on == "emulator" and options.mapping and not as_hardware:
        options = replace(options, out=_apart_from(options.mapping, options.out_folder, on))
    check_before_simulation(options)
    if options.out:
        check_out(options.out, (*REPORT_FILES, WORKLOAD_FILE))
    session.command_line = options
    if refusal := os.environ.pop(_REFUSAL_VARIABLE, None):
        session.notes = (Note("warning", f"{refusal} So it ran on NEST. {_APPROXIMATE}."),)
    if refusal := os.environ.pop(_PLAIN_VARIABLE, None):
        session.notes = (Note("warning", f"{refusal} So it ran on NEST {_PLAIN}."),)
        install_dialects()
        status = _finish(None, execute(script))
    elif on == "nest" or as_hardware:
        status = _run_on_nest(script, options)
    elif on == "emulator":
        status = run_on_emulator(script, options)
    else:
        status = _run_as_imported(script, options)
    if not (status or session.exit_status or session.n_saved):
        say(f"{script.path} simulated no network of spiking neurons, so there is nothing to audit.")
    if status := status or session.exit_status:
        return RunResult(status)
    if not (report := auditor.report):
        if as_hardware:
            raise InputError("There is no audit, so --as-hardware has nothing to compare.")
        return RunResult(0)
    if not as_hardware:
        return RunResult(0, report.figures)
    from pynn_neuromap.commands.run.as_hardware import run_as_hardware

    diff = run_as_hardware(script, auditor.simulation, auditor.number, report, on == "emulator")
    return RunResult(0, report.figures | {"diff": diff.figures})


def _run_on_nest(script: Script, options: Options) -> int:
    """Run any script on NEST.

    If it uses what sPyNNaker has no name or meaning for, undo it and run it as plain PyNN.
    """
    command = sys.argv[2:]
    install_dialects(for_spynnaker=False)
    with UndoableRun(options.out_folder.absolute()) as attempt:
        attempt.is_watching = False

        def install_spynnaker() -> None:
            attempt.is_watching = True
            turn_spynnaker_to_nest()

        with simulators_on_demand(lambda: None, install_spynnaker):
            failure = execute(script)
        if is_refused := failure and isinstance(failure.error, RefusedError):
            attempt.undo()
    if failure and is_refused:
        say(f"{failure.message} Running it again {_PLAIN}.")
        _start_again(script, command, {_PLAIN_VARIABLE: failure.message})
    return _finish(None, failure)


def _run_as_imported(script: Script, options: Options) -> int:
    """Give a script the emulator if it imports sPyNNaker, and NEST if it imports another name.

    If sPyNNaker refuses it, undo what it has written, and run it again on NEST.
    """
    command, target = sys.argv[2:], Target(is_emulated=True)
    with UndoableRun(options.out_folder.absolute()) as attempt:

        def install_nest() -> None:
            attempt.is_watching = "spynnaker" in sys.modules
            install_dialects(for_spynnaker=False)

        def install_spynnaker() -> None:
            attempt.is_watching = True
            target.install()

        with simulators_on_demand(install_nest, install_spynnaker):
            failure = execute(script, then=target.load_if_never_run)
        refusal = failure and isinstance(failure.error, RefusedError) and find_spec("nest")
        if failure and refusal:
            attempt.undo()
    if failure and refusal:
        _start_again_on_nest(script, command, failure)
    return _finish(target, failure)


def run_on_emulator(script: Script, options: Options) -> int:
    """Run a script on the emulated board, whichever simulator it imports."""
    check_version()
    target = Target(is_emulated=True)
    if options.mapping:
        from pynn_neuromap.commands.run.given_mapping import load_mapping

        target.checked, _ = load_mapping(options)
    with _everything_leading_to(target):
        failure = execute(script, then=target.load_if_never_run)
    return _finish(target, failure)


def _run_on_machine(script: Script, options: Options) -> RunResult:
    from pynn_neuromap.commands.run.given_mapping import confirm_from_reports, load_mapping

    if not options.mapping:
        raise InputError(
            "--on spynnaker needs --mapping DIR: the --out of an earlier `neuromap run`."
        )
    check_version()
    out = _apart_from(options.mapping, options.out or options.mapping, "spynnaker")
    check_out(out, REPORT_FILES)
    checked, predicted = load_mapping(options)
    target = Target(is_emulated=False, checked=checked)
    say("--on spynnaker has been tried on virtual and emulated boards, never on a physical one")
    with _everything_leading_to(target):
        failure = execute(script)
    if status := _finish(target, failure):
        return RunResult(status)
    return RunResult(0, confirm_from_reports(target, predicted, options, out).figures)


@contextmanager
def _everything_leading_to(target: Target) -> Iterator[None]:
    """Have the script's network run on sPyNNaker, whichever simulator it imports."""

    def install_twin() -> None:
        if "spynnaker" in sys.modules:  # the script has the real one already
            install_dialects(for_spynnaker=False)
        else:
            stop_watching()  # the twin's own import of sPyNNaker is not the script's
            target.install_behind_nest(install_dialects)()

    with simulators_on_demand(install_twin, target.install) as stop_watching:
        if target.needs_twin:
            install_twin()
        yield


def _apart_from(mapping: Path, out: Path, subfolder: str) -> Path:
    """Return the output folder. A run must not overwrite the mapping that it is given."""
    return (out / subfolder if out.resolve() == mapping.resolve() else out).absolute()


def _finish(target: Target | None, failure: Failure | None) -> int:
    """Tell of a failure, and then save and audit whatever was simulated. NEST has no target."""
    if failure:
        failure.tell()
    if target:
        target.finish(has_failed=bool(failure))
    session.finish(only_if_run=bool(failure))
    return failure.status if failure else 0


def _start_again_on_nest(script: Script, command: list[str], failure: Failure) -> NoReturn:
    from pynn_neuromap.adapters.workload_file.write import save_workload

    say(f"{failure.message} Running it on NEST instead; {_APPROXIMATE}.")
    if (emulated := session.emulated) and emulated.has_run and not session.n_saved:
        path = emulated.out / SPYNNAKER_FILES / WORKLOAD_FILE
        with suppress(OSError, NeuromapError):
            save_workload(emulated.workload(), path)
            say(f"what had been emulated until then is saved in {path}")
    _start_again(script, ["--on", "nest", *command], {_REFUSAL_VARIABLE: failure.message})


def _start_again(script: Script, command: list[str], variables: dict[str, str]) -> NoReturn:
    """Replace this process, which the script and sPyNNaker have changed in many ways."""
    sys.stdout.flush()
    os.chdir(script.folder)
    words = [sys.executable, "-P", "-m", "pynn_neuromap", "run", *command]
    os.execve(sys.executable, words, script.environment | variables)
