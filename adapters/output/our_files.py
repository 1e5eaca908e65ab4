"""The names of our output files, and which files in a folder are ours to replace.

We recognise our own files by their first bytes.
"""

import json
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pynn_neuromap.adapters.output.atomic import check_writable
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Workload

_JSON, _PAGE = rb'\{\s*"format_version": \d+,\s*"version"', rb'(?s).*content="pynn-neuromap"'
_BEGINNINGS = {
    "neurons.csv": rb"neuron,x,y,core,key,population,index,spikes",
    "cores.csv": rb"x,y,core,role,population,part,",
    "chips.csv": rb"x,y,board,cores,",
    "links.csv": rb"x,y,to_x,to_y,packets,unexpected,",
    "tables.csv": rb"x,y,key,mask,route",
    "ticks.csv": rb"time_ms,c2r,r2r,r2c,",
    "compare.csv": rb"rank,mapper,seed,",
    "sweep.csv": rb"(.*,)?status,.*r2r,r2c,",
    "differences.csv": rb"kind,population,index,id,",
}
_HEAD_BYTES = 4096
EARLIER_REPORT = "part of an earlier report"  # why a reader skips one of our files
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


def is_ours(path: Path) -> bool:
    """Say whether we wrote a file.

    Anyone's tables.csv has our header, so it is judged by the neurons.csv beside it.
    """
    with suppress(OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        if path.suffix == ".npz":
            with zipfile.ZipFile(path) as archive:
                return {"run_options.npy", "notes.npy"} <= set(archive.namelist())
        pattern = _BEGINNINGS.get(path.name) or (_PAGE if path.suffix == ".html" else _JSON)
        with path.open("rb") as stream:
            is_alike = bool(re.match(pattern, stream.read(_HEAD_BYTES)))
        return is_alike and (path.name != "tables.csv" or _has_our_tables(path.parent))
    return False


def ours_among(folder: Path, names: Iterable[str]) -> list[str]:
    """Return those of the names that are files of ours in the folder."""
    return [name for name in names if is_ours(folder / name)]


def check_out(folder: Path, names: Iterable[str]) -> None:
    """Refuse an output folder that cannot be written, or holds a stranger's file, before the work
    starts.
    """
    check_writable(folder)
    check_replaceable(folder, (name for name in names if name != "tables.csv"))


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse to overwrite a file that we did not write."""
    for path in (folder / name for name in names):
        if path.is_file() and path.stat().st_size and not is_ours(path):
            raise InputError(
                f"{path} was not written by neuromap, and would be overwritten. Move it, or "
                "choose another --out."
            )


def _has_our_tables(folder: Path) -> bool:
    """Say whether the tables.csv in a folder can be ours. The report of a mesh comes with none."""
    report = folder / "report.json"
    is_of_a_mesh = is_ours(report) and b'"family": "mesh"' in report.read_bytes()
    return is_ours(folder / "neurons.csv") and not is_of_a_mesh


def has_our_report(folder: Path) -> bool:
    """Say whether a folder is the output of an audit."""
    return _has_keys(folder / "report.json", {"format_version", "packets", "mapper"})


def has_our_diff(folder: Path) -> bool:
    """Say whether a folder is the output of a diff."""
    return _has_keys(folder / DIFF_FILES[-1], {"format_version", "matched", "missing"})


def _has_keys(path: Path, keys: set[str]) -> bool:
    try:
        figures = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return False
    return isinstance(figures, dict) and keys <= figures.keys()


def is_input(workload: Workload, path: Path) -> bool:
    """Say whether a workload was read from this file."""
    return path.resolve() in {Path(each.name).resolve() for each in workload.inputs if each.used}


def check_not_input(workload: Workload, outputs: Iterable[Path]) -> None:
    """Refuse to write over a file that the workload was read from."""
    read = {Path(each.name).resolve() for each in workload.inputs if each.used}
    for path in outputs:
        if path.resolve() in read:
            raise InputError(f"{path} is an input, and would be overwritten. Choose another --out.")
