import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from wbcc_gis.solver import Problem


def random_problem(seed, lots, farmers, limits=False):
    """A planar graph that has lost some links, so often in several parts, and today's holdings scattered over it."""
    rng = np.random.default_rng(seed)
    points, weights = rng.random((lots, 2)), rng.lognormal(0, 0.6, (lots, 2 if limits and seed % 2 else 1))
    graph, lost = nx.empty_graph(lots), rng.uniform(0.1, 0.6)
    links = sorted({tuple(sorted(pair)) for a, b, c in Delaunay(points).simplices for pair in ((a, b), (b, c), (a, c))})
    graph.add_edges_from(link for link in links if rng.random() > lost)
    today = rng.permutation(np.r_[np.arange(farmers), rng.integers(0, farmers, lots - farmers)])
    held = np.array([weights[today == farmer].sum(axis=0) for farmer in range(farmers)])
    tolerance, more = rng.choice([0.05, 0.15, 0.3]), {}
    if limits:
        options = {
            "fixed": rng.random(lots) < 0.2,
            "stays": np.arange(farmers) == 0,
            "anchors": np.where(rng.random((farmers, 1)) < 0.5, rng.random((farmers, 2)), np.nan),
            "max_distance": 0.5,
            "min_kept": 0.3 * held[:, 0],
        }
        more = {name: value for name, value in options.items() if rng.random() < 0.4}
    return Problem(points, weights, graph, held * (1 - tolerance), held * (1 + tolerance), today=today, **more)
