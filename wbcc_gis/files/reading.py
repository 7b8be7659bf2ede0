"""A source, be it a path or a frame, as a GeoDataFrame."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from ..errors import InputError, counted, listed, near
from . import sizes
from .engines import gdal_options, read_features
from .sources import is_path, readable, side_file, split_source
from .text import free_name

ANSI = 87  # a .dbf header's mark for "whatever Windows used", which many programs write regardless
POLYGONS = ("Polygon", "Surface", "Unknown", "Collection")


@dataclass
class Layer:
    frame: gpd.GeoDataFrame
    name: str  # for messages
    path: Path | None = None


def read_layer(
    source: Any, role: str, encoding: str | None, notices: list[str], *, lots: bool = False, key: object = None
) -> Layer:
    """`role` names a frame in messages. `key` is a column that the user asked for, which may be the file's fid."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame) and source.active_geometry_name in source.columns:
        layer = Layer(source, role)
    elif is_path(source):
        path, name = split_source(source)
        frame = _read_file(path, name, lots, encoding, key, notices)
        layer = Layer(frame, path.name + (f":{name}" if name else ""), path)
    else:
        raise InputError(f"{role} is a {type(source).__name__} with no shapes. Give a GeoDataFrame or a file's path.")
    sizes.at_most(len(layer.frame), sizes.LOTS, layer.name, "features", "Work on one district at a time.")
    vertices = shapely.get_num_coordinates(layer.frame.geometry.to_numpy()).sum()
    sizes.at_most(vertices, sizes.VERTICES, layer.name, "vertices", "Simplify it, or work on one district at a time.")
    return layer


def layer_columns(path: Path, encoding: str | None) -> dict[str, list[str]]:
    """The columns of each layer in a file, whether it has shapes or not."""
    try:
        with readable(path, None, []) as (files, _), gdal_options():
            layers = [(file, layer) for file in files for layer, _ in pyogrio.list_layers(file)]
            return {layer: list(pyogrio.read_info(file, layer=layer)["fields"]) for file, layer in layers}
    except (RuntimeError, UnicodeError):
        raise InputError(f"{path.name} cannot be read. Check that it is whole and that it opens in QGIS.") from None


def read_attributes(path: Path, name: str, encoding: str | None, notices: list[str]) -> pd.DataFrame:
    """A layer that need have no shapes."""
    with readable(path, name, notices) as (files, _), gdal_options():
        for file in files:
            if name in pyogrio.list_layers(file)[:, 0]:
                return read_features(file, name, encoding)
    raise InputError(f"{path.name} has no layer {name!r}.")


def _read_file(
    path: Path, name: str | None, lots: bool, encoding: str | None, key: object, notices: list[str]
) -> gpd.GeoDataFrame:
    try:
        # Only a copy can lack its .shx here, so the index is never rebuilt beside the user's file.
        with readable(path, name, notices) as (files, name), gdal_options() as caught:
            for file in files:
                if file.suffix.lower() == ".shp" and not side_file(file, ".shx"):
                    with gdal_options(SHAPE_RESTORE_SHX="YES"):
                        pyogrio.list_layers(file)
            file, name = _choose_layer(path, files, name, lots)
            info = pyogrio.read_info(file, layer=name, encoding=_as_bytes(file))
            sizes.at_most(info["features"], sizes.LOTS, path.name, "features", "Work on one district at a time.")
            if info["driver"] == "ESRI Shapefile":
                shapefile = file if file.is_file() else side_file(file / f"{name}.shp", ".shp") or file
                frame = _read_shapefile(shapefile, lots, encoding, notices)
            else:
                frame = read_features(file, name, encoding if info["driver"] == "CSV" else None)
    except (InputError, MemoryError):
        raise
    except UnicodeError:
        raise InputError(f"{path.name} has text that is not UTF-8. Save it as UTF-8, or try --encoding.") from None
    except Exception as error:  # GDAL, its two wrappers and GEOS each have their own errors
        reason = re.sub(r"^'.*?' |;? It might help.*", "", str(error).splitlines()[0] if str(error) else "").rstrip(".")
        raise InputError(
            f"{path.name} cannot be read as a map layer ({reason}). Check that it is whole and that it opens in QGIS."
        ) from None
    if any("Measured (M)" in str(warning.message) for warning in caught):
        notices.append(f"{path.name} has M values on its vertices. They are left out.")
    fid = info["fid_column"]  # GDAL does not list it as a column; under a name of its own, it is the user's data
    if fid and fid not in frame and (not re.fullmatch(r"fid(_\d+)?", fid) or str(key).casefold() == fid):
        frame.insert(0, free_name(fid, frame.columns), frame.index)
    return frame.reset_index(drop=True)


def _as_bytes(file: Path) -> str | None:
    """Latin-1 maps bytes to characters one to one, so it can read any shapefile."""
    return "ISO-8859-1" if file.suffix.lower() == ".shp" else None


def _choose_layer(path: Path, files: list[Path], name: str | None, lots: bool) -> tuple[Path, str]:
    found = [(file, layer, kind) for file in files for layer, kind in pyogrio.list_layers(file) if kind]
    names = [layer for _, layer, _ in found]
    if name is not None:
        chosen = [f for f in found if f[1] == name] or [f for f in found if f[1].casefold() == name.casefold()]
        if not chosen:
            raise InputError(f"{path.name} has no layer {name!r}.{near(name, names)} Its layers: {listed(names, 20)}.")
    elif not found:
        raise InputError(f"{path.name} has no layer with shapes. Give a map layer, such as a shapefile or GeoPackage.")
    else:
        chosen = [f for f in found if lots and any(word in f[2] for word in POLYGONS)] or found
    if len(chosen) > 1:
        names = [layer for _, layer, _ in chosen]
        raise InputError(f"{path.name} has several layers: {listed(names, 20)}. Name one, as in {path.name}:{names[0]}")
    return chosen[0][:2]


def _read_shapefile(path: Path, lots: bool, encoding: str | None, notices: list[str]) -> gpd.GeoDataFrame:
    table = side_file(path, ".dbf")
    if lots and not table:
        raise InputError(f"{path.stem}.dbf is missing, and the owners are in it. Put it beside {path.name}.")
    _check_whole(path, table, lots)
    frame = read_features(path, path.stem, _as_bytes(path))
    texts = [column for column in frame.columns if pd.api.types.infer_dtype(frame[column]) == "string"]
    words = [*frame.columns, *(word for column in texts for word in frame[column].dropna().unique())]
    foreign = [word.encode("latin-1") for word in words if not word.isascii()]
    if not foreign or not table:
        return frame
    # A full field may end in the middle of a character.
    whole = [re.sub(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf])$", b"", word) for word in foreign]
    is_utf8 = all(_decodes(word, "utf-8") for word in whole) and not all(word.isascii() for word in whole)
    with table.open("rb") as header:
        says = side_file(path, ".cpg") is not None or header.read(30)[29] not in (0, ANSI)
    if says and not is_utf8 and not (encoding and not side_file(path, ".cpg")):
        try:
            return read_features(path, path.stem)
        except UnicodeError:
            pass  # it says UTF-8, and is not
    chosen = "utf-8" if is_utf8 else encoding or "cp1252"
    if not is_utf8 and encoding and not all(_decodes(word, encoding) for word in whole):
        raise InputError(f"{path.name} is not in the encoding {encoding}. Try another --encoding.")
    if not (says if is_utf8 else encoding):
        notices.append(
            f"{path.name} does not say how its text is encoded. {counted(len(foreign), 'text')} with accents, such as "
            f"{foreign[0].decode(chosen, 'replace')!r}, came out so as {chosen}. If that is wrong, give --encoding."
        )

    def decoded(word: str) -> str:
        data = word.encode("latin-1")
        return data.decode(chosen, "replace") if is_utf8 or _decodes(data, chosen) else word

    for column in texts:
        frame[column] = frame[column].map(decoded, na_action="ignore")
    return frame.rename(columns=decoded)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _check_whole(path: Path, table: Path | None, lots: bool) -> None:
    """GDAL reads a cut-off shapefile without complaint, as lots with no shape or no owner."""
    counts = set()
    for file in filter(None, (path, side_file(path, ".shx"), table)):
        with file.open("rb") as stream:
            head = stream.read(100)
        if file == table:
            rows, start, width = (int.from_bytes(head[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
            promised = max(32, start + rows * width)
            counts.add(rows)
        else:
            promised = 2 * int.from_bytes(head[24:28], "big")
            counts |= set() if file == path else {(promised - 100) // 8}
        if file.stat().st_size < promised:
            raise InputError(f"{file.name} is cut off: it should have {promised:,} bytes. Get a whole copy.")
    if lots and len(counts) > 1:
        raise InputError(f"{path.name} and its .dbf have different numbers of lots. Get files that belong together.")
