"""One of SONATA's JSON configs, with the variables of its manifest filled in."""

import glob
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.text.lines import whole_text

_VARIABLE = re.compile(r"\$\{(\w+)\}|\$(\w+)")
_MOST_NESTING = 16  # of variables in the manifest
_LONGEST_VALUE = 4096  # characters; no path is longer, and variables may name each other


@dataclass(frozen=True, eq=False)
class Document:
    """A config file and what it holds."""

    file: InputFile
    content: dict[str, Any]

    def find(self, name: str | None, may_search: bool = True) -> Path | None:
        """Find a file that the config names.

        Paths are often those of where the network was built, so its name alone may have to do.
        """
        if not name:
            return None
        folder = self.file.path.parent
        try:
            candidates = [folder / name, folder.resolve().parent / name][: 1 + may_search]
            if may_search and not candidates[0].is_file():
                below = sorted(folder.rglob(glob.escape(Path(name).name)))
                candidates[1:1] = below if len(below) == 1 else []
            return next((path.resolve() for path in candidates if path.is_file()), None)
        except (OSError, ValueError):
            return None


def as_input(path: Path) -> InputFile:
    """Return a file that a config names, with a short path for messages."""
    is_below = path.is_relative_to(Path.cwd())
    return InputFile(Path(os.path.relpath(path)) if is_below else path, is_named=False)


def read_document(file: InputFile, evidence: Evidence) -> Document | None:
    """Read a config or a file of node sets. None if it is damaged, and to be salvaged."""
    try:
        content = json.loads(whole_text(file, evidence))
        manifest = {name.lstrip("$"): value for name, value in content.pop("manifest", {}).items()}
        variables = {"configdir": ".", "workingdir": str(Path.cwd()), **manifest}
        return Document(file, _filled(content, variables))
    except json.JSONDecodeError as error:
        where = f"{file}, line {error.lineno}"
        evidence.unreadable(str(file), f"not valid JSON ({error.msg})", where)
    except (AttributeError, TypeError, ValueError, RecursionError):
        evidence.unreadable(str(file), "not laid out as a SONATA config")
    return None


def _filled(value: Any, variables: dict[str, Any]) -> Any:
    if isinstance(value, dict):
        return {key: _filled(each, variables) for key, each in value.items()}
    if isinstance(value, list):
        return [_filled(each, variables) for each in value]

    def value_of(variable: re.Match[str]) -> Any:
        return variables.get(variable[1] or variable[2], variable[0])

    for _ in range(_MOST_NESTING):
        if not isinstance(value, str) or "$" not in value or len(value) > _LONGEST_VALUE:
            break
        whole = _VARIABLE.fullmatch(value)  # in bmtk, a variable may stand for a number
        value = value_of(whole) if whole else _VARIABLE.sub(lambda v: str(value_of(v)), value)
    return value
