"""Run our commands in forks of a process that has already imported the libraries.

Imports are two thirds of a short command, and the tests run hundreds. A fork is a process of its
own, and ends as any Python does. No simulator is imported ahead, since we watch for their import.
NEUROMAP_COLD_START=1 gives every command a new Python instead.
"""

import atexit
import gc
import importlib
import json
import os
import runpy
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

LIBRARIES = (
    *("scipy.stats", "scipy.spatial", "scipy.sparse.csgraph", "pandas", "networkx", "pymetis"),
    *("matplotlib.pyplot", "neo", "neo.io", "quantities", "requests", "jsonschema", "yaml"),
    "spinn_front_end_common.interface.abstract_spinnaker_base",
    *("pynn_neuromap.commands.audit", "pynn_neuromap.pipeline.sizing"),
    *("pynn_neuromap.report.html.report_page", "pynn_neuromap.hardware.emulator.board"),
)
# Python and the libraries read these as they start, so a test that changes one gets a new Python.
READ_AT_START = "PYTHON", "NUMBA_", "OMP_", "OPENBLAS_", "MPL", "LANG", "LC_", "TMP"
OUR_MODULE = [sys.executable, "-P", "-m"]  # how a command starts a second process of ours

ENVIRONMENT = {}  # of the warm process; conftest.py fills it in before any test changes it


def can_run():
    def settled(environment):
        return {name: environment[name] for name in environment if name.startswith(READ_AT_START)}

    is_wanted = hasattr(os, "fork") and not os.environ.get("NEUROMAP_COLD_START")
    return is_wanted and settled(os.environ) == settled(ENVIRONMENT)


def run(folder, arguments):
    """Return what `subprocess.run` would for `python -m pynn_neuromap`."""
    with tempfile.TemporaryDirectory() as work:
        streams = [f"{work}/out", f"{work}/err"]
        words = ["pynn_neuromap", *arguments]
        status = ask(server(), Path(folder).resolve(), words, os.environ, streams)
        texts = (Path(each).read_text() for each in streams)
        return subprocess.CompletedProcess(arguments, status, *texts)


@cache
def server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-P", __file__], env=ENVIRONMENT, **pipes)
    atexit.register(process.communicate)
    return process.stdin, process.stdout


def ask(pipes, folder, words, environment, streams):
    """Have a server run a module, and return its exit status."""
    print(json.dumps([str(folder), words, dict(environment), streams]), file=pipes[0], flush=True)
    return int(pipes[1].readline())


def warm_up():
    from pynn_neuromap.hardware.support import first_run
    from pynn_neuromap.report.html import rendering

    for name in LIBRARIES:
        importlib.import_module(name)
    for kernels in first_run._entries().values():
        for name, arguments in kernels:
            kernel, signature = first_run._find(name), tuple(map(first_run._type_of, arguments))
            if kernel.is_cached(signature):
                kernel.compile_now(signature)
    for name in rendering._environment().list_templates():
        rendering._environment().get_template(name)
    gc.freeze()


def serve(requests, answers):
    """Return a request, in the fork that is to carry it out."""
    while line := requests.readline():
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), file=answers, flush=True)
    os._exit(0)


def with_own_server(request):
    """`run` may run its script again, or start anew on NEST. Keep a clean fork to do that."""
    (requests, to_server), (from_server, answers) = os.pipe(), os.pipe()
    if not os.fork():
        os.close(to_server)
        return serve(os.fdopen(requests), os.fdopen(answers, "w"))
    pipes, streams = (os.fdopen(to_server, "w"), os.fdopen(from_server)), request[3]

    def call(plainly, words, **how):
        if words[:3] != OUR_MODULE:
            return plainly(words, **how)
        return ask(pipes, how["cwd"], words[3:], how["env"], [str(how["stdout"].name)] * 2)

    def start_anew(_, words, environment):
        os._exit(ask(pipes, Path.cwd(), words[3:], environment, streams))

    subprocess.call, os.execve = partial(call, subprocess.call), start_anew
    return request


def become(folder, words, environment, streams):
    for number, path in enumerate((os.devnull, *streams)):
        opened = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND)
        os.dup2(opened, number)
        os.close(opened)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.modules["numpy"].random.seed()  # or every fork would draw the same numbers
    module, *sys.argv[1:] = words
    runpy.run_module(module, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    warm_up()
    become(*with_own_server(serve(sys.stdin, sys.stdout)))
