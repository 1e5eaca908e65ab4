"""The layout that docs/architecture.md describes, and that editors and type checkers rely on."""

import ast
import configparser
import re
import shutil
from functools import cache

import networkx as nx
import pytest

from support.commands import python
from support.paths import ROOT

FOLDERS = "pynn_neuromap", "adapters", "hardware"
# Each may import only those before it.
LAYERS = "hardware adapters pipeline capture backend spinnaker report commands api cli".split()  # noqa: SIM905


@cache
def modules():
    """Return each module's file, by the name under which it is installed."""
    paths = (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))
    names = ((path.relative_to(ROOT).with_suffix("").parts, path) for path in paths)
    return {
        ".".join(("pynn_neuromap", *parts[parts[0] == "pynn_neuromap" :])).removesuffix(
            ".__init__"
        ): path
        for parts, path in names
    }


@cache
def imports():
    """Return the graph of all imports, with those inside functions and those for types alone."""
    graph = nx.DiGraph()
    for name, path in modules().items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                graph.add_edges_from((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((name, n if n in modules() else node.module) for n in inner)
    return graph


def layer_of(name):
    return LAYERS.index(part) if (part := [*name.split("."), ""][1]) in LAYERS else len(LAYERS)


def test_there_is_no_import_circle():
    assert [each for each in nx.strongly_connected_components(imports()) if len(each) > 1] == []


def test_imports_point_one_way():
    ours = imports().subgraph(modules())
    assert [edge for edge in ours.edges if layer_of(edge[0]) < layer_of(edge[1])] == []


def test_hardware_and_adapters_know_no_simulator():
    low = [name for name in modules() if layer_of(name) < LAYERS.index("pipeline")]
    imported = {other.split(".")[0] for _, other in imports().edges(low)}
    assert "numpy" in imported and not imported & {"nest", "pyNN", "spynnaker"}


def test_the_backend_imports_no_audit():
    backend = [name for name in imports() if name.startswith("pynn_neuromap.backend")]
    reached = set().union(*(nx.descendants(imports(), name) for name in backend))
    assert "pynn_neuromap.hardware.model.workload" in reached
    assert [name for name in reached if re.search(r"\.(audit|report|flow)\b", name)] == []


def test_only_the_registry_imports_our_code_by_a_string():
    """The others import a format's optional library, a script's simulator, and listed kernels."""
    users = {path.name for path in modules().values() if "import_module(" in path.read_text()}
    assert users == {"registry.py", "files.py", "import_hooks.py", "first_run.py"}


def test_every_package_is_installed():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    packages = {name for name, path in modules().items() if path.name == "__init__.py"}
    assert {path.parent for path in modules().values()} == {modules()[n].parent for n in packages}
    assert set(config["options"]["packages"].split()) == packages


@pytest.mark.parametrize("folder", FOLDERS[1:])
def test_a_link_shows_editors_each_folder_under_its_installed_name(folder):
    assert (ROOT / "pynn_neuromap" / folder).resolve() == (ROOT / folder).resolve()


def test_a_checkout_without_links_works(tmp_path):
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=lambda *_: [*FOLDERS, "__pycache__"]
        )
    (tmp_path / "pynn_neuromap/hardware").write_text("../hardware")  # as git leaves it on Windows
    code = "import pynn_neuromap.hardware.registry as r; print(r.__file__)"
    assert python(tmp_path, "-c", code).stdout.strip() == str(tmp_path / "hardware/registry.py")


def test_every_module_and_shared_definition_has_a_docstring():
    trees = {path: ast.parse(path.read_text()) for path in modules().values()}
    lacking = [
        (path.name, getattr(node, "name", ""))
        for path, tree in trees.items()
        for node in (tree, *tree.body)
        if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef)
        and not getattr(node, "name", "").startswith("_")
        and not ast.get_docstring(node)
        and "__doc__ =" not in ast.unparse(node.body[0])  # PyNN's own text
    ]
    assert lacking == []
