"""A chart, and the colours that all charts share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

# From schemes for any colour vision: Paul Tol's vibrant and muted ones, and Okabe and Ito's.
WANTED, WASTED, WASTED_HOPS = "#0077bb", "#cc3311", "#ee7733"
CATEGORIES = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#f0e442", "#882255", "#999933", "#aa4499", "#44aa99", "#117733"),
)
# Twelve more for the map of populations, each as far from all earlier ones as CIELAB allows.
POPULATION_COLOURS = (
    *CATEGORIES,
    *("#66ee66", "#0044cc", "#ff1166", "#885533", "#ffbb88", "#aa99ff"),
    *("#990011", "#ff77ff", "#888888", "#aadd99", "#ff33aa", "#ee7777"),
)
# Nine stops of viridis (van der Walt and Smith), from light to dark.
SCALE = (
    *("#fde725", "#addc30", "#5ec962", "#28ae80", "#21918c"),
    *("#2c728e", "#3b528b", "#472d7b", "#440154"),
)


class Series(NamedTuple):
    """One line, or one colour of bars."""

    label: str
    values: Any
    colour: str = WANTED
    dash: int = 0  # 0, 1 or 2: solid, dashed or dotted


@dataclass(frozen=True)
class Panel:
    """
    | kind | `x` | a series' values |
    |---|---|---|
    | `bars`, `rows` | names; the bars stand or lie, and are stacked | one for each |
    | `boxes` | names | for each: least, quartiles, most, mean |
    | `steps` | the edges of bins | one for each bin |
    | `lines` | numbers, or names | one for each, or NaN |
    | `raster` | the edges of bins of time | spikes by [row of neurons, bin]; the last on top |
    """

    kind: Literal["bars", "rows", "boxes", "steps", "lines", "raster"]
    x_label: str
    y_label: str
    x: Any
    series: Sequence[Series]
    limit: tuple[float, str] | None = None  # a line across, and its label
    is_log_x: bool = False
    is_filled: bool = True  # of steps
    bands: Sequence[tuple[float, str]] = ()  # of a raster: where each population ends, and its name
    # Of a raster: a ring at a time and a share of its height.
    mark: tuple[float, float] | None = None


@dataclass(frozen=True)
class Chart:
    """A titled chart. Each of its variants is a list of panels."""

    name: str
    title: str
    caption: str
    # A reader picks one variant; most charts have only "". Its panels stand above each other.
    variants: dict[str, Sequence[Panel]]
    is_wide: bool = False


def single(name: str, title: str, caption: str, panel: Panel) -> Chart:
    """Make a chart of one panel."""
    return Chart(name, title, caption, {"": [panel]})
