"""The manual's snippets run, and its lists are complete."""

import gzip
import re
import shutil
import struct
import sys
from pathlib import Path
from types import ModuleType

import pytest

import pynn_neuromap
from pynn_neuromap.adapters.reading.signatures import READERS_BY_SIGNATURE
from pynn_neuromap.commands.compare.ranking import COLUMNS
from pynn_neuromap.commands.sweep.rows import COLUMNS as SWEPT
from pynn_neuromap.hardware.platform import loader
from pynn_neuromap.hardware.platform.settings import SETTINGS
from pynn_neuromap.hardware.registry import MAPPERS, STAGES, _algorithms
from support.manual import PAGES, snippets
from support.networks import ring, saved
from support.paths import DATA, ROOT


def snippet(page, language, place=0):
    return snippets(page, language)[place]


def sizes(workload):
    return [(each.name, each.size) for each in workload.network.populations], len(
        workload.network.pre
    )


def test_the_lines_that_save_nests_network(sim):
    script = {}
    pytest.importorskip("nest").data_path = "."  # PyNN points it elsewhere
    exec(snippet("inputs.md", "python"), script)
    workload = pynn_neuromap.load_workload(".")
    assert sizes(workload) == ([("cells", 100)], 500)
    assert workload.activity.counts.sum() == script["recorder"].n_events > 0


def test_the_lines_that_save_pynns_network(sim):
    sim.setup()
    cells = sim.Population(4, sim.IF_curr_exp(i_offset=1.0), label="cells")
    projection = sim.Projection(cells, cells, sim.AllToAllConnector())
    exec(snippet("inputs.md", "python", 1), {"sim": sim, "cells": cells, "projection": projection})
    workload = pynn_neuromap.load_workload(".")
    assert sizes(workload) == ([("cells", 4)], 16)
    assert workload.activity.counts.tolist() == list(cells.get_spike_counts().values())


def test_the_backend_example_and_then_the_api_example(sim, capsys):
    exec(snippet("scripts.md", "python"), {})
    exec(snippet("python-api.md", "python"), {})
    assert capsys.readouterr().out.count("  unexpected") == 3


def test_the_workload_and_platform_examples(tmp_path):
    exec(snippet("workload-file.md", "python"), {})
    (tmp_path / "lab.toml").write_text(snippet("platforms.md", "toml"))
    figures = pynn_neuromap.audit("ring.npz", platform="lab.toml").figures
    assert (figures["packets"]["r2c"], figures["platform"]["name"]) == (160, "lab board")


def test_the_example_of_a_stage_and_of_a_file_of_places(tmp_path, capsys):
    (tmp_path / "results").mkdir()
    arrays = ring(
        population_names=["exc", "inh"], population_sizes=[200, 2], spike_counts=[1] * 202
    )
    saved(tmp_path / "results", arrays)
    exec(snippet("published-mappers.md", "python"), {})
    assert capsys.readouterr().out.count(" ok ") == 2
    (tmp_path / "places.csv").write_text(snippet("published-mappers.md", "csv"))
    cores = pynn_neuromap.audit("results", placer="places.csv", neurons_per_core=10).table("cores")
    assert cores["x"].tolist() == [1] * 15 + [2] * 6


def test_the_example_of_charts():
    exec(snippet("outputs.md", "python").replace("scale=0.02", "scale=0.005"), {})
    assert {"load.pdf", "machine.svg", "waste.svg"} <= {each.name for each in Path().iterdir()}


def test_a_new_platform_is_one_file(tmp_path, monkeypatch, audited):
    shutil.copytree(loader._BUILTIN, tmp_path / "builtin")
    (tmp_path / "builtin/quad.toml").write_text(snippet("architecture.md", "toml"))
    monkeypatch.setattr(loader, "_BUILTIN", tmp_path / "builtin")
    used = audited(ring(), platform="quad", mapper="sco", neurons_per_core=1).figures["resources"]
    assert (used["cores"], used["chips"]) == (4, 1)


def installed(monkeypatch, name, place):
    """Install a snippet as that module, and return the line that follows it."""
    monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
    exec(snippet("architecture.md", "python", place), vars(module))
    return snippet("architecture.md", "python", place + 1)


def test_a_new_algorithm_is_one_file_and_one_line(monkeypatch, audited):
    line = eval("{" + installed(monkeypatch, "pynn_neuromap.hardware.place.columns", 0) + "}")
    monkeypatch.setitem(STAGES["placer"], *_algorithms("place", line).popitem())
    mesh = {"platform": "mesh", "settings": {"width": 3, "height": 3}, "neurons_per_core": 1}
    cores = audited(ring(), placer="columns", **mesh).table("cores")
    assert (cores["x"].tolist(), cores["y"].tolist()) == ([0, 0, 0, 1], [0, 1, 2, 0])


def test_a_new_format_is_one_file_and_one_line(monkeypatch):
    monkeypatch.setitem(READERS_BY_SIGNATURE, b"PAIRS1", None)  # so that it is taken out again
    del READERS_BY_SIGNATURE[b"PAIRS1"]
    exec(installed(monkeypatch, "pynn_neuromap.adapters.pairs", 2), {})
    Path("ring.gz").write_bytes(gzip.compress(b"PAIRS1" + struct.pack("<6I", 0, 1, 1, 2, 2, 0)))
    Path("spikes.csv").write_text("neuron,time_ms\n0,1.5\n2,2.5\n")
    workload = pynn_neuromap.load_workload(".")
    assert (workload.network.post.tolist(), workload.activity.counts.tolist()) == (
        [1, 2, 0],
        [1, 0, 1],
    )


def test_every_mapper_stage_and_column_of_a_comparison_is_described():
    pages = "".join(
        (ROOT / "docs" / n).read_text()
        for n in ("published-mappers.md", "mapping.md", "neuromap.md")
    )
    names = {*MAPPERS, *COLUMNS, *(name for stage in STAGES.values() for name in stage)}
    assert {name for name in names if f"`{name}`" not in pages} == set()


def test_every_setting_is_listed_with_its_meaning(command):
    listed = command("list").out
    assert {
        name for name in SETTINGS if not re.search(rf"(?m)^  {name} +\S+ .*\w", listed)
    } == set()


def test_every_column_of_a_sweep_is_described():
    page = (ROOT / "docs/sweeps.md").read_text()
    spelt = re.sub(
        r"(min|\w+_quartile|median|max)(?=_\w*(link|router)_load)", "mean", " ".join(SWEPT)
    )
    assert {name for name in spelt.split() if f"`{name}`" not in page} == set()


def test_every_output_key_and_column_is_described(audited):
    report, page = audited(ring(), timing=True), (ROOT / "docs/outputs.md").read_text()
    names = set(report.figures) | set(report.figures["populations"][0])
    for value in report.figures.values():
        names |= set(value) if isinstance(value, dict) else set()
    for table in ("neurons", "cores", "chips", "links", "tables", "ticks"):
        names |= set(report.table(table))
    assert {name for name in names if f"`{name}`" not in page} == set()


def test_every_key_and_column_of_a_diff_is_described():
    run, page = DATA / "formats/v1/run", (ROOT / "docs/diff.md").read_text()
    result = pynn_neuromap.diff(run, run)
    names = {*result.figures, *result.figures["populations"][0], *result.table()}
    assert {name for name in names if f"`{name}`" not in page} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        if target.endswith((".png", ".ipynb")):
            assert (page.parent / target).is_file()
            continue
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
        slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        assert anchor in ("", *slugs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`((?:[a-z_]+/)+\w+\.py)`", page.read_text())
    new = {"hardware/place/columns.py", "adapters/pairs.py"}  # that the reader is to write
    sources = set(named) - new
    folders = "", "pynn_neuromap", "hardware", "adapters", "pynn_neuromap/spinnaker"
    assert [each for each in sources if not any((ROOT / f / each).exists() for f in folders)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_reader_needs_no_folder_or_package_that_is_not_to_be_had(page):
    assert not re.search(r"\.\./shared|pynn-neuromap\[|pip install pynn-neuromap", page.read_text())
