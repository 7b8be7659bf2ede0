"""The report: one HTML file that needs no network. Jinja escapes all of the users' text."""

import os
import re
from collections import defaultdict
from dataclasses import MISSING, fields
from functools import cache
from typing import Any

import jinja2
import numpy as np
import shapely

from ..files.saving import check_target, save
from ..files.text import text
from ..land.intervals import AREA, shown
from ..plan.measures import fragmentation
from ..plan.outcome import Outcome
from ..plan.tables import balance_labels, dissolve
from ..settings import Settings, flag
from ..solver import graphs
from .drawing import Sheet, readable_labels

MOST_LABELS = 80  # lots named on one farmer's map


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("wbcc_gis.output")
    templates = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["n"] = lambda value, places=0: "–" if value != value else f"{value:,.{places}f}"
    templates.filters["amount"] = lambda value, name=AREA: shown(name, value)
    return templates


def notebook_summary(plan: Outcome) -> str:
    return _templates().get_template("notebook.html").render(s=plan.summary)


def write_report(plan: Outcome, path: str | os.PathLike[str], overwrite: bool) -> None:
    target = check_target(path, (".html", ".htm"), overwrite, plan.land.survey.inputs)
    land, labels, run = plan.land, plan.after.labels, plan.run
    sheet = Sheet(land.survey.shapes)
    today, planned = fragmentation(land, [land.today, labels], run.settings["snap"])
    page = _templates().get_template("report.html").render(
        s=plan.summary,
        today=today,
        planned=planned,
        balances=land.balances,
        map=_map(plan, sheet),
        farmers=_farmers(plan, sheet),
        run=run,
        settings=_settings(run.settings),
        command=_command(run.settings),
    )  # fmt: skip
    save(target, lambda file: file.write_text(page, "utf-8", "replace"), overwrite)


def _map(plan: Outcome, sheet: Sheet) -> dict[str, Any]:
    land, survey = plan.land, plan.land.survey
    barriers, areas = survey.metres.of(survey.barriers), shapely.get_dimensions(survey.barriers)
    crossings = shapely.get_coordinates(survey.metres.of(shapely.point_on_surface(survey.crossings)))
    return {
        "view": sheet.view(survey.shapes),
        "unowned": "".join(sheet.paths(np.delete(survey.shapes, land.rows))),
        "barrier_lines": "".join(sheet.paths(barriers[areas == 1])),
        "barrier_areas": sheet.paths(barriers[areas == 2]),
        "crossings": sheet.place(crossings).tolist(),
        "fine": len(land.rows) > 3000,
    }


def _farmers(plan: Outcome, sheet: Sheet) -> list[dict[str, Any]]:
    land, labels, p = plan.land, plan.after.labels, plan.land.problem
    shapes, ids, names = land.survey.shapes[land.rows], land.ids, [text(name) for name in land.names]
    paths = np.array(sheet.paths(shapes), object)
    inside = sheet.place(shapely.get_coordinates(shapely.point_on_surface(shapes)))
    held = np.unique(labels)
    outlines = defaultdict(str, zip(held, sheet.paths(dissolve(shapes, np.searchsorted(held, labels))), strict=True))

    def trades(lots: np.ndarray, other: np.ndarray) -> list[dict[str, Any]]:
        partners, partner = np.unique(other[lots], return_inverse=True)
        return [
            {"name": names[i], "lots": ids[lots[some]].tolist(), "area": p.sizes[lots[some]].sum()}
            for i, some in zip(partners, graphs.members(partner, len(partners)), strict=True)
        ]

    farmers = []
    rows = plan.farmers.to_dict("records")
    for i, (row, old, new) in enumerate(
        zip(rows, graphs.members(land.today, p.n), graphs.members(labels, p.n), strict=True)
    ):
        kept, given, received = old[labels[old] == i], old[labels[old] != i], new[land.today[new] != i]
        yard = [shapely.Point(p.anchors[i])] if p.anchored[i] else []
        balances = [_balance(name, label, row) for name, label in zip(land.balances, balance_labels(land), strict=True)]
        close = sheet.view(shapes[new if len(new) else old], 0.72)
        largest = new[np.argsort(-p.sizes[new], kind="stable")[:MOST_LABELS]]
        farmers.append(
            {
                "row": row,
                "name": names[i],
                "balances": balances,
                "kept_path": "".join(paths[kept]),
                "given_path": "".join(paths[given]),
                "received_path": "".join(paths[received]),
                "outline": outlines[i],
                "yard": sheet.place(p.anchors[i]).tolist() if yard else None,
                "wide": sheet.view(np.r_[shapes[old], shapes[new], yard], 0.72),
                "close": close,
                "labels": readable_labels(ids[largest], inside[largest], close),
                "kept": ids[kept].tolist(),
                "kept_area": p.sizes[kept].sum(),
                "given": trades(given, labels),
                "received": trades(received, land.today),
            }
        )
    return farmers


def _balance(name: str, label: str, row: dict[str, Any]) -> dict[str, Any]:
    """The figures, and where each falls on a bar from 0 to 100 that has today in the middle."""
    figures = {when: row[f"{label}_{when}"] for when in ("before", "after", "min", "max")}
    before = figures["before"]
    span = max(abs(value - before) for value in figures.values()) or 1
    bar = {when: round(50 + 46 * (value - before) / span, 1) for when, value in figures.items()}
    percent = {when: f"{value / before - 1:+.1%}" if before else "–" for when, value in figures.items()}
    inside = figures["min"] * (1 - 1e-9) <= figures["after"] <= figures["max"] * (1 + 1e-9)
    return {"name": name, **figures, "bar": bar, "percent": percent, "inside": inside}


def _settings(stored: dict[str, Any]) -> list[tuple[str, str]]:
    """Flags and values. Those that a later release might give another default are always there."""
    found = []
    for setting in fields(Settings):
        value = stored.get(setting.name, MISSING)
        if isinstance(value, bool):
            found += [(flag(setting.name), "")] * value
        elif value is not None and value is not MISSING and setting.name != "threads":
            found += [(flag(setting.name), text(item)) for item in (value if isinstance(value, list) else [value])]
    return found


def _command(stored: dict[str, Any]) -> str | None:
    """A command that is safe to paste into any usual shell, or nothing if there is none."""
    words = [stored["lots"], *(word for pair in _settings(stored) for word in pair if word), "-o", "plan.gpkg"]
    if stored["graph"] or any(re.search(r"""["`$!<>“”„\x00-\x1f]|%.*%|\\$""", word) for word in words):
        return None
    return " ".join(["wbcc-gis consolidate", *(w if re.fullmatch(r"[\w./:%=-]+", w) else f'"{w}"' for w in words)])
