"""Graphs in files: Matrix Market through SciPy; GraphML, GEXF, GML and adjacency lists through
NetworkX.
"""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import networkx as nx
from scipy.io import mminfo, mmread

from pynn_neuromap.adapters.graphs import add_matrix, graph_tables, ids_of
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import MOST_NEURONS, InputFile
from pynn_neuromap.adapters.reading.text.lines import head_text, whole_text
from pynn_neuromap.adapters.tables.file_names import given_populations
from pynn_neuromap.adapters.tables.objects import mapping_contents
from pynn_neuromap.hardware.model.errors import InputError

_NUMBER = r"[+-]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+|(?i:nan|inf))"
_MOST_NEURONS_PER_BYTE = 1000  # and a million at least: a size line may be damaged


def read_matrix_market(files: list[InputFile], evidence: Evidence) -> None:
    """Add each file's matrix, with a row for each sender."""
    for file in files:
        origin, text = str(file), whole_text(file, evidence).lstrip().rstrip() + "\n"
        try:
            matrix = _matrix_in(text)
        except (ValueError, OverflowError, RuntimeError) as error:
            line = re.match(r"Line (\d+): ", cause := str(error).rstrip("."))
            where = f"{file}, line {line[1]}" if line else origin
            evidence.unreadable(
                origin, f"not Matrix Market ({cause[line.end() if line else 0 :]})", where
            )
            continue
        add_matrix(evidence, origin, matrix, given_populations(evidence, file, 2))
        evidence.assume("its row and column 1 are neuron 0, as in SciPy.", origin)


def read_graphs(files: list[InputFile], evidence: Evidence) -> None:
    """Add the nodes and edges of each file, as those of a NetworkX graph."""
    for file in files:
        name, parse = _parser_of(file)
        origin, text = str(file), whole_text(file, evidence)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                graph = parse(re.sub(r"\A\s*<\?xml[^>]*>", "", text))  # it is decoded already
        except nx.NetworkXError as error:
            raise InputError(
                f"{file}: NetworkX does not take this {name} ({str(error)[:200]}). Mend that, or "
                "save the edges as a table with the columns pre and post."
            ) from None
        except Exception as error:  # these parsers meet damage with errors of every kind
            cause = f"the {name} is cut or corrupt ({type(error).__name__}: {str(error)[:200]})"
            evidence.unreadable(origin, cause)
            continue
        for key, value in graph.graph.get("edge_default", {}).items():
            for *_, own in graph.edges(data=True):
                own.setdefault(key, value)
        names = list(map(str, graph))
        graph = nx.relabel_nodes(graph, dict(zip(graph, ids_of(names).tolist(), strict=True)))
        tables = graph_tables(graph, origin, evidence)
        evidence.tables += [mapping_contents(each, origin, evidence) for each in tables]
        if name == "adjacency list":
            text = (
                "a line is a neuron and its targets. If the graph was undirected, half are missing."
            )
            evidence.assume(text, origin)


def _matrix_in(text: str) -> Any:
    content = text.encode()
    rows, columns, entries, form, field, _ = mminfo(io.BytesIO(content))
    most = min(MOST_NEURONS, 10**6 + _MOST_NEURONS_PER_BYTE * len(content))
    if max(rows, columns) > most or entries > len(content) or min(rows, columns) < 1:
        raise ValueError(f"its size line gives {rows:,} by {columns:,} with {entries:,} entries")
    # SciPy stops at the first character that is no part of a number, so 0,5 would be 0.
    values = {"pattern": 0, "complex": 2}.get(field, 1)
    value = r"[+-]?+\d++" if "integer" in field else _NUMBER
    row = r"[ \t]++".join([r"\d++"] * 2 * (form == "coordinate") + [value] * values)
    size_line = re.search(r"(?m)^[ \t]*\d.*\n", text)
    misfits = re.compile(rf"(?m)^(?![ \t]*+(?:{row})?+[ \t]*+$).+")
    if misfit := misfits.search(text, size_line.end() if size_line else 0):
        line = text.count("\n", 0, misfit.start()) + 1
        raise ValueError(f"Line {line}: {misfit[0][:60]!r} is no {field} entry")
    return mmread(io.BytesIO(content), spmatrix=False)


def _parser_of(file: InputFile) -> tuple[str, Callable[[str], Any]]:
    start = head_text(file)
    if "<graphml" in start:
        return "GraphML", nx.parse_graphml
    if "<gexf" in start:
        return "GEXF", lambda text: nx.read_gexf(io.BytesIO(text.encode()))
    if re.search(r"\bgraph\s*\[", start):
        return "GML", _gml
    parse = nx.parse_multiline_adjlist if re.search(r"(?m)^\S+ \{", start) else nx.parse_adjlist
    return "adjacency list", lambda text: parse(
        iter([line for line in text.splitlines() if line.strip()]), create_using=nx.MultiDiGraph
    )


def _gml(text: str) -> Any:
    graph = nx.parse_gml(text, label="id")
    labels = nx.get_node_attributes(graph, "label")
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph
