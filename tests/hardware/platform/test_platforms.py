import numpy as np
import pytest

from pynn_neuromap import InputError
from support.networks import pinned, ring

CUSTOM = """\
# Étude
base = "spinn5"
dead_chips = [[1, 1]]

[r2r_energy_nj]
value = 2.5
unit = "nJ"
source = "our bench"
"""


@pytest.mark.parametrize(
    ("options", "size", "chips", "free_cores", "links"),
    [
        ({"platform": "spinn3"}, (2, 2), 4, 63, 16),
        ({"platform": "spinn5"}, (8, 8), 48, 759, 240),
        ({"settings": {"boards": 3, "torus": True}}, (12, 12), 144, 3 * 759, 6 * 144),
        ({"settings": {"width": 24, "height": 12}}, (24, 12), 288, 6 * 759, 6 * 288),
        ({"settings": {"dead_chips": [[3, 3]]}}, (8, 8), 47, 759 - 15, 240 - 12),
        ({"settings": {"dead_links": "0,0,NE", "dead_cores": "0,0,9"}}, (8, 8), 48, 758, 238),
    ],
)
def test_geometry(audited, options, size, chips, free_cores, links):
    report = audited(ring(), **options)
    platform = report.figures["platform"]
    assert (platform["width"], platform["height"]) == size
    assert (platform["chips"], platform["free_cores"]) == (chips, free_cores)
    assert len(report.table("links")["x"]) == links


@pytest.mark.parametrize(("cores", "boards"), [(759, 1), (760, 3), (3 * 759 + 1, 6)])
def test_the_default_machine_grows(audited, cores, boards):
    arrays = ring(population_sizes=[cores - 2, 2], spike_counts=np.ones(cores))
    assert audited(arrays, neurons_per_core=1).figures["platform"]["boards"] == boards


def test_a_torus_takes_the_short_way_round(audited):
    arrays = ring(constraints=pinned(A=[0, 0], B=[11, 11]))
    assert audited(arrays, settings={"torus": True}).figures["latency"]["max_hops"] == 1
    assert audited(arrays, settings={"boards": 3}).figures["latency"]["max_hops"] == 11


def test_a_chip_that_is_cut_off_stays_unused(audited):
    report = audited(ring(), settings={"dead_links": [[0, 0, link] for link in range(3)]})
    assert report.table("neurons")["y"].tolist() == [1] * 4
    assert "(0, 0)" in report.figures["notes"][0]["text"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_users_file_overrides_its_base(audited, tmp_path, encoding, newline):
    (tmp_path / "lab.toml").write_text(CUSTOM, encoding, newline=newline)
    platform = audited(ring(), platform="lab.toml").figures["platform"]
    assert (platform["name"], platform["chips"]) == ("lab", 47)
    expected = {"value": 2.5, "unit": "nJ", "source": "our bench", "status": "user"}
    assert platform["settings"]["r2r_energy_nj"] == expected
    assert platform["settings"]["r2c_energy_nj"]["value"] == 8


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"tabel_entries = 5", "Did you mean 'table_entries'"),
        (b"boards = 1\nboards 2", "not valid TOML.*line 2"),
        (b"boards = 1\n# \xc9tude", "line 2: not UTF-8"),
        (b"boards = 1.5", "whole number"),
        (b"r2r_energy_nj = nan", "a number"),
        (b'r2r_energy_nj = {value = 8, unit = "pJ"}', "read in 'nJ', not 'pJ'"),
        (b"", "sets nothing"),
        (b"format_version = 2", "Upgrade"),
        (b'base = "spin5"', "Did you mean 'spinn5'"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(audited, tmp_path, content, message):
    (tmp_path / "lab.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"^lab.toml.*{message}"):
        audited(ring(), platform="lab.toml")


def test_a_deeply_nested_file_is_refused(audited, tmp_path):
    (tmp_path / "deep.toml").write_text("dead_chips = " + "[" * 50_000 + "]" * 50_000)
    with pytest.raises(InputError, match=r"deep\.toml: .*nested"):
        audited(ring(), platform="deep.toml")
