"""What `diff` returns."""

import json
import math
import os
from dataclasses import asdict, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.adapters.output.atomic import Writer, text_writer, write_files
from pynn_neuromap.adapters.output.csv_writer import write_csv
from pynn_neuromap.adapters.output.our_files import DIFF_FILES, check_replaceable
from pynn_neuromap.commands.diff import statistics
from pynn_neuromap.commands.diff.charts import distribution_charts
from pynn_neuromap.commands.diff.match_spikes import match_spikes
from pynn_neuromap.commands.diff.places import COUNTS, by_place
from pynn_neuromap.commands.diff.rasters import Differences, raster_charts
from pynn_neuromap.commands.diff.screen import cause_rows, diff_screen, first_mismatch_rows
from pynn_neuromap.commands.diff.statistics import compare_samples
from pynn_neuromap.commands.diff.trains import pair_recordings
from pynn_neuromap.hardware.imported_mapping.description import ImportedMapping
from pynn_neuromap.hardware.model.workload import Note, Workload
from pynn_neuromap.hardware.support.arrays import Ints, mask_of, ranks_within
from pynn_neuromap.hardware.support.version import __version__
from pynn_neuromap.report.charts.model import Chart
from pynn_neuromap.report.html.rendering import render_page
from pynn_neuromap.report.notebook import as_figure, as_frame, notebook_html
from pynn_neuromap.report.text.screen import as_text

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
_ROUNDING_MS = 1e-6  # times this near are the same; NEST's own grid is 1e-3 ms
_MOST_WRITTEN = 200_000  # rows


class Diff:
    """How recording B differs from recording A. `print(diff)` gives the summary."""

    def __init__(
        self,
        sides: tuple[Workload, Workload],
        tolerance_ms: float,
        id_offset: int | None,
        mapping: ImportedMapping | None,
    ) -> None:
        self._sides, self._tolerance_ms, self._mapping = sides, tolerance_ms, mapping
        self._pair = pair = pair_recordings(*sides, id_offset)
        partner = match_spikes(pair.a, pair.b, tolerance_ms + _ROUNDING_MS)
        self._matched, self._missing = np.flatnonzero(partner >= 0), np.flatnonzero(partner < 0)
        self._extra = np.flatnonzero(~mask_of(partner[self._matched], len(pair.b.times_ms)))
        shift_ms = pair.b.times_ms[partner[self._matched]] - pair.a.times_ms[self._matched]
        is_shifted = abs(shift_ms) > _ROUNDING_MS
        self._shifted, self._shift_ms = self._matched[is_shifted], shift_ms[is_shifted]

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The content of diff.json."""
        pair, shifts = self._pair, abs(self._shift_ms)
        shifted_ms = pair.a.times_ms[self._shifted] + self._shift_ms.clip(max=0)
        sizes = len(self._matched), len(self._missing), len(self._extra)
        places: dict[str, Any] = {"cores": None, "chips": None}
        if self._mapping:
            places = by_place(self._mapping, pair.listing, self._by_neuron)
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "tolerance_ms": self._tolerance_ms,
            **dict(zip(COUNTS, sizes, strict=True)),
            "shifted": len(shifts),
            "max_shift_ms": round(float(shifts.max(initial=0)), 9),
            "first_divergence_ms": self._first_unmatched and self._first_unmatched[1],
            "first_shift_ms": round(float(shifted_ms.min()), 9) if len(shifts) else None,
            "neurons": int(pair.is_compared.sum()),
            "a": self._side(0),
            "b": self._side(1),
            "populations": self._populations(),
            **places,
            "notes": list(map(asdict, self._notes(sizes[1] + sizes[2] + len(shifts)))),
        }

    def table(self) -> dict[str, NDArray[Any]]:
        """Return the `missing`, `extra` and `shifted` spikes as columns, earliest first."""
        return self._table(None)

    def frame(self) -> "pandas.DataFrame":
        return as_frame(self.table())

    @property
    def charts(self) -> list[str]:
        """The names that `plot` takes."""
        return [chart.name for chart in self._charts]

    def plot(self, name: str, variant: str | None = None) -> "Figure":
        """Draw a chart with matplotlib. The `variant` of a distribution is a population."""
        return as_figure(self._charts, name, variant)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write diff.json, diff.html and differences.csv into a folder."""
        texts = self._page(), json.dumps(self.figures, indent=1, allow_nan=False)
        writers: list[Writer] = [
            partial(write_csv, self._table(_MOST_WRITTEN)),
            *map(text_writer, texts),
        ]
        check_replaceable(Path(out), DIFF_FILES)
        write_files(Path(out), dict(zip(DIFF_FILES, writers, strict=True)))

    def summary(self, verbose: bool = False) -> str:
        """Return what the command prints: at most 20 lines, or if `verbose`, every figure."""
        return as_text(diff_screen(self.figures), verbose)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Diff: {', '.join(f'{self.figures[name]:,} {name}' for name in COUNTS)}>"

    @property
    def _timestep_ms(self) -> float:
        return max(side.network.timestep_ms for side in self._sides)

    @cached_property
    def _charts(self) -> list[Chart]:
        found = Differences(self._names, self._missing, self._extra, self._first)
        rasters = raster_charts(self._pair, found, self._timestep_ms)
        return [*rasters, *distribution_charts(self.figures, self._names)]

    @property
    def _names(self) -> tuple[str, str]:
        """What the page calls A and B."""
        if "as_hardware" not in self.figures:
            return "A", "B"
        return "NEST", "the board" if self.figures["emulation"] else "the approximation"

    @cached_property
    def _first(self) -> tuple[int, float] | None:
        """The neuron and the time of the first difference: the one with a cause, if one has."""
        pair, named = self._pair, self.figures.get("first_difference")
        if named and named["index"] < len(own := pair.listing.members.get(named["population"], ())):
            times_ms = (named[key] for key in ("nest_ms", "board_ms"))
            return int(own[named["index"]]), min(each for each in times_ms if each is not None)
        return self._first_unmatched

    @cached_property
    def _first_unmatched(self) -> tuple[int, float] | None:
        """The neuron and the time of the earliest spike that only one side has."""
        pair = self._pair
        neurons = np.append(pair.a.neuron[self._missing], pair.b.neuron[self._extra])
        if not len(neurons):
            return None
        unmatched_ms = np.append(pair.a.times_ms[self._missing], pair.b.times_ms[self._extra])
        return int(neurons[unmatched_ms.argmin()]), float(unmatched_ms.min())

    def _page(self) -> str:
        causes = cause_rows(self.figures)
        if not causes and self._first:
            causes = first_mismatch_rows(self._pair, *self._first, self._timestep_ms, self._names)
        content = {"figures": self.figures, "causes": causes, "names": self._names}
        return render_page("diff.html", self._charts, {}, **content)

    def _repr_html_(self) -> str:
        return notebook_html(self._page())

    @cached_property
    def _by_neuron(self) -> Ints:
        a = self._pair.a.neuron
        b = self._pair.b.neuron
        size = len(self._pair.is_compared)
        owners = a[self._matched], a[self._missing], b[self._extra]
        return np.column_stack([np.bincount(each, minlength=size) for each in owners])

    def _side(self, side: int) -> dict[str, Any]:
        trains = (self._pair.a, self._pair.b)[side]
        return {
            "spikes": len(trains.times_ms),
            "left_out": self._pair.left_out[side],
            "duration_ms": trains.duration_ms,
            "inputs": list(map(asdict, self._sides[side].inputs)),
        }

    def _populations(self) -> list[dict[str, Any]]:
        pair = self._pair
        rows = []
        sides = (self._pair.a, self._pair.b)
        rates, variations = (
            [each(side) for side in sides] for each in (statistics.rates_hz, statistics.variations)
        )
        grain_hz = 1000 / (pair.a.duration_ms or math.inf)
        for name, members in pair.listing.members.items():
            if not len(own := members[pair.is_compared[members]]):
                continue
            spread = np.linspace(0, len(own) - 1, min(len(own), statistics.MOST_CORRELATED))
            sample = own[spread.round().astype(int)]
            correlations = [statistics.correlations(each, sample) for each in sides]
            rows.append({
                "name": name,
                "neurons": len(own),
                **dict(zip(COUNTS, self._by_neuron[own].sum(axis=0).tolist(), strict=True)),
                "rate_hz": compare_samples(*(each[own] for each in rates), grain=grain_hz),
                "cv_isi": compare_samples(*(each[own] for each in variations)),
                "correlation": compare_samples(*correlations),
            })  # fmt: skip
        return rows

    def _notes(self, n_differences: int) -> list[Note]:
        """What a reader says of synapses and timesteps has no bearing here."""
        notes = [
            replace(note, text=f"{name}: {note.text}")
            for name, side in zip("AB", self._sides, strict=True)
            for note in side.notes
            if not note.text.startswith(
                ("No input holds connections", "No input gives the timestep")
            )
        ]
        text = f"{DIFF_FILES[0]} has the earliest {_MOST_WRITTEN:,} differences."
        return [
            *self._pair.notes,
            *notes,
            *[Note("assumed", text)] * (n_differences > _MOST_WRITTEN),
        ]

    def _table(self, most: int | None) -> dict[str, NDArray[Any]]:
        pair, listing = self._pair, self._pair.listing
        parts = (pair.a, self._missing), (pair.b, self._extra), (pair.a, self._shifted)
        times_ms = np.concatenate([side.times_ms[spikes] for side, spikes in parts])
        rows = np.arange(len(times_ms))
        if most and len(rows) > most:
            rows = np.flatnonzero(times_ms <= np.partition(times_ms, most)[most])
        rows = rows[np.argsort(times_ms[rows], kind="stable")][:most]
        neuron = np.concatenate([side.neuron[spikes] for side, spikes in parts])[rows]
        kind = np.searchsorted(np.cumsum([len(spikes) for _, spikes in parts]), rows, side="right")
        shift_ms = np.append(np.full(len(times_ms) - len(self._shift_ms), np.nan), self._shift_ms)
        return {
            "kind": np.array(["missing", "extra", "shifted"])[kind],
            "population": np.array(listing.names)[listing.population[neuron]],
            "index": ranks_within(listing.population)[neuron],
            "id": listing.ids[neuron],
            "time_ms": times_ms[rows],
            "shift_ms": shift_ms[rows].round(9),
        }
