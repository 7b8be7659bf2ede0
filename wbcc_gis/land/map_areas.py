"""Areas as the planner's map grid measures them, where that is not in step with the true ones."""

from copy import copy

import numpy as np
import shapely

from ..solver.problem import Problem
from .intervals import AREA
from .land import Land

NOTICEABLE = 2e-4  # a change in the grid's scale, over the layer, that shows in a percentage with two decimals


def _grid_scale(land: Land) -> np.ndarray:
    """By lot, up to a common factor. A layer in degrees is usually measured in its UTM zone."""
    crs, shapes = land.survey.metres.crs, land.survey.valid[land.rows]
    if not crs.is_geographic:
        return shapely.area(shapes) / land.problem.sizes
    lon, lat = shapely.get_coordinates(shapely.centroid(shapes)).T * crs.axis_info[0].unit_conversion_factor
    meridian = np.radians(np.degrees(np.median(lon)) // 6 * 6 + 3)
    return 1 / (1 - (np.sin(lon - meridian) * np.cos(lat)) ** 2)


def safe_on_the_map(land: Land) -> Problem:
    """The problem with grid areas as one more balance, so that a farmer who measures the plan finds it in tolerance."""
    p, scale = land.problem, _grid_scale(land)
    low, high = np.quantile(scale, [0.005, 0.995])  # the scale of a sliver is mostly rounding
    if AREA not in land.balances or high / low - 1 < NOTICEABLE:
        return p
    areas, k = p.sizes * scale / high, land.balances.index(AREA)
    ratio = np.bincount(land.today, areas) / np.bincount(land.today, p.sizes)
    safe = copy(p)
    safe.weights = np.column_stack([p.weights, areas])
    safe.lower, safe.upper = (np.column_stack([limit, limit[:, k] * ratio]) for limit in (p.lower, p.upper))
    return safe
