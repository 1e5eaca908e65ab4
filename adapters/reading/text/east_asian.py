"""Tell Chinese and Japanese code pages from Western text, where a file is not UTF-8."""

import codecs
import re

NAMES = {"gb18030": "GBK (Chinese)", "cp932": "Shift JIS (Japanese)"}
# Each code page's everyday characters: punctuation, kana, and the first level of its ideographs.
_COMMON = {
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
}
_LEAST_COMMON = 0.7  # of the characters that are not ASCII
_PROBE_BYTES = 1 << 16


def east_asian_encoding(block: bytes) -> str | None:
    """Return the code page of some whole lines, or None for UTF-8 and Western text."""
    first = re.search(rb"[\x80-\xff]", block)
    probe = block[max(first.start() - 1, 0) :][:_PROBE_BYTES] if first else b""
    if _decoded(probe, "utf-8") is not None:
        return None
    shares = {encoding: _common_share(probe, encoding) for encoding in NAMES}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= _LEAST_COMMON else None


def _decoded(probe: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(probe)
    except UnicodeDecodeError:
        return None


def _common_share(probe: bytes, encoding: str) -> float:
    text = _decoded(probe, encoding) or ""
    # A Western accent or apostrophe and the next letter can pass for one character within a word.
    if not re.search(r"[^\0-\x7f]{2}|(?<![A-Za-z])[^\0-\x7f](?![a-z])", text):
        return 0.0
    characters = re.findall(r"[^\0-\x7f]", text)
    common = [_COMMON[encoding].fullmatch(each.encode(encoding, "replace")) for each in characters]
    return sum(map(bool, common)) / len(characters)
