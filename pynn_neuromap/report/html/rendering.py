"""Fill a template. Whatever is put in stays text."""

import sys
from collections.abc import Iterable
from functools import cache, reduce
from html import escape
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pynn_neuromap.hardware.support.version import __version__
from pynn_neuromap.hardware.support.wording import format_number, percent, printable, with_unit
from pynn_neuromap.report.charts import model
from pynn_neuromap.report.html.packing import pack

_FOLDER = Path(__file__).parent
_LIBRARIES = "numpy", "scipy", "numba", "pymetis", "neo", "pyNN", "nest"
_FRAME_HEIGHT_PX = 720
_FORMATS = {
    "number": format_number,
    "whole": "{:,.0f}".format,
    "short": "{:,.3g}".format,
    "decimals": "{:,.2f}".format,
    "bytes": lambda value: with_unit(value, "B"),
    "plain": "{:,g}".format,
    "share": lambda value: "-" * (value < 0) + percent(abs(value), 1),
    "joules": lambda value: with_unit(value, "J").replace("u", "µ"),
    "ns": lambda value: with_unit(value * 1e-9, "s").replace("u", "µ"),
}


def render_page(
    template: str, charts: Iterable[model.Chart], data: dict[str, Any], **content: Any
) -> str:
    """Fill a template with `content`. `data` is for the page's scripts."""
    listed = [vars(each) | {"variants": list(each.variants.items())} for each in charts]
    colours = {"wanted": model.WANTED, "wasted": model.WASTED}
    colours |= {"categories": model.POPULATION_COLOURS, "scale": model.SCALE}  # type: ignore[dict-item]
    for_scripts = pack(data | {"charts": listed, "colours": colours})
    page = _environment().get_template(template)
    return page.render(content, charts=listed, data=for_scripts, versions=_versions())


def in_iframe(page: str) -> str:
    """Wrap a page for a notebook, whose own styles and scripts must stay apart from it."""
    return (
        f'<iframe sandbox="allow-scripts" title="pynn-neuromap" srcdoc="{escape(page)}" '
        f'style="width: 100%; height: {_FRAME_HEIGHT_PX}px; border: 0"></iframe>'
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["asset"] = lambda name: (_FOLDER / "assets" / name).read_text("utf-8")
    environment.filters["spelt"] = lambda value, kind: (
        "unknown" if value is None else _FORMATS[kind](value)
    )
    environment.filters["at"] = lambda figures, key: reduce(_entry, key.split("."), figures)
    return environment


def _entry(part: Any, step: str) -> Any:
    return part[int(step) if isinstance(part, list) else step]


def _versions() -> dict[str, str]:
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _LIBRARIES}
    own = {"pynn-neuromap": __version__, "Python": sys.version.split()[0]}
    return own | {name: version for name, version in loaded.items() if isinstance(version, str)}
