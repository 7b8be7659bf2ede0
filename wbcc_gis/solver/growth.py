"""Shelved–retrieved growth: connected clusters from fixed sites and offsets α."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..compiled import compiled


def least_power(points: np.ndarray, sites: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """For each point, the cluster with the least |x − s|² − α.

    Lifting site i by √(max α − α_i) makes that its nearest site, so no points-by-sites matrix is needed.
    """
    lifted = np.column_stack([points[sites], np.sqrt(alpha.max() - alpha)])
    return KDTree(lifted).query(np.column_stack([points, np.zeros(len(points))]))[1]


def grow(points: np.ndarray, graph: sparse.csr_array, sites: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    best = least_power(points, sites, alpha)
    labels = _grow(points, graph.indptr, graph.indices, sites, alpha, best)
    return np.where(labels < 0, best, labels)  # growth cannot reach a separate part that has no site


@compiled
def _grow(
    points: np.ndarray, indptr: np.ndarray, indices: np.ndarray, sites: np.ndarray, alpha: np.ndarray, best: np.ndarray
) -> np.ndarray:
    m = len(points)
    labels, joined, shelf = np.zeros(m, np.int64), np.zeros(m, np.int64), np.zeros(m, np.int64)
    shelved = np.zeros(m, np.int64)
    for point in range(m):
        labels[point] = -1
    for cluster in range(len(sites)):
        labels[sites[cluster]], joined[cluster] = cluster, sites[cluster]
    looked, assigned, retrieved, on_shelf = 0, len(sites), 0, 0
    while looked < assigned or retrieved < on_shelf:
        if looked < assigned:  # look at the neighbours of the next assigned point
            here = joined[looked]
            looked += 1
            for point in indices[indptr[here] : indptr[here + 1]]:
                if labels[point] < 0 and best[point] == labels[here]:
                    labels[point], joined[assigned] = best[point], point
                    assigned += 1
                elif labels[point] < 0 and not shelved[point]:
                    shelved[point], shelf[on_shelf] = 1, point
                    on_shelf += 1
            continue
        point, least = shelf[retrieved], np.inf  # nothing is left to look at: retrieve the oldest shelved point
        retrieved += 1
        if labels[point] >= 0:  # its best cluster reached it in the meantime
            continue
        for other in indices[indptr[point] : indptr[point + 1]]:
            touched = labels[other]
            if touched >= 0:
                power = -float(alpha[touched])
                for axis in range(points.shape[1]):
                    power += (points[point, axis] - points[sites[touched], axis]) ** 2
                if power < least:
                    labels[point], least = touched, power
        joined[assigned] = point
        assigned += 1
    return labels
