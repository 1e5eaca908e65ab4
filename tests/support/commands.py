"""Run the command as a user would."""

import json
import subprocess
import sys
import textwrap

from support import warm_python


def python(folder, *arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def neuromap(folder, *arguments):
    if warm_python.can_run():
        return warm_python.run(folder, list(map(str, arguments)))
    return python(folder, "-m", "pynn_neuromap", *arguments)


def run_script(folder, source, *options, arguments=()):
    (folder / "script.py").write_text(textwrap.dedent(source))
    return neuromap(folder, "run", *options, "script.py", *arguments)


def report_in(folder):
    return json.loads((folder / "report.json").read_text())
