"""A diff's charts of each population's distributions."""

from collections.abc import Iterator, Mapping
from typing import Any

from pynn_neuromap.commands.diff.rasters import SIDE_COLOURS
from pynn_neuromap.report.charts.model import Chart, Panel, Series

_MEASURES = {
    "rate_hz": ("Rates", "Rate (Hz)", "Neurons"),
    "cv_isi": ("Irregularity", "CV of the intervals", "Neurons"),
    "correlation": ("Correlations", "Pearson's coefficient", "Pairs"),
}


def distribution_charts(figures: Mapping[str, Any], names: tuple[str, str]) -> Iterator[Chart]:
    """Yield a chart for each measure, with a variant for each population."""
    for measure, (title, *labels) in _MEASURES.items():
        variants = {
            each["name"]: [_histograms(each[measure], names, *labels)]
            for each in figures["populations"]
            if each[measure]["edges"]
        }
        if variants:
            yield Chart(measure, title, "The distribution in one population.", dict(variants))


def _histograms(
    measure: Mapping[str, Any], names: tuple[str, str], x_label: str, y_label: str
) -> Panel:
    series = [
        Series(names[dash], measure[side]["histogram"], colour, dash)
        for dash, (side, colour) in enumerate(zip("ab", SIDE_COLOURS, strict=True))
    ]
    return Panel("steps", x_label, y_label, measure["edges"], series, is_filled=False)
