"""Input files: finding them in folders, and reading them through any compression."""

import bz2
import gzip
import io
import lzma
import os
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.hardware.model.errors import InputError

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open, b"BZh9": bz2.open}
_COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2")
_DECOMPRESSION_ERRORS = (EOFError, OSError, lzma.LZMAError, zlib.error)
_HEAD_BYTES = 1 << 16
_COPY_BYTES = 1 << 20
MOST_NEURONS = 2**28  # what 32-bit keys with 4 colour bits can tell apart
MOST_POPULATIONS = 20_000  # some figures are kept for each pair
MOST_SYNAPSES = 2**31 - 1  # also spikes with times; sparse matrices count them in 32 bits
_MOST_EXPANSION = 300  # real files shrink some ten times
_MOST_COMPRESSION = 10_000  # in HDF5; deflate reaches 1,000, and chunks may be left unwritten
_FREE_BYTES = 1 << 26  # of content, whatever the file's size


@dataclass(frozen=True)
class InputFile:
    """A file to read. It `is_named` if the user gave it, and was not merely found in a folder."""

    path: Path
    is_named: bool  # by the user, rather than found in a folder
    # In place of what is on disk: a workbook's sheet, or a table that was rewritten as CSV.
    content: bytes | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return str(self.path)

    @cached_property
    def plain(self) -> Path:
        """The path without a compression's suffix."""
        is_packed = self.path.suffix.lower() in _COMPRESSED_SUFFIXES
        return self.path.with_suffix("") if is_packed else self.path

    @cached_property
    def words(self) -> list[str]:
        """The runs of letters in the name, in lower case."""
        return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", self.plain.stem)]

    def is_called(self, *beginnings: str) -> bool:
        return any(word.startswith(beginnings) for word in self.words)

    @property
    def looks_like_data(self) -> bool:
        """Whether its name speaks of spikes or synapses, or is that of a table."""
        is_table = self.plain.suffix.lower() in (".csv", ".tsv", ".conn")
        return is_table or self.is_called("spike", "spk", "raster", "conn", "edge", "synapse")

    @cached_property
    def is_compressed(self) -> bool:
        return self._opener in _OPENERS.values()

    @property
    def size_bytes(self) -> int:
        """The size as stored, compressed or not."""
        return self.path.stat().st_size if self.content is None else len(self.content)

    @cached_property
    def head(self) -> bytes:
        """The first bytes of the content, or as many as can be read."""
        head = b""
        with suppress(*_DECOMPRESSION_ERRORS), self._opener(self.path, "rb") as stream:
            while len(head) < _HEAD_BYTES and (more := stream.read1(_HEAD_BYTES)):
                head += more
        return head

    @property
    def is_short(self) -> bool:
        """Whether `head` is all of it."""
        return len(self.head) < _HEAD_BYTES

    def blocks(self, evidence: Evidence, size: int) -> Iterator[bytes]:
        """Yield the content in blocks of about `size` bytes."""
        parts = []
        offset = 0
        start = 0
        packed_bytes = self.size_bytes
        with self._opener(self.path, "rb") as stream:
            try:
                while more := stream.read1(size):
                    parts.append(more)
                    offset += len(more)
                    check_expansion(self, packed_bytes, offset, "Unpack it first")
                    if offset - start >= size:
                        yield b"".join(parts)
                        parts, start = [], offset
            except _DECOMPRESSION_ERRORS as error:
                where = f"{self}, offset {offset:,} of the content"
                fault = "is cut short" if isinstance(error, EOFError) else f"is corrupt ({error})"
                evidence.damaged(where, f"the compressed data {fault}", "the rest is lost")
        if parts:
            yield b"".join(parts)

    def on_disk(self, evidence: Evidence) -> Path:
        """Return the path of the content, which for a compressed file is a temporary copy."""
        if not self.is_compressed:
            return self.path
        if self.path in evidence.unpacked:
            return evidence.unpacked[self.path]
        folder = evidence.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="neuromap-"))
        copy = evidence.unpacked[self.path] = Path(folder, self.plain.name)
        try:
            with copy.open("wb") as stream:
                stream.writelines(self.blocks(evidence, _COPY_BYTES))
        except OSError as error:
            raise InputError(
                f"{self}: cannot be unpacked into {folder} ({error.strerror}). Make room there, "
                "or set TMPDIR."
            ) from None
        return copy

    def pass_over(self, evidence: Evidence, reason: str, remedy: str = "") -> None:
        """Skip a file that was found in a folder.

        With a `remedy` it may hold data, so warn of it.
        """
        if remedy and self.is_named:
            raise InputError(f"{self}: {reason}. {remedy}.")
        evidence.skipped(str(self), reason)
        if remedy:
            evidence.warn(f"skipped: {reason}. {remedy}.", str(self))

    @cached_property
    def _opener(self) -> Any:
        if self.content is not None:
            return lambda *_: io.BytesIO(self.content or b"")
        try:
            with self.path.open("rb") as stream:
                start = stream.read(8)
        except OSError as error:
            raise cannot_read_error(self.path, error) from None
        return next((opener for magic, opener in _OPENERS.items() if start.startswith(magic)), open)


def cannot_read_error(path: str | os.PathLike[str], error: OSError) -> InputError:
    """Make the error for a file that the system will not open."""
    return InputError(f"{path}: cannot be read ({error.strerror}). Check the path.")


def import_extra(name: str, origin: object) -> ModuleType:
    """Import the optional library of a format, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise MissingExtraError(
            f"{origin}: reading it needs the package {package}. Install it with: "
            f"pip install {package}"
        ) from None


class MissingExtraError(InputError):
    """A format's library is not installed."""


def is_too_large(dataset: Any) -> bool:
    """Say whether an HDF5 dataset claims more values than its file can hold."""
    return bool(dataset.nbytes > _MOST_COMPRESSION * dataset.file.id.get_filesize())


def check_expansion(what: object, packed_bytes: int, unpacked_bytes: int, remedy: str) -> None:
    """Refuse an archive that unpacks to far more than any real input does."""
    if unpacked_bytes > _FREE_BYTES + _MOST_EXPANSION * packed_bytes:
        raise InputError(
            f"{what} has {packed_bytes:,} bytes and unpacks to {unpacked_bytes:,} or more, over "
            f"{_MOST_EXPANSION} times as many. If that is right: {remedy[0].lower()}{remedy[1:]}."
        )
