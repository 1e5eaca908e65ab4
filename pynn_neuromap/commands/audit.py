"""`neuromap audit`: read recorded files, run the pipeline, and write and print the report."""

from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.output.our_files import (
    REPORT_FILES,
    WORKLOAD_FILE,
    check_out,
    is_input,
)
from pynn_neuromap.capture.saving import UNAUDITED_FILE, as_stored_in
from pynn_neuromap.commands.inputs import split_options, workload_for_call, workload_for_command
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.cluster import chunks_on
from pynn_neuromap.hardware.support.first_run import announce_compiling
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.pipeline.flow import ExtraWork, run_pipeline
from pynn_neuromap.pipeline.mapper import Stopwatch
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.report.result import Report
from pynn_neuromap.report.text.terminal import print_screen, stage_progress


def audit_files(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
    options: Options,
    scheduler: str | None,
    is_verbose: bool,
) -> Report:
    """Audit some files or folders into the output folder."""
    out = options.out_folder
    check_out(out, REPORT_FILES)
    with chunks_on(scheduler):
        workload = workload_for_command(inputs, reading, [out / name for name in REPORT_FILES])
        # A run whose audit failed has left its workload under another name.
        waiting = out / UNAUDITED_FILE if is_input(workload, out / UNAUDITED_FILE) else None
        stored = out / WORKLOAD_FILE
        is_stale = not waiting and stored.exists() and not is_input(workload, stored)
        workload = as_stored_in(out, workload) if waiting else workload
        report = audit_and_write(workload, options, waiting)
    if is_stale:
        say(f"{stored} is not the input of this report. It is left from an earlier run.")
    print_screen(report._screen(), out / "report.html", is_verbose)
    return report


def audit_call(inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Report:
    """Do the work of `pynn_neuromap.audit`, which prints nothing."""
    with chunks_on(keywords.pop("scheduler", None)):
        workload, options = workload_for_call(inputs, *split_options(keywords), REPORT_FILES)
        report = make_report(workload, options)
    if options.out:
        report.write(options.out)
    return report


def audit_and_write(
    workload: Workload,
    options: Options,
    waiting: Path | None = None,
    script: list[str] | None = None,
) -> Report:
    """Audit with a progress bar, and write the output folder.

    A `waiting` file becomes the folder's workload file in the same step. `script` is the path and
    the arguments of the PyNN script that made the workload.
    """
    with stage_progress(workload) as show_stage:
        report = make_report(workload, options, stopwatch=Stopwatch(show_stage))
        report._script = script
        show_stage("write")
        report._write(options.out_folder, waiting)
    return report


def make_report(
    workload: Workload, options: Options, extra: ExtraWork = ExtraWork.EVERYTHING, **further: Any
) -> Report:
    """Run the pipeline, which takes the `further` keywords, and return its findings as a report."""
    announce_compiling()
    return Report(run_pipeline(workload, options, extra, **further), options)
