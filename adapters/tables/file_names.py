"""The populations that a file's name speaks of, such as conn_stim_exc.txt."""

import re
from collections.abc import Iterable

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.options import for_file
from pynn_neuromap.hardware.model.errors import InputError

_FILLERS = re.compile(
    r"conn|conns|connections?|projections?|proj|prj|weights?|delays?|synapses|edges|list|array|to"
)
_ROLES_AS_NAMES = re.compile(r"(?i)pre post|source target|src dst|(all|one) (all|one)")


def given_populations(evidence: Evidence, file: InputFile, count: int) -> tuple[str, ...] | None:
    """Return the populations that --populations gives for a file, if any."""
    names = for_file(evidence.options.populations, file.path)
    if names is not None and (len(names) != count or not all(names)):
        form = "PRE,POST" if count == 2 else "NAME"
        raise InputError(
            f"{file}: --populations takes FILE={form} for it, not {','.join(names)!r}."
        )
    return names


def populations_in_name(
    file: InputFile, known: Iterable[str], count: int
) -> tuple[str, ...] | None:
    """Find `count` known names in a row. The longest match wins, unless there are two."""
    words = [word for word in _words(file.plain.stem) if word != "to"]
    found: list[tuple[int, int, tuple[str, ...]]] = [(at, at, ()) for at in range(len(words))]
    spellings = [(name, [word for word in _words(name) if word != "to"]) for name in known]
    for _ in range(count):
        found = [
            (start, end + len(own), (*names, name))
            for start, end, names in found
            for name, own in spellings
            if own and words[end : end + len(own)] == own
        ]
    longest = max((end - start for start, end, _ in found), default=0)
    best = {names for start, end, names in found if end - start == longest}
    return best.pop() if len(best) == 1 else None


def new_pair_in_name(file: InputFile, known: Iterable[str]) -> tuple[str, ...] | None:
    """Split what is not filler into two names, of which one may be known."""
    if pair := pair_around_to(file, known):
        return pair
    words = [
        w for w in re.findall(r"[^\W_]+", file.plain.stem) if not _FILLERS.fullmatch(w.lower())
    ]
    by_words = {tuple(_words(name)): name for name in known}
    splits = [(words[:at], words[at:]) for at in range(1, len(words))]
    pairs = [
        tuple(by_words.get(tuple(map(str.casefold, part)), "_".join(part)) for part in split)
        for split in splits
    ]
    pairs = [pair for pair in pairs if len(words) == 2 or set(pair) & set(by_words.values())]
    return pairs[0] if len(pairs) == 1 else None


def pair_around_to(file: InputFile, known: Iterable[str]) -> tuple[str, ...] | None:
    """Return the two names in a file's name such as conn_L4_exc_to_L2_inh.txt."""
    by_words = {tuple(_words(name)): name for name in known}
    halves = re.split(r"(?i)[\W_]to[\W_]", file.plain.stem)
    sides = [
        [word for word in re.findall(r"[^\W_]+", half) if not _FILLERS.fullmatch(word.lower())]
        for half in halves
    ]
    if (
        len(sides) != 2
        or not all(sides)
        or _ROLES_AS_NAMES.fullmatch(" ".join(sides[0] + sides[1]))
    ):
        return None
    return tuple(by_words.get(tuple(map(str.casefold, side)), "_".join(side)) for side in sides)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
