"""The engine's settings, declared once for Processing and for the dialog."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

METHODS = ["search", "shelved-retrieved", "dcpd", "exact"]
MAIN, NEIGHBOURS, LIMITS, SEARCH = "", "Neighbours", "More limits", "Search"


def with_unit(amount: Any) -> str:
    """In QGIS a tolerance is labelled as a percentage, so a bare number is one."""
    return f"{amount}%" if re.fullmatch(r"[\d.,e-]+", str(amount).strip()) else str(amount)


class Option(NamedTuple):
    name: str
    kind: str  # field, percent, amount, number, integer, text, list, choice, file, crs, layer or layers
    group: str
    label: str
    help: str
    default: Any = None

    @property
    def flag(self) -> str:
        name = self.name[:-1] if self.kind == "layers" else self.name  # one --barrier for each of the BARRIERS
        return "--" + name.lower().replace("_", "-")

    def words(self, value: Any) -> list[str]:
        """`--flag=value`, so that a column whose name starts with a dash is not taken for a flag."""
        if self.kind in ("percent", "amount"):
            value = with_unit(value)
        if self.kind == "list" and isinstance(value, str):
            value = [item.strip() for item in value.split(";") if item.strip()]
        values = value if self.kind == "list" else [value]
        return [f"{self.flag}={item}" for item in values]


OPTIONS = [
    Option("OWNER", "field", MAIN, "Owner field", "The field that names each lot's owner. Lots with none stay so."),
    Option("TOLERANCE", "percent", MAIN, "Tolerance, %", "How much of their land a farmer may lose or gain.", 5.0),
    Option("BARRIERS", "layers", MAIN, "Barriers", "Roads or rivers, as lines or polygons, that no block may cross."),
    Option(
        "CROSSINGS",
        "layers",
        NEIGHBOURS,
        "Crossings",
        "Bridges and gates, which join the lots on both sides of a barrier.",
    ),
    Option(
        "GAP",
        "number",
        NEIGHBOURS,
        "Gap, m",
        "Lots that face each other over this much open ground are neighbours.",
        0.0,
    ),
    Option("SNAP", "number", NEIGHBOURS, "Snap, m", "Boundaries this close touch.", 0.05),
    Option("MAX_LOSS", "amount", LIMITS, "Most loss", "If not the tolerance: 2%, 0.5ha, 2000m2 or 1ac."),
    Option("MAX_GAIN", "amount", LIMITS, "Most gain", "If not the tolerance: 2%, 0.5ha, 2000m2 or 1ac."),
    Option("BALANCE", "list", LIMITS, "Keep in balance", "Measured area, unless you name others: area=2%; soil=3%"),
    Option(
        "FIXED", "field", LIMITS, "Fixed lots field", "Lots keep their owner where this field is 1, true, yes or x."
    ),
    Option(
        "FARMSTEADS",
        "layer",
        LIMITS,
        "Farmsteads",
        "A point per farmer, with the owner field. Land is gathered round it.",
    ),
    Option(
        "MAX_DISTANCE",
        "number",
        LIMITS,
        "Most distance, m",
        "How far a new lot may lie from the farmstead, or else from the farmer's present lots.",
    ),
    Option(
        "MAX_EXCHANGE", "percent", LIMITS, "Most exchange, %", "How much of their land a farmer may have to give up."
    ),
    Option(
        "FARMERS",
        "file",
        LIMITS,
        "Farmers file",
        "CSV or xlsx with the column owner, and any of max_loss, max_gain, target and fixed.",
    ),
    Option("ENCODING", "text", LIMITS, "Encoding", "If the farmers file is not UTF-8: cp1250, for example."),
    Option(
        "TIME_LIMIT", "number", SEARCH, "Time limit, s", "End the search after this long, with the best plan so far."
    ),
    Option("EFFORT", "number", SEARCH, "Effort", "2 searches twice as long as 1.", 1.0),
    Option("SEED", "integer", SEARCH, "Seed", "Another seed gives another plan; the same one repeats it.", 0),
    Option("START", "field", SEARCH, "Start field", "Continue from the owners in this field."),
    Option("ID", "field", SEARCH, "Lot number field", "Name lots by this field in the report, and not by their row."),
    Option(
        "METHOD",
        "choice",
        SEARCH,
        "Method",
        "Use search. Exact proves the best plan for a few dozen lots; the others are for comparison.",
        "search",
    ),
    Option("KERNEL", "text", SEARCH, "Kernel", "How distance counts. 1,0,0,4 stretches blocks east-west."),
    Option("THREADS", "integer", SEARCH, "Processor cores", "How many to use, if not all."),
    Option("CRS", "crs", SEARCH, "CRS if unknown", "The coordinate system of layers that have none."),
]


def with_labels(message: str) -> str:
    """The engine names its flags, which a planner in QGIS knows by their labels."""
    labels = {option.flag: f"“{option.label.split(',')[0]}”" for option in OPTIONS}
    return re.sub(r"(?<![\w'-])--[a-z-]+", lambda flag: labels.get(flag[0], flag[0]), message)
