"""Read every example below a folder, and compare it with what its format's own library gives.

    python benchmarks/public_files.py FOLDER

It takes SONATA configs, NIR graphs, and connectomes as tables. docs/validation.md names the
repositories that we try. An example is valid if its library reads it. bmtk's examples are parsed
by bmtk (`pip install --no-deps bmtk six`), and all SONATA files are counted by libsonata or bmtk.
"""

import json
import sys
import warnings
from collections import Counter
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

from pynn_neuromap import InputError, load_workload

SPIKELESS = ("astrocyte", "vasculature", "electrical", "synapse_astrocyte", "endfoot", "glialglial")


def by_libsonata(path):
    """Blue Brain's dialect. Populations that carry no spikes are left out, as we do."""
    import libsonata

    wanted = {}
    content = json.loads(path.read_text())
    if "run" in content:
        # libsonata has since grown stricter about reports and stimuli, which add no spikes here.
        content = json.dumps({k: v for k, v in content.items() if k not in ("reports", "inputs")})
        simulation = libsonata.SimulationConfig(content, str(path.parent))
        wanted["duration_ms"], path = simulation.run.tstop, Path(simulation.network)
        path = path if path.exists() else next(path.parent.glob("circuit*.json"))
        output = Path(simulation.output.output_dir, simulation.output.spikes_file)
        if output.is_file():
            reader = libsonata.SpikeReader(str(output))
            for name in reader.get_population_names():
                wanted[f"spikes of {name}"] = len(reader[name].get())
    circuit = libsonata.CircuitConfig.from_file(str(path))
    if not circuit.node_populations:
        raise ValueError("it lists no populations, so it is in the Allen Institute's dialect")
    for key, kind in (("neurons", "node"), ("synapses", "edge")):
        wanted[key] = sum(
            getattr(circuit, f"{kind}_population")(name).size
            for name in getattr(circuit, f"{kind}_populations")
            if getattr(circuit, f"{kind}_population_properties")(name).type not in SPIKELESS
        )
    return wanted


def by_bmtk(path):
    from bmtk.utils import sonata
    from bmtk.utils.reports.spike_trains import SpikeTrains
    from bmtk.utils.sonata.config import SonataConfig

    config = SonataConfig.from_json(str(path))
    if not config.nodes:
        raise ValueError("no network")
    wanted, sizes = {"synapses": 0}, {}
    for entry in config.nodes:
        nodes = sonata.File(entry["nodes_file"], entry["node_types_file"]).nodes
        sizes |= {each.name: len(each) for each in nodes.populations}
    for entry in (each for each in config.edges if each.get("enabled", True)):
        edges = sonata.File(entry["edges_file"], entry["edge_types_file"]).edges
        wanted["synapses"] += sum(len(each) for each in edges.populations)
    wanted["neurons"] = sum(sizes.values())
    if stop := config.tstop or config.run.get("duration"):
        wanted["duration_ms"] = stop - config.tstart
    played = [
        each for each in config.inputs.values() if each.get("module") in ("h5", "sonata", "csv")
    ]
    for entry in played:
        if entry["input_type"] == "spikes" and Path(entry["input_file"]).is_file():
            name = config.node_sets.get(entry["node_set"], {}).get("population", entry["node_set"])
            spikes = SpikeTrains.load(entry["input_file"], file_type=entry["module"]).to_dataframe()
            is_played = (spikes["timestamps"] <= stop) & (spikes["node_ids"] < sizes[name])
            wanted[f"spikes of {name}"] = int(is_played.sum())
    if Path(output := config.output.get("spikes_file", "")).is_file():
        wanted["spikes"] = len(SpikeTrains.load(output)) + sum(
            count for key, count in wanted.items() if key.startswith("spikes of")
        )
    return wanted


def by_sonata(path):
    with chdir(path.parent):
        try:
            return by_libsonata(path)
        except Exception:
            return by_bmtk(path)


def by_nir(path):
    """NIR counts no synapses, so only the neurons are compared."""
    import nir

    def neurons(graph, is_top):
        kinds = (nir.LIF, nir.CubaLIF, nir.IF, nir.LI, nir.I, nir.CubaLI, *[nir.Input] * is_top)
        return sum(
            neurons(node, False)
            if isinstance(node, nir.NIRGraph)
            else int(np.prod(node.output_type["output"])) * isinstance(node, kinds)
            for node in graph.nodes.values()
        )

    return {"neurons": neurons(nir.read(path), True)}


def by_pandas(path):
    """A connectome is a table whose first two columns share names, or a matrix with labels."""
    is_book = path.suffix.startswith(".xls")
    sep = "," if path.suffix == ".csv" and b"," in path.read_bytes()[:50] else r"\s+"
    cells = pd.read_excel(path, header=None) if is_book else pd.read_csv(path, header=None, sep=sep)
    if cells.shape[1] > 20:
        top, side = cells.iloc[2, 3:].dropna(), cells.iloc[3:, 2].dropna()
        if pd.to_numeric(top, errors="coerce").notna().any():
            raise ValueError("a wide table of measurements, and no labels")
        values = cells.loc[side.index, top.index].astype(float).fillna(0)
        return {"neurons": len({*top, *side}), "synapses": int((values != 0).sum().sum())}
    has_header = pd.to_numeric(cells.iloc[0], errors="coerce").isna().all()
    pre, post = (cells[column][int(has_header) :].str.strip() for column in (0, 1))
    if len({*pre} & {*post}) < 2:
        raise ValueError("no connectome")
    return {"neurons": len({*pre, *post}), "synapses": len(pre)}


def referee_of(path):
    if path.suffix == ".json":
        text = path.read_text(errors="replace")
        return by_sonata if any(f'"{k}"' in text for k in ("networks", "network", "run")) else None
    if path.suffix == ".nir":
        return by_nir
    return by_pandas if path.suffix in (".csv", ".txt", ".xls", ".xlsx") else None


def ours(path):
    try:
        workload = load_workload(path)
    except InputError as error:
        if "--columns '" not in str(error):
            raise
        offered = str(error).partition("--columns '")[2].partition("'")[0]
        workload = load_workload(path, columns=dict([offered.split("=")]))
        print(f"{path}: read with the --columns that its refusal offers")
    network, activity = workload.network, workload.activity
    found = {"neurons": network.n_neurons, "synapses": len(network.pre)}
    found |= {"duration_ms": activity.duration_ms, "spikes": activity.counts.sum()}
    for each, first in zip(network.populations, network.first_neuron, strict=False):
        found[f"spikes of {each.name}"] = activity.counts[first : first + each.size].sum()
    return found


def outcome(path, referee):
    try:
        wanted = referee(path)
    except Exception:
        return None if referee is by_pandas else "not valid"
    try:
        found = ours(path)
    except InputError as error:
        print(error)
        return "refused"
    if wrong := {k: (found.get(k), value) for k, value in wanted.items() if found.get(k) != value}:
        print(f"{path}: ours and theirs: {wrong}")
    return "differs" if wrong else "equal"


def main(folder):
    warnings.simplefilter("ignore")
    tally = Counter()
    for path in sorted(folder.rglob("*")):
        if path.is_file() and (referee := referee_of(path)) and (result := outcome(path, referee)):
            tally[path.relative_to(folder).parts[0], result] += 1
    results = ("equal", "differs", "refused", "not valid")
    print(f"| Folder | {' | '.join(results)} |\n|{'---|' * 5}")
    for name in dict.fromkeys(name for name, _ in tally):
        print(f"| {name} | {' | '.join(str(tally[name, each]) for each in results)} |")
    sys.exit(any(result in ("differs", "refused") for _, result in +tally))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
