"""How many of a folder's scripts run to a report under plain `neuromap run`.

python benchmarks/script_pass_rate.py FOLDER [--limit-s 600] [--jobs 2] [-- OPTIONS OF neuromap run]

Every Python file below FOLDER that imports a simulator and calls `setup(` counts. Each runs in a
copy of its own folder. Those that need a live connection or a device are left out of the rate.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

IS_A_SCRIPT = re.compile(r"(?s)import.*(?i:spinnaker|spynnaker|pynn|nest).*\bsetup\(")
NEEDS_BOARD = "needs a real board"


def outcome_of(script: Path, root: Path, options: list[str], limit_s: float) -> tuple[str, str]:
    """Return the kind of outcome, and a detail of it."""
    with tempfile.TemporaryDirectory() as work:
        folder = shutil.copytree(script.parent, Path(work, "script"))
        words = [sys.executable, "-m", "pynn_neuromap", "run", *options, script.name]
        environment = os.environ | {"MPLBACKEND": "Agg", "PYTHONPATH": str(root)}
        try:
            run = subprocess.run(
                words,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=limit_s,
            )
        except subprocess.TimeoutExpired:
            return "too slow", ""
        report = folder / "neuromap-out/report.json"
        if run.returncode or not report.exists():
            said = [
                line for line in run.stderr.splitlines() if "Error" in line or ", line " in line
            ]
            return NEEDS_BOARD if NEEDS_BOARD in run.stderr else "failed", "".join(said[-1:])
        figures = json.loads(report.read_text())
        sizes = (
            f"{figures['workload'][name]:,} {name}" for name in ("neurons", "synapses", "spikes")
        )
        return "emulated" if figures["emulation"] else "on NEST", ", ".join(sizes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limit-s", type=float, default=600)
    parser.add_argument("--jobs", type=int, default=2)
    own = sys.argv[1 : sys.argv.index("--") if "--" in sys.argv else None]
    given, options = parser.parse_args(own), sys.argv[len(own) + 2 :]
    root = given.folder.resolve()
    scripts = [
        path for path in sorted(root.rglob("*.py")) if IS_A_SCRIPT.search(path.read_text("latin-1"))
    ]

    def judge(script: Path) -> str:
        started = time.perf_counter()
        kind, detail = outcome_of(script, root, options, given.limit_s)
        seconds = time.perf_counter() - started
        print(f"{kind:18} {seconds:4.0f} s  {script.relative_to(root)}  {detail}", flush=True)
        return kind

    with ThreadPoolExecutor(given.jobs) as pool:
        kinds = Counter(pool.map(judge, scripts))
    passed, counted = kinds["emulated"] + kinds["on NEST"], len(scripts) - kinds[NEEDS_BOARD]
    print(f"{passed} of {counted} ran to a report ({passed / max(counted, 1):.0%}): {dict(kinds)}")


if __name__ == "__main__":
    main()
