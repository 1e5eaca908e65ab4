"""All that the readers found, and the account of it that the user gets."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pynn_neuromap.adapters.reading.options import ReadOptions
from pynn_neuromap.adapters.reading.pieces import (
    Declared,
    IdColumn,
    Members,
    Spikes,
    Synapses,
    id_columns,
)
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Input, Note
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.wording import join_names


class Evidence:
    """What the readers have found so far.

    Each adds populations, synapses and spikes in its own ids.
    """

    def __init__(self, options: ReadOptions, can_salvage: bool = True) -> None:
        self.options, self.can_salvage = options, can_salvage
        self.declared: list[Declared] = []
        self.members: list[Members] = []
        self.synapses: list[Synapses] = []
        self.spikes: list[Spikes] = []
        self.tables: list[Any] = []  # the Contents of tables, until all can be judged together
        self.watched: Ints = np.zeros(0, np.int64)  # final numbers; recorded, by inference
        self.timesteps_ms: dict[str, float] = {}  # by the input that states it
        self.runs_ms: dict[str, tuple[float, float]] = {}  # from when until when, likewise
        self.unpacked: dict[Path, Path] = {}  # temporary copies of compressed files
        self.device_ids: set[int] = set()
        self.is_from_nest = False  # ids are NEST's, which devices share
        self.is_from_pynn = False
        self.is_closed = False  # the declared populations are the whole network
        self.verified: list[object] = []  # pieces whose reader has numbered and checked them
        self.is_incomplete = False
        self.cleanup = ExitStack()
        self._inputs: dict[str, Input] = {}
        self._notes: dict[Note, list[str]] = {}

    def id_columns(self) -> Iterator[IdColumn]:
        return id_columns([*self.members, *self.synapses, *self.spikes])

    def used(self, origin: str, role: str) -> None:
        self._inputs[origin] = Input(origin, True, role)

    def skipped(self, origin: str, reason: str) -> None:
        self._inputs[origin] = Input(origin, False, reason)

    def amend(self, origin: str, remark: str) -> None:
        before = self._inputs[origin]
        if remark not in before.role:
            self._inputs[origin] = Input(origin, before.used, f"{before.role}; {remark}")

    def assume(self, text: str, origin: str = "") -> None:
        self._note("assumed", text, origin)

    def warn(self, text: str, origin: str = "") -> None:
        self._note("warning", text, origin)

    def damaged(self, where: str, cause: str, loss: str, is_lossy: bool = True) -> None:
        """Refuse a cut or corrupt input or, with `salvage`, say what is lost."""
        if not self.options.salvage:
            other_way = ", or use --salvage to read what is whole" * self.can_salvage
            raise InputError(f"{where}: {cause}. Copy or write the file again{other_way}.")
        self.is_incomplete |= is_lossy
        self.warn(f"{where}: {cause}. Salvaged: {loss}.")

    def unreadable(self, origin: str, cause: str, where: str = "") -> None:
        self.damaged(where or origin, cause, "nothing of this file is used")
        self.skipped(origin, "damaged")

    @property
    def inputs(self) -> tuple[Input, ...]:
        return tuple(sorted(self._inputs.values(), key=lambda each: (not each.used, each.name)))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Return the warnings and assumptions. One that holds for several inputs stands once."""
        return tuple(
            Note(note.kind, f"{join_names(origins, 3)}: {note.text}") if origins else note
            for note, origins in self._notes.items()
        )

    def _note(self, kind: Literal["warning", "assumed"], text: str, origin: str) -> None:
        origins = self._notes.setdefault(Note(kind, text), [])
        if origin and origin not in origins:
            origins.append(origin)
