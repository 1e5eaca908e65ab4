"""A command imports only what it needs."""

import pytest

from support.commands import python
from support.networks import ring, saved

WITHOUT_NEST = (
    "import sys; sys.modules['nest'] = None; from pynn_neuromap.cli.main import main; main()"
)


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        ("--help", {"nest", "pyNN", "numba", "numpy"}),
        ("run --help", {"nest", "pyNN", "numba", "numpy"}),
        ("list", {"nest", "pyNN", "numba"}),
        ("audit workload.npz", {"nest", "pyNN", "neo", "networkx", "pandas", "matplotlib"}),
    ],
)
def test_a_command_imports_only_what_it_needs(tmp_path, arguments, absent):
    saved(tmp_path, ring())
    result = python(tmp_path, "-X", "importtime", "-m", "pynn_neuromap", *arguments.split())
    imported = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "click" in imported and not imported & absent


def test_without_nest_files_are_audited_and_scripts_are_told_why_not(tmp_path):
    saved(tmp_path, ring())
    (tmp_path / "script.py").write_text("import pyNN.nest")
    assert python(tmp_path, "-c", WITHOUT_NEST, "audit", "workload.npz").returncode == 0
    result = python(tmp_path, "-c", WITHOUT_NEST, "run", "script.py")
    assert result.returncode == 2 and "pip install nest-simulator" in result.stderr


def test_a_script_on_nest_has_the_memory_that_the_compiler_will_take(tmp_path):
    pytest.importorskip("nest")
    source = "import os, sys, pyNN.nest as sim; cells = sim.Population(2, sim.IF_curr_exp())\n"
    source += "sim.Projection(cells, cells, sim.OneToOneConnector()); sim.run(1)\n"
    (tmp_path / "script.py").write_text(source + "os._exit(7 + ('numba' in sys.modules))")
    assert python(tmp_path, "-m", "pynn_neuromap", "run", "script.py").returncode == 7
