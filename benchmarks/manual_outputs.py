"""Run the commands of the README and the manual at full size, and renew the output that they show.

    python benchmarks/manual_outputs.py [PAGE...]

A `text` block that directly follows an `sh` block shows what the block's last command prints.
After a first line of `...`, the block begins at the line with the same first word as before. A last
line of `...` leaves out the notes below the figures, and keeps the block from growing.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```sh\n(?P<commands>[^`]*)```\n(?:\n```text\n(?P<output>[^`]*)```\n)?")
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def output_of(commands, folder):
    printed = ""
    for line in commands.splitlines():
        if line.startswith(("neuromap ", "python examples/")):
            settings = {"cwd": folder, "env": ENVIRONMENT, "capture_output": True, "text": True}
            done = subprocess.run(line, shell=True, check=False, **settings)
            if done.returncode and "--fail-if" not in line:
                sys.exit(f"{line}\n{done.stderr}")
            printed = done.stdout.replace(str(folder), "…")
    return printed


def excerpt(printed, shown):
    if shown.startswith("..."):
        printed = "...\n" + printed[printed.index(f"\n{shown.split()[1]} ") + 1 :]
    if shown.endswith("...\n"):
        figures = re.split(r"(?m)^(?:Warning|Assumed|Next) ", printed, maxsplit=1)[0]
        lines = figures.rstrip().splitlines()[: shown.count("\n") - 1]
        printed = "\n".join(line.rstrip() for line in lines) + "\n...\n"
    return printed


def renew(page):
    text = page.read_text()
    shown = [block for block in BLOCK.finditer(text) if block["output"] is not None]
    if not shown:
        return
    pieces, end = [], 0
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "examples").symlink_to(ROOT / "examples")
        for block in BLOCK.finditer(text, 0, shown[-1].end()):
            printed = output_of(block["commands"], folder)
            if block["output"] is not None:
                pieces += text[end : block.start("output")], excerpt(printed, block["output"])
                end = block.end("output")
    page.write_text("".join(pieces) + text[end:])


if __name__ == "__main__":
    for each in sys.argv[1:] or [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        print(each, flush=True)
        renew(Path(each))
