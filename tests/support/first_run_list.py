"""Write down the kernels that small runs use, for `hardware/support/first_run.py`.

`make first-run-list` runs this.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from pathlib import Path

import numba
import numpy as np
from numba.core import types

from pynn_neuromap.cli.main import main
from pynn_neuromap.hardware.support.numba_kernel import Kernel

SCRIPT = """
import pyNN.{simulator} as sim
sim.setup(timestep={step_ms})
sources = sim.Population(20, sim.SpikeSourcePoisson(rate=20))
cells = sim.Population(200, sim.IF_curr_exp(i_offset=0.8))
for pre, share, weight in ((sources, 0.2, 0.5), (cells, 0.1, 0.05)):
    synapse = sim.StaticSynapse(weight=weight, delay=1)
    sim.Projection(pre, cells, sim.FixedProbabilityConnector(share), synapse)
sim.run(100)
sim.end()
"""
# The second overloads sPyNNaker's own mapping, and the third needs several chips.
RUNS = ("spiNNaker", 1.0, ()), ("nest", 0.1, ()), ("nest", 1.0, ("--neurons-per-core", "8"))


def short(module):
    return module.removeprefix("pynn_neuromap.")


def written(kind):
    """The inverse of `first_run._type_of`."""
    if isinstance(kind, types.BaseNamedTuple):
        name = f"{short(kind.instance_class.__module__)}:{kind.instance_class.__name__}"
        return {name: list(map(written, kind))}
    if isinstance(kind, types.BaseTuple):
        return list(map(written, kind))
    if isinstance(kind, types.Array):
        return f"{written(kind.dtype)} {kind.ndim}{kind.layout}" + " readonly" * (not kind.mutable)
    if isinstance(kind, types.Record):
        return next(
            f"{short(module)}:{name}"
            for module in sorted(each for each in sys.modules if each.startswith("pynn_neuromap."))
            for name, value in vars(sys.modules[module]).items()
            if isinstance(value, np.dtype) and value.names and numba.from_dtype(value) == kind
        )
    return "boolean" if kind == types.boolean else str(kind)


def print_kernels_of(*words):
    """Run the command in this process, and print each kernel that it asks for as a line of JSON."""
    used, compile_kernel = [], Kernel.compile

    def note(kernel, signature):
        used.append((kernel.py_func, signature))
        return compile_kernel(kernel, signature)

    Kernel.compile, sys.argv = note, ["neuromap", *words]
    with suppress(SystemExit), redirect_stdout(sys.stderr):
        main()
    for function, signature in used:
        name = f"{short(function.__module__)}:{function.__name__}"
        print(json.dumps([name, list(map(written, signature))]))


def kernels_of(folder, simulator, step_ms, flags):
    """Return the lines of `print_kernels_of`, from a fresh process."""
    Path(folder, "script.py").write_text(SCRIPT.format(simulator=simulator, step_ms=step_ms))
    command = [sys.executable, "-P", Path(__file__).resolve(), "run", *flags, "script.py"]
    done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    return [line for line in done.stdout.splitlines() if line.startswith('["')]


def write_list(path):
    os.environ["NUMBA_NUM_THREADS"] = "1"  # so that kernels are met in the order of their use
    with tempfile.TemporaryDirectory() as folder:
        lines = dict.fromkeys(line for run in RUNS for line in kernels_of(folder, *run))
    parts = {"emulator": [], "mapper": []}
    for line in lines:
        parts["emulator" if ".emulator." in line.partition(":")[0] else "mapper"].append(line)
    texts = (f'"{part}": [\n' + ",\n".join(own) + "\n]" for part, own in parts.items())
    Path(path).write_text("{\n" + ",\n".join(texts) + "\n}\n")


if __name__ == "__main__":
    if sys.argv[1] == "run":
        print_kernels_of(*sys.argv[1:])
    else:
        write_list(sys.argv[1])
