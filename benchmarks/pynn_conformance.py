"""Run PyNN's own scenario tests on our backend, and its examples under `neuromap run`.

    python benchmarks/pynn_conformance.py FOLDER

FOLDER is PyNN 0.13's unpacked source distribution. Each example is also timed from `setup()` to
`end()`, beside plain `pyNN.nest`, by the best of two runs.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

# Those that pass on plain pyNN.nest with NEST's wheel.
EXAMPLES = (
    *("HH_cond_exp2", "StepCurrentSource", "connections", "current_injection"),
    *("inhomogeneous_network", "monolith_vs_composed", "parameter_changes", "random_distributions"),
    *("random_numbers", "simpleRandomNetwork", "small_network", "specific_network", "stdp_network"),
    *("stochastic_synapses", "tsodyksmarkram", "update_spike_source_array", "varying_poisson"),
    *("VAbenchmarks CUBA", "VAbenchmarks COBA", "brunel", "multiquantal_synapses"),
)


class OurBackend:
    """A pytest plugin that hands the scenarios our module where they ask for pyNN.nest."""

    def pytest_collection_finish(self):
        import pynn_neuromap

        (fixtures,) = (m for name, m in sys.modules.items() if name.endswith("scenarios.fixtures"))
        fixtures._loaded_modules["nest"] = pynn_neuromap


def passes(source, example):
    name, *arguments = example.split()
    script = source / "examples" / f"{name}.py"
    command = [sys.executable, "-m", "pynn_neuromap", "run", script, "nest", *arguments]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def time_in_this_process():
    """Run the example that the arguments name, and print its seconds."""
    import pyNN.nest as sim

    setup, started = sim.setup, [time.perf_counter()]  # not every example calls setup()

    def stop(*_):
        print(f"\n{time.perf_counter() - started[:2][-1]}", flush=True)
        os._exit(0)

    def start(*given, **named):
        started.append(time.perf_counter())
        return setup(*given, **named)

    sim.setup = start
    sim.end, sys.argv = stop, sys.argv[2:]
    runpy.run_path(sys.argv[0], run_name="__main__")
    stop()


def seconds(source, example, words):
    name, *arguments = example.split()
    own = Path(__file__).resolve(), "--time", source / "examples" / f"{name}.py", "nest", *arguments
    command = [sys.executable, *words, *own]
    runs = (subprocess.check_output(command, stderr=subprocess.DEVNULL) for _ in range(2))
    return min(float(each.split()[-1]) for each in runs)


def main(source):
    import pytest

    import pynn_neuromap

    os.environ["MPLBACKEND"] = "Agg"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("Results").mkdir()
        scenarios = str(source / "test/system/scenarios")
        status = pytest.main(["-q", "--disable-warnings", "-k", "nest", scenarios], [OurBackend()])
        pynn_neuromap.setup()  # leaves nothing to be saved at exit
        failed = [example for example in EXAMPLES if not passes(source, example)]
        for example in (each for each in EXAMPLES if each not in failed):
            plain = seconds(source, example, ())
            ours = seconds(source, example, ("-m", "pynn_neuromap", "run"))
            print(f"{example}: {plain:.2f} s plain, {ours:.2f} s ours", flush=True)
    print(
        f"{len(EXAMPLES) - len(failed)} of {len(EXAMPLES)} examples pass", *failed, sep="\nfailed: "
    )
    sys.exit(status or bool(failed))


if __name__ == "__main__":
    time_in_this_process() if sys.argv[1] == "--time" else main(Path(sys.argv[1]).resolve())
