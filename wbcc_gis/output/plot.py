"""Today and the plan, side by side in matplotlib."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError, counted
from ..plan.outcome import Outcome
from ..plan.tables import blocks_table
from .styles import NO_OWNER, WATER


def plot_plan(plan: Outcome, axes: Any = None) -> Any:
    """In the layer's own coordinates, so that the caller can draw other layers on top."""
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(1, 2, figsize=(12, 5), sharex=True, sharey=True, layout="constrained")[1]
    if np.size(axes) != 2:
        raise InputError("plot draws today and the plan: give two axes, as from plt.subplots(1, 2), or none.")
    land, survey, problem = plan.land, plan.land.survey, plan.land.problem

    def draw(ax: Any, shapes: np.ndarray, **style: Any) -> None:
        if not shapely.is_empty(shapes).all():
            gpd.GeoSeries(shapes, crs=survey.metres.crs).plot(ax=ax, **style)

    titles = "Today", "Plan" if plan.after.valid else "Plan (not valid)"
    for ax, title, state in zip(np.ravel(axes), titles, (plan.before, plan.after), strict=True):
        thin = min(0.3, 200 / problem.m)
        draw(ax, np.delete(survey.valid, land.rows), color=NO_OWNER)
        draw(ax, survey.valid[land.rows], color=np.array(plan.colours)[state.labels], edgecolor="#0006", linewidth=thin)
        draw(ax, blocks_table(land, state.labels).geometry.to_numpy(), facecolor="none", linewidth=2.5 * thin)
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        draw(ax, survey.barriers[shapely.get_dimensions(survey.barriers) > 0], color=WATER, linewidth=2)
        yards = shapely.points(survey.metres.back(problem.anchors[problem.anchored]))
        for points, colour in (shapely.point_on_surface(survey.crossings), "gold"), (yards, "white"):
            draw(ax, points, color=colour, edgecolor="black", zorder=5)
        ax.set(title=f"{title}: {counted(state.blocks.sum(), 'block')}", **limits)
        ax.set_axis_off()
    return axes
