"""What SONATA's JSON configs say: the files of a network, the run's times, and its input."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.sonata.document import Document, as_input, read_document
from pynn_neuromap.adapters.sonata.keys import warn_of_other_keys
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import is_amount

_SPIKE_MODULES = ("sonata", "h5", "hdf5", "csv", "synapse_replay", None)
# These make spikes as the simulation runs. Currents act only through the recorded spikes.
_OTHER_SPIKE_INPUTS = ("spikes", "replay_spikes", "syn_activity")
_DEFAULT_OUTPUT_FILES = ("spikes.h5", "out.h5")  # the Allen Institute's and Blue Brain's


@dataclass(frozen=True)
class SpikeInput:
    """An entry of `inputs` that plays a file of spikes."""

    name: str
    path: Path
    senders: Any  # a node set's name or rule; None for whoever the file names
    is_replay: bool  # Blue Brain's kind, which may play spikes in the name of simulated cells
    delay_ms: float
    duration_ms: float | None


@dataclass
class Config:
    """What the configs of one simulation say together. Its files are resolved paths."""

    files: list[Path] = field(default_factory=list)  # all that it names, in order
    types_of: dict[Path, Path] = field(default_factory=dict)
    # By file and "nodes" or "edges": the populations that are in the circuit, and their types.
    listed: dict[tuple[Path, str], dict[str, str]] = field(default_factory=dict)
    unused: dict[Path, str] = field(default_factory=dict)  # each with the reason
    inputs: list[SpikeInput] = field(default_factory=list)
    node_sets: dict[str, Any] = field(default_factory=dict)
    simulated: Any = None  # the node set that the simulation is confined to
    window_ms: tuple[float, float] | None = None
    has_output: bool = False
    origin: str = ""  # the config of the simulation


def add_document(document: Document, config: Config, evidence: Evidence) -> None:
    """Add what one config file says. A circuit's must come before its simulation's."""
    origin = str(document.file)
    try:
        _add_network(document, config, evidence)
        _add_node_sets(document, config, evidence)
        _add_run(document, config, evidence)
        for name, entry in document.content.get("inputs", {}).items():
            _add_input(document, name, entry, config, evidence)
        _add_output(document, config, evidence)
        warn_of_other_keys(document, evidence)
    except (AttributeError, KeyError, TypeError):
        evidence.unreadable(origin, "not laid out as a SONATA config")
    else:
        evidence.used(origin, "SONATA's config")


def _add_network(document: Document, config: Config, evidence: Evidence) -> None:
    for kind in ("node", "edge"):
        for entry in document.content.get("networks", {}).get(f"{kind}s", ()):
            data = document.find(name := entry[f"{kind}s_file"])
            if not entry.get("enabled", True):
                config.unused |= {data: "disabled in SONATA's config"} if data else {}
                continue
            if data is None:
                raise InputError(
                    f"{document.file}: it names {name}, which is not there. Add the file, or take "
                    "it out of the config."
                )
            config.files.append(data)
            if types := document.find(table := entry.get(f"{kind}_types_file")):
                config.files.append(types)
                config.types_of[data] = types
            elif table:
                _warn_of_absence(document, table, f"what it says of the {kind}s", evidence)
            if populations := entry.get("populations"):
                own = populations if isinstance(populations, dict) else dict.fromkeys(populations)
                config.listed.setdefault((data, f"{kind}s"), {}).update(
                    (name, str((each or {}).get("type", ""))) for name, each in own.items()
                )


def _add_node_sets(document: Document, config: Config, evidence: Evidence) -> None:
    if path := document.find(name := document.content.get("node_sets_file")):
        if sets := read_document(as_input(path), evidence):
            config.node_sets |= sets.content
            config.files.append(path)
            evidence.used(str(sets.file), "SONATA's node sets")
    elif name:
        _warn_of_absence(document, name, "its node sets", evidence)
    config.node_sets.update(document.content.get("node_sets", {}).items())


def _add_run(document: Document, config: Config, evidence: Evidence) -> None:
    if "run" not in document.content:
        return
    run, origin = document.content["run"], str(document.file)
    config.origin, config.simulated = origin, document.content.get("node_set")
    step, start, stop, length = (
        _time(document, "run", run, key) for key in ("dt", "tstart", "tstop", "duration")
    )
    if step:
        evidence.timesteps_ms[origin] = step
    start = start or 0.0
    if stop is None and length:
        stop = start + length
    elif stop and length and length != stop - start:
        evidence.warn("run.duration differs from what run.tstop gives, and is not used.", origin)
    if stop and stop <= start:
        raise InputError(f"{origin}: run.tstop is not after run.tstart. Mend one of them.")
    if stop:
        config.window_ms = evidence.runs_ms[origin] = start, stop


def _time(document: Document, section: str, entries: Any, key: str) -> float | None:
    if (value := entries.get(key)) is not None and not is_amount(value):
        raise InputError(
            f"{document.file}: {section}.{key} is {str(value)[:60]!r}. Give a number of ms, 0 or "
            "more."
        )
    return None if value is None else float(value)


def _add_input(
    document: Document, name: str, entry: Any, config: Config, evidence: Evidence
) -> None:
    if entry.get("input_type") not in _OTHER_SPIKE_INPUTS:
        return
    file, module = entry.get("input_file", entry.get("spike_file")), entry.get("module")
    path = document.find(file) if isinstance(file, str) else None
    if not entry.get("enabled", True):
        config.unused |= {path: "disabled in SONATA's config"} if path else {}
    elif entry["input_type"] != "spikes" or module not in _SPIKE_MODULES or isinstance(file, list):
        evidence.warn(
            f"the input {name!r} gets its spikes from the module {module!r}, which we do not run, "
            "so they are missing. Save them as a SONATA spike file, or assume a --rate.",
            str(document.file),
        )
    elif path is None:
        _warn_of_absence(document, file, f"the spikes of the input {name!r}", evidence)
    else:
        is_replay = module == "synapse_replay"  # whose node_set receives the spikes
        delay, duration = (_time(document, name, entry, key) for key in ("delay", "duration"))
        senders = entry.get("source" if is_replay else "node_set")
        config.inputs.append(SpikeInput(name, path, senders, is_replay, delay or 0.0, duration))
        config.files.append(path)


def _add_output(document: Document, config: Config, evidence: Evidence) -> None:
    if not document.content.keys() & {"run", "output"}:
        return
    output = document.content.get("output", {})
    defaults = ["output", "."] if output else ["output"]  # libsonata's, and bmtk's
    folders = [output["output_dir"]] if output.get("output_dir") else defaults
    stated = [output[key] for key in ("spikes_file", "spikes_file_csv") if output.get(key)]
    names = stated if output.get("spikes_file") else [*_DEFAULT_OUTPUT_FILES, *stated]
    # bmtk lets a file's name hold its folder already.
    places = [
        place
        for name in names
        for place in [f"{folder}/{name}" for folder in folders] + [name] * ("/" in name)
    ]
    played = {each.path for each in config.inputs}
    found = (document.find(place, may_search=False) for place in places)
    if path := next((each for each in found if each and each not in played), None):
        config.files.append(path)
        config.has_output = True
    elif stated:
        _warn_of_absence(document, places[0], "the spikes of the simulation", evidence)


def _warn_of_absence(document: Document, name: Any, loss: str, evidence: Evidence) -> None:
    text = f"it names {str(name)[:300]}, which is not there. Add the file to include {loss}."
    evidence.warn(text, str(document.file))
