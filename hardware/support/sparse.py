"""Small operations on graphs that are held as sparse matrices."""

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.support.arrays import Ints, owners_of


def undirected(matrix: csr_array) -> csr_array:
    """Add up both directions, and drop the loops and the edges that weigh nothing."""
    both = (matrix + matrix.T).tocsr()
    both.data[both.indices == owners_of(np.diff(both.indptr))] = 0
    both.eliminate_zeros()
    return both


def membership(label: Ints, n_labels: int) -> csr_array:
    """Return the [thing, label] matrix that is true where the thing has the label."""
    rows = narrow_offsets(np.arange(len(label) + 1))
    return csr_array(
        (np.ones(len(label), bool), label.astype(rows.dtype), rows), (len(label), n_labels)
    )


def narrow_offsets(offsets: Ints) -> Ints:
    """Return offsets in 32 bits where they fit. With 64, SciPy would widen all the indices too."""
    return offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets


def subgraph(graph: csr_array, members: Ints) -> csr_array:
    """Return the graph between some of its vertices, which must be in rising order."""
    if len(members) == graph.shape[0]:
        return graph
    if len(members) and members[-1] - members[0] + 1 == len(members):  # slices are much faster
        return graph[members[0] : members[-1] + 1, members[0] : members[-1] + 1]
    return graph[members][:, members]


def between_parts(graph: csr_array, label: Ints, n_parts: int) -> csr_array:
    """Return the graph whose vertices are the parts, and whose edges sum those between them."""
    in_part = membership(label, n_parts)
    return in_part.T.tocsr() @ (graph @ in_part)
