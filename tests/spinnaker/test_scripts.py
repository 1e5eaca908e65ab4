"""Scripts whose meaning on sPyNNaker is not plain PyNN's. Each asserts what sPyNNaker does."""

import json
from pathlib import Path

import pytest

from support.commands import neuromap, report_in
from support.emulated import succeeded

SCRIPTS = Path(__file__).with_name("scripts")
# Neurons, synapses and spikes, read off each script. None is a number that cannot be.
SIZES = {
    "array_connector_of_numbers": (10, 4, 0),
    "delta_cell_voltage": (2, 1, 1),
    "extra_connectors": (12, 36, 12),
    "extra_neuron_models": (3, 2, 2),
    "extra_plasticity_rules": (3, 2, 4),
    "fixed_number_without_self": (6, 240, 0),
    "get_machine": (6, 0, 12),
    "helper_modules": (2, 0, 3),
    "initial_values_of_a_view": (4, 0, 0),
    "input_within_a_step": (3, 2, 8),
    "izhikevich_offset_scale": (1, 0, 23),
    "izhikevich_parameters": (3, 2, 4),
    "kernel_connector": (32, 100, None),
    "longer_delay_after_a_run": (8, 8, None),
    "poisson_default_rate": (100, 0, 0),
    "positional_arguments": (7, 12, 6),
    "recorded_data_shape": (2, 0, 0),
    "reset_above_threshold": (1, 0, None),
    "reset_restores_weights": (3, 2, 8),
    "spike_timing": (9, 9, 95),
    "spikes_at_time_zero": (3, 0, 3),
    "splitter_objects": (12, 35, None),
    "stdp_minimum_weight": (3, 2, 5),
    "stdp_step_size": (3, 2, 4),
    "structural_plasticity": (18, 9, 18),
    "synapse_attributes": (3, 3, 0),
    "unseeded_connectors_agree": (90, pytest.approx(360, abs=90), 0),
    "zero_refractory_period": (1, 0, 10),
}


@pytest.mark.parametrize("script", sorted(SCRIPTS.glob("*.py")), ids=lambda path: path.stem)
def test_it_runs_unchanged_on_the_emulator(tmp_path, script):
    succeeded(neuromap(tmp_path, "run", script))
    report = report_in(tmp_path / "neuromap-out")
    assert report["emulation"]["lost_packets"] == 0
    for name, size in zip(("neurons", "synapses", "spikes"), SIZES[script.stem], strict=True):
        assert size is None or report["workload"][name] == size, name
    assert [each.name for each in tmp_path.iterdir()] == ["neuromap-out"]


# One process runs them all, as most of a short script's time goes on imports.
EACH = """
import runpy, sys
from pynn_neuromap.capture.session import session
import pyNN.spiNNaker

sizes = {}
session.on_saved = lambda simulation, workload, path: sizes.update({name: [
    workload.network.n_neurons, len(workload.network.pre), int(workload.activity.counts.sum())
]})
for name in sys.argv[2:]:
    runpy.run_path(f"{sys.argv[1]}/{name}.py")
json.dump(sizes, open("sizes.json", "w"))
"""


def test_each_runs_unchanged_on_nest(tmp_path):
    names = sorted(SIZES.keys() - {"structural_plasticity"})
    (tmp_path / "script.py").write_text("import json" + EACH)
    result = succeeded(neuromap(tmp_path, "run", "--on", "nest", "script.py", SCRIPTS, *names))
    assert "plain PyNN" not in result.stderr
    found = json.loads((tmp_path / "sizes.json").read_text())
    for name in names:
        for own, size in zip(found[name], SIZES[name], strict=True):
            assert size is None or own == size, name


def test_what_nest_has_no_model_for_is_named_with_its_remedy(tmp_path):
    result = neuromap(tmp_path, "run", "--on", "nest", SCRIPTS / "structural_plasticity.py")
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert "StructuralMechanismStatic cannot be" in result.stderr
    assert "Use --on emulator." in result.stderr
