"""Find the files below the paths that a user gave, and leave out those that are plainly no data."""

from collections.abc import Iterator
from pathlib import Path

from pynn_neuromap.adapters.output.our_files import (
    DIFF_FILES,
    EARLIER_REPORT,
    REPORT_FILES,
    SPYNNAKER_FILES,
    SPYNNAKER_PLACEMENTS,
    SWEEP_FILES,
    SWEEP_JOURNAL,
    has_our_diff,
    has_our_report,
)
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, cannot_read_error
from pynn_neuromap.adapters.reading.options import matches
from pynn_neuromap.hardware.model.errors import InputError

_SYSTEM_FOLDERS = ("__pycache__", "__MACOSX")


def find_files(paths: list[Path], evidence: Evidence) -> list[InputFile]:
    """Return every file at or below the paths, and note those that are skipped."""
    found = list[InputFile]()
    seen = set[Path]()
    for path in sorted(paths, key=Path.is_dir):
        try:
            path.stat()
            found += _below(path, True, seen, evidence)
        except OSError as error:
            raise cannot_read_error(error.filename or path, error) from None
    return found


def check_patterns(files: list[InputFile], evidence: Evidence) -> None:
    """Check that each option that names a file names one of these, or one that was skipped."""
    options = evidence.options
    for flag, patterns in (("columns", options.columns), ("populations", options.populations)):
        for pattern in patterns:
            if not any(matches(pattern, file.path) for file in files):
                raise InputError(f"--{flag} names {pattern!r}, and no input file matches that.")
    for pattern in options.skip:
        if not any(matches(pattern, Path(each.name)) for each in evidence.inputs):
            evidence.warn(f"--skip {pattern} matches no file.")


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
                evidence.skipped(str(child), EARLIER_REPORT)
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
