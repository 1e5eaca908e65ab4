"""A text file as blocks of whole lines, in UTF-8 or a Western encoding, with LF line ends."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.text.east_asian import NAMES, east_asian_encoding

BLOCK_BYTES = 1 << 21
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PROBE_BYTES = 512
_FIRST_BYTES = 1 << 19  # enough to judge a table by
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROLS = 0.02  # of a text's first bytes; a few are damage, and many are another format
_DOS_END = b"\x1a"


def wide_encoding(head: bytes) -> str | None:
    """Return the encoding if it is UTF-16 or UTF-32, with a byte-order mark or without."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    probe = head[:_PROBE_BYTES]
    for zeros, letters, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        is_half_zero = probe[zeros::2].count(0) > 0.9 * len(probe[zeros::2]) > 0
        if is_half_zero and not _CONTROLS.search(probe[letters::2]):
            return encoding
    return None


def is_text(head: bytes) -> bool:
    """Say whether the first bytes of a file are text."""
    probe = head[:_PROBE_BYTES]
    return bool(wide_encoding(head)) or len(_CONTROLS.findall(probe)) <= _MOST_CONTROLS * len(probe)


def decode(text: bytes) -> str:
    """Decode UTF-8, or failing that Windows' Western encoding."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def head_text(file: InputFile) -> str:
    """Return the start of a file as text."""
    encoding = wide_encoding(file.head) or east_asian_encoding(file.head)
    head = file.head.decode(encoding, "replace").encode() if encoding else file.head
    return decode(with_line_feeds(head.removeprefix(codecs.BOM_UTF8).removesuffix(_DOS_END)))


def first_lines(file: InputFile, evidence: Evidence) -> bytes:
    """Return enough of a file's first lines to judge it by. An endless one is cut."""
    start = b""
    for block in line_blocks(file, evidence):
        start += block
        if block.strip() and len(start) > len(file.head):
            break
    blank = len(start) - len(start.lstrip())
    return start[: blank + _FIRST_BYTES]


def whole_text(file: InputFile, evidence: Evidence) -> str:
    """Return all of a file as text."""
    return decode(b"".join(line_blocks(file, evidence)))


def line_blocks(file: InputFile, evidence: Evidence, keeps_crlf: bool = False) -> Iterator[bytes]:
    """Yield a file in blocks of whole lines. Only the last can lack its line end."""
    encoding, is_settled = None, False
    for block in _whole_lines(file, evidence, keeps_crlf):
        if not (is_settled or block.isascii()):
            encoding, is_settled = east_asian_encoding(block), True
            if encoding:
                text = f"it is not UTF-8, and is read as {NAMES[encoding]}."
                evidence.assume(text, str(file))
        yield block.decode(encoding, "backslashreplace").encode() if encoding else block


def _whole_lines(file: InputFile, evidence: Evidence, keeps_crlf: bool) -> Iterator[bytes]:
    encoding = wide_encoding(file.head)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    rest, is_first = list[bytes](), True
    for block in file.blocks(evidence, BLOCK_BYTES):
        if decoder:
            block = decoder.decode(block).encode()
        if is_first:
            block, is_first = block.removeprefix(codecs.BOM_UTF8), False
        # A last CR waits for its LF.
        if end := max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1:
            lines = b"".join([*rest, memoryview(block)[:end]])
            yield lines if keeps_crlf and not _has_lone_cr(lines) else with_line_feeds(lines)
            rest = []
        rest.append(block[end:])
    if decoder:
        rest.append(decoder.decode(b"", final=True).encode())
    if last := b"".join(rest).removesuffix(_DOS_END):
        yield with_line_feeds(last)


def with_line_feeds(block: bytes) -> bytes:
    """Replace every kind of line end with LF."""
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _has_lone_cr(block: bytes) -> bool:
    if b"\r" not in block:
        return False
    text = np.frombuffer(block, np.uint8)
    return block.endswith(b"\r") or bool(((text[:-1] == ord("\r")) & (text[1:] != ord("\n"))).any())
