import os
import sys
from types import SimpleNamespace

import matplotlib
import pytest

import pynn_neuromap
from pynn_neuromap.cli.main import main
from pynn_neuromap.hardware.support import first_run
from support import warm_python
from support.networks import saved

# The idle threads of one test's process would spin on the processor that the other needs.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_WAIT_POLICY": "passive"}
# With a new home for each test, matplotlib would list the fonts anew in each.
os.environ.setdefault("MPLCONFIGDIR", matplotlib.get_cachedir())
warm_python.ENVIRONMENT.update(os.environ)


@pytest.fixture(autouse=True, scope="session")
def _compiling_is_said_before_any_test_counts_lines():
    first_run.state.has_announced = True


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _advice_tries_mappings_only_where_it_is_tested(request, monkeypatch):
    if "advice" not in request.node.name:
        monkeypatch.setattr("pynn_neuromap.pipeline.advice._MOST_TRIED", 0)


@pytest.fixture
def audited(tmp_path):
    """Audit a dict of arrays through a file; by default with a mapper that is easy to follow."""

    def audit(arrays, **options):
        if "mapping" not in options:
            options.setdefault(
                "mapper", "sequential" if options.get("platform") == "mesh" else "pacman"
            )
        return pynn_neuromap.audit(saved(tmp_path, arrays), **options)

    return audit


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command in this process, which is quicker; not for `neuromap run`."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["neuromap", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def sim():
    """Our backend, left without a simulation afterwards."""
    pytest.importorskip("pynn_neuromap.backend.namespace")
    from pynn_neuromap.backend import populations
    from pynn_neuromap.capture.session import session

    yield pynn_neuromap
    session.__init__()
    populations._keywords_of_type.clear()
