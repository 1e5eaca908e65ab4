"""Warn of the keys of a config that we do not apply, unless they are known to change nothing.

The keys are those of the Allen Institute's guide, Blue Brain's extension, libsonata and bmtk.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.sonata.document import Document
from pynn_neuromap.hardware.support.wording import join_names

# For each section: the keys that we apply, or whose whole effect is in the recorded spikes.
_ACCOUNTED_FOR = {
    "": "network simulation networks run inputs output node_sets node_sets_file node_set "
    "components conditions reports metadata version target_simulator target_simulator_version "
    "mechanisms_dir config_path config_dir",
    "run": "tstart tstop duration dt dL spike_threshold nsteps_block tsteps_block block_run "
    "block_size overwrite_output_dir random_seed stimulus_seed ionchannel_seed minis_seed "
    "synapse_seed integration_method electrodes_file",
    "networks": "nodes edges",
    "nodes": "nodes_file node_types_file populations enabled name",
    "edges": "edges_file edge_types_file populations enabled name",
    "spikes": "input_type module input_file spike_file node_set source delay duration enabled",
}
_REMARKS = ("_", "#", "comment", "description")


def warn_of_other_keys(document: Document, evidence: Evidence) -> None:
    """Name the keys that may change the network or its spikes, and that we do not apply."""
    if keys := list(dict.fromkeys(_other_keys(document.content))):
        evidence.warn(
            f"not applied: {join_names((key[:60] for key in keys), 12)}. The network is mapped as "
            "its files have it, with the spikes that they hold.",
            str(document.file),
        )


def _other_keys(content: Mapping[str, Any]) -> Iterator[str]:
    networks = content.get("networks", {})
    yield from _others("", "", content)
    yield from _others("run", "run.", content.get("run", {}))
    yield from _others("networks", "networks.", networks)
    for kind in ("nodes", "edges"):
        for entry in networks.get(kind, ()):
            yield from _others(kind, f"networks.{kind}.", entry)
    for name, entry in content.get("inputs", {}).items():
        if entry.get("input_type") == "spikes" and entry.get("enabled", True):
            yield from _others("spikes", f"inputs.{name}.", entry)
    if content.get("conditions", {}).get("modifications"):
        yield "conditions.modifications"


def _others(section: str, prefix: str, entries: Mapping[str, Any]) -> Iterator[str]:
    for key, value in entries.items():
        is_set = value not in (None, [], {})
        if is_set and key not in _ACCOUNTED_FOR[section].split() and not key.startswith(_REMARKS):
            yield prefix + key
