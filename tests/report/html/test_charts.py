"""Tables and matplotlib figures, and the example notebook."""

import io
import pickle
import shutil

import numpy as np
import pytest

import pynn_neuromap
from support.networks import CASTINGS, pinned, random_network, ring, saved, with_times
from support.paths import ROOT

pytestmark = pytest.mark.filterwarnings("error::UserWarning:matplotlib")


def drawn(figure):
    figure.savefig(io.BytesIO(), format="svg")
    return figure.axes[0]


def test_every_chart_of_a_report_is_drawn_with_its_numbers(audited):
    arrays = ring(population_names=["$\\a$", "_B"], constraints=pinned(_B=[2, 0]))
    arrays = with_times(np.random.default_rng(0), arrays, 1000)
    report = audited(arrays, neurons_per_core=1, keys="population", timing=True)
    axes = {name: drawn(report.plot(name)) for name in report.charts}
    assert len(axes) == 12
    assert [bar.get_width() for bar in axes["waste"].patches] == [1100, 11, 1100, 11]
    assert [bar.get_height() for bar in axes["hops"].patches] == [0, 0, 1111]
    assert [each.get_text() for each in axes["machine"].get_legend().texts] == ["\\$\\a\\$", "_B"]
    assert drawn(report.plot("machine", "load")).collections[1].get_array().sum() == 3 * 1111
    assert report.plot("hops")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(pynn_neuromap.InputError, match="Did you mean 'waste'"):
        report.plot("wast")


@pytest.mark.parametrize("options", CASTINGS)
def test_the_projections_add_up_to_the_audit(audited, options):
    arrays = random_network(np.random.default_rng(5), long_delays=True)
    arrays["delay_ms"] = arrays["delay_ms"] // 2 + 1
    report = audited(arrays, neurons_per_core=4, effort="quick", **options)
    columns, populations = ["r2c", "unexpected_r2c"], report.frame("populations").set_index("name")
    by_source = report.frame("projections").groupby("source")[columns].sum()
    assert by_source.equals(populations[columns][populations["r2c"] > 0].rename_axis("source"))
    assert report.frame("links")["packets"].sum() == report.figures["packets"]["r2r"]


def test_comparisons_sweeps_and_diffs_give_frames_and_figures(tmp_path):
    path = saved(tmp_path, with_times(np.random.default_rng(0), ring(), 1000))
    results = (
        pynn_neuromap.compare(path, mappers="pacman,random"),
        pynn_neuromap.sweep(
            path, vary={"neurons_per_core": [1, 2]}, mapper="pacman", keys="population"
        ),
        pynn_neuromap.diff(path, path),
    )
    assert [len(each.frame()) for each in results] == [2, 2, 0]
    for result in results:
        assert all(drawn(result.plot(name)).has_data() for name in result.charts)
        assert result._repr_html_().startswith("<iframe")
    assert results[1].plot("curves", "r2c").axes[0].lines[0].get_ydata().tolist() == [2222, 1111]
    assert pickle.loads(pickle.dumps(results[0])) == list(results[0])


@pytest.mark.long
def test_the_example_notebook_runs():
    client, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    shutil.copy(ROOT / "examples/overloaded.py", ".")
    text = (ROOT / "examples/tour.ipynb").read_text().replace("-ms 200", "-ms 40")
    notebook = client.execute(nbformat.reads(text, 4), cwd=".")
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    assert {"text/html", "image/png"} <= {kind for each in outputs for kind in each.get("data", ())}
    printed = "".join(each.get("text", "") for each in outputs)
    assert "mapping is overloaded" in printed and "no overrun and no loss" in printed
