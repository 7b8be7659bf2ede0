"""Generated inputs: a region of strip fields of any size, and the paper's funnel."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from wbcc_gis.solver import Problem, graphs

FUNNEL_CASES = {
    1: [(1969.49, 2089.49), (5819.85, 5939.85), (2182.77, 2302.77)],
    2: [(1969.49, 2089.49), (3819.85, 3939.85), (2182.77, 2302.77), (1819.85, 2039.85)],
    3: [(1969.49, 2089.49), (2819.85, 2939.85), (2182.77, 2302.77), (1819.85, 2039.85), (819.85, 1045.85)],
}
KERNELS = {"I": "euclidean", "M1": "1,0,0,4", "M2": "1,1,2,4"}


def region(lots, farmers, seed=0):
    """Fields on a crooked grid, a twentieth of them woods, cut into uneven strips, with scattered holdings."""
    rng = np.random.default_rng(seed)
    side = int(np.ceil(np.sqrt(lots / 8)))
    corners = (np.indices((side + 1, side + 1)).T + rng.uniform(-0.25, 0.25, (side + 1, side + 1, 2))) * 250
    fields = np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]], axis=2).reshape(
        -1, 4, 2
    )
    fields = fields[rng.random(len(fields)) > 0.05]
    fields = np.where(rng.random((len(fields), 1, 1)) < 0.5, fields, np.roll(fields, 1, axis=1))
    odds = rng.lognormal(0, 0.5, len(fields))
    counts = 1 + rng.multinomial(lots - len(fields), odds / odds.sum())
    cuts = [np.r_[0, np.cumsum(widths) / widths.sum()] for widths in (rng.lognormal(0, 0.5, n) for n in counts)]
    start, end = (np.concatenate([cut[part] for cut in cuts])[:, None] for part in (slice(-1), slice(1, None)))
    a, b, c, d = fields.repeat(counts, axis=0).transpose(1, 0, 2)
    rings = np.stack([a + start * (b - a), a + end * (b - a), d + end * (c - d), d + start * (c - d)], axis=1)

    centres = rings.mean(axis=1)
    homes = rng.choice(lots, farmers, replace=False)
    near = KDTree(centres[homes]).query(centres, np.arange(1, min(farmers, 30) + 1))[1]
    owner = near[
        np.arange(lots), (rng.lognormal(0, 0.7, farmers)[near] / rng.exponential(size=near.shape)).argmax(axis=1)
    ]
    owner[homes] = np.arange(farmers)
    shapes = shapely.polygons((rings + np.array([480_000, 5_500_000])).round(3))
    return gpd.GeoDataFrame({"farmer": owner + 1}, geometry=shapes, crs="EPSG:25832")


def funnel(case, kernel="euclidean", points=2000, seed=0):
    """Weighted points between two concave walls, linked within a radius, with the paper's weight and intervals."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform((-1, 0), (1, 2), (20 * points, 2))
    wall = 0.12 + 0.88 * (xy[:, 1] / 2) ** 3
    hollow = (xy[:, 1] > 1.1) & (abs(xy[:, 0]) < wall - 0.28)
    xy = xy[(abs(xy[:, 0]) < wall) & ~hollow][:points]
    weights = rng.uniform(1, 9, points)
    graph = graphs.from_pairs(KDTree(xy).query_pairs(2.6 / np.sqrt(points), output_type="ndarray"), points)
    return Problem(xy, weights * 10_152.11 / weights.sum(), graph, *np.transpose(FUNNEL_CASES[case]), kernel=kernel)
