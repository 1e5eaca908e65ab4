import json

import numpy as np
import pytest
from scipy.sparse import csr_array

from pynn_neuromap import InputError
from pynn_neuromap.hardware.support import metis_library
from pynn_neuromap.hardware.support.sparse import undirected
from support.networks import ring


def large(**changes):
    return ring(population_sizes=[600, 600], spike_counts=np.zeros(1200), **changes)


@pytest.mark.parametrize(
    ("model", "slices"),
    [
        ("IF_curr_exp", [256, 256, 88]),
        ("SpikeSourcePoisson", [500, 100]),
        ("SpikeSourceArray", [600]),
    ],
)
def test_default_slices_are_spynnakers(audited, model, slices):
    table = audited(large(population_models=[model, ""])).table("cores")
    assert table["neurons"][table["population"] == "A"].tolist() == slices


def test_a_named_option_beats_a_general_one_which_beats_the_script(audited):
    arrays = large(constraints=json.dumps({"populations": {"A": {"neurons_per_core": 50}}}))

    def limits(**options):
        return [
            row["neurons_per_core"] for row in audited(arrays, **options).figures["populations"]
        ]

    assert limits() == [50, 256]
    assert limits(neurons_per_core={"B": 30}) == [50, 30]
    assert limits(neurons_per_core=100) == [100, 100]
    assert limits(neurons_per_core={None: 100, "A": 20}) == [20, 100]


def test_more_than_a_core_holds_is_refused(audited):
    with pytest.raises(InputError, match="at most 256"):
        audited(large(), neurons_per_core=257)


def test_a_grid_is_cut_into_blocks(audited):
    wishes = json.dumps({"populations": {"A": {"grid": [4, 2], "tile": [2, 2]}}})
    arrays = ring(population_sizes=[8, 1], spike_counts=np.zeros(9), constraints=wishes)
    table = audited(arrays).table("neurons")
    assert table["core"][:8].tolist() == [3, 3, 4, 4, 3, 3, 4, 4]
    assert (table["key"][:8] // 16).tolist() == [0, 1, 4, 5, 2, 3, 6, 7]


@pytest.mark.parametrize("is_recursive", [True, False])
def test_metis_called_directly_cuts_as_through_pymetis(monkeypatch, is_recursive):
    rng = np.random.default_rng(0)
    graph = undirected(csr_array((rng.integers(1, 9, 3000), rng.integers(500, size=(2, 3000)))))
    arguments = 7, (graph.indptr, graph.indices, graph.data), is_recursive, 5, 30
    direct = metis_library.part_graph(*arguments)
    monkeypatch.setattr(metis_library, "_LIBRARY", None)
    assert np.array_equal(direct, metis_library.part_graph(*arguments))
