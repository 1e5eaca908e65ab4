"""Decide when a binary is translated, and keep its translation for later runs."""

import hashlib
import io
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.emulator.micro_ops import N_OPS
from pynn_neuromap.hardware.emulator.program import MicroOps
from pynn_neuromap.hardware.emulator.state import NATIVE, PROFILE
from pynn_neuromap.hardware.emulator.translation import linker, services
from pynn_neuromap.hardware.emulator.translation.runtime import ENTER
from pynn_neuromap.hardware.emulator.translation.traces import Source, name_of, write_module
from pynn_neuromap.hardware.support.numba_cache import cache_folder_of, source_stamp, write_to_cache
from pynn_neuromap.hardware.support.wording import say

# In interpreted instructions. Each is worth about the time that the step it leads to takes.
_BEFORE_LOADING, _BEFORE_TRANSLATING = 1_000_000, 150_000_000
_LEAST_VISITS = 64  # of an op, for it to be translated


class _Piece(NamedTuple):
    """The paths that were translated at one time."""

    starts: list[int]
    object_file: bytes


class Translator:
    """The native code of one binary. It grows as the interpreter meets more that is much used."""

    def __init__(self, itcm: bytes, ops: MicroOps) -> None:
        self._itcm, self._ops = itcm, ops
        self.profile = np.zeros(N_OPS, PROFILE)
        self.native: NDArray[np.void] = np.zeros(1, NATIVE)
        self._pieces: list[_Piece] = []
        self._engines: list[Any] = []
        self._cache_file: Path | None = None
        self._n_interpreted = 0  # since the last translation
        self._has_failed = False

    def note_work(self, n_interpreted: int) -> None:
        """Count the interpreter's work on this binary, and act on it. No core may be running."""
        self._n_interpreted += n_interpreted
        try:
            if not self._has_failed:
                self._catch_up()
        except Exception as error:  # the interpreter gives the same results, so the run goes on
            self._has_failed = True
            say(f"a binary could not be translated ({error!r:.200}), so it will run more slowly")

    def _catch_up(self) -> None:
        if self._n_interpreted >= _BEFORE_LOADING and not self._cache_file:
            self._cache_file = self._name_cache_file()
            for piece in _read_pieces(self._cache_file):
                self._link(piece)
        if self._n_interpreted >= _BEFORE_TRANSLATING and self._cache_file:
            self._n_interpreted = 0
            if self.translate(_LEAST_VISITS):
                write_to_cache(self._cache_file, _as_archive(self._pieces))

    def translate(self, least_visits: int) -> bool:
        """Translate what has been interpreted so often. Say whether any of that was new."""
        done = {start for piece in self._pieces for start in piece.starts}
        text, starts = write_module(Source(self._itcm, self._ops, self.profile, least_visits), done)
        if starts:
            self._link(_Piece(starts, linker.compile_module(text)))
        return bool(starts)

    def _link(self, piece: _Piece) -> None:
        names = [ENTER, *map(name_of, piece.starts)]
        engine, (enter, *paths) = linker.load(piece.object_file, names)
        self._engines.append(engine)
        self._pieces.append(piece)
        for field, address in (services.addresses() | {"enter": enter}).items():
            self.native[field] = address
        self.native["paths"][0, piece.starts] = paths

    def _name_cache_file(self) -> Path:
        digest = hashlib.sha256(self._itcm + self._ops.tobytes()).hexdigest()[:32]  # with the taps
        return cache_folder_of(services.load) / f"binary-{digest}.zip"


def _stamp() -> bytes:
    """Return what a translation depends on beside its binary: our code, LLVM and the host."""
    return source_stamp(__file__) + linker.host().encode()


def _as_archive(pieces: list[_Piece]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("stamp", _stamp())
        for number, piece in enumerate(pieces):
            archive.writestr(f"{number}.starts", np.array(piece.starts, "<u4").tobytes())
            archive.writestr(f"{number}.o", piece.object_file)
    return content.getvalue()


def _read_pieces(path: Path) -> list[_Piece]:
    """Return none if the file is missing, out of date or damaged: an archive has checksums."""
    with suppress(Exception), zipfile.ZipFile(path) as archive:  # damage raises many kinds
        if archive.read("stamp") == _stamp():
            return [
                _Piece(
                    np.frombuffer(archive.read(f"{number}.starts"), "<u4").tolist(),
                    archive.read(f"{number}.o"),
                )
                for number in range(len(archive.namelist()) // 2)
            ]
    return []
