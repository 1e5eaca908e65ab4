"""`neuromap run`: choose what a script runs on, run it, and judge the result."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from pynn_neuromap.adapters.ownership import check_out
from pynn_neuromap.adapters.reading.walk import REPORT_FILES, SPYNNAKER_FILES, WORKLOAD_FILE
from pynn_neuromap.cli.gates import Gate, status_of
from pynn_neuromap.cli.imports import simulators_on_demand
from pynn_neuromap.cli.script import Failure, Script, execute, install_stand_ins
from pynn_neuromap.hardware.errors import InputError, NeuromapError
from pynn_neuromap.hardware.workload import Note
from pynn_neuromap.options import DEFAULT_OUT, Options
from pynn_neuromap.preflight import check_platform
from pynn_neuromap.rerun.keeping import Attempt
from pynn_neuromap.session import session
from pynn_neuromap.spinnaker.installation import check_version
from pynn_neuromap.spinnaker.refusals import RefusedError
from pynn_neuromap.spinnaker.run import (
    Target,
    confirm_from_reports,
    loadable_mapping,
    predicted_report,
)
from pynn_neuromap.terminal import say

_REFUSAL_VARIABLE = "NEUROMAP_REFUSAL"  # tells a run on NEST why it is not on the emulator
_APPROXIMATE = "NEST's spikes only approximate a board's"


def run_and_judge(
    script: Script, options: Options, on: str | None, gates: list[Gate], as_hardware: bool
) -> int:
    """Return the exit status. Gates and reruns concern the last simulation, if all went well."""
    script.check()
    if on == "spynnaker":
        if as_hardware:
            raise InputError("--as-hardware uses the emulator. Leave it out, or --on spynnaker.")
        return _run_on_machine(script, options, gates)
    if on == "emulator" and "mapping" in options and not as_hardware:
        options = options | {"out": str(_apart_from_mapping(options, DEFAULT_OUT, "emulator"))}
    check_platform(options)
    if "out" in options:
        check_out(Path(options["out"]), (*REPORT_FILES, WORKLOAD_FILE))
    session.command_line = options
    if refusal := os.environ.pop(_REFUSAL_VARIABLE, None):
        session.notes = (Note("warning", f"{refusal} So it ran on NEST. {_APPROXIMATE}."),)
    if on == "nest" or as_hardware:
        install_stand_ins()
        status = _finish(None, execute(script))
    elif on == "emulator":
        status = _run_on_emulator(script, options)
    else:
        status = _run_as_imported(script, options)
    if not (status or session.exit_status or session.n_saved):
        say(f"{script.path} simulated no network of spiking neurons, so there is nothing to audit.")
    if (status := status or session.exit_status) or not (gates or as_hardware):
        return status
    if session.report is None:
        raise InputError("There is no audit, so --fail-if and --as-hardware have nothing to judge.")
    figures = session.report.figures
    if as_hardware:
        from pynn_neuromap.rerun.as_hardware import run_as_hardware

        result = run_as_hardware(script, *session.audited, session.report, on == "emulator")
        figures = figures | {"diff": result.figures}
    return status_of(gates, figures)


def _run_as_imported(script: Script, options: Options) -> int:
    """Give a script the emulator if it imports sPyNNaker, and NEST if it imports another name.

    If sPyNNaker refuses it, undo what it has written, and run it again on NEST.
    """
    command, target = sys.argv[2:], Target(is_emulated=True)
    with Attempt(Path(options.get("out", DEFAULT_OUT)).absolute()) as attempt:

        def install_nest() -> None:
            attempt.is_watching = "spynnaker" in sys.modules
            install_stand_ins(for_spynnaker=False)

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


def _run_on_emulator(script: Script, options: Options) -> int:
    check_version()
    target = Target(is_emulated=True)
    if "mapping" in options:
        target.checked = loadable_mapping(predicted_report(options), options)
    with _everything_leading_to(target):
        failure = execute(script, then=target.load_if_never_run)
    return _finish(target, failure)


def _run_on_machine(script: Script, options: Options, gates: list[Gate]) -> int:
    if "mapping" not in options:
        raise InputError(
            "--on spynnaker needs --mapping DIR: the --out of an earlier `neuromap run`."
        )
    check_version()
    check_out(out := _apart_from_mapping(options, options["mapping"], "spynnaker"), REPORT_FILES)
    predicted = predicted_report(options)
    target = Target(is_emulated=False, checked=loadable_mapping(predicted, options))
    say("--on spynnaker has been tried on virtual and emulated boards, never on a physical one")
    with _everything_leading_to(target):
        failure = execute(script)
    if status := _finish(target, failure):
        return status
    return status_of(gates, confirm_from_reports(target, predicted, options, out).figures)


@contextmanager
def _everything_leading_to(target: Target) -> Iterator[None]:
    """Have the script's network run on sPyNNaker, whichever simulator it imports."""

    def install_twin() -> None:
        if "spynnaker" in sys.modules:  # the script has the real one already
            install_stand_ins(for_spynnaker=False)
        else:
            stop_watching()  # the twin's own import of sPyNNaker is not the script's
            target.install_behind_nest(install_stand_ins)()

    with simulators_on_demand(install_twin, target.install) as stop_watching:
        if target.needs_twin:
            install_twin()
        yield


def _apart_from_mapping(options: Options, usual: str, subfolder: str) -> Path:
    """Return the output folder. A run must not overwrite the mapping that it is given."""
    out = Path(options.get("out", usual)).absolute()
    return out / subfolder if out.resolve() == Path(options["mapping"]).resolve() else out


def _finish(target: Target | None, failure: Failure | None) -> int:
    """Tell of a failure, and then save and audit whatever was simulated. NEST has no target."""
    if failure:
        failure.tell()
    if target:
        target.finish(has_failed=bool(failure))
    session.finish(only_if_run=bool(failure))
    return failure.status if failure else 0


def _start_again_on_nest(script: Script, command: list[str], failure: Failure) -> NoReturn:
    """Replace this process, which the script and sPyNNaker have changed in many ways."""
    from pynn_neuromap import save_workload

    say(f"{failure.message} Running it on NEST instead; {_APPROXIMATE}.")
    if (emulated := session.emulated) and emulated.has_run and not session.n_saved:
        path = Path(emulated.options["out"], SPYNNAKER_FILES, WORKLOAD_FILE)
        with suppress(OSError, NeuromapError):
            save_workload(emulated.workload(), path)
            say(f"what had been emulated until then is saved in {path}")
    sys.stdout.flush()
    os.chdir(script.folder)
    words = [sys.executable, "-P", "-m", "pynn_neuromap", "run", "--on", "nest", *command]
    os.execve(sys.executable, words, script.environment | {_REFUSAL_VARIABLE: failure.message})
