"""CAD drawings, where a lot is a closed line with a label in it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError, counted
from ..encodings import codec, decoded
from . import common
from .common import Found, Request

OPEN_BY = 1e-4  # of its length: a line whose ends are this near was meant to be closed


def layers(file: Path, request: Request) -> list[Found]:
    data = file.read_bytes()
    if not data.startswith(b"AutoCAD Binary"):
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\S+)", data)  # often only the drawing computer's default
        stated = codec(page[1].decode("latin-1")) if page and not request.encoding else None
        content = decoded(request.name, data, request.encoding, request.notices, stated)
        if "EOF" not in content[-200:].upper():
            raise InputError(f"{request.name} is cut off, or is no DXF drawing. Get a whole copy.")
        file = request.written(file, content)
    return common.layers(file, request, _read)


def enclosed(shapes: np.ndarray) -> np.ndarray:
    """The polygon within each closed line, and None for any other shape."""
    found = np.full(len(shapes), None, object)
    for row in np.flatnonzero(np.isin(shapely.get_type_id(shapes), (1, 2, 5))):
        lines = shapely.get_parts(shapely.line_merge(shapes[row]) if hasattr(shapes[row], "geoms") else shapes[row])
        rings = [shapely.get_coordinates(line) for line in lines]
        gaps = np.array([np.hypot(*(xy[0] - xy[-1])) if len(xy) > 3 else np.inf for xy in rings])
        if rings and (gaps <= OPEN_BY * shapely.length(lines)).all():
            area = shapely.Polygon(rings[0]) if len(rings) == 1 else shapely.build_area(shapely.multilinestrings(lines))
            found[row] = None if area.is_empty else area
    return found


def _read(file: Path, layer: str, request: Request) -> pd.DataFrame:
    frame = common.read_any(file, layer, request, is_decoded=True)
    if not request.lots:
        return frame
    shapes = frame.geometry.to_numpy().copy()
    outlines = enclosed(shapes)
    closed, filled = ~shapely.is_missing(outlines), shapely.get_dimensions(shapes) == 2
    if not (closed | filled).any():
        return frame
    hatch, outline = shapely.STRtree(outlines).query(shapes[filled], predicate="intersects")
    hatches, outlined = shapely.make_valid(shapes[filled][hatch]), shapely.make_valid(outlines[outline])
    same = shapely.area(shapely.symmetric_difference(hatches, outlined)) <= 1e-3 * shapely.area(outlined)
    filled[np.flatnonzero(filled)[hatch[same]]] = False  # a hatch that only fills an outline
    shapes[closed] = outlines[closed]
    lots = frame.set_geometry(shapes, crs=frame.crs)[closed | filled].copy()
    said = f"{request.name}: closed lines and hatches give {counted(len(lots), 'lot')}"
    if others := len(frame) - len(lots):
        said += f", without {counted(others, 'other part')} of the drawing"
    labels = frame[(frame.geom_type == "Point") & frame["Text"].notna()]
    label, lot = shapely.STRtree(lots.geometry.to_numpy()).query(labels.geometry.to_numpy(), predicate="within")
    texts = (
        pd.Series(labels["Text"].to_numpy()[label], lots.index[lot])
        .groupby(level=0)
        .agg(lambda words: " | ".join(sorted(set(words))))
    )
    if len(texts):
        lots["Text"] = texts.reindex(lots.index).astype(object)
        said += f". The column Text has the labels that lie in {counted(len(texts), 'lot')}"
    request.notices.append(f"{said}.")
    return lots
