"""Where compiled code is cached, and when it is out of date.

Numba looks only at the file of the function that it compiles. But that function's code includes
the helpers and constants of other files, so we stamp it with every file of ours that it imports.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, config

_HARDWARE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from pynn_neuromap\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


class ImportAwareCache(caching.FunctionCache):
    """A function's cached code, which is dropped when any file that it may depend on changes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        with suppress(OSError):  # without the sources, Numba's own stamp stays
            self._cache_file._source_stamp = source_stamp(function.__code__.co_filename)

    def holds(self, signature: Any, generator: Any) -> bool:
        """Say whether there is code for these types of argument, without loading it."""
        with suppress(OSError):
            return self._index_key(signature, generator) in self._cache_file._load_index()
        return False

    def try_to_lock(self) -> AbstractContextManager[Any] | None:
        """Return a context that ends this process's sole right to compile the function.

        Return None if another has that right. Where files cannot be locked, everybody has it.
        """
        if sys.platform == "win32":
            return nullcontext()
        import fcntl

        with ExitStack() as held:
            try:
                file = held.enter_context(Path(f"{self._cache_file._index_path}.lock").open("w"))
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return None if isinstance(error, BlockingIOError) else nullcontext()
            return held.pop_all()


def ensure_cache_folder() -> None:
    """Give Numba a temporary folder if it can write neither in the package nor at home."""
    if "NUMBA_CACHE_DIR" in os.environ or _can_write(_HARDWARE / "__pycache__"):
        return
    with suppress(RuntimeError):  # there may be no home at all
        home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
        if _can_write(Path(home, "numba")):
            return
    os.environ["NUMBA_CACHE_DIR"] = _private_folder()
    config.reload_config()


def cache_folder_of(function: Callable[..., Any]) -> Path:
    """Return the folder in which Numba keeps a function's code."""
    return Path(caching.FunctionCache(function).cache_path)


def write_to_cache(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. Without it a later run is only slower."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            (draft := Path(folder, path.name)).write_bytes(content)
            draft.replace(path)


@cache
def source_stamp(source: str) -> bytes:
    """Return a hash of a file and of all our files that it imports, directly or not."""
    files = [Path(source)]
    for path in files:
        files += [each for each in _read(path)[1] if each not in files]
    return hashlib.sha256(b"".join(_read(path)[0] for path in files)).digest()


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a file's text, and our files that it imports."""
    text = path.read_bytes()
    imported = list[Path]()
    for module, names in _IMPORT.findall(text):
        top, *rest = module.decode().split(".")
        # In a checkout without links, hardware/ stands beside the package and not inside it.
        root = (
            _HARDWARE if top == "hardware" else Path(sys.modules["pynn_neuromap"].__path__[0], top)
        )
        if (place := root.joinpath(*rest)).is_dir():
            imported += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
        else:
            imported.append(place.with_suffix(".py"))
    return text, [each for each in dict.fromkeys(imported) if each.is_file()]


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_folder() -> str:
    """Cached code is run, so nobody else may be able to write there."""
    with suppress(OSError, AttributeError):
        folder = Path(tempfile.gettempdir(), f"pynn-neuromap-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        if folder.lstat().st_uid == os.getuid() and not folder.lstat().st_mode & 0o077:
            return str(folder)
    return tempfile.mkdtemp(prefix="pynn-neuromap-")
