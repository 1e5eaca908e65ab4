"""Spell the commands that a report offers: the one that repeats it, and the one to try next."""

import json
import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pynn_neuromap.hardware.model.mapping import Role, Tables
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.platform.loader import DEFAULT_PLATFORM
from pynn_neuromap.hardware.platform.settings import SETTINGS
from pynn_neuromap.hardware.registry import STAGES, STOCK
from pynn_neuromap.hardware.support.wording import short_path
from pynn_neuromap.pipeline.findings import Findings
from pynn_neuromap.pipeline.options import DEFAULT_OUT, Options
from pynn_neuromap.report.text.screen import NextStep

# The paths of some inputs, and the options that they were read with.
ReadAs = tuple[tuple[str, ...], Mapping[str, Any]]


def spell_command(name: str, read_as: ReadAs | None, options: Options, **flags: Any) -> str | None:
    """Return a command line, or None if an input or a stage exists only in Python.

    A platform file is spelt as its settings, since only its content is kept.
    """
    if read_as is None or any(map(callable, options.stages.values())):
        return None
    inputs, reading = read_as
    if options.out in (DEFAULT_OUT, DEFAULT_OUT.absolute()):
        options = options.without("out")
    if isinstance(document := options.platform, dict):
        values = {
            key: value["value"] if isinstance(value, dict) else value
            for key, value in document.items()
            if key in SETTINGS
        }
        base = document.get("base", DEFAULT_PLATFORM)
        options = replace(options, platform=base, settings=values | options.settings)
    words = list(map(_as_argument, inputs))
    for key, value in {**reading, **options.given, **flags}.items():
        flag = "--set" if key == "settings" else "--" + key.replace("_", "-")
        if isinstance(value, bool):
            words += [flag] * value
        else:
            words += [word for each in _values(key, value) for word in (flag, each)]
    return shlex.join(["neuromap", name, *words])


def next_step(findings: Findings, options: Options, script: list[str] | None) -> NextStep:
    """Return the advised change, or else the next thing to find out about a mapping.

    `script` is the path and the arguments of the PyNN script that made the workload, if known.
    """
    advice, read_as = findings.advice, findings.workload.read_as
    if advice.change:
        command = spell_command("audit", read_as, options.changed_by(advice.change))
        return NextStep(f"Add {advice.change.as_flags()}: {advice.effect}.", command)
    verdict = findings.verdict
    runs = verdict.runs
    if script and runs and _suits_the_emulator(findings):
        return _run_step(findings, options.mapping or options.out_folder, script)
    outcome = "No change is needed." if runs else "We found no change that helps."
    outcome = "" if runs and verdict.keeps_up is None else outcome
    command = spell_command("compare", read_as, options.without("mapper", "mapping", *STAGES))
    reason = f"{outcome} To see how other mappers do{':' if command else ', call compare().'}"
    return NextStep(reason.strip(), command)


def page_steps(
    findings: Findings, options: Options, script: list[str] | None, out: Path | None
) -> list[NextStep]:
    """Return the next step, and wherever there is one, the command that runs the mapping."""
    step, workload = next_step(findings, options, script), findings.workload
    is_of_script = script or (workload.script_digest and workload.network.projections)
    if not (out and is_of_script and findings.verdict.runs and _suits_spynnaker(findings)):
        return [step]
    run = _run_step(findings, options.mapping or out, script or ["YOUR_SCRIPT.py"])
    return [step, run] if findings.advice.change else [run]


def _run_step(findings: Findings, mapping: Path, script: list[str]) -> NextStep:
    is_real = _was_emulated_with_our_mapping(findings.workload) or not _suits_the_emulator(findings)
    words = ["--on", "spynnaker" if is_real else "emulator", "--mapping", short_path(mapping)]
    return NextStep(
        f"Run this mapping on {'your own' if is_real else 'the emulated'} board:",
        shlex.join(["neuromap", "run", *words, _as_argument(script[0]), *script[1:]]),
    )


def _suits_the_emulator(findings: Findings) -> bool:
    return _suits_spynnaker(findings) and findings.mapping.placement.machine.n_boards == 1


def _suits_spynnaker(findings: Findings) -> bool:
    """Say whether sPyNNaker can be handed a mapping."""
    mapping = findings.mapping
    is_plain = mapping.graph.cores.in_ensemble(mapping.graph.cores.role == Role.NEURONS).max() <= 1
    is_own_kind = findings.platform.name in ("spinnaker", "spinn3", "spinn5")
    return isinstance(mapping.routes, Tables) and bool(is_plain) and is_own_kind


def _was_emulated_with_our_mapping(workload: Workload) -> bool:
    return bool(workload.emulation and workload.emulation.figures["mapping"] != STOCK)


def _as_argument(path: str) -> str:
    """Keep a path that begins with a hyphen from being taken for a flag."""
    return f".{os.sep}{path}" if path.startswith("-") else path


def _values(name: str, value: Any) -> list[str]:
    """Return the values of a flag, which is repeated for each."""
    if name == "settings":
        return [f"{key}={_as_toml(each)}" for key, each in value.items()]
    if name == "devices":
        return [",".join(f"{first}-{last}" for first, last in value) or "none"]
    if isinstance(value, Mapping):
        return [
            ("" if key is None else f"{key}=")
            + (",".join(each) if type(each) is tuple else str(each))
            for key, each in value.items()
        ]
    if isinstance(value, Path):
        return [short_path(value)]
    return list(value) if name == "skip" else [str(value)]


def _as_toml(value: Any) -> str:
    if isinstance(value, str) and value.isalpha() and value.lower() not in ("true", "false"):
        return value
    return "unknown" if value is None else json.dumps(value, ensure_ascii=False)
