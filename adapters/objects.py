"""Tell what an object in memory is, without importing the libraries that it might be from."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from pynn_neuromap.adapters.graphs import add_matrix, graph_tables
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.hardware.model.errors import InputError


def is_from(value: Any, package: str) -> bool:
    """Say whether an object's class, or one of its bases, belongs to a package."""
    return any(each.__module__.split(".")[0] == package for each in type(value).__mro__)


def read_objects(objects: list[Any], evidence: Evidence) -> None:
    """Add the objects to the evidence."""
    namings = [each for each in objects if _names_nodes(each)]
    if neo_objects := [each for each in objects if is_from(each, "neo")]:
        from pynn_neuromap.adapters.neo_data.objects import recordings_of
        from pynn_neuromap.adapters.neo_data.recording import add_recording as add

        recordings = recordings_of(neo_objects)
        for number, recording in enumerate(recordings, 1):
            add(evidence, f"Neo data {number}" if recordings[1:] else "Neo data", recording)
    # NIR's data names the nodes of its graph, so it comes last.
    for number, value in sorted(enumerate(objects, 1), key=lambda each: _is_nir_data(each[1])):
        origin = f"input {number} ({type(value).__name__})"
        own: list[Any] = []
        if is_from(value, "neo") or _names_nodes(value):
            continue
        if isinstance(value, ModuleType) and hasattr(value, "GetConnections"):
            from pynn_neuromap.adapters.live_nest.kernel import add_kernel

            names = {name: nodes for each in namings for name, nodes in each.items()}
            add_kernel(evidence, value, names)
        elif _is_nir_data(value):
            from pynn_neuromap.adapters.nir_graph.recorded import add_data

            add_data(evidence, origin, value)
        elif is_from(value, "nir"):
            from pynn_neuromap.adapters.nir_graph.read import add_graph

            add_graph(evidence, origin, value)
        elif is_from(value, "networkx"):
            own = graph_tables(value, origin, evidence)
        elif isinstance(value, Mapping) or hasattr(value, "columns"):
            own = [value]
        elif isinstance(value, np.ndarray) and value.dtype.names:
            own = [{name: value[name] for name in value.dtype.names}]
        elif is_from(value, "scipy") or isinstance(value, np.ndarray):
            add_matrix(evidence, origin, value)
        else:
            raise InputError(
                f"{origin} is nothing that we read. Give paths, Neo objects, a table, a SciPy "
                "matrix, a NetworkX or NIR graph, or the nest module."
            )
        for table in own:
            _add_table(evidence, origin, table)


def _add_table(evidence: Evidence, origin: str, table: Any) -> None:
    from pynn_neuromap.adapters.tables.adjacency import add_adjacency_frame, is_adjacency_frame
    from pynn_neuromap.adapters.tables.objects import mapping_contents

    if is_from(table, "pandas") and is_adjacency_frame(table):
        add_adjacency_frame(evidence, origin, table)
    else:
        evidence.tables.append(mapping_contents(table, origin, evidence))


def _is_nir_data(value: Any) -> bool:
    return type(value).__name__ == "NIRGraphData"


def _names_nodes(value: Any) -> bool:
    """A dict such as {"exc": NodeCollection} names the populations of a kernel."""
    is_dict = isinstance(value, Mapping) and bool(value)
    return is_dict and all(type(each).__name__ == "NodeCollection" for each in value.values())
