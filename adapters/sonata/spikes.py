"""SONATA's spike files: a simulation's output, and the inputs that it plays."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.pieces import Spikes
from pynn_neuromap.adapters.reading.text.names import ms_per_unit
from pynn_neuromap.adapters.reading.text.values import AMOUNT, ID
from pynn_neuromap.adapters.sonata.config import Config, SpikeInput
from pynn_neuromap.adapters.sonata.datasets import read_column, text_of
from pynn_neuromap.adapters.sonata.node_sets import NodeSets
from pynn_neuromap.adapters.tables.file_names import given_populations, populations_in_name
from pynn_neuromap.adapters.tables.text_files import spikes_in_table
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.wording import join_names, plural


def spikes_in_hdf5(file: InputFile, section: Any) -> Iterator[Spikes]:
    """Yield a file's spikes by population. The old layout does not name one."""
    groups = {None: section} if "timestamps" in section else section
    for name, group in groups.items():
        ids = read_column(group, "gids" if "gids" in group else "node_ids", ID)
        times = read_column(group, "timestamps", AMOUNT, len(ids))
        unit = text_of(group["timestamps"].attrs.get("units", "ms"))
        if (scale := ms_per_unit(unit)) is None:
            raise InputError(
                f"{file}: {group.name}/timestamps is in {unit[:40]!r}, which is no unit of time "
                "that we know. Set its attribute `units` to ms, s or us."
            )
        times *= scale
        yield Spikes(str(file), ids, times, space=name)


class SpikeFiles:
    """Gives the spikes of each file to the populations that the config says."""

    def __init__(self, config: Config, sets: NodeSets, left_out: set[str], evidence: Evidence):
        self.config, self.sets, self.left_out, self.evidence = config, sets, left_out, evidence
        self.populations = {name: each.declared for name, each in sets.populations.items()}
        self.recorded = set[str | None]()  # the populations that an output holds

    def inputs_of(self, file: InputFile) -> list[SpikeInput]:
        return [each for each in self.config.inputs if each.path == file.path.resolve()]

    def add_table(self, file: InputFile) -> list[str]:
        return self.add(file, spikes_in_table(file, self.evidence))

    def add(self, file: InputFile, pieces: list[Spikes]) -> list[str]:
        """Add a file's spikes, and describe them. Outputs must come before inputs."""
        if inputs := self.inputs_of(file):
            pieces = [own for each in inputs for own in self._played(file, each, pieces)]
        else:
            for piece in pieces:
                piece.space = piece.space or self._owner(file, self._simulated())
                self.recorded.add(piece.space)
        for piece in pieces:
            if piece.space in self.left_out:
                self._drop(file, len(piece), f"of {piece.space!r}, which is not in the network")
        pieces = [each for each in pieces if each.space not in self.left_out]
        self.evidence.spikes += pieces
        return [f"{plural(len(each), 'spike')} of {each.space!r}" for each in pieces]

    def _played(self, file: InputFile, entry: SpikeInput, pieces: list[Spikes]) -> Iterator[Spikes]:
        senders = None if entry.senders is None else self.sets.select(entry.senders)
        if senders is None and entry.senders is not None and self.populations:
            text = f"the node set {entry.senders!r} of the input {entry.name!r} is not defined."
            self.evidence.warn(text, self.config.origin)
        for whole in pieces:
            piece = replace(whole, family=f"input {entry.name}")
            # As in bmtk, a file's only population plays the node set, whatever it is called.
            is_foreign = piece.space not in (senders or ()) and len(pieces) == 1
            if piece.space is None or (senders and is_foreign and not entry.is_replay):
                piece.space = self._owner(file, self._sources(senders), bool(senders))
            if entry.is_replay and piece.space in self.recorded:
                self._drop(file, len(piece), f"replayed for {piece.space!r}, which has its own")
                continue
            if senders is not None and piece.space not in self.left_out:
                is_sent = np.isin(piece.ids, senders.get(piece.space, ()))
                self._keep(file, piece, is_sent, f"outside the node set of {entry.name!r}")
                if piece.space not in senders:
                    continue
            self._cut_to_the_run(file, entry, piece)
            yield piece

    def _cut_to_the_run(self, file: InputFile, entry: SpikeInput, piece: Spikes) -> None:
        if piece.times_ms is None:
            return
        piece.ids, piece.times_ms = piece.ids.copy(), piece.times_ms + entry.delay_ms
        if entry.delay_ms:  # as Neurodamus does
            text = f"the input {entry.name!r} plays it after its delay of {entry.delay_ms:g} ms."
            self.evidence.assume(text, str(file))
        if entry.duration_ms is not None:
            is_on = piece.times_ms <= entry.delay_ms + entry.duration_ms
            self._keep(file, piece, is_on, f"after the duration of {entry.name!r}")
        if self.config.window_ms:
            start, stop = self.config.window_ms
            is_inside = (start <= piece.times_ms) & (piece.times_ms <= stop)
            self._keep(file, piece, is_inside, f"outside the run, from {start:g} to {stop:g} ms")

    def _keep(self, file: InputFile, piece: Spikes, is_kept: Any, why_not: str) -> None:
        self._drop(file, int((~is_kept).sum()), why_not)
        piece.keep(is_kept)

    def _drop(self, file: InputFile, count: int, why: str) -> None:
        if count:
            self.evidence.assume(f"left out: {plural(count, 'spike')} {why}.", str(file))

    def _simulated(self) -> list[str]:
        return [name for name, each in self.populations.items() if each.kind != "source"]

    def _sources(self, senders: dict[str, Ints] | None) -> list[str]:
        names = list(senders or self.populations)
        return [name for name in names if self.populations[name].kind == "source"] or names

    def _owner(self, file: InputFile, candidates: list[str], is_stated: bool = False) -> str:
        """Find the population of spikes whose file does not name it."""
        if given := given_populations(self.evidence, file, 1):
            return given[0]
        if is_stated and len(candidates) == 1:
            return candidates[0]
        known = candidates if is_stated else self.populations
        names = populations_in_name(file, known, 1) or candidates
        if len(names) != 1:
            raise InputError(
                f"{file}: it does not name the population of its spikes. Give --populations "
                f"'{file.path.name}=NAME'"
                + (f", from: {join_names(known, 12)}." if known else ", or add the node files.")
            )
        self.evidence.assume(f"the spikes are of {names[0]!r}.", str(file))
        return names[0]
