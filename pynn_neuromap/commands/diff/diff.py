"""Read two recordings and compare them."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.inputs import read_inputs
from pynn_neuromap.adapters.mappings.read import read_mapping
from pynn_neuromap.adapters.output.our_files import DIFF_FILES, check_out
from pynn_neuromap.adapters.reading.options import (
    check_read_options,
    given_read_options,
    matches,
)
from pynn_neuromap.commands.diff.result import Diff
from pynn_neuromap.commands.diff.screen import LOOK_AT_THE_PAGE, diff_screen
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.arrays import is_amount, is_whole
from pynn_neuromap.hardware.support.first_run import announce_compiling
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.report.command_line import spell_command
from pynn_neuromap.report.text.screen import NextStep
from pynn_neuromap.report.text.terminal import print_screen


def diff_recordings(
    a: Any, b: Any, reading: dict[str, Any], options: Options, tolerance_ms: Any, id_offset: Any
) -> Diff:
    """Read both recordings and compare them. Of the options, `mapping` and `out` count."""
    if not is_amount(tolerance_ms) or hasattr(tolerance_ms, "units"):
        raise InputError(f"--tolerance-ms takes a plain number, 0 or more, not {tolerance_ms!r}.")
    if id_offset is not None and not (is_whole(id_offset, 1 - 2**62) and id_offset < 2**62):
        raise InputError(f"--id-offset takes a whole number, not {id_offset!r}.")
    if options.out:
        check_out(options.out, DIFF_FILES)
    mapping = read_mapping(options.mapping) if options.mapping else None
    announce_compiling()
    sides = _read("A", a, b, reading), _read("B", b, a, reading)
    result = Diff(sides, float(tolerance_ms), id_offset, mapping)
    if options.out:
        result.write(options.out)
    return result


def diff_files(
    a: str,
    b: str,
    reading: dict[str, Any],
    options: Options,
    tolerance_ms: float,
    id_offset: int | None,
    is_verbose: bool,
) -> Diff:
    """Compare two recordings into the output folder, and print the result."""
    options = replace(options, out=options.out_folder)
    result = diff_recordings(a, b, reading, options, tolerance_ms, id_offset)
    step = NextStep(LOOK_AT_THE_PAGE)
    if result.figures["first_divergence_ms"] is None:
        step = NextStep("Nothing differs, so there is nothing to look into.")
    elif not tolerance_ms:
        flags = {"tolerance_ms": result._timestep_ms} | (
            {} if id_offset is None else {"id_offset": id_offset}
        )
        read_as = (a, b), given_read_options(check_read_options(reading))
        command = spell_command("diff", read_as, options, **flags)
        step = NextStep("To let a spike that moved by one timestep still match:", command)
    print_screen(diff_screen(result.figures, step), options.out_folder / "diff.html", is_verbose)
    return result


def _read(name: str, given: Any, other: Any, options: dict[str, Any]) -> Workload:
    """Read one recording, without the options whose patterns name only the other's files."""
    checked = check_read_options(options)
    own = dict(options)
    for flag in ("columns", "populations", "skip"):
        patterns = getattr(checked, flag)
        kept = [each for each in patterns if _names(each, given) or not _names(each, other)]
        own[flag] = kept if flag == "skip" else {each: patterns[each] for each in kept}
    try:
        return read_inputs([given], own, needs_synapses=False)
    except InputError as error:
        if str(error).startswith("The input holds no network"):
            skipped = str(error).partition(" map.")[2].partition(" Add the")[0]
            raise InputError(
                f"{name} holds no spike and no neuron.{skipped} Give a recording."
            ) from None
        raise


def _names(pattern: str, given: Any) -> bool:
    inputs = given if isinstance(given, list | tuple) else [given]
    paths = [Path(each).expanduser() for each in inputs if isinstance(each, str | os.PathLike)]
    return any(matches(pattern, file) for path in paths for file in (path, *path.rglob("*")))
