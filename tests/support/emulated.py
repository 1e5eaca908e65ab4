"""Run a few lines of PyNN on the emulated board, in a process of their own."""

import pickle
import textwrap
from types import SimpleNamespace

from support.commands import neuromap, report_in

PRELUDE = """
import atexit, pickle
import numpy as np
import {dialect} as sim

found = {{}}
atexit.register(lambda: pickle.dump(found, open("found.pickle", "wb")))
"""
PRELUDE_LINES = PRELUDE.count("\n")


def write_script(folder, source, dialect="pyNN.spiNNaker"):
    """The source has `sim` and `np`, and puts what the test is to see into the dict `found`."""
    (folder / "script.py").write_text(PRELUDE.format(dialect=dialect) + textwrap.dedent(source))


def found_in(folder):
    return pickle.loads((folder / "found.pickle").read_bytes())


def succeeded(process):
    assert process.returncode == 0, process.stderr[-3000:]
    return process


def emulate(folder, source, *options, out="out", dialect="pyNN.spiNNaker"):
    """Unless the options say otherwise, the audit takes a quick mapper."""
    write_script(folder, source, dialect)
    mapper = () if {"--mapper", "--mapping"} & set(options) else ("--mapper", "pacman")
    words = "run", "--on", "emulator", *mapper, "--out", out, *options, "script.py"
    process = succeeded(neuromap(folder, *words))
    return SimpleNamespace(
        found=found_in(folder),
        report=report_in(folder / out),
        said=process.stdout + process.stderr,
        out=folder / out,
    )
