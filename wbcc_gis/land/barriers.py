"""Barriers cut links, and crossings restore them."""

from itertools import combinations

import numpy as np
import pandas as pd
import shapely

from ..errors import counted, listed
from .borders import Outlines
from .links import among, facing, merged, open_pairs, pairs_of, table, touching
from .shapes import POLYGON, joined, single_parts

SCRAP = 0.1  # of a lot: less than this on the far side of a barrier keeps no link alive
CROSSING_REACH = 30.0  # metres from a bridge or gate to the lots that it joins
CROSSING_SLACK = 1.0  # lots this much further than the nearest are joined too


def cut_links(
    links: pd.DataFrame, shapes: np.ndarray, barriers: np.ndarray, crossings: np.ndarray, snap: float, gap: float,
    ids: np.ndarray, notices: list[str],
) -> pd.DataFrame:  # fmt: skip
    """Take the barriers out of the lots. Links that are not found again between what is left are cut."""
    walls = shapely.buffer(barriers, max(0.1, 0.55 * snap), quad_segs=2)
    walls = walls[~shapely.is_empty(walls)]
    trimmed, hit = _trimmed(shapes, walls)
    if len(split := ids[shapely.get_num_geometries(trimmed) > shapely.get_num_geometries(shapes)]):
        notices.append(
            f"A barrier runs through {counted(len(split), 'lot')}: {listed(split)}. Such a lot keeps its neighbours on "
            "both sides. Split it, or if the barrier is meant to follow its border, move the barrier there."
        )
    pairs = pairs_of(links)
    safe = (links["kind"] == "touch").to_numpy() & ~hit[pairs].any(axis=1)
    alive = safe | among(pairs, touching(trimmed, Outlines(trimmed), snap, pairs[safe]))
    if gap > 0:
        ground = np.concatenate([trimmed, walls])
        alive |= among(pairs, facing(ground, Outlines(ground), gap, snap))
    links = links.assign(kind=links["kind"].where(alive, "cut"))

    trees = shapely.STRtree(trimmed), shapely.STRtree(walls)
    joins = [_joined_at(crossing, links, shapes, *trees, CROSSING_REACH + gap) for crossing in crossings]
    if idle := sum(not len(found) for found in joins):
        notices.append(
            f"{counted(idle, 'crossing')} of {len(crossings):,} joined no lots. A crossing must lie on a barrier, "
            f"within {CROSSING_REACH + gap:g} m of a lot on each side."
        )
    return merged(*(table(found, "crossing") for found in joins), links)


def cutting(links: pd.DataFrame, shapes: np.ndarray, barriers: np.ndarray, reach: float) -> np.ndarray:
    """Which barriers lie at a link that was cut, whether or not a crossing restored it."""
    pairs = pairs_of(links[links["kind"].isin(["cut", "crossing"])])
    tree, found = shapely.STRtree(barriers), np.zeros(len(barriers), bool)
    for one, other in (shapes[pairs.T], shapes[pairs.T[::-1]]):
        # A barrier that is a little off the border lies in one lot, and only near the other.
        link, barrier = tree.query(one, predicate="dwithin", distance=reach + 0.1)
        found[barrier[shapely.dwithin(barriers[barrier], other[link], reach + CROSSING_REACH)]] = True
    return found


def _trimmed(shapes: np.ndarray, walls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lots without the walls and without scraps, and which lots that changed."""
    wall, lot = shapely.STRtree(shapes).query(walls, predicate="intersects")
    hit, left = np.bincount(lot, minlength=len(shapes)) > 0, shapes.copy()
    while len(lot):  # one wall of each lot at a time
        first = np.unique(lot, return_index=True)[1]
        left[lot[first]] = shapely.difference(left[lot[first]], walls[wall[first]])
        wall, lot = np.delete(wall, first), np.delete(lot, first)
    parts, source = single_parts(left[hit])
    area, largest = shapely.area(parts), np.zeros(hit.sum())
    np.maximum.at(largest, source, area)
    kept = (area == largest[source]) | (area >= SCRAP * np.bincount(source, area)[source])
    kept &= shapely.get_type_id(parts) == POLYGON
    left[hit] = joined(parts[kept], source[kept], hit.sum())
    return left, hit


def _joined_at(
    crossing: shapely.Geometry, links: pd.DataFrame, shapes: np.ndarray, lots: shapely.STRtree, walls: shapely.STRtree,
    reach: float,
) -> np.ndarray:  # fmt: skip
    """The nearest pairs of lots that a barrier parts: by a cut link, or by open water or road between them."""
    is_point = shapely.get_dimensions(crossing) == 0
    if not is_point and not len(walls.query(crossing, predicate="dwithin", distance=CROSSING_SLACK)):
        return np.zeros((0, 2), int)  # a track beside the river
    near = lots.query(crossing, predicate="dwithin", distance=reach)
    distance = shapely.distance(shapes[near], crossing)
    order = np.argsort(distance, kind="stable")[:200]
    near, distance = near[order], distance[order]
    places = np.array(list(combinations(range(len(near)), 2)), int).reshape(-1, 2)
    pairs, local = near[places], links[links["a"].isin(near)]
    # A way from one lot to the other by the crossing must pass a barrier, and no third lot.
    landings = shapely.get_coordinates(shapely.shortest_line(lots.geometries[near], crossing.centroid))[::2]
    ways = shapely.linestrings(landings[places]) if len(places) else np.zeros(0, object)
    parted = np.isin(np.arange(len(ways)), walls.query(ways, predicate="intersects")[0])
    way, over = lots.query(ways, predicate="intersects")
    third = (pairs[way] != over[:, None]).all(axis=1)
    third[third] = shapely.length(shapely.intersection(ways[way[third]], lots.geometries[over[third]])) > 0.01
    parted[way[third]] = False
    cut = among(pairs, pairs_of(local[local["kind"] == "cut"]))
    parted = cut | (parted & ~among(pairs, open_pairs(local)))
    remoteness = distance[places].max(axis=1, initial=0)
    found = parted & (remoteness <= remoteness[parted].min(initial=np.inf) + CROSSING_SLACK)
    return pairs[found & cut] if (found & cut).any() else pairs[found]
