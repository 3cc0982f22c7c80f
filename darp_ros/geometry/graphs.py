"""Small helpers over scipy's sparse graphs."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from darp_ros.model.arrays import Floats, Ints, Mask


def undirected(pairs: Ints, weights: Floats, size: int) -> csr_matrix:
    """A symmetric graph. No pair may stand twice."""
    a, b = pairs.T
    return csr_matrix((np.tile(np.maximum(weights, 1e-9), 2), (np.r_[a, b], np.r_[b, a])), (size, size))


def components(pairs: Ints, size: int) -> Ints:
    """A label for each node, the same for nodes that the pairs connect."""
    graph = csr_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), (size, size))
    return connected_components(graph, directed=False)[1].astype(int)


def first_of_each(keys: Ints, costs: Floats, count: int = 1) -> Ints:
    """Indices of the `count` cheapest entries of each key, by key."""
    order = np.lexsort((costs, keys))
    keys = keys[order]
    return order[np.arange(len(keys)) - np.searchsorted(keys, keys) < count]


def pair_keys(pairs: Ints, size: int) -> Ints:
    """One number for each pair, whichever way round it stands."""
    a, b = pairs.astype(np.int64).T
    return np.minimum(a, b) * size + np.maximum(a, b)


def source_side(capacities: csr_matrix, source: int, sink: int) -> Mask:
    """The nodes on the source's side of the minimum cut that is nearest to it."""
    result = maximum_flow(capacities.astype(np.int32), source, sink)
    flow = result.flow if hasattr(result, "flow") else result.residual  # its name up to scipy 1.8
    spare = (capacities - flow) > 0
    side = np.zeros(capacities.shape[0], bool)
    side[breadth_first_order(spare, source, return_predecessors=False)] = True
    return side
