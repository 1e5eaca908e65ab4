"""The arrays of an .npz file. A large one that is not compressed stays on disk, and is mapped."""

import math
import struct
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.adapters.reading.files import MOST_SYNAPSES, check_expansion
from pynn_neuromap.adapters.workload_file.arrays import array_error
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.host_memory import check_memory, views_in_pieces
from pynn_neuromap.hardware.support.mapped_files import map_file
from pynn_neuromap.hardware.support.workers import threads

_LEAST_MAPPED = 1 << 27  # bytes
_PER_SYNAPSE = "pre", "post", "delay_ms", "weight", "projection"
_LOCAL_HEADER = struct.Struct("<26xHH")  # of a member of a zip file; it ends on two lengths


def load_arrays(file: Path, known: tuple[str, ...]) -> dict[str, NDArray[Any]]:
    """Load the `known` arrays of an .npz file. The others are not read."""
    try:
        archive = zipfile.ZipFile(file)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path.") from None
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(
            "not a workload file (.npz), or one that is cut short. Write it again."
        ) from None
    with archive:
        members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
        wanted = {name: each for name, each in members.items() if name in known}
        in_memory = sum(
            each.file_size for name, each in wanted.items() if not _is_mapped(name, each)
        )
        remedy = "Save it with np.savez, whose large arrays are read from disk as they are needed"
        check_expansion("it", file.stat().st_size, in_memory, remedy)
        check_memory(2 * in_memory, "its arrays", remedy)
        with threads() as pool:
            arrays = pool.map(lambda name: _load_array(file, name, wanted[name]), wanted)
            return dict.fromkeys(members, np.zeros(0)) | dict(zip(wanted, arrays, strict=True))


def _is_mapped(name: str, member: zipfile.ZipInfo) -> bool:
    is_plain = member.compress_type == zipfile.ZIP_STORED
    return name in _PER_SYNAPSE and is_plain and member.file_size >= _LEAST_MAPPED


def _load_array(file: Path, name: str, member: zipfile.ZipInfo) -> NDArray[Any]:
    """Open the file anew: in Python 3.13, threads that share a ZipFile read the wrong bytes."""
    try:
        with zipfile.ZipFile(file) as archive, archive.open(member) as stream:
            shape, dtype = _header(stream, member.file_size)
            if _is_mapped(name, member) and len(shape) == 1 and dtype.kind in "iuf":
                return _mapped(str(file), member, stream.tell(), shape[0], dtype)
            stream.seek(0)
            values = np.lib.format.read_array(stream, allow_pickle=False)
            # Reading to the end is what makes zipfile check the checksum.
            if stream.read(1):
                raise ValueError("it is longer than its header says")
            return values
    except Exception as error:  # damage surfaces from zipfile, zlib and NumPy's parser alike
        if "allow_pickle" in str(error):
            remedy = "Save plain numbers or strings, as with np.array(names, dtype=str)"
            raise array_error(
                name, "holds pickled objects, which are never loaded", remedy
            ) from None
        if isinstance(error, MemoryError):
            raise array_error(name, "is too large for memory", "Check that it is whole") from None
        raise array_error(name, f"is damaged ({error})", "Copy or write the file again") from None


def _header(stream: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Read and check an array's header. NumPy would allocate what it asks for before reading."""
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = getattr(np.lib.format, f"read_array_header_{1 if is_first_version else 2}_0")
    shape, _, dtype = read(stream)
    if not dtype.hasobject and (needed := math.prod(shape) * max(dtype.itemsize, 1)) > size:
        raise ValueError(f"its header promises {needed:,} bytes, and it has {size:,}")
    if math.prod(shape) > MOST_SYNAPSES:
        raise ValueError(f"it has {math.prod(shape):,} entries, and the most is {MOST_SYNAPSES:,}")
    return shape, dtype


def _mapped(
    path: str, member: zipfile.ZipInfo, header_bytes: int, count: int, dtype: np.dtype[Any]
) -> NDArray[Any]:
    content = map_file(Path(path))
    start = member.header_offset + _LOCAL_HEADER.size
    start += sum(_LOCAL_HEADER.unpack_from(content, member.header_offset))
    checksum = 0
    for (piece,) in views_in_pieces(np.frombuffer(content, np.uint8, member.file_size, start)):
        checksum = zlib.crc32(piece, checksum)
    if checksum != member.CRC or header_bytes + count * dtype.itemsize != member.file_size:
        raise ValueError("its checksum or its length is wrong")
    return np.frombuffer(content, dtype, count, start + header_bytes)
