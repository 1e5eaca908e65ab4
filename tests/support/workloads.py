"""Plain views of a workload, to compare with what a simulator or a hand gave."""

import json
import shutil

import pytest

from support.paths import DATA, SHARED


def samples(tool):
    """Every sample folder of a tool: the shared ones where they are, and else our copies."""
    root = SHARED / "samples" if SHARED.is_dir() else DATA
    folders = sorted(path.parent for path in (root / tool).glob("*/expected.json"))
    if tool == "spynnaker":  # the other folders hold only scripts
        folders = [folder for folder in folders if (folder / "reports").is_dir()]
    return [pytest.param(folder, id=folder.name) for folder in folders]


def expected_in(folder):
    return json.loads((folder / "expected.json").read_text())


def copied(sample, folder):
    return shutil.copytree(DATA / sample, folder / "copy")


def written(folder, **files):
    """Write edges_csv="..." as edges.csv, and so on. Return the folder."""
    for key, content in files.items():
        path = folder / ".".join(key.rsplit("_", 1))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def totals(workload):
    return workload.network.n_neurons, len(workload.network.pre), workload.activity.counts.sum()


def populations(workload):
    network, counts = workload.network, workload.activity.counts
    return [
        (each.name, each.size, counts[first : first + each.size].sum())
        for each, first in zip(network.populations, network.first_neuron, strict=False)
    ]


def synapses(workload, *attributes):
    network = workload.network
    values = (getattr(network, name).astype(float).round(4) for name in attributes)
    return sorted(zip(network.pre.tolist(), network.post.tolist(), *values, strict=True))


def spikes(workload):
    activity = workload.activity
    return sorted(zip(activity.spike_ids.tolist(), activity.spike_times_ms.round(3), strict=True))


def notes(workload, kind=None):
    return " ".join(note.text for note in workload.notes if kind in (None, note.kind))


def skipped(workload):
    return {each.name.rsplit("/", 1)[-1]: each.role for each in workload.inputs if not each.used}
