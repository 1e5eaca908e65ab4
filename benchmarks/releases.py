"""An earlier commit's package, so that a benchmark can run it beside today's."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def unpack(commit, folder):
    """Write a commit's files into `folder`, and return it. It is ready for PYTHONPATH."""
    command = ["git", "-C", ROOT, "archive", commit]
    archive = subprocess.run(command, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for name in ("hardware", "adapters"):
        if not (link := Path(folder, "pynn_neuromap", name)).exists():
            link.symlink_to(Path("..", name))
    return Path(folder)
