"""A network as a matrix, sparse or dense, or as a NetworkX graph."""

import re
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse import coo_array, load_npz

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import MOST_NEURONS, InputFile
from pynn_neuromap.adapters.reading.pieces import Declared, Members, Synapses
from pynn_neuromap.adapters.reading.text.names import role_in
from pynn_neuromap.adapters.tables.file_names import given_populations
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import plural

_WEIGHT_RANGE = float(np.finfo(np.float32).min), float(np.finfo(np.float32).max)


def add_matrix(
    evidence: Evidence,
    origin: str,
    matrix: Any,
    populations: tuple[str, ...] | None = None,
    attribute: str = "weight",
) -> None:
    """Add the synapses of a matrix whose rows are presynaptic.

    An entry of 0 or NaN is no synapse.
    """
    shape = matrix.shape
    if len(shape) != 2 or matrix.dtype.kind not in "biuf" or max(shape) > MOST_NEURONS:
        raise InputError(f"{origin}: not a matrix of weights, but {matrix.dtype} of shape {shape}.")
    if populations is None and shape[0] != shape[1]:
        raise InputError(
            f"{origin}: the matrix has {shape[0]:,} rows and {shape[1]:,} columns. Give a square "
            "one for the whole network, or name a file's two populations with --populations "
            "FILE=PRE,POST."
        )
    entries = coo_array(matrix)
    is_synapse = (entries.data != 0) & ~np.isnan(entries.data)
    pre, post = (side[is_synapse].astype(np.int32) for side in entries.coords)
    synapses, values = Synapses(origin, pre, post, is_summed=True), entries.data[is_synapse]
    if attribute == "weight":
        synapses.weight = values.astype(float).clip(*_WEIGHT_RANGE).astype(np.float32)
    elif attribute == "delay":
        synapses.delay_ms = abs(values).astype(np.float64)
    evidence.synapses.append(synapses)
    evidence.used(origin, f"{plural(len(pre), 'synapse')} in a matrix, a row for each sender")
    if populations is None:
        evidence.members.append(Members(origin, np.arange(shape[0], dtype=np.int32)))
    else:
        synapses.spaces = populations[0], populations[1]
        evidence.declared += map(Declared, (origin, origin), populations, shape)


def read_sparse_files(files: list[InputFile], evidence: Evidence) -> None:
    """Read matrices that SciPy's `save_npz` wrote."""
    for file in files:
        try:
            matrix = load_npz(file.path)
            getattr(matrix, "check_format", lambda: None)()
        except Exception as error:  # damage surfaces from zipfile, NumPy and SciPy alike
            evidence.unreadable(str(file), f"the sparse matrix is corrupt ({error})")
        else:
            add_matrix(evidence, str(file), matrix, given_populations(evidence, file, 2))


def ids_of(labels: list[str]) -> Any:
    """Return labels as numbers, if all are written as plain whole ones, and else as text."""
    are_numbers = all(re.fullmatch(r"0|[1-9][0-9]{0,17}", label) for label in labels)
    return np.array(labels, str).astype(np.int64) if are_numbers else np.array(labels, str)


def graph_tables(graph: Any, origin: str, evidence: Evidence) -> list[dict[str, Any]]:
    """Return a NetworkX graph's nodes and edges as tables."""
    are_numbers = all(isinstance(node, Integral) and int(node) >= 0 for node in graph)

    def ids(nodes: Any) -> Any:
        return np.fromiter(nodes, np.int64) if are_numbers else np.array(list(map(str, nodes)), str)

    if not are_numbers and len(set(map(str, graph))) < len(graph):
        raise InputError(f"{origin}: two nodes have the same text, such as 1 and '1'. Rename one.")
    if not graph.is_directed():
        evidence.assume("the graph is undirected, so an edge is a synapse each way.", origin)
        graph = graph.to_directed(as_view=True)
    pre, post, data = list(zip(*graph.edges(data=True), strict=True)) or [(), (), ()]
    edges = {"pre": ids(pre), "post": ids(post)}
    for name in ("weight", "delay_ms", "delay"):
        if 0 < (count := sum(name in each for each in data)) < len(data):
            raise InputError(
                f"{origin}: {count:,} of {len(data):,} edges have a {name}. Give all one."
            )
        if count:
            edges[name] = [each[name] for each in data]
    for name, value in (data[0] if data else {}).items():
        is_count = role_in(str(name)) == "synapse_count" and isinstance(value, Real)
        if is_count and all(name in each for each in data):
            edges[str(name)] = [each[name] for each in data]
    population = [str(name) for _, name in graph.nodes(data="population", default="neurons")]
    return [{"neuron": ids(graph), "population": population}, edges]
