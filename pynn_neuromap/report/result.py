"""The report that `audit` returns."""

import math
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pynn_neuromap.hardware.model.errors import InputError, unknown_name_error
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.arrays import is_whole
from pynn_neuromap.pipeline.findings import Findings
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.report.charts.costs import cost_charts
from pynn_neuromap.report.charts.model import Chart
from pynn_neuromap.report.charts.over_time import time_charts
from pynn_neuromap.report.charts.scene import Scene, scene_of
from pynn_neuromap.report.charts.traffic import traffic_charts
from pynn_neuromap.report.command_line import next_step, page_steps, spell_command
from pynn_neuromap.report.figures.content import Figures, figures_of
from pynn_neuromap.report.folder import write_folder
from pynn_neuromap.report.notebook import as_figure, as_frame, notebook_html
from pynn_neuromap.report.tables import ReportTables, Table
from pynn_neuromap.report.text.first_screen import audit_screen
from pynn_neuromap.report.text.screen import Screen, as_text
from pynn_neuromap.report.time_tables import packets_by_tick

if TYPE_CHECKING:
    import neo
    import networkx
    import pandas
    import quantities
    from matplotlib.figure import Figure
    from scipy.sparse import csr_array

_LISTS, _MAPS = ("populations", "projections"), ("machine", "links")


class Report:
    """What a workload does to a platform under one mapping. `print(report)` gives the summary."""

    def __init__(self, findings: Findings, options: Options) -> None:
        self._findings = findings
        self._options = options
        self._tables = ReportTables(findings)
        self._script: list[str] | None = None  # the PyNN script that ran, and its arguments

    @cached_property
    def figures(self) -> Figures:
        """The content of report.json."""
        return figures_of(self._findings, self._tables)

    @property
    def workload(self) -> Workload:
        return self._findings.workload

    @property
    def energy(self) -> dict[str, "quantities.Quantity"]:
        """The modelled energies of `figures["energy_j"]`, with their unit; NaN if unknown."""
        return {name: _quantity(value, "J") for name, value in self.figures["energy_j"].items()}

    @property
    def latency(self) -> dict[str, "quantities.Quantity"]:
        """The modelled `mean` and `max` latency of a wanted packet on an idle network, or NaN."""
        latency = self.figures["latency"]
        return {name: _quantity(latency[f"{name}_ns"], "ns") for name in ("mean", "max")}

    def summary(self, verbose: bool = False) -> str:
        """Return what the command prints: at most 20 lines, or if `verbose`, every figure."""
        return as_text(self._screen(), verbose)

    def table(self, name: str) -> Table:
        """Return the columns of `neurons`, `cores`, `chips`, `links`, `tables` or `ticks`."""
        if name not in self._tables:
            raise unknown_name_error("table", name, self._tables)
        return {column: values.copy() for column, values in self._tables[name].items()}

    def frame(self, name: str) -> "pandas.DataFrame":
        """Return a `table`, or the `populations` or `projections` of `figures`."""
        if name in _LISTS:
            return as_frame(self.figures[name] or [])
        if name not in self._tables:
            raise unknown_name_error("table", name, [*self._tables, *_LISTS])
        return as_frame(self._tables[name])

    @property
    def charts(self) -> list[str]:
        """The names that `plot` takes."""
        return [*_MAPS, *(chart.name for chart in self._charts)]

    def plot(self, name: str, variant: str | None = None) -> "Figure":
        """Draw a chart with matplotlib. The `variant` of a map is its measure, such as `load`."""
        if name not in _MAPS:
            return as_figure(self._charts, name, variant, _MAPS)
        from pynn_neuromap.report.charts.drawing_machine import machine_figure

        return machine_figure(self._scene, name, variant)

    def load_over_time(self, name: str) -> "csr_array":
        """Return the packets by [tick, row] of the table `links`, `chips` or `cores`, sparse."""
        return packets_by_tick(self._findings, name)

    def tree(self, neuron: int, population: str | None = None) -> "networkx.DiGraph":
        """Return the way of one neuron's spike; each edge says whether it is `unexpected`.

        `neuron` counts within `population` if that is given, and else through the whole network.
        """
        from pynn_neuromap.hardware.audit.propagation_tree import propagation_tree

        network = self.workload.network
        if network.matrix is not None:
            raise InputError(
                "A matrix has no synapses, so a neuron has no tree to show. Give a netlist."
            )
        first, size, where = 0, network.n_neurons, "The network"
        if population is not None:
            number = network.populations_named(population)[0]
            first = network.first_neuron[number]
            size = network.sizes[number]
            where = repr(population)
        if hasattr(neuron, "parent"):
            raise InputError(
                "A PyNN cell's id is NEST's number for it, not ours. Give its index and the "
                "population's label, as in tree(0, 'exc')."
            )
        if not is_whole(neuron) or neuron >= size:
            raise InputError(f"{where} has neurons 0 to {size - 1}, and no neuron {neuron!r}.")
        return propagation_tree(
            self._findings.plan.job, self._findings.mapping, int(first + neuron)
        )

    def spikes(self, population: str | None = None) -> "neo.Segment":
        """Return every spike, recorded by the script or not, as one SpikeTrain for each neuron."""
        from pynn_neuromap.adapters.neo_data.to_neo import spikes_as_segment

        return spikes_as_segment(self.workload, population)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write report.json, report.html and the CSV files into a folder."""
        self._write(Path(out), None)

    def _write(self, out: Path, workload_file: Path | None) -> None:
        write_folder(out, self.figures, self._tables, self._page(out), workload_file)

    def export(
        self, out: str | os.PathLike[str], formats: str | Iterable[str] | None = None
    ) -> list[Path]:
        """Write files for other tools, and return them. By default, in all formats that apply."""
        from pynn_neuromap.adapters.exports.formats import check_formats, export

        job, mapping = self._findings.plan.job, self._findings.mapping
        return export(job, mapping, Path(out), check_formats(formats))[0]

    @cached_property
    def _charts(self) -> list[Chart]:
        figures, tables = self.figures, self._tables
        over_time = time_charts(figures, tables, self.workload)
        return [*traffic_charts(figures, tables), *over_time, *cost_charts(figures)]

    @cached_property
    def _scene(self) -> Scene:
        return scene_of(self._findings, self._tables)

    def _page(self, out: Path | None = None) -> str:
        from pynn_neuromap.report.html.report_page import report_page

        command = spell_command("audit", self.workload.read_as, self._options.without("out"))
        steps = page_steps(self._findings, self._options, self._script, out)
        shown = self._tables, self._charts, self._scene, command, steps
        return report_page(self._findings, self.figures, *shown)

    def _repr_html_(self) -> str:
        return notebook_html(self._page())

    def _screen(self) -> Screen:
        return audit_screen(self.figures, next_step(self._findings, self._options, self._script))

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        neurons, share = self.workload.network.n_neurons, self.figures["unexpected_share"]
        return f"<Report: {neurons:,} neurons, {share:.1%} of packets unexpected>"


def _quantity(value: float | None, unit: str) -> Any:
    import quantities

    return quantities.Quantity(math.nan if value is None else value, unit)
