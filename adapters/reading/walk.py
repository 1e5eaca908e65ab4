"""The files below the paths that a user gave, less those that are plainly no data."""

import json
from collections.abc import Iterator
from pathlib import Path

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, cannot_read
from pynn_neuromap.adapters.reading.options import matches
from pynn_neuromap.hardware.errors import InputError

WORKLOAD_FILE = "workload.npz"
REPORT_FILES = (
    "report.json",
    "neurons.csv",
    "cores.csv",
    "chips.csv",
    "links.csv",
    "tables.csv",
    "ticks.csv",
    "report.html",
)
SWEEP_FILES = SWEEP_TABLE, SWEEP_JOURNAL, SWEEP_PAGE = "sweep.csv", "sweep.jsonl", "sweep.html"
COMPARE_FILES = ("compare.csv", "compare.html")
DIFF_FILES = ("differences.csv", "diff.html", "diff.json")
SPYNNAKER_PLACEMENTS = "placement_by_vertex_using_graph.rpt"
SPYNNAKER_FILES = "spynnaker-files"  # in the output of an emulated run: its recordings and reports
_SYSTEM_FOLDERS = ("__pycache__", "__MACOSX")


def has_our_report(folder: Path) -> bool:
    return _has_keys(folder / "report.json", {"format_version", "packets", "mapper"})


def has_our_diff(folder: Path) -> bool:
    return _has_keys(folder / DIFF_FILES[-1], {"format_version", "matched", "missing"})


def _has_keys(path: Path, keys: set[str]) -> bool:
    try:
        figures = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return False
    return isinstance(figures, dict) and keys <= figures.keys()


def find_files(paths: list[Path], evidence: Evidence) -> list[InputFile]:
    found, seen, options = list[InputFile](), set[Path](), evidence.options
    for path in sorted(paths, key=Path.is_dir):
        try:
            path.stat()
            found += _below(path, True, seen, evidence)
        except OSError as error:
            raise cannot_read(error.filename or path, error) from None
    for flag, patterns in (("columns", options.columns), ("populations", options.populations)):
        for pattern in patterns:
            if not any(matches(pattern, file.path) for file in found):
                raise InputError(f"--{flag} names {pattern!r}, and no input file matches that.")
    for pattern in options.skip:
        if not any(matches(pattern, Path(each.name)) for each in evidence.inputs):
            evidence.warn(f"--skip {pattern} matches no file.")
    return found


def _below(path: Path, is_named: bool, seen: set[Path], evidence: Evidence) -> Iterator[InputFile]:
    if path.resolve() in seen:
        return
    seen.add(path.resolve())
    if any(matches(pattern, path) for pattern in evidence.options.skip):
        evidence.skipped(str(path), "left out by --skip")
    elif path.is_file():
        yield InputFile(path, is_named)
    elif not path.is_dir():
        if is_named:
            raise InputError(f"{path}: not a file or a folder. Save its content to a file.")
        evidence.skipped(str(path), "a broken link, or not a plain file")
    elif not is_named and (reason := _why_not_entered(path)):
        evidence.skipped(str(path), reason)
    else:
        ours = REPORT_FILES * has_our_report(path) + SWEEP_FILES * _has_our_sweep(path)
        ours += DIFF_FILES * has_our_diff(path)
        for child in sorted(path.iterdir()):
            if child.name in ours:
                evidence.skipped(str(child), "part of an earlier report")
            elif child.name.startswith((".", "~$")) or child.name in _SYSTEM_FOLDERS:
                evidence.skipped(str(child), "hidden")
            else:
                yield from _below(child, False, seen, evidence)


def _has_our_sweep(folder: Path) -> bool:
    return (folder / SWEEP_JOURNAL).exists()


def _why_not_entered(folder: Path) -> str:
    if has_our_report(folder) or _has_our_sweep(folder):
        return "the output of an earlier audit"
    if folder.name == SPYNNAKER_FILES:
        return "sPyNNaker's own files of an emulated run"
    if any((folder / name).exists() for name in (SPYNNAKER_PLACEMENTS, "json_files")):
        return "sPyNNaker's reports; to audit that mapping, give the folder to --mapping"
    return "a Python environment" if (folder / "pyvenv.cfg").exists() else ""
