"""QGIS styles, stored in the GeoPackage's `layer_styles` table."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ..files.geopackage import write_layer

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LINK_COLOURS = {"touch": "#4f8fd0", "gap": "#1f9e89", "crossing": "#7b3fe4", "cut": "#e02424"}
WATER, NO_OWNER = "#1b4f9c", "#e4e4e4"
Symbol = tuple[str, str, dict[str, str]]  # the symbol's type, its layer's class, and that layer's properties


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def fill(colour: str, width: float = 0.1, alpha: int = 255) -> Symbol:
    outline = {"outline_color": "50,50,50,200", "outline_width": str(width), "joinstyle": "round"}
    return "fill", "SimpleFill", {"color": _rgba(colour, alpha), **outline}


def line(colour: str, width: float) -> Symbol:
    return "line", "SimpleLine", {"line_color": _rgba(colour), "line_width": str(width), "capstyle": "round"}


def marker(colour: str, name: str = "circle") -> Symbol:
    outline = {"outline_color": "0,0,0,255", "outline_width": "0.4"}
    return "marker", "SimpleMarker", {"name": name, "color": _rgba(colour), "size": "2.8", **outline}


def qml(column: str | None, classes: Iterable[tuple[str, str, Symbol]]) -> str:
    """A style by the values of a column, or with one symbol. A class is a value, its label and its symbol."""
    root = ET.Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = ET.SubElement(root, "renderer-v2", type="categorizedSymbol" if column else "singleSymbol")
    if column:
        renderer.set("attr", column)
        categories = ET.SubElement(renderer, "categories")
    symbols = ET.SubElement(renderer, "symbols")
    for number, (value, label, (kind, layer_class, properties)) in enumerate(classes):
        if column:
            ET.SubElement(categories, "category", value=value, label=label, symbol=str(number), render="true")
        symbol = ET.SubElement(symbols, "symbol", type=kind, name=str(number), alpha="1", clip_to_extent="1")
        layer = ET.SubElement(symbol, "layer", {"class": layer_class, "enabled": "1", "pass": "0", "locked": "0"})
        options = ET.SubElement(layer, "Option", type="Map")
        for name, setting in properties.items():
            ET.SubElement(options, "Option", type="QString", name=name, value=setting)
    return NOT_XML.sub("\ufffd", ET.tostring(root, encoding="unicode"))


def plan_styles(names: list[str], colours: list[str]) -> dict[str, str]:
    farmers = list(zip(names, colours, strict=True))
    blocks = qml("owner", ((name, name, fill(colour, 0.35)) for name, colour in farmers))
    return {
        "lots": qml("new_owner", [*((n, n, fill(c)) for n, c in farmers), ("", "no owner", fill(NO_OWNER, 0.1, 70))]),
        "blocks": blocks,
        "blocks_before": blocks,
        "sites": qml("owner", ((name, name, marker(colour)) for name, colour in farmers)),
    }


def ground_styles() -> dict[str, str]:
    widths = {kind: 0.2 if kind == "touch" else 0.6 for kind in LINK_COLOURS}
    return {
        "links": qml("kind", ((kind, kind, line(colour, widths[kind])) for kind, colour in LINK_COLOURS.items())),
        "barriers": qml(None, [("", "", line(WATER, 0.7))]),
        "barrier_areas": qml(None, [("", "", fill(WATER, 0.1, 170))]),
        "crossings": qml(None, [("", "", marker("#ffffff", "diamond"))]),
        "land": qml(None, [("", "", fill("#faf6e8", 0.05))]),
        "no_neighbour": qml(None, [("", "", fill("#ff9f1c", 0.4, 200))]),
    }


def write_layers(path: Path, layers: dict[str, pd.DataFrame], styles: dict[str, str]) -> None:
    geometry_columns = {name: write_layer(path, name, frame) for name, frame in layers.items()}
    write_layer(path, "layer_styles", styles_table(styles, geometry_columns))


def styles_table(styles: dict[str, str], geometry_columns: dict[str, str]) -> pd.DataFrame:
    """The columns are those that QGIS itself creates."""
    rows = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer,
            "f_geometry_column": column,
            "styleName": layer,
            "styleQML": styles[layer],
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp("2000-01-01", tz="UTC"),  # any style that the user saves is newer
        }
        for layer, column in geometry_columns.items()
        if layer in styles
    ]
    return pd.DataFrame(rows)
