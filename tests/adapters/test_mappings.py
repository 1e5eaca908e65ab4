"""Mappings that were made elsewhere: by real sPyNNaker, or by an earlier audit."""

import csv
import shutil

import numpy as np
import pytest

from pynn_neuromap import InputError, audit
from support.networks import random_machine, random_network, ring, saved
from support.paths import DATA
from support.workloads import copied, expected_in, samples

KEYS = {
    "c2r": "packets",
    "r2r": "hops",
    "r2c": "deliveries",
    "unexpected_r2r": "unexpected_hops",
    "unexpected_r2c": "unexpected_deliveries",
    "missing": "missing_deliveries",
    "duplicated": "duplicate_deliveries",
}
SPARSE = DATA / "spynnaker/sparse_delays"


def same_but_for_origin(first, second):
    for figures in (first, second):
        figures["verdict"]["advice"] = None  # a given mapping cannot have fewer neurons a core
    return all(
        first[key] == second[key]
        for key in first.keys() - {"inputs", "mapper", "notes", "seconds", "platform", "baseline"}
    )


@pytest.mark.parametrize("tables", ["", "compressed_routing_tables_generated"])
@pytest.mark.parametrize("folder", samples("spynnaker"))
@pytest.mark.long
def test_spynnakers_reports_give_the_walkers_counts(folder, tables):
    report, expected = (
        audit(folder / "workload.npz", mapping=folder / "reports" / tables, out="out"),
        expected_in(folder),
    )
    figures, suffix = report.figures, "_compressed" if tables else ""
    assert {KEYS[key]: figures["packets"][key] for key in KEYS} == {
        key: expected[key] for key in KEYS.values()
    }
    assert [
        figures["resources"][key]
        for key in ("chips", "cores", "max_table_entries", "table_entries")
    ] == [
        expected[key]
        for key in ("chips", "cores", f"largest_table{suffix}", f"total_entries{suffix}")
    ]
    with (folder / "neurons.csv").open() as stream:
        names, *rows = csv.reader(stream)
    assert (
        np.stack([report.table("neurons")[name] for name in names], 1).tolist()
        == np.array(rows, int).tolist()
    )
    assert same_but_for_origin(figures, audit(folder / "workload.npz", mapping="out").figures)


@pytest.mark.parametrize(
    "removed",
    [
        ["routing_tables_generated"],
        ["routing_tables_generated", "compressed_routing_tables_generated"],
        ["json_files"],
        ["json_files", "placement_by_core_using_graph.rpt"],
    ],
)
def test_any_source_of_tables_and_machine_will_do(tmp_path, removed):
    folder = copied("spynnaker/sparse_delays/reports", tmp_path)
    for name in removed:
        shutil.rmtree(folder / name) if (folder / name).is_dir() else (folder / name).unlink()
    assert (
        audit(SPARSE, mapping=folder).figures["packets"]
        == audit(SPARSE, mapping=SPARSE).figures["packets"]
    )


@pytest.mark.parametrize(
    ("name", "keep", "message"),
    [
        ("virtual_key_space_information_report.rpt", None, "write_router_info_report = True"),
        (
            "placement_by_vertex_using_graph.rpt",
            None,
            "write_application_graph_placer_report = True",
        ),
        ("placement_by_vertex_using_graph.rpt", 20, r"line \d+: the slices of"),
        ("placement_by_vertex_using_graph.rpt", -4, "does not place 'Delay extension"),
        ("routing_tables_generated/routing_table_0_0.rpt", 6, "line 6: the table has 3 of"),
        ("json_files/machine.json", 0, r"machine\.json, line 1"),
    ],
)
def test_a_missing_or_cut_report(tmp_path, name, keep, message):
    path = copied("spynnaker/sparse_delays/reports", tmp_path) / name
    path.unlink() if keep is None else path.write_text(
        "".join(path.read_text().splitlines(True)[:keep])
    )
    with pytest.raises(InputError, match=message):
        audit(SPARSE, mapping="copy")


@pytest.mark.parametrize("seed", range(12))
def test_an_earlier_output_is_the_same_mapping_under_other_activity(tmp_path, seed):
    rng = np.random.default_rng(seed)
    arrays = random_network(rng, long_delays=seed % 2)
    options = {
        "mapper": "pacman",
        "neurons_per_core": 4,
        "settings": random_machine(rng) | {"r2c_energy_nj": 3},
    }
    audit(saved(tmp_path, arrays), out="first", **options)
    other = saved(tmp_path, arrays | {"spike_counts": rng.permutation(arrays["spike_counts"])})
    assert same_but_for_origin(
        audit(other, **options).figures, audit(other, mapping="first").figures
    )


def test_populations_pair_by_name_then_by_order_then_neurons_do(tmp_path):
    wanted = audit(
        saved(tmp_path, ring()), neurons_per_core=1, keys="population", out="first"
    ).figures["packets"]
    swapped = ring(
        population_names=["B", "A"],
        pre=[2, 0, 3, 1],
        post=[0, 3, 1, 2],
        spike_counts=[100, 1000, 1, 10],
    )
    for arrays in (
        swapped,
        ring(population_names=["x", "y"]),
        ring(population_names=["all"], population_sizes=[4]),
    ):
        assert audit(saved(tmp_path, arrays), mapping="first").figures["packets"] == wanted
    with pytest.raises(InputError, match=r"maps another network\. It has 4 neurons"):
        audit(saved(tmp_path, ring(population_sizes=[1, 3])), mapping="first")


def test_two_tables_alone_are_a_mapping_and_other_synapses_go_missing(tmp_path):
    audit(saved(tmp_path, ring()), neurons_per_core=1, out="first")
    (tmp_path / "first/report.json").unlink()
    figures = audit(saved(tmp_path, ring(post=[3, 1, 3, 0])), mapping="first", keys="core").figures
    assert [figures["packets"][key] for key in ("r2c", "unexpected_r2c", "missing")] == [1111, 1, 1]
    warnings = [note["text"] for note in figures["notes"] if note["kind"] == "warning"]
    assert "miss a core" in warnings[0] and "--keys core" in warnings[1]


def test_delays_that_the_mapping_cannot_serve(tmp_path):
    audit(saved(tmp_path, ring()), out="first")
    with pytest.raises(InputError, match="no delay cores for 'A'"):
        audit(saved(tmp_path, ring(delay_ms=5000)), mapping="first")
    arrays = dict(np.load(SPARSE / "workload.npz"))
    with pytest.raises(InputError, match="need none"):
        audit(saved(tmp_path, arrays | {"delay_ms": 1}), mapping=SPARSE / "reports")


def test_blocks_of_a_grid_helper_cores_and_renamed_populations():
    """sPyNNaker's tables reach every target, so a neuron that we misplace shows as missing."""
    folder = DATA / "spynnaker/grid_and_helpers"
    figures = audit(folder / "workload.npz", mapping=folder / "reports").figures
    assert figures["packets"]["missing"] == 0 < figures["packets"]["r2c"]
    used = figures["resources"]
    assert (used["cores"], used["delay_cores"], used["synapse_cores"]) == (30, 3, 9)
    assert figures["platform"]["chips"] == 12 * 12 - 2
