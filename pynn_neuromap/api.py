"""Map a workload and audit it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.inputs import read_inputs
from pynn_neuromap.adapters.ownership import check_out
from pynn_neuromap.adapters.reading.options import READ_OPTION_NAMES
from pynn_neuromap.adapters.reading.walk import REPORT_FILES
from pynn_neuromap.advice import advice_for
from pynn_neuromap.cluster import chunks_on
from pynn_neuromap.compiling import watch_compiler
from pynn_neuromap.hardware.errors import unknown_name
from pynn_neuromap.hardware.workload import Workload
from pynn_neuromap.options import OPTION_NAMES, Options, checked_options
from pynn_neuromap.plans.making import plan_audit
from pynn_neuromap.plans.plan import Layouts
from pynn_neuromap.repeating import command_for
from pynn_neuromap.report.findings import Findings
from pynn_neuromap.report.result import Report
from pynn_neuromap.session import session
from pynn_neuromap.settling import settled
from pynn_neuromap.terminal import print_summary, say, stage_progress

_TIMED = ("partition", "place", "route", "tables", "audit", "baseline", "time", "advice")


def audit(*inputs: Any, **options: Any) -> Report:
    """Map a workload onto a platform, replay its spikes, and return the report.

    Parameters
    ----------
    *inputs
        A `Workload`, or whatever `load_workload` reads. By default, the current PyNN simulation
        as it stands now.
    **options
        `platform`, `settings`, `neurons_per_core`, `mapper`, `partitioner`, `placer`, `router`,
        `keys`, `seed`, `effort`, `mapping`, `timing`, `timing_ms` and `scheduler`, as on the
        command line, and those of `load_workload`. They override those given to `setup()`. Files
        are written only if `out` names a folder. A stage may also be a function; see `Task`.

    Raises
    ------
    InputError
        If a file or an option is wrong.
    DoesNotFitError
        If the network needs more than the platform has.
    """
    with chunks_on(options.pop("scheduler", None), say):
        workload, given = prepared(inputs, options, REPORT_FILES)
        report = report_of(workload, given)
    if "out" in given:
        report.write(given["out"])
    return report


def prepared(
    inputs: tuple[Any, ...], options: dict[str, Any], outputs: tuple[str, ...]
) -> tuple[Workload, Options]:
    """Check a call's options, and then read its inputs."""
    reading, given = split_options(options)
    if "out" in given:
        check_out(Path(given["out"]), outputs)
    if not inputs:
        workload, given = session.current_workload(given)
        inputs = (workload,)
    return read_inputs(list(inputs), reading, needs_synapses=True), given


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], Options]:
    """Return the options of reading, and the others, checked."""
    for name in options:
        if name not in (*OPTION_NAMES, *READ_OPTION_NAMES):
            raise unknown_name("option", name, (*OPTION_NAMES, *READ_OPTION_NAMES))
    reading = {name: value for name, value in options.items() if name in READ_OPTION_NAMES}
    return reading, checked_options({n: v for n, v in options.items() if n not in reading})


def audit_aloud(
    workload: Workload, options: Options, out: Path, workload_file: Path | None = None
) -> Report:
    """Audit with a progress bar, write the output folder, and print the summary."""
    with stage_progress(workload) as announce:
        report = report_of(workload, options, announce)
        announce("write")
        report._write(out, workload_file)
    print_summary(report.figures, out)
    return report


def report_of(
    workload: Workload,
    options: Options,
    announce: Callable[[str], object] = str,
    layouts: Layouts | None = None,
    may_try: bool = True,
) -> Report:
    """With `may_try`, the advice may make further mappings."""
    watch_compiler()
    plan, seconds = plan_audit(workload, options), dict.fromkeys(_TIMED, 0.0)

    @contextmanager
    def watch(stage: str) -> Iterator[None]:
        announce(stage)
        start = time.perf_counter() - sum(seconds.values())  # so a stage within it counts once
        yield
        seconds[stage] += time.perf_counter() - sum(seconds.values()) - start

    found = settled(plan, watch, layouts)
    with watch("advice"):
        advice = advice_for(workload, options, found, may_try)
    findings = Findings(*found.outcome, found.baseline, found.timing, advice, seconds)
    return Report(findings, command_for(workload, options))
