"""The options of the dialog and of Processing, from the engine's settings as build.py wrote them into the zip."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

_ENGINE = json.loads((Path(__file__).parents[1] / "settings.json").read_text(encoding="utf-8"))
VERSION: str = _ENGINE["version"]
LANGUAGES: list[str] = _ENGINE["languages"]

MAIN, REGISTER, FARMERS = "", "Register, land use and value", "Farmers and wishes"
NEIGHBOURS, LIMITS, SEARCH = "Neighbours and roads", "More limits", "Aim, language and search"

# Where each setting is shown, and as what. One that is not named here goes last in its group, under its own name.
LABELS = {
    MAIN: {"owner": "Owner field", "tolerance": "Tolerance, %", "barriers": "Barriers"},
    REGISTER: {
        "join": "Register",
        "on": "Join on",
        "exclude": "Exclude",
        "classes": "Like for like",
        "rate_map": "Soil map",
        "rate": "Value per hectare",
    },
    FARMERS: {"farmers": "Farmers file", "wishes": "Wishes file", "encoding": "Encoding"},
    NEIGHBOURS: {"crossings": "Crossings", "gap": "Gap, m", "snap": "Snap, m", "roads": "Roads"},
    LIMITS: {
        "max_loss": "Most loss",
        "max_gain": "Most gain",
        "balance": "Keep in balance",
        "fixed": "Fixed lots",
        "farmsteads": "Farmsteads",
        "max_distance": "Most distance, m",
        "max_exchange": "Most exchange, %",
        "max_total_exchange": "Most total exchange, %",
        "voluntary": "Voluntary",
    },
    SEARCH: {
        "aim": "Aim",
        "language": "Language",
        "time_limit": "Time limit, s",
        "effort": "Effort",
        "seed": "Seed",
        "start": "Start field",
        "id": "Lot number field",
        "method": "Method",
        "kernel": "Kernel",
        "threads": "Processor cores",
        "crs": "CRS if unknown",
    },
}
UNITS = {"COLUMN": "field", "SHARE": "percent", "AMOUNT": "amount", "TABLE": "file", "SOURCE": "layer", "CRS": "crs"}
TYPES = {"bool": "switch", "int": "integer", "float": "number", "tuple": "list", "str": "text"}


class Option(NamedTuple):
    name: str
    flag: str
    kind: str  # a value of UNITS or TYPES, or choice, layers or table
    group: str
    label: str
    help: str
    default: Any
    choices: list[str]
    is_of_search: bool  # so it has no bearing on the neighbours


def _kind(setting: dict[str, Any]) -> str:
    if setting["choices"]:
        return "choice"
    if setting["unit"] == "SOURCE" and setting["type"] == "tuple":
        return "layers"
    ours = {"tolerance": "percent", "join": "table", "fixed": "field"}
    return ours.get(setting["name"]) or UNITS.get(setting["unit"]) or TYPES[setting["type"]]


def _options() -> list[Option]:
    places = {name: (group, label) for group, labels in LABELS.items() for name, label in labels.items()}
    settings = dict.fromkeys(places) | {setting["name"]: setting for setting in _ENGINE["settings"]}
    options = []
    for name, setting in settings.items():
        if setting is not None:
            of_search, kind, default, help = (
                setting["group"] == "search",
                _kind(setting),
                setting["default"],
                setting["help"],
            )
            group, label = places.get(name) or (SEARCH if of_search else LIMITS, name.replace("_", " ").capitalize())
            if kind == "percent":  # a number here, so the examples with units do not apply
                default, help = default and float(default.rstrip("%")), help.split(":")[0].rstrip(".") + "."
            options.append(
                Option(name.upper(), setting["flag"], kind, group, label, help, default, setting["choices"], of_search)
            )
    return options


def with_unit(amount: Any) -> str:
    """In QGIS a tolerance is labelled as a percentage, so a bare number is one."""
    return f"{amount}%" if re.fullmatch(r"[\d.,e-]+", str(amount).strip()) else str(amount)


def with_labels(message: str) -> str:
    """The engine names its flags, which a planner in QGIS knows by their labels."""
    labels = {option.flag: f"“{option.label.split(',')[0]}”" for option in OPTIONS}
    return re.sub(r"(?<![\w'-])--[a-z-]+", lambda flag: labels.get(flag[0], flag[0]), message)


OPTIONS = _options()
