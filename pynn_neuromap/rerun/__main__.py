"""One rerun, in a process of its own: `python -m pynn_neuromap.rerun FOLDER SCRIPT ARGUMENTS`.

FOLDER holds the orders, and gets the workload.
"""

import json
import sys
from pathlib import Path
from typing import Any

import pyNN.random
import pyNN.recording

from pynn_neuromap.cli.script import Failure, Script, execute, install_stand_ins
from pynn_neuromap.hardware.errors import NeuromapError
from pynn_neuromap.rerun.keeping import Keeper
from pynn_neuromap.rerun.runs import CAUSE, KEPT, ORDERS, RESULTS
from pynn_neuromap.session import Rerun, session
from pynn_neuromap.spinnaker.run import Target, loadable_mapping, predicted_report


def main(folder: Path, script: Script) -> int:
    orders, keeper = json.loads((folder / ORDERS).read_text()), Keeper(folder / KEPT)
    session.command_line = {"out": str(folder / RESULTS)}
    target, take_over = Target(is_emulated=True, files=folder), None
    try:
        if orders["mapping"]:
            options = {"mapping": orders["mapping"]}
            session.command_line |= options
            target.checked = loadable_mapping(predicted_report(options), options)
            target.played = target.checked.job.workload.activity
            take_over = target.install_behind_nest(install_stand_ins)
        else:
            install_stand_ins()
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


def _watch_recordings(keeper: Keeper) -> None:
    """HDF5 opens its files past Python."""
    import pyNN.nest.control  # only now, since our backend must be the first to import NEST

    get_io = pyNN.recording.get_io

    def watched(filename: Any) -> Any:
        keeper.keep(filename)
        return get_io(filename)

    pyNN.recording.get_io = pyNN.nest.control.get_io = watched


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Script(Path(sys.argv[2]), sys.argv[3:])))
