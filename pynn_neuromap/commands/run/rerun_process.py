"""The process in which a script is run again: for --as-hardware, or on a slowed board.

Its arguments are a folder, the script and the script's own. The folder holds the orders, and gets
the workload.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyNN.random
import pyNN.recording

from pynn_neuromap.capture.import_hooks import lead_aliases_to_spynnaker
from pynn_neuromap.capture.protect_files import FileGuard
from pynn_neuromap.capture.session import Rerun, session
from pynn_neuromap.commands.run.rerun import CAUSE, KEPT, ORDERS, RESULTS
from pynn_neuromap.commands.run.run import run_on_emulator
from pynn_neuromap.commands.run.script import Failure, Script, execute, install_dialects
from pynn_neuromap.hardware.model.errors import NeuromapError
from pynn_neuromap.pipeline.options import Options, check_options
from pynn_neuromap.spinnaker.target import Target, turn_spynnaker_to_nest


def main(folder: Path, script: Script) -> int:
    """Run the script under the orders in `folder`, and return the exit status."""
    orders = json.loads((folder / ORDERS).read_text())
    keeper = FileGuard(folder / KEPT)
    if "slowed" in orders:
        session.command_line = replace(check_options(orders["slowed"]), out=folder / RESULTS)
        keeper.watch()
        return run_on_emulator(script, session.command_line) or session.exit_status
    session.command_line = Options(out=folder / RESULTS)
    target = Target(is_emulated=True, files=folder)
    take_over: Callable[[], None] | None = None
    try:
        if orders["mapping"]:
            from pynn_neuromap.commands.run.given_mapping import load_mapping

            session.command_line = Options(out=folder / RESULTS, mapping=Path(orders["mapping"]))
            target.checked, _ = load_mapping(session.command_line)
            target.played = target.checked.job.workload.activity
        if not orders["is_plain"]:
            install_dialects(for_spynnaker=False)
            front_end = turn_spynnaker_to_nest()
            lead_aliases_to_spynnaker()
            take_over = partial(target.install, front_end=front_end) if target.checked else None
        elif target.checked:
            take_over = target.install_behind_nest(install_dialects)
        else:
            install_dialects()
    except NeuromapError as error:
        failure: Failure | None = Failure(error.exit_status, str(error))
    else:
        session.rerun = Rerun(
            orders["simulation"], orders["seed_shift"], orders["projections"], take_over
        )
        _shift_seeds(orders["seed_shift"])
        _watch_recordings(keeper)
        keeper.watch()
        failure = execute(script)
    if failure:
        failure.tell()
        (folder / CAUSE).write_text(failure.message, "utf-8")
        return failure.status
    target.finish(has_failed=False)
    session.finish()
    return session.exit_status


def _shift_seeds(shift: int) -> None:
    make = pyNN.random.NumpyRNG.__init__

    def shifted(rng: Any, seed: int | None = None, parallel_safe: bool = True) -> None:
        make(rng, seed if seed is None else (seed + shift) % 2**32, parallel_safe)

    pyNN.random.NumpyRNG.__init__ = shifted


def _watch_recordings(keeper: FileGuard) -> None:
    """Protect the files that PyNN records into. HDF5 opens them without Python's knowing."""
    import pyNN.nest.control  # only now, since our backend must be the first to import NEST

    get_io = pyNN.recording.get_io

    def watched(filename: Any) -> Any:
        keeper.keep(filename)
        return get_io(filename)

    pyNN.recording.get_io = pyNN.nest.control.get_io = watched


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Script(Path(sys.argv[2]), sys.argv[3:])))
