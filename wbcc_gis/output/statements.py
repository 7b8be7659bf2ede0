"""What each farmer's page says and draws."""

from typing import Any

import numpy as np
import shapely

from ..land.columns import match_owners
from ..land.intervals import AREA
from ..languages import NOTHING, Language
from ..plan.measures import borders_by_farmer
from ..plan.outcome import Outcome
from ..plan.tables import balance_labels
from ..plan.wording import balance_amount, balance_name
from ..solver import graphs
from ..solver.problem import ROUNDING
from ..solver.scheme import FARMER
from .drawing import Sheet, View
from .maps import named_lots

RATIO = 0.72  # of a map's height to its width
FEW_LOTS = 5  # more make a block that can be seen
SPECK = 0.013  # of a map's width
MOST_NEIGHBOURS = 40  # drawn round a farmer's land


def statements(plan: Outcome, sheet: Sheet, words: Language) -> list[dict[str, Any]]:
    land, labels, p = plan.land, plan.after.labels, plan.land.problem
    shapes, ids, names = land.survey.shapes[land.rows], land.ids, [land.name(i) for i in range(p.n)]
    paths, columns = np.array(sheet.paths(shapes), object), balance_labels(land)
    order = sorted(range(len(columns)), key=lambda k: (columns[k] != AREA, k not in land.classes))  # classes under area
    borders = np.column_stack([borders_by_farmer(p, state) for state in (land.today, labels)])
    wishes, wishes_of = plan.wishes(words).to_dict("records"), graphs.members(p.scheme.wishes[:, FARMER], p.n)
    excluded = graphs.members(match_owners(land.owners.iloc[land.excluded], land.names), p.n)
    unvalued = graphs.members(land.today[land.unvalued], p.n)
    sides, middles = np.sqrt(p.sizes) / sheet.step, sheet.place(p.points)

    def specks(lots: np.ndarray, view: View) -> str:
        """A dot for each lot that is too small to be seen."""
        return "".join(f"M{x} {y}h.01" for x, y in middles[lots[sides[lots] < SPECK * view.width]])

    def trades(lots: np.ndarray, other: np.ndarray) -> list[dict[str, Any]]:
        partners, partner = np.unique(other[lots], return_inverse=True)
        return [
            {"name": names[i], "lots": ids[lots[some]].tolist(), "area": p.sizes[lots[some]].sum()}
            for i, some in zip(partners, graphs.members(partner, len(partners)), strict=True)
        ]

    found = []
    rows = plan.farmers_in(words).fillna({"circle": 0}).to_dict("records")
    for i, (row, old, new) in enumerate(
        zip(rows, graphs.members(land.today, p.n), graphs.members(labels, p.n), strict=True)
    ):
        kept, given, received = old[labels[old] == i], old[labels[old] != i], new[land.today[new] != i]
        yard = [shapely.Point(p.anchors[i])] if p.anchored[i] else []
        wide = sheet.view(np.r_[shapes[old], shapes[new], yard], RATIO)
        close = sheet.view(shapes[new if len(new) else old], RATIO)
        found.append(
            {
                "row": row,
                "name": names[i],
                "signers": land.co_owners.get(i, [names[i]]),
                "balances": [_balance(plan, k, columns[k], row, words) for k in order],
                "borders": borders[i],
                "wishes": [wishes[k] for k in wishes_of[i]],
                "kept": ids[kept].tolist(),
                "excluded": land.survey.ids[land.excluded[excluded[i]]].tolist(),
                "unvalued": ids[land.unvalued[unvalued[i]]].tolist(),
                "kept_area": p.sizes[kept].sum(),
                "given": trades(given, labels),
                "received": trades(received, land.today),
                "kept_path": "".join(paths[kept]),
                "given_path": "".join(paths[given]),
                "received_path": "".join(paths[received]),
                "neighbours": np.unique(labels[np.r_[given, p.graph[np.r_[given, new]].indices]])[:MOST_NEIGHBOURS],
                "yard": sheet.place(p.anchors[i]).tolist() if yard else None,
                "specks": {
                    "given": specks(given, wide),
                    "kept": specks(kept if len(new) <= FEW_LOTS else kept[:0], wide),
                    "received": specks(received if len(new) <= FEW_LOTS else received[:0], wide),
                },
                "wide": wide,
                "close": close,
                "labels": named_lots(land, new, i, sheet, close),
            }
        )
    return found


def _balance(plan: Outcome, k: int, label: str, row: dict[str, Any], words: Language) -> dict[str, Any]:
    """The figures in words, and where each falls on a bar from 0 to 100 that has today in the middle."""
    land = plan.land
    figures = {when: row[f"{label}_{when}"] for when in ("before", "after", "min", "max")}
    before, is_class = figures["before"], k in land.classes
    span = max(abs(value - before) for value in figures.values()) or 1

    def change(value: float) -> str:
        if is_class:  # a share of the class would mislead, since the limit is a share of the whole holding
            by = round(value - before, 2)
            return ("+" if by > 0 else "-" if by < 0 else "") + words.area(abs(by))
        return words.percent(value / before - 1, 1, signed=True) if before else NOTHING

    return {
        "name": balance_name(land, k, words),
        "is_class": is_class,
        "shown": bool(not is_class or before or figures["after"]),
        "inside": figures["min"] * (1 - ROUNDING) <= figures["after"] <= figures["max"] * (1 + ROUNDING),
        "amount": {when: balance_amount(land, k, value, words) for when, value in figures.items()},
        "change": {when: change(value) for when, value in figures.items()},
        "bar": {when: round(50 + 46 * (value - before) / span, 1) for when, value in figures.items()},
    }
