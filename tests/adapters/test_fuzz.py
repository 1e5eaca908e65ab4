"""Seeded damage to every parser of ours: a workload or one clean refusal, in little memory.

NEUROMAP_FUZZ_CASES sets the number of cases for each sample.
"""

import gzip
import os
import shutil
import time
import tracemalloc
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from pynn_neuromap import NeuromapError, audit, load_workload
from support.fuzz_samples import WRITTEN_SAMPLES
from support.networks import random_network, ring, saved
from support.paths import DATA
from support.workloads import written

CASES = int(os.environ.get("NEUROMAP_FUZZ_CASES", "10"))
MOST_BYTES = 64 << 20
MOST_CPU_S = 60  # a case takes under a second, so only one that runs away meets this
WORDS = [
    b"\0",
    b"\n",
    b"\r",
    b'"',
    b",",
    b";",
    b"#",
    b"-",
    b".",
    b" ",
    b"e99",
    b"nan",
    b"9" * 7,
    b"9" * 30,
    b"\xff\xfe",
]
NUMBERS = [0, 1, -1, 255, 2**16, 2**27, 2**31 - 1, -(2**31)]
EDGES = "pre_pop;pre;post_pop;post;weight\n" + "a;0;b;1;0,5\nb;1;a;2;-1\n" * 3

SAMPLES = {
    "carlsim 6": ("carlsim/two_partitions", "s*.dat"),
    "carlsim 3": ("carlsim/tiny_carlsim3", "sim*.dat"),
    "carlsim monitors": ("carlsim/tiny_carlsim4_0", "*.dat"),
    "carlsim xz": ("carlsim/Smooth_320", "*.xz"),
    "nest 3": ("nest/ascii_2threads", "*.[cd][sa][vt]"),
    "nest 2": ("nest/nest2_gdf", "[cei]*.[gt]*"),
    "nest steps": ("nest/time_in_steps", "*.[dt]*"),
    "nest layers": ("nest/spatial_dump", "*_inh.txt"),
    "pickles": ("neo/partly_recorded", "*.pkl"),
    "projections": ("neo/partly_recorded", "conn*"),
    "matrices": ("neo/one_segment/array", "*.txt"),
    "sonata text": ("neo/sonata_export", "**/*.[cj]s*"),
    "tables": ({"a_csv": EDGES, "b_csv": "pop,id,t\na,0,1.5\nb,1,2\n".encode("utf-16")}, "*"),
    "names": (
        {"a_csv": 'from,to\nx,"y z"\n"y z",x\n', "b_gz": gzip.compress(b"id t\nx 1\n", mtime=0)},
        "*",
    ),
    "spinemap": (
        {"connection_info_txt": "0 1 2 \n2 0\n", "spike_info_txt": "0,2\n5 9\n1,0\n\n"},
        "*",
    ),
    "trains": (
        {
            "a_pkl": DATA / "neo/one_segment/stim.pkl",
            "b_pkl": DATA / "neo/one_segment/assembly.pkl",
        },
        "*",
    ),
}


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        # Headers are short, and matter most.
        at = int(rng.integers(min(len(content), rng.choice([64, 600, 1 << 30])) + 1))
        span = slice(at, at + int(rng.integers(1, 40)))
        match rng.integers(7):
            case 0:
                del content[at:]
            case 1:
                del content[span]
            case 2:
                content[at : at + 1] = rng.bytes(1)
            case 3:
                content[at:at] = content[span]
            case 4:
                content[at : at + int(rng.integers(2))] = WORDS[rng.integers(len(WORDS))]
            case 5:
                at -= at % 4
                content[at : at + 4] = int(rng.choice(NUMBERS)).to_bytes(4, "little", signed=True)
            case 6:
                content[at : at + 1] = str(rng.integers(10)).encode()
    return bytes(content)


def fuzz(seed, files, read):
    """Return how many cases were refused."""
    read(False)
    refusals = 0
    for case in range(CASES):
        rng = np.random.default_rng([zlib.crc32(seed.encode()), case])
        path = files[rng.integers(len(files))]
        whole = path.read_bytes()
        path.write_bytes(damaged(whole, rng))
        tracemalloc.start()
        start = time.process_time()
        try:
            read(bool(case % 2))
        except NeuromapError as error:
            assert len(str(error)) < 1500 and str(error).endswith((".", "?")), case
            refusals += 1
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < MOST_BYTES and time.process_time() - start < MOST_CPU_S, (case, path.name)
        path.write_bytes(whole)
    return refusals


def read_soundly(folder, salvage):
    workload = load_workload(folder, salvage=salvage, timestep_ms=0.25)
    network, activity = workload.network, workload.activity
    if network.pre is None:  # a matrix of probabilities
        assert 0 <= network.n_synapses <= network.n_neurons**2
        return
    for ids in (network.pre, network.post):
        assert ((ids >= 0) & (ids < network.n_neurons)).all()
    if activity.spike_ids is not None:
        counted = np.bincount(activity.spike_ids, minlength=network.n_neurons)
        assert np.array_equal(counted, activity.counts)
        assert np.isfinite(activity.spike_times_ms).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_inputs(tmp_path, name):
    source, pattern = SAMPLES[name]
    if isinstance(source, str):
        folder = shutil.copytree(
            DATA / source, tmp_path / "in", ignore=shutil.ignore_patterns("*.mat")
        )
    else:
        folder = written(
            tmp_path, **{k: v.read_bytes() if hasattr(v, "stat") else v for k, v in source.items()}
        )

    assert fuzz(name, sorted(folder.glob(pattern)), partial(read_soundly, folder)) > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WRITTEN_SAMPLES)
def test_published_formats(tmp_path, name):
    write, pattern = WRITTEN_SAMPLES[name]
    write()
    fuzz(name, sorted(tmp_path.glob(pattern)), partial(read_soundly, tmp_path))


@pytest.mark.parametrize("name", ["platform.toml", "mesh.toml"])
def test_platform_files(tmp_path, name):
    path, workload = Path(shutil.copy(DATA / "formats/v1" / name, name)), saved(tmp_path, ring())
    assert fuzz(name, [path], lambda _: audit(workload, platform=path, mapper="sequential")) > 0


@pytest.mark.parametrize("kind", ["spynnaker", "own"])
def test_mappings(tmp_path, kind):
    if kind == "own":
        workload = saved(tmp_path, random_network(np.random.default_rng(3), long_delays=True))
        audit(workload, neurons_per_core=4, out="in")
        files = [
            tmp_path / "in" / name
            for name in ("neurons.csv", "cores.csv", "tables.csv", "report.json")
        ]
    else:
        workload = DATA / "spynnaker/sparse_delays/workload.npz"
        folder = shutil.copytree(workload.parent / "reports", tmp_path / "in")
        files = [*folder.glob("*ver*.rpt"), *folder.glob("vir*"), *folder.glob("*/machine.json")]
        files += [folder / "routing_tables_generated/routing_table_0_0.rpt"]
    assert fuzz(kind, files, lambda _: audit(workload, mapping="in")) > 0
