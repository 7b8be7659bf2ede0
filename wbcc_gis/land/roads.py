"""The roads, and which lots front one."""

import numpy as np
import shapely

from ..errors import InputError, counted, listed
from ..settings import Settings
from .network import segments
from .overlay import tiled
from .shapes import POLYGON, single_parts, valid_polygons
from .survey import Survey

# All in metres.
FROM_LINE, FROM_KERB = 10.0, 5.0  # how much open ground may lie between a lot and a centre line, or a road's polygon
CARRIAGEWAY, KERB = 3.0, 0.5  # so much of that is the road itself, whoever's lot it is drawn in
SLACK = 0.2  # lots that are drawn this far apart have no way between them
PIECE = 100.0  # roads are cut this short, so that each piece is near few lots
DETOUR = 5000.0  # roads further than this from the lots and farmsteads play no part


def read_roads(survey: Survey, rows: np.ndarray, yards: np.ndarray, settings: Settings) -> np.ndarray:
    """Single lines and polygons, in the layer's CRS."""
    homes = shapely.points(survey.metres.back(yards[np.isfinite(yards[:, 0])]))
    margin = DETOUR / survey.metres.unit * np.array([-1, -1, 1, 1])
    window = shapely.box(*(shapely.total_bounds(np.r_[survey.valid[rows], homes]) + margin))
    lots, found = shapely.STRtree(survey.valid[rows]), []
    for number, source in enumerate(settings.roads, 1):
        layer = survey.read_other(source, f"road layer {number}", settings)
        given = layer.frame.geometry.to_numpy()
        if useless := (shapely.get_dimensions(given) < 1).sum():
            survey.notices.append(f"{layer.name}: left out {counted(useless, 'feature')} with no line or polygon.")
        parts = single_parts(given)[0]
        parts = parts[shapely.length(parts) > 0]
        if not len(parts):
            raise InputError(f"--roads: {layer.name} has no lines or polygons. Give the layer of roads.")
        areas = shapely.get_type_id(parts) == POLYGON
        parts[areas] = valid_polygons(parts[areas])[0]
        parts = parts[shapely.intersects(window, parts)]
        beyond = ~shapely.covers(window, shapely.envelope(parts))
        parts[beyond] = shapely.intersection(parts[beyond], window)
        parts = single_parts(parts)[0]
        found.append(parts[shapely.length(parts) > 0])
        if not lots.query(shapely.buffer(shapely.envelope(found[-1]), FROM_LINE / survey.metres.unit)).size:
            survey.notices.append(f"No road in {layer.name} lies near the lots. Check its coordinate system.")
    return np.concatenate(found)


def fronting(survey: Survey, rows: np.ndarray, roads: np.ndarray) -> np.ndarray:
    """Which of these lots front a road. Any lot of the layer may lie in the way, in the scheme or not."""
    roads, tree = survey.metres.of(roads), shapely.STRtree(survey.shapes)
    areas = shapely.get_dimensions(roads) == 2
    lines, kerbs = _pieces(roads[~areas]), _pieces(shapely.boundary(roads[areas]))
    tiles = tiled(roads[areas])[0]
    fronts = np.zeros(len(survey.shapes), bool)
    fronts[shapely.STRtree(shapely.point_on_surface(survey.shapes)).query(tiles, predicate="contains")[1]] = True
    in_the_way = ~fronts & ~_road_lots(survey, rows, tree, lines)

    piece, lot = tree.query(lines, predicate="dwithin", distance=FROM_LINE)
    fronts[_over_open_ground(tree, in_the_way, lot, lines[piece], CARRIAGEWAY)] = True
    # A lot that meets a polygon only at a corner has no frontage, so it must lie square to a kerb.
    piece, lot = tree.query(_beside(kerbs), predicate="intersects")
    fronts[_over_open_ground(tree, in_the_way, lot, kerbs[piece], KERB)] = True

    if not fronts[rows].any():
        raise InputError(
            f"--roads: no lot lies within {FROM_LINE:g} m of a road's line, or {FROM_KERB:g} m of its polygon. Check "
            "the roads' coordinate system, and give wide roads as polygons."
        )
    survey.notices.append(f"Lots that front a road: {fronts[rows].sum():,} of {len(rows):,}.")
    return fronts[rows]


def _pieces(lines: np.ndarray) -> np.ndarray:
    return shapely.linestrings(segments(shapely.segmentize(lines, PIECE)))


def _beside(kerbs: np.ndarray) -> np.ndarray:
    """The ground on both sides of each kerb, short of its very ends."""
    a, b = shapely.get_coordinates(kerbs).reshape(-1, 2, 2).transpose(1, 0, 2)
    length = shapely.length(kerbs)[:, None]
    along = (b - a) / length
    a, b = a + along * np.minimum(KERB, length / 3), b - along * np.minimum(KERB, length / 3)
    out = along[:, ::-1] * [FROM_KERB, -FROM_KERB]
    return shapely.polygons(np.stack([a - out, b - out, b + out, a + out], axis=1))


def _road_lots(survey: Survey, rows: np.ndarray, tree: shapely.STRtree, lines: np.ndarray) -> np.ndarray:
    """By row: narrow lots with a centre line running down them. They are the road, and so in no one's way."""
    shapes = survey.shapes
    piece, lot = tree.query(lines, predicate="intersects")
    narrow = shapely.area(shapes[lot]) < FROM_LINE * shapely.length(shapes[lot])
    found, which = np.unique(lot[narrow], return_inverse=True)
    cores = shapely.buffer(shapes[found], -1, join_style="mitre")  # a line along a lot's edge is not in it
    inside = shapely.length(shapely.intersection(cores[which], lines[piece[narrow]]))
    # The lot of a whole web of tracks may have a line in only one of them. A field must show more.
    enough = np.minimum(shapely.length(shapes) / 3, 2 * FROM_LINE)
    enough[rows] = shapely.length(shapes[rows]) / 3
    is_road = np.bincount(lot[narrow], inside, len(shapes)) > enough
    if len(traded := rows[is_road[rows]]):
        survey.notices.append(
            f"Lots that seem to be roads themselves are in the scheme, and may change hands: {len(traded):,} "
            f"({listed(survey.ids[traded])}). Leave them out with --exclude."
        )
    return is_road


def _over_open_ground(
    tree: shapely.STRtree, in_the_way: np.ndarray, lots: np.ndarray, roads: np.ndarray, own_width: float
) -> np.ndarray:
    """Those of these lots whose shortest way to their piece of road crosses no other lot."""
    shapes = tree.geometries
    distance = shapely.distance(shapes[lots], roads)
    close = lots[distance <= own_width]
    further = ~np.isin(lots, close)
    lots, roads, distance = lots[further], roads[further], distance[further]
    road, lot = shapely.get_coordinates(shapely.shortest_line(roads, shapes[lots])).reshape(-1, 2, 2).transpose(1, 0, 2)
    # The way ends a little short of the lot, where its neighbours may touch it.
    ends = np.column_stack([np.minimum(own_width, distance - 2 * SLACK), distance - SLACK]) / distance[:, None]
    ways = shapely.linestrings(road[:, None] + (lot - road)[:, None] * ends[:, :, None])
    way, over = tree.query(ways, predicate="dwithin", distance=SLACK / 2)
    beneath = shapely.intersects(shapes[over], shapely.point_on_surface(shapes[lots[way]]))  # as a parish's outline is
    return np.r_[close, np.delete(lots, way[in_the_way[over] & ~beneath])]
