"""The lots as shapes in metres, and the links between them. Owners play no part here."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj.exceptions import ProjError

from ..errors import InputError, counted, listed
from ..files.reading import Layer, read_layer
from ..settings import Settings
from .barriers import CROSSING_REACH, cut_links, cutting
from .columns import find_column, read_ids
from .links import find_links, links_of_graph
from .metres import Metres, crs_of
from .shapes import POLYGON, finite, main_fields, single_parts, valid_polygons

TINY_LOT, HUGE_LOT = 10, 1e8  # m²


@dataclass
class Survey:
    frame: gpd.GeoDataFrame  # as given
    name: str
    ids: np.ndarray
    metres: Metres
    valid: np.ndarray  # mended shapes in the layer's CRS; empty for a lot with no area
    shapes: np.ndarray  # those, in metres
    notices: list[str]
    inputs: list[Path]
    links: pd.DataFrame = field(init=False)
    barriers: np.ndarray = field(default_factory=lambda: np.zeros(0, object))  # in the layer's CRS
    crossings: np.ndarray = field(default_factory=lambda: np.zeros(0, object))

    def read_other(self, source: Any, role: str, settings: Settings) -> Layer:
        """Another layer, in the lots' CRS. Shapes that cannot be put there become null."""
        layer = read_layer(source, role, settings.encoding, self.notices, names=_name_columns(settings))
        self.inputs += [layer.path] if layer.path else []
        frame = layer.frame.set_crs(crs_of(layer, settings.crs, self.notices), allow_override=True)
        try:
            shapes = shapely.force_2d(frame.geometry.to_crs(self.metres.crs).to_numpy())
        except ProjError:
            raise InputError(f"{layer.name} cannot be put in the lots' coordinate system. Save it in theirs.") from None
        shapes[~finite(shapes) | shapely.is_empty(shapes)] = None
        frame[frame.active_geometry_name] = gpd.array.from_shapely(shapes, self.metres.crs)
        return Layer(frame, layer.name, layer.path)


def _name_columns(settings: Settings) -> list[str]:
    """The columns whose values are names, and not amounts."""
    given = (
        settings.owner,
        settings.id,
        settings.start,
        settings.on,
        *settings.fixed_terms,
        settings.classes,
        *settings.exclude,
    )
    names = [str(name) for name in given if name is not None]
    return ["owner", *names, *(name.partition("=")[0] for name in names)]


def measure(layer: Layer, ids: np.ndarray, crs: Any, notices: list[str]) -> Survey:
    frame = layer.frame.set_crs(crs, allow_override=True)  # a copy, so the caller's frame is never changed
    valid, mended = valid_polygons(frame.geometry.to_numpy())
    empty = shapely.is_empty(valid)
    if empty.all():
        held = listed(frame.geom_type.dropna().unique()) or "no shapes"
        raise InputError(f"{layer.name} has no polygons with an area (it has {held}). Give the layer of lots.")
    metres = Metres(crs, valid, layer.name)
    shapes = valid_polygons(metres.of(valid))[0]
    if (mended := mended & ~empty).any():
        notices.append(
            f"Invalid outlines were mended for measuring, in {counted(mended.sum(), 'lot')}: {listed(ids[mended])}. "
            "The plan keeps their shapes as given."
        )
    if empty.any():
        notices.append(
            f"Lots with no shape or no area: {empty.sum():,} ({listed(ids[empty])}). They keep their owner, and count "
            "for nothing."
        )
    area = shapely.area(shapes)
    if (usual := np.median(area[~empty])) < TINY_LOT or area.max() > HUGE_LOT:
        size = f"half of them are under {TINY_LOT} m²" if usual < TINY_LOT else f"one has {area.max() / 1e4:,.0f} ha"
        notices.append(
            f"The lots of {layer.name} have an unlikely size: {size}. Check that {crs.name} is their coordinate "
            "system, and in the right unit."
        )
    return Survey(frame, layer.name, ids, metres, valid, shapes, notices, [layer.path] if layer.path else [])


def read_lots(lots: Any, settings: Settings) -> Survey:
    notices: list[str] = []
    layer = read_layer(lots, "the lots", settings.encoding, notices, lots=True, names=_name_columns(settings))
    if not len(layer.frame):
        raise InputError(f"{layer.name} is empty. Give a layer with lots in it.")
    ids = np.arange(1, len(layer.frame) + 1)
    if settings.id is not None:
        ids = read_ids(layer.frame[find_column(layer.frame, settings.id, "--id", layer.name)], notices)
    return measure(layer, ids, crs_of(layer, settings.crs, notices), notices)


def link(survey: Survey, settings: Settings, graph: Any = None) -> None:
    """Fill in the survey's barriers, crossings and links."""
    notices, snap, gap = survey.notices, settings.snap, settings.gap
    survey.barriers, layers = _near_lots(survey, settings.barriers, "barrier", settings)
    survey.crossings = _near_lots(survey, settings.crossings, "crossing", settings)[0]
    if graph is not None:
        survey.links = links_of_graph(graph, survey.frame.index, survey.shapes, snap)
        if gap or settings.barriers or settings.crossings:
            notices.append("The graph is used as it was given: gap, barriers and crossings do not change its links.")
        return
    shapes = main_fields(survey.shapes, max(snap, gap, 1e-6), survey.ids, notices)
    survey.links = find_links(shapes, snap, gap, notices)
    if len(survey.barriers):
        barriers, crossings = survey.metres.of(survey.barriers), survey.metres.of(survey.crossings)
        survey.links = cut_links(survey.links, shapes, barriers, crossings, snap, gap, survey.ids, notices)
        at_work = cutting(survey.links, shapes, barriers, snap + gap)
        for name in dict.fromkeys(layers):
            if name and not at_work[layers == name].any():
                notices.append(
                    f"The barriers in {name} cut no link between lots. If they are meant to part lots that touch, "
                    "snap them to the border, or draw them as polygons that cover all of it."
                )
    elif len(survey.crossings):
        notices.append("The crossings change nothing, because no barrier lies near the lots. Give one with --barrier.")


def _near_lots(survey: Survey, sources: tuple[Any, ...], role: str, settings: Settings) -> tuple[np.ndarray, ...]:
    """The single shapes of these layers near the lots, cut off a little beyond them, and the layer that each is in."""
    names: list[str] = []
    reach = (CROSSING_REACH + settings.gap + settings.snap) / survey.metres.unit
    margin = 10 * reach * np.array([-1, -1, 1, 1])
    window, found = shapely.box(*(shapely.total_bounds(survey.valid) + margin)), [np.zeros(0, object)]
    for number, source in enumerate(sources, 1):
        layer = survey.read_other(source, f"{role} layer {number}", settings)
        given = layer.frame.geometry.to_numpy()
        if missing := shapely.is_missing(given).sum():
            survey.notices.append(f"{layer.name}: left out {counted(missing, 'feature')} with no shape.")
        parts = single_parts(given)[0]
        if role == "barrier" and len(parts) and (shapely.get_dimensions(parts) == 0).all():
            raise InputError(f"{layer.name} holds points, and a barrier is a line or polygon. Is it a --crossing?")
        areas = shapely.get_type_id(parts) == POLYGON
        parts[areas] = valid_polygons(parts[areas])[0]
        parts = single_parts(shapely.intersection(parts[shapely.intersects(window, parts)], window))[0]
        is_near = shapely.STRtree(survey.valid).query(parts, predicate="dwithin", distance=reach).size > 0
        names += [layer.name if is_near else ""] * len(parts)
        if not is_near:
            survey.notices.append(f"No {role} in {layer.name} lies near the lots. Check its coordinate system.")
        found.append(parts)
    return np.concatenate(found), np.array(names, object)
