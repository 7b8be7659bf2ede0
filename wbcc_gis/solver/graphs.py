"""Graphs as symmetric sparse matrices."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..errors import InputError


def from_pairs(pairs: np.ndarray, size: int) -> sparse.csr_array:
    i, j = pairs[pairs[:, 0] != pairs[:, 1]].T
    graph = sparse.csr_array((np.ones(2 * len(i), bool), (np.r_[i, j], np.r_[j, i])), shape=(size, size))
    graph.indptr, graph.indices = graph.indptr.astype(np.int32), graph.indices.astype(np.int32)
    return graph


def nodes_and_edges(graph: Any) -> tuple[list[Any], list[tuple[Any, Any]]]:
    """What a libpysal or networkx graph holds, by its own node names."""
    if hasattr(graph, "to_graph"):  # libpysal's older W
        graph = graph.to_graph()
    if hasattr(graph, "unique_ids"):
        return list(graph.unique_ids), list(graph.adjacency.index[graph.adjacency != 0])
    if hasattr(graph, "edges") and hasattr(graph, "nodes"):
        return list(graph.nodes), list(graph.edges())
    raise InputError(f"The graph is a {type(graph).__name__}. Give a libpysal Graph or a networkx graph.")


def as_matrix(graph: Any, size: int) -> sparse.csr_array:
    """Nodes named 0 to size − 1 are those points; other names are matched to the points in the graph's order."""
    if sparse.issparse(graph) or isinstance(graph, np.ndarray):
        if graph.shape != (size, size):
            raise InputError(f"The graph's shape is {graph.shape}, but there are {size} points.")
        return from_pairs(np.column_stack(graph.nonzero()), size)
    nodes, edges = nodes_and_edges(graph)
    if len(nodes) != size:
        raise InputError(f"The graph has {len(nodes)} nodes, but there are {size} points. Add the lone ones too.")
    place = {node: k for k, node in enumerate(range(size) if set(nodes) == set(range(size)) else nodes)}
    return from_pairs(np.array([(place[a], place[b]) for a, b in edges], int).reshape(-1, 2), size)


def pieces(graph: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """Number the connected pieces of points that have the same label."""
    i, j = graph.nonzero()
    same = labels[i] == labels[j]
    kept = sparse.csr_array((np.ones(same.sum(), bool), (i[same], j[same])), shape=graph.shape)
    return connected_components(kept, directed=False)[1]


def members(labels: np.ndarray, count: int) -> list[np.ndarray]:
    """The points that have each label from 0 to count − 1."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count + 1)))[1:-1]


def totals(labels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Each column of `values`, summed by label."""
    return np.column_stack([np.bincount(labels, column, count) for column in values.T]).astype(float)
