"""The layout, the lazy imports and the public surface."""

import ast
import configparser
import inspect

import pytest

import pynn_neuromap
from pynn_neuromap.adapters.reading.options import READ_OPTION_NAMES
from pynn_neuromap.cli.main import neuromap
from pynn_neuromap.options import OPTION_NAMES
from support.commands import python
from support.networks import ring, saved
from support.paths import ROOT

WITHOUT_NEST = (
    "import sys; sys.modules['nest'] = None; from pynn_neuromap.cli.main import main; main()"
)


@pytest.mark.parametrize(
    ("folder", "allowed"), [("hardware", {"hardware"}), ("adapters", {"hardware", "adapters"})]
)
def test_imports_point_one_way(folder, allowed):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {prefix + alias.name for alias in node.names}
    assert {name.split(".")[1] for name in imported if name.startswith("pynn_neuromap")} == allowed
    assert not {name.split(".")[0] for name in imported} & {"nest", "pyNN", "None"}


def test_every_package_is_installed():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    found = {
        ".".join(
            ("pynn_neuromap", *path.parent.relative_to(ROOT).parts)[folder == "pynn_neuromap" :]
        )
        for folder in ("pynn_neuromap", "adapters", "hardware")
        for path in (ROOT / folder).rglob("*.py")
    }
    assert set(config["options"]["packages"].split()) == found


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


def test_the_star_import_gives_all_of_pynn_nest_and_ours(sim):
    ours, theirs = {}, {}
    exec("from pynn_neuromap import *", ours)
    exec("from pyNN.nest import *", theirs)
    assert theirs.keys() <= ours.keys()
    assert ours.keys() - theirs.keys() == {
        *("audit", "load_workload", "save_workload", "Report", "Workload", "compare", "Task"),
        *("sweep", "diff", "Diff"),
        *("NeuromapError", "InputError", "DoesNotFitError"),
        *("set_number_of_neurons_per_core", "set_number_of_synapse_cores"),
        "set_allow_delay_extensions",
    }


def test_the_public_surface_is_the_listed_one():
    def parameters(function):
        return " ".join(inspect.signature(function).parameters)

    report = pynn_neuromap.Report
    assert parameters(pynn_neuromap.audit) == "inputs options"
    assert parameters(pynn_neuromap.compare) == "inputs mappers seeds options"
    assert parameters(pynn_neuromap.sweep) == "inputs vary scheduler options"
    assert {name for name in vars(pynn_neuromap.Task) if name[0] != "_"} == {
        *("workload", "seed", "neurons_per_core", "mix_populations"),
        *("core_of", "traffic", "machine", "chip_of"),
    }
    assert parameters(pynn_neuromap.load_workload) == "inputs options"
    assert parameters(pynn_neuromap.save_workload) == "workload path"
    assert {name for name in vars(report) if name[0] != "_"} == {
        *("figures", "workload", "energy", "latency", "table", "tree", "spikes", "write"),
        *("load_over_time", "frame", "charts", "plot", "export"),
    }
    assert parameters(pynn_neuromap.diff) == "a b tolerance_ms id_offset options"
    assert {name for name in vars(pynn_neuromap.Diff) if name[0] != "_"} == {
        *("figures", "table", "write", "frame", "charts", "plot")
    }
    assert [parameters(method) for method in (report.table, report.tree, report.spikes)] == [
        *("self name", "self neuron population", "self population")
    ]
    assert " ".join(OPTION_NAMES) == (
        "platform settings neurons_per_core mapper partitioner placer router keys "
        "seed effort mapping timing timing_ms out"
    )
    shared = {"--platform", "--set", "--neurons-per-core", "--mapper", "--partitioner", "--placer"}
    shared |= {"--router", "--keys", "--seed", "--effort", "--mapping", "--out"}
    shared |= {"--timing", "--timing-ms"}
    reading = {"--duration-ms", "--timestep-ms", "--rate", "--salvage", "--skip", "--columns"}
    reading |= {"--populations", "--decimal", "--devices", "--draw"}
    assert {"--" + name.replace("_", "-") for name in READ_OPTION_NAMES} == reading
    assert {
        name: {flag for each in command.params for flag in each.opts if flag.startswith("--")}
        for name, command in neuromap.commands.items()
    } == {
        "run": shared | {"--fail-if", "--as-hardware", "--on"},
        "export": shared | reading | {"--to"},
        "audit": shared | reading | {"--fail-if", "--scheduler"},
        "diff": (reading - {"--rate", "--draw"})
        | {"--tolerance-ms", "--id-offset", "--mapping", "--out", "--fail-if"},
        "convert": reading | {"--out"},
        "list": set(),
        "sweep": shared | reading | {"--vary", "--scheduler"},
        "compare": (shared - {"--mapper", "--mapping"}) | reading | {"--mappers", "--seeds"},
    }
