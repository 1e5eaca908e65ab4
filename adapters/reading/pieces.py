"""The pieces that readers take from their inputs.

An id counts within the population that `space` names, or through the whole network where that is
None. Ids that are text come as a pandas Categorical. Assembly rewrites pieces in place, so that
no array is held twice.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pynn_neuromap.hardware.model.workload import Projection
from pynn_neuromap.hardware.support.arrays import Counts, Floats, Ints, chunks


@dataclass(eq=False)
class Declared:
    """A population that an input names."""

    origin: str
    name: str
    size: int
    is_size_known: bool = True  # if not, `size` is the least
    kind: str = ""  # if not given, it follows from the synapses
    model: str = ""
    first_id: int | None = None  # the simulator's id of its first neuron
    local_ids: Ints | None = None  # what its neurons are called, if not 0, 1, 2, ...
    other_names: tuple[str, ...] = ()  # of the NIR nodes that show its spikes


@dataclass(eq=False)
class Members:
    """Neurons that an input lists, by their network-wide ids."""

    origin: str
    ids: Any
    name: str = ""  # of their population
    kind: str = ""
    model: str = ""
    is_range: bool = False  # of NEST's ids, as its microcircuit example lists them


@dataclass(eq=False)
class Synapses:
    """The synapses of one input, in its own ids."""

    origin: str
    pre: Any
    post: Any
    delay_ms: Floats | None = None
    weight: Floats | None = None
    spaces: tuple[str | None, str | None] = (None, None)
    projections: tuple[Projection, ...] = ()
    projection: Ints | None = None  # for each synapse, if there are several projections
    is_summed: bool = False  # a matrix, with one entry for all synapses of a pair
    # Pieces of one family are parts of one description, so none is a copy of another.
    family: str | None = None
    is_unit_assumed: bool = False  # nothing says that the delays are in ms

    def __len__(self) -> int:
        return len(self.pre)

    def keep(self, rows: Any) -> None:
        for name in ("pre", "post", "delay_ms", "weight", "projection"):
            if (column := getattr(self, name)) is not None:
                setattr(self, name, column[rows])


@dataclass(eq=False)
class Spikes:
    """The spikes of one input, in its own ids: with times, or as counts."""

    origin: str
    ids: Any
    times_ms: Floats | None
    counts: Counts | None = None  # for each entry of `ids`, in place of times
    space: str | None = None
    recorded: Any = None  # the ids that were watched, silent ones too, where that is known
    window_ms: tuple[float, float] | None = None  # from when until when they were watched
    recorder: int | None = None  # NEST's id of the device
    label: str = ""  # the recorder's
    steps: Floats | None = None  # a time is `steps * timestep - times_ms` until that is resolved
    family: str | None = None  # of an input that plays the spikes; those of two inputs add up
    is_unit_assumed: bool = False  # nothing says that the times are in ms
    # A reader that has these saves assembly a pass: each final number's spikes, and the last time.
    tally: Ints | None = None
    last_ms: float | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def keep(self, rows: Any) -> None:
        self.tally = self.last_ms = None
        for name in ("ids", "times_ms", "counts", "steps"):
            if (column := getattr(self, name)) is not None:
                setattr(self, name, column[rows])


@dataclass(frozen=True)
class IdColumn:
    """One array of ids in a piece, to read or to replace."""

    piece: Members | Synapses | Spikes
    name: str
    space: str | None

    @property
    def values(self) -> Any:
        return getattr(self.piece, self.name)

    def put(self, values: Any) -> None:
        setattr(self.piece, self.name, values)

    def rewrite(self, translate: Any) -> None:
        """Apply a function of arrays, in place where the type allows."""
        values = self.values
        is_reusable = values.dtype == np.int32 and values.flags.writeable
        result = values if is_reusable else np.empty(len(values), np.int32)
        for part in chunks(len(values)):
            result[part] = translate(values[part])
        self.put(result)


def id_columns(pieces: list[Members | Synapses | Spikes]) -> Iterator[IdColumn]:
    """Yield every array of ids in some pieces."""
    for piece in pieces:
        if isinstance(piece, Synapses):
            yield IdColumn(piece, "pre", piece.spaces[0])
            yield IdColumn(piece, "post", piece.spaces[1])
        elif isinstance(piece, Spikes):
            yield IdColumn(piece, "ids", piece.space)
            if piece.recorded is not None:
                yield IdColumn(piece, "recorded", piece.space)
        else:
            yield IdColumn(piece, "ids", None)
