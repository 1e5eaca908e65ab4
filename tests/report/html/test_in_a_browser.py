"""Every kind of page, in headless Chromium."""

import csv
import json
import re
import shlex
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import pynn_neuromap
from pynn_neuromap.report.html import trees
from support.algorithms import EVERY_CASE
from support.networks import CASTINGS, pinned, random_network, ring, saved, with_times

HOSTILE = ["</script><b>x", "=1+1", "興奮性", "$\\x$ {{ 1 }} <!--"]
PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "": 1}


def busy(seed=4):
    """No neuron fires twice in a tick, and the run outlasts the delays, so all are repeated."""
    rng = np.random.default_rng(seed)
    arrays = with_times(rng, random_network(rng, long_delays=True), 100)
    ids, times = np.unique([arrays["spike_ids"], arrays["spike_times_ms"]], axis=1)
    return arrays | {"spike_ids": ids, "spike_times_ms": times, "duration_ms": 7000.0}


def assert_shows(page, figures, least):
    """Each number is its key's, as far as it is rounded."""
    shown = page.eval_on_selector_all(
        "[data-key]", "all => all.map(each => [each.dataset.key, each.textContent])"
    )
    assert len(shown) >= least
    for key, text in shown:
        value = reduce(
            lambda part, n: part[int(n) if n.isdecimal() else n], key.split("."), figures
        )
        if value is None:
            assert text == "unknown"
        elif text.endswith("%"):
            assert float(text.strip("<>%")) == pytest.approx(100 * value, abs=0.1)
        elif unit := re.fullmatch(r"(.*) (.?)[JsB]", text):
            scale = PREFIXES[unit[2]] * (1e9 if "_ns" in key else 1)
            assert float(unit[1].replace(",", "")) * scale == pytest.approx(value, rel=0.006)
        elif isinstance(value, int):
            assert text == f"{value:,}"
        else:
            slack = 0.005 if "." in text else 0.5
            assert float(text.replace(",", "")) == pytest.approx(value, rel=0.006, abs=slack)


def picture(page, selector="canvas.machine"):
    return page.eval_on_selector(selector, "canvas => canvas.toDataURL()")


def tree_counts(page):
    text = page.inner_text("#tree").rpartition(":")[2].replace(",", "")
    return list(map(int, re.findall(r"\d+", text)))


def caused(table, rows):
    return [table[name][rows].sum() for name in ("r2r", "unexpected_r2r", "r2c", "unexpected_r2c")]


@pytest.mark.parametrize("options", CASTINGS[:: 1 if EVERY_CASE else 3])
def test_a_report_shows_its_figures_and_a_neurons_tree(audited, opened, options):
    arrays = busy()
    arrays["delay_ms"] = arrays["delay_ms"] // 2 + 1
    report = audited(arrays, neurons_per_core=3, effort="quick", out="out", timing=True, **options)
    page, neurons = opened("out/report.html"), report.table("neurons")
    assert_shows(page, json.loads(Path("out/report.json").read_text()), 20)
    drawn = page.eval_on_selector_all("figure:has(svg)", "all => all.map(each => each.id.slice(6))")
    assert set(report.charts) - set(drawn) <= {"machine", "links", "cores", "energy"}
    assert "NaN" not in page.inner_html("main")
    neuron = (neurons["unexpected_r2c"] * 10 + neurons["r2r"] + neurons["r2c"]).argmax()
    page.select_option("#tree-population", index=int(neurons["population"][neuron]))
    page.fill("#tree-index", str(neurons["index"][neuron]))
    page.click("#tree-show")
    assert [each * neurons["spikes"][neuron] for each in tree_counts(page)] == caused(
        neurons, neuron
    )


@pytest.mark.parametrize(
    ("given", "options"),
    [
        ("microcircuit:scale=0.02", {"mapper": "pacman"}),
        ("uniform", {"platform": "loihi"}),
        ("uniform", {"platform": "mesh", "settings": {"link_lengths": [1, 3], "torus": True}}),
        (ring(), {"platform": "mesh", "settings": {"links": [[0, 1], [1, 2], [2, 0], [2, 3]]}}),
        (ring(), {"settings": {"dead_chips": [[1, 1]], "dead_links": [[0, 0, 0]], "boards": 3}}),
        (ring(pre=[], post=[]), {"platform": "spinn3"}),
        (ring(spike_counts=[0] * 4), {"platform": "mesh"}),
    ],
)
def test_unusual_reports_open_at_the_width_of_a_phone(tmp_path, opened, given, options):
    source = given if isinstance(given, str) else saved(tmp_path, given)
    report = pynn_neuromap.audit(source, out="out", **{"mapper": "sequential"} | options)
    page = opened("out/report.html", width=360)
    assert_shows(page, report.figures, 20)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert "NaN" not in page.inner_html("main")


def test_the_controls_work_by_mouse_and_by_keyboard(audited, opened):
    arrays = ring(constraints=pinned(A=[1, 0], B=[3, 0]))
    report = audited(arrays, neurons_per_core=1, keys="population", out="out")
    page, seen = opened("out/report.html"), set()

    def changes(action, *arguments):
        seen.add(picture(page))
        action(*arguments)
        assert picture(page) not in seen

    changes(page.select_option, "#chip-measure", "unexpected")
    assert page.inner_text("#legend .high >> nth=0") == "1,100"
    changes(page.select_option, "#link-measure", "")
    for button in ("#zoom-in", "#fit-all", "#zoom-out", "#theme", "#fit-used"):
        changes(page.click, button)
    page.click("canvas.machine")
    assert page.inner_text("#chip h3") == "Chip (2, 0)"
    changes(page.keyboard.press, "ArrowRight")
    assert page.inner_text("#chip h3") == "Chip (3, 0)"
    assert page.inner_text("[data-measure=load]") == "1,111"
    changes(page.keyboard.press, "-")

    page.press("#entries summary", "Enter")
    page.wait_for_selector("#entries tbody")
    tables, cores = report.table("tables"), report.table("cores")
    keys = [int(text, 16) for text in page.locator("#entries tbody th").all_inner_texts()]
    assert keys == tables["key"][tables["x"] == 3].tolist()
    changes(page.press, "#chip button >> nth=1", "Enter")
    assert tree_counts(page) == caused(cores, 3) == [2000, 0, 2000, 1000]
    page.click("#tree-clear")
    assert page.inner_text("#tree") == ""
    page.fill("#tree-index", "2")
    page.press("#tree-index", "Enter")
    assert "has 2 neurons" in page.inner_text("#tree")


def test_a_large_run_keeps_the_trees_that_waste_most_and_says_so(audited, opened, monkeypatch):
    monkeypatch.setattr(trees, "_MOST_KEPT", 10)
    audited(ring(), neurons_per_core=1, keys="population", out="out")
    page = opened("out/report.html")
    page.click("#tree-show")
    assert page.inner_text("#tree").startswith("One spike of B[1]")
    page.select_option("#tree-population", "A")
    assert "only the trees" in page.inner_text("#tree")


def test_a_comparison_has_one_colour_scale(tmp_path, opened):
    mappers = {
        "pacman": "pacman",
        "by chance": "random",
        "none": {"settings": {"table_entries": 1}},
    }
    rows = pynn_neuromap.compare(
        saved(tmp_path, busy()), mappers=mappers, neurons_per_core=3, out="out"
    )
    page = opened("out/compare.html")
    assert_shows(page, rows, 14)
    loads = [
        json.loads(each.read_text())["load"]["routers"]["all"]["max"]
        for each in tmp_path.glob("out/*/report.json")
    ]
    assert page.locator("canvas.machine").count() == len(set(loads)) == 2
    assert page.inner_text("#legend .high >> nth=0") == f"{max(loads):,.0f}"
    page.press("canvas.machine >> nth=0", "ArrowUp")
    assert all("load" in text for text in page.locator(".picked").all_inner_texts())
    assert all(
        (tmp_path / "out" / each.get_attribute("href")).exists() for each in page.locator("a").all()
    )


def test_a_sweep_has_a_point_for_each_row(opened):
    vary = {"casting": ["uc", "mc"], "neurons_per_core": [10, 100, 500]}
    rows = pynn_neuromap.sweep(
        "uniform", vary=vary, platform="mesh", mapper="sequential", out="out"
    )
    page = opened("out/sweep.html")
    assert_shows(page, rows, 30)
    page.select_option("#chart-curves select", "r2c")
    assert page.locator("circle title").all_text_contents() == [
        f"casting={row['casting']} at {row['neurons_per_core']}: {row['r2c']:,.0f}" for row in rows
    ]


def test_names_stay_text_everywhere(tmp_path, opened, command):
    arrays = ring(population_names=HOSTILE, population_sizes=[1] * 4, spike_counts=[30] * 4)
    for name, seed in (("a<i>.npz", 0), ("b.npz", 1)):
        saved(tmp_path, with_times(np.random.default_rng(seed), arrays, 900), name)
    common = "a<i>.npz", "--mapper", "pacman", "--out"
    commands = {
        "report": ("audit", *common, "report", "--neurons-per-core", f"{HOSTILE[0]}=1"),
        "compare": ("compare", "a<i>.npz", "--mappers", "pacman", "--out", "compare"),
        "sweep": ("sweep", *common[1:], "sweep", "--vary", "input=a<i>.npz,b.npz"),
        "diff": ("diff", "a<i>.npz", "b.npz", "--mapping", "report", "--out", "diff"),
    }
    for kind, arguments in commands.items():
        result = command(*arguments)
        page = opened(f"{kind}/{kind}.html")
        if kind == "compare":
            page.select_option("#chip-measure", "populations")
        text = page.text_content("main")
        assert page.locator("main b, main i:not([style])").count() == 0 and "a<i>.npz" in text
        assert kind == "sweep" or all(name in text for name in HOSTILE)
    assert_shows(page, json.loads(Path("diff/diff.json").read_text()), 30)
    assert all(name in result.out for name in HOSTILE[:3])
    before = page.inner_html("#chart-cv_isi .panels")
    page.select_option("#chart-cv_isi select", index=1)
    assert page.inner_html("#chart-cv_isi .panels") != before
    for path in ("report/cores.csv", "diff/differences.csv"):
        rows = csv.DictReader(Path(path).read_text("utf-8").splitlines())
        assert {row["population"] for row in rows} == {"'" * (n[0] == "=") + n for n in HOSTILE}


def test_the_command_in_a_page_repeats_its_audit(tmp_path, opened, command):
    (tmp_path / "lab's.toml").write_text('base = "mesh"\ntorus = true\nlink_lengths = [1, 2]\n')
    options = {"platform": "lab's.toml", "mapper": "random", "seed": 3, "rate": 5, "draw": 1}
    options |= {"settings": {"casting": "uc"}, "neurons_per_core": 70, "timing_ms": 5}
    first = pynn_neuromap.audit("uniform:neurons=700", out="out", **options).figures
    words = shlex.split(opened("out/report.html").inner_text("#command"))
    assert command(*words[1:]).status == 0
    again = json.loads(Path("neuromap-out/report.json").read_text())
    assert [again[key] == first[key] for key in ("packets", "links", "timing")] == [True] * 3


def test_a_notebooks_frame_holds_a_working_page(audited, opened):
    Path("cell.html").write_text(f"<body data-state=ready>{audited(ring())._repr_html_()}", "utf-8")
    frame = opened("cell.html").frame_locator("iframe")
    frame.locator("#tree-show").click()
    assert "deliveries" in frame.locator("#tree").inner_text()
