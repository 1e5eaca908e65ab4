"""The top of report.html, its view of each core's time, and diff.html's rasters, in Chromium."""

import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pynn_neuromap
from support.commands import neuromap
from support.networks import ring, saved
from support.paths import ROOT

NAME = "</option><b>x"


def volley():
    """1,000 sources fire at 40 ms onto one core, whose buffer holds 256 packets."""
    return ring(
        population_names=["sources", NAME],
        population_sizes=[1000, 4],
        population_kinds=["source", "neuron"],
        pre=np.arange(1000),
        post=1000 + np.arange(1000) % 4,
        spike_counts=None,
        spike_ids=np.arange(1000),
        spike_times_ms=np.full(1000, 40.0),
        duration_ms=100.0,
    )


def rows_of(page, selector):
    cells = "all => all.map(row => [...row.children].map(cell => cell.textContent))"
    return {name: rest for name, *rest in page.eval_on_selector_all(f"{selector} tr", cells)}


def number(text):
    return float(re.match(r"[\d,.]+", text)[0].replace(",", ""))


def test_the_page_opens_as_the_terminal_does(audited, opened):
    report = audited(volley(), mapper="neuromap", out="out")
    page, lines = opened("out/report.html"), str(report).splitlines()
    assert page.inner_text("h1") == lines[0]
    shown, printed = rows_of(page, "#side-by-side"), {" ".join(each.split()) for each in lines}
    for label in ("Chips", "Packets", "Busiest core", "Input lost"):
        assert " ".join([label, *shown[label]]) in printed
    assert shown[""] == ["sPyNNaker*", "neuromap"]
    assert page.locator("#chart-clocks svg, #chart-energy_parts svg").count() == 2
    energy = [bar.get_width() for bar in report.plot("energy_parts").axes[0].patches]
    assert sum(energy) == pytest.approx(report.figures["wall_energy"]["total_j"])


@pytest.mark.parametrize("width", [1280, 360])
def test_a_core_is_picked_by_mouse_or_list_and_shows_its_time_and_losses(audited, opened, width):
    cores = audited(volley(), out="out").table("cores")
    page, victim = opened("out/report.html", width), cores["lost_packets"].argmax()
    assert page.inner_text("#core-name").startswith(NAME) and not page.locator("main b").count()
    shown = rows_of(page, "#core-figures")
    assert number(shown["Packets lost"][0]) == round(cores["lost_packets"][victim]) > 500
    assert shown["Modelled time for"][0] == "Busiest tick, at 40 ms"
    parts = (shown[part][0] for part in ("Its neurons", "Wanted packets", "Unexpected packets"))
    assert sum(map(number, parts)) == pytest.approx(cores["busy_us"][victim], abs=2)

    # The last row of the picture is red at 40 of its 100 ms, and at 80 it is not.
    picture = Image.open(io.BytesIO(page.locator("#core-overview canvas").screenshot()))
    pixels = (picture.getpixel((at * picture.width, picture.height - 5)) for at in (0.405, 0.8))
    assert [red > 2 * green for red, green, *_ in pixels] == [True, False]

    chart = page.inner_html("#core-chart")
    page.click("#core-overview svg", position={"x": 200, "y": 14})
    assert page.inner_text("#core-name").startswith("sources, source core")
    assert rows_of(page, "#core-figures")["Packets lost"] == ["0"]
    page.press("#core-choice", "End")
    assert page.inner_html("#core-chart") == chart
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    clipped = (
        "all => all.some(e => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight)"
    )
    assert not page.eval_on_selector_all("#chip > div > .scroll", clipped)


def test_sixteen_populations_have_sixteen_colours(audited, opened):
    names = [f"p{each}" for each in range(16)]
    arrays = ring(population_names=names, population_sizes=[1] * 16, spike_counts=[1] * 16)
    audited(arrays, out="out")
    styles = opened("out/report.html").eval_on_selector_all(
        "#legend .keys:first-child i", "all => all.map(each => each.style.background)"
    )
    assert len(set(styles)) == 16


def test_the_overloaded_example_fails_on_spynnakers_mapping_and_runs_on_ours(tmp_path, opened):
    script = ROOT / "examples/overloaded.py"
    stock = neuromap(tmp_path, "run", script, "--duration-ms", "100")
    page = opened("neuromap-out/report.html")
    assert rows_of(page, "#side-by-side")["Keeps time"] == ["no", "yes"], stock.stderr
    assert rows_of(page, "#core-figures")["In the whole run"] == ["Modelled"]

    page.click("#core-mappings label >> nth=1")
    core, x, y = map(int, re.findall(r"\d+", page.inner_text("#core-name"))[:3])
    counters = json.loads(Path("neuromap-out/report.json").read_text())["emulation"]["cores"]
    (own,) = (each for each in counters if (each["x"], each["y"], each["core"]) == (x, y, core))
    modelled, emulated = map(number, rows_of(page, "#core-figures")["Packets lost"])
    assert emulated == own["lost_packets"] and modelled == pytest.approx(emulated, rel=0.25)

    ours = neuromap(tmp_path, *shlex.split(page.inner_text(".next code"))[1:])
    assert "no overrun and no loss" in ours.stdout, ours.stderr
    rates = [number(each.stdout.partition("rate: ")[2]) for each in (stock, ours)]
    assert rates[1] > 2 * rates[0]
    page = opened("neuromap-out/emulator/report.html")
    assert rows_of(page, "#core-figures")["Packets lost"] == ["0", "0"]


def test_a_diff_overlays_its_rasters_and_shows_the_first_difference(tmp_path, opened):
    spikes = {"spike_counts": None, "spike_ids": [0, 3, 2], "population_names": ["A", NAME]}
    a, b = (
        saved(tmp_path, ring(**spikes, spike_times_ms=times_ms), name)
        for name, times_ms in (("a.npz", [10.0, 100, 300]), ("b.npz", [10.0, 101, 700]))
    )
    result = pynn_neuromap.diff(a, b, out="out")
    page = opened("out/diff.html")
    assert page.locator("dl.next dd").all_inner_texts() == [
        f"{NAME}[1]: 100 ms in A; its nearest spike in B is at 101 ms",
        "time grid or rounding. The two are within two timesteps, so --tolerance-ms 1 would match "
        "them.",
    ]
    assert page.locator("#chart-overlay .mark, #chart-first_difference .mark").count() == 2
    assert not page.locator("main b").count()
    for chart, wanted in (
        ("overlay", [[10], [100, 300], [100, 700], [100]]),  # in bins of 2 ms
        ("first_difference", [[], [100], [101], [100]]),
    ):
        layers = result.plot(chart).axes[0].collections[:4]
        assert [sorted(each.get_offsets()[:, 0]) for each in layers] == wanted
