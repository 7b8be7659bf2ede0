"""GML, and the German cadastre's NAS. GDAL reads a copy, so no .gfs file is left behind and no stale one is trusted."""

import re
import xml.etree.ElementTree as ET
from functools import partial
from itertools import islice
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from ...errors import InputError, listed
from ..encodings import codec, decoded, text_columns
from ..sources import side_file
from ..values import as_dates, as_numbers, is_among
from . import common
from .common import Found, Request

AREAS = ("Polygon", "Surface", "MultiPolygon", "MultiSurface", "CompositeSurface")
TAG = re.compile(r"<(/?)(?:[\w.-]+:)?([\w.-]+)[^<>]*?(/?)>")
SAMPLE = 200  # features of each kind that are searched for a polygon
NAS_SYSTEMS = {"ETRS89_UTM": 25800, "DE_DHDN_3GK": 31464, "DE_PD-83_3GK": 3393, "DE_RD-83_3GK": 3394}  # plus the zone


def xml_text(file: Path, request: Request) -> str:
    """For a copy in UTF-8, which is all that GDAL's parser is sure to know."""
    data = file.read_bytes()
    stated = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data)
    content = decoded(request.name, data, request.encoding, request.notices, codec(stated and stated[1].decode()))
    return '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"^\s*<\?xml[^>]*>", "", content)


def layers(file: Path, request: Request) -> list[Found]:
    content = xml_text(file, request)
    common.check_paging(content, request)
    if "adv-online.de" in content[:5000] and re.search(r"<wfs:Transaction\b", content):
        content = _as_members(content, request.name)
    system = re.search(rf"urn:adv:crs:({'|'.join(NAS_SYSTEMS)})(\d+)", content)
    crs = f"EPSG:{NAS_SYSTEMS[system[1]] + int(system[2])}" if system else None
    if len(set(re.findall(r'srsName="urn:adv:crs:(\w+(?:UTM|GK)\d+)', content))) > 1:
        raise InputError(f"{request.name} mixes coordinate systems. Order the extract in one.")
    content = _parts_together(content)
    copy = request.written(file.with_suffix(".gml"), content)
    pyogrio.list_layers(copy)
    if (scanned := copy.with_suffix(".gfs")).exists():
        _prefer_areas(scanned, content)
    systems = set(re.findall(r"""srsName=["']([^"']+)""", content))
    return common.layers(copy, request, partial(_read, crs=crs, texts=_declared_texts(file), systems=systems))


def _as_members(content: str, name: str) -> str:
    """A first delivery of NAS data is a list of insertions."""
    if re.search(r"<wfs(ext)?:(Delete|Replace|Update)\b", content):
        raise InputError(f"{name} holds changes to an earlier NAS delivery. Order a whole extract.")
    return re.sub(r"<(/?)wfs:Insert\b[^>]*>", r"<\1gml:featureMembers>", content)


def _parts_together(content: str) -> str:
    """Of an element that is repeated with a polygon in each, GDAL would keep only the last."""
    area = rf"(?:[\w.-]+:)?(?:{'|'.join(AREAS)})"
    repeated = set(re.findall(rf"</{area}>\s*</([\w.:-]+)>\s*<\1[\s>]", content))
    for name in (re.escape(name) for name in repeated if not name.lower().endswith(("member", "members"))):
        one = rf"<{name}(?:\s[^<>]*)?>\s*(<{area}[\s>](?:(?!</{name}>).)*)</{name}>\s*"
        content = re.sub(rf"(?s)(?:{one}){{2,}}", partial(_as_one_shape, re.compile(f"(?s){one}")), content)
    return content


def _as_one_shape(one: re.Pattern[str], run: re.Match[str]) -> str:
    parts, outer = one.findall(run[0]), re.split(r"[\s>]", run[0], maxsplit=1)[0][1:]
    first = parts[0].partition(">")[0]
    gml, system = "".join(first[1:].split()[0].rpartition(":")[:2]), re.findall(r"""\ssrs\w+=["'][^"']*.""", first)
    members = "".join(f"<{gml}surfaceMember>{part}</{gml}surfaceMember>" for part in parts)
    return f"<{outer}><{gml}MultiSurface{''.join(system)}>{members}</{gml}MultiSurface></{outer}>"


def _declared_texts(file: Path) -> set[str]:
    """All that we take from a schema. Given one, GDAL leaves out links, and reads the number `1,75` as 1."""
    schema = side_file(file, ".xsd")
    elements = re.split(r"<(?:\w+:)?element\s", schema.read_text("utf-8", "replace")) if schema else []
    return {name[1] for part in elements if ':string"' in part and (name := re.search(r'name="([^"]+)"', part))}


def _prefer_areas(scanned: Path, content: str) -> None:
    """Of a feature's several shapes GDAL takes the last. Point its list of layers at the polygon."""
    classes = ET.parse(scanned)
    for kind in classes.iter("GMLFeatureClass"):
        taken, name = kind.find("GeometryElementPath"), re.escape(kind.findtext("ElementPath", ""))
        starts = islice(re.finditer(rf"<(?:[\w.-]+:)?{name}(?:\s[^<>]*)?>", content), SAMPLE)
        path = next(filter(None, (_path_to_area(content, start.end()) for start in starts)), None)
        if taken is not None and path and path != taken.text:
            taken.text = path
            kind[:] = [part for part in kind if part.tag != "GeometryType"]
    classes.write(scanned, "utf-8")


def _path_to_area(content: str, start: int) -> str | None:
    """The elements on the way to the first polygon of the feature that starts here."""
    path: list[str] = []
    for tag in TAG.finditer(content, start):
        if tag[1] and not path:
            break
        if tag[2] in AREAS:
            return "|".join(path)
        if not tag[3]:
            path = path[:-1] if tag[1] else [*path, tag[2]]
    return None


def _read(
    file: Path, layer: str, request: Request, crs: str | None, texts: set[str], systems: set[str]
) -> pd.DataFrame:
    frame = common.read_any(file, layer, request, is_decoded=True)
    for column in [column for column in text_columns(frame) if column.endswith("_href")]:  # <owner xlink:href="#p7"/>
        plain, targets = column.removesuffix("_href"), frame[column].str.removeprefix("#")
        if plain not in frame or frame[plain].isna().all():
            frame[plain], texts = targets, texts | {plain}
            del frame[column]
        elif (only_linked := frame[plain].isna() & targets.notna()).any():
            frame[plain] = frame[plain].astype(object).mask(only_linked, targets)
    for column in text_columns(frame):
        if column not in texts:
            is_name = is_among(column, request.names)
            frame[column] = as_numbers(frame[column] if is_name else as_dates(frame[column]), is_name)
    if not isinstance(frame, gpd.GeoDataFrame):
        return frame
    if crs and frame.crs is None:
        return frame.set_crs(crs)
    _check_system(frame, systems, request)
    return frame


def _check_system(frame: gpd.GeoDataFrame, systems: set[str], request: Request) -> None:
    codes = {code[1] for system in systems if (code := re.search(r"(?i)EPSG.*\D(\d+)$", system))}
    if frame.crs is None and len(codes) > 1:  # GDAL then gives none, and --crs would misplace some shapes
        raise InputError(f"{request.name} mixes the coordinate systems {listed(sorted(codes))}. Save it in one.")
    is_short = any(system.upper().startswith("EPSG:") for system in systems)
    if is_short and frame.crs is not None and frame.crs.axis_info[0].direction == "north" and len(frame):
        east, north = frame.total_bounds[:2]
        request.notices.append(
            f"{request.name} does not say whether east or north comes first. It is read as starting at "
            f"{east:.8g} east, {north:.8g} north. If that is wrong, run 'Swap X and Y coordinates' on it in QGIS."
        )
