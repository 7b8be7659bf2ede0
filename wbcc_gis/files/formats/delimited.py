"""CSV with the shapes in a column, as WKT or hex WKB, or with a point's two coordinates."""

import re
from functools import partial
from itertools import islice
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...errors import InputError, listed
from ..encodings import decoded
from ..engines import read_features
from ..sources import side_file
from ..spreadsheet import SEPARATORS, csv_rows, split_rows
from ..text import distinct, free_name
from .common import Found, Request

SHAPE = re.compile(
    r"(?i)(SRID=\d+;)?(MULTI|CURVE|COMPOUND|CIRCULAR|GEOMETRY)?(POINT|LINESTRING|POLYGON|SURFACE|CURVE|STRING|COLLECTION)"
    r'\s*(Z?M?\s*\(|EMPTY)|0[01][0-9A-F]{40,}$|\{\s*"(type|coordinates)"'
)
POINT = re.compile(r"(?i).{0,20}POINT")
USUAL_NAMES = ("geometry", "geom", "the_geom", "wkt", "wkb", "wkb_geometry", "shape")
DEGREES = ("lon", "lat"), ("lng", "lat"), ("longitude", "latitude")
COORDINATES = ("x", "y"), *DEGREES, ("easting", "northing")


def layers(file: Path, request: Request) -> list[Found]:
    content = decoded(request.name, file.read_bytes(), request.encoding, request.notices)
    content = re.sub(r"^sep=.\r?\n", "", content).lstrip("\r\n")
    title = _title_lines(content)
    content = content.split("\n", title)[-1]
    separator = max(SEPARATORS, key=lambda mark: len(next(split_rows(request.name, content[:100_000], mark), [])))
    header, *top = list(islice(split_rows(request.name, content, separator), 200)) or [[]]
    header = distinct(name.strip() or f"field_{k}" for k, name in enumerate(header, 1))
    column = _shape_column(header, top, request)
    place = [column] if column else _coordinates(file, header)
    read = partial(_read, file, "\n" * title + content, separator, title, header, place, request)
    return [Found(file.stem, "Unknown" if column else "Point" if place else None, read, lambda: header)]


def _shape_column(header: list[str], top: list[list[str]], request: Request) -> str | None:
    """Of an outline and a label's point, the outline. Of two outlines, the one with a usual name."""
    filled = {name: [row[k] for row in top if k < len(row) and row[k]] for k, name in enumerate(header)}
    matching = {name: [cell for cell in cells if SHAPE.match(cell)] for name, cells in filled.items()}
    found = [name for name, cells in matching.items() if len(cells) > len(filled[name]) / 4]  # a hash may start with 00
    found = [name for name in found if not POINT.match(matching[name][0])] or found
    column = min(found, key=lambda name: name.casefold() not in USUAL_NAMES, default=None)
    if len(found) > 1:
        request.notices.append(
            f"{request.name} has shapes in the columns {listed(found)}, and {column!r} is used. For another, remove "
            "the rest."
        )
    return column


def _title_lines(content: str) -> int:
    """How many lines of at most one cell stand above a header that has shapes or points below it."""
    lines = content[:100_000].split("\n", 20)[:20]
    cells = [re.split(f"[{SEPARATORS}]", line.strip().strip(SEPARATORS)) for line in lines]
    header = next((k for k, row in enumerate(cells) if len(row) > 1), 0)
    has_shape = [any(SHAPE.match(cell.strip(' "')) for cell in row) for row in cells]
    has_points = any({x, y} <= {cell.strip(' "').casefold() for cell in cells[header]} for x, y in COORDINATES)
    return header if (has_points or any(has_shape)) and not any(has_shape[: header + 1]) else 0


def _coordinates(file: Path, header: list[str]) -> list[str]:
    if types := side_file(file, ".csvt"):
        kinds = re.split("[,;]", re.sub(r"[\"'\s]", "", types.read_text("latin-1")).casefold())
        marked = dict(zip(kinds, header, strict=False))
        if len(found := [marked[k] for k in ("coordx", "point(x)", "coordy", "point(y)") if k in marked]) == 2:
            return found
    named = {name.casefold(): name for name in header}
    return next(([named[x], named[y]] for x, y in COORDINATES if x in named and y in named), [])


def _read(
    file: Path, content: str, separator: str, title: int, header: list[str], place: list[str], request: Request
) -> pd.DataFrame:
    rows = dict(enumerate(csv_rows(request.name, content, separator, request.notices)[title + 1 :], title + 2))
    rows = {line: row for line, row in rows.items() if any(row)}
    width = len(header)
    if uneven := [line for line, row in rows.items() if any(row[width:]) or len(row) < width]:
        raise InputError(
            f"{request.name}, row {listed(uneven)} does not have the header's {width} cells. Check that the file is "
            "whole, and put quotes round a value with a comma."
        )
    frame = pd.DataFrame([row[:width] for row in rows.values()], list(rows), header, object)
    if not place:
        return frame
    if len(place) == 2:
        x, y = (frame[name].str.replace(",", ".") for name in place)
        written = ("POINT (" + x + " " + y + ")").where((x != "") | (y != ""), "")
    else:
        written = frame.pop(place[0])
    shapes = _shapes(written.str.replace(r"(?i)^SRID=\d+;", "", regex=True), request)
    if len(broken := frame.index[pd.isna(shapes) & ~written.str.casefold().isin(["", "none", "null", "nan"])]):
        raise InputError(f"{request.name}: the shape in row {listed(broken)} cannot be read. Check that it is whole.")
    codes, system = set(written.str.extract(r"(?i)^SRID=([1-9]\d*);")[0].dropna()), side_file(file, ".prj")
    if len(codes) > 1:
        raise InputError(f"{request.name} mixes the coordinate systems {listed(sorted(codes))}. Save it in one.")
    crs = f"EPSG:{codes.pop()}" if codes else system.read_text("latin-1") if system else None
    in_range = (abs(shapely.get_coordinates(shapes)) <= [180, 90]).all()
    if crs is None and tuple(name.casefold() for name in place) in DEGREES and in_range:
        crs = "EPSG:4326"  # --crs may be needed for the lots
    frame[name := free_name("geometry", frame.columns)] = shapes
    return gpd.GeoDataFrame(frame, geometry=name, crs=crs)


def _shapes(written: pd.Series, request: Request) -> np.ndarray:
    """None for what is no shape."""
    texts, shapes = written.to_numpy(object), np.full(len(written), None, object)
    is_hex, is_json = written.str.match("0[01]").to_numpy(bool), written.str.match("{").to_numpy(bool)
    curved = written.str.contains("(?i)CURVE|SURFACE|CIRCULAR").to_numpy(bool) & ~is_json
    plain = ~(is_hex | is_json | curved)
    shapes[is_hex] = shapely.from_wkb(texts[is_hex], on_invalid="fix")
    shapes[is_json] = shapely.from_geojson(texts[is_json], on_invalid="ignore")
    shapes[plain] = shapely.from_wkt(texts[plain], on_invalid="fix")
    if curved.any():  # GDAL turns them into short straight edges
        table = "WKT,n\n" + "".join(f'"{shape}",1\n' for shape in texts[curved])
        shapes[curved] = read_features(request.written(Path("curves.csv"), table), "curves").geometry.to_numpy()
    return shapes
