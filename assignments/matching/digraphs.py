"""Directed graphs, given as arrays of tails and heads, in SciPy's terms."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .arrays import Ints


def digraph(n_nodes: int, tail: Ints, head: Ints, weight: Ints | None = None) -> csr_array:
    """Arcs in the 32-bit form that SciPy's graph routines take."""
    weight = np.ones(len(tail), dtype=np.int32) if weight is None else weight.astype(np.int32)
    ends = (tail.astype(np.int32), head.astype(np.int32))
    return csr_array((weight, ends), shape=(n_nodes, n_nodes))


def component_labels(n_nodes: int, tail: Ints, head: Ints, *, strong: bool) -> Ints:
    """Number the strong or weak components from 0, and give each node its number."""
    connection = "strong" if strong else "weak"
    _, labels = connected_components(digraph(n_nodes, tail, head), connection=connection)
    return np.asarray(labels)
