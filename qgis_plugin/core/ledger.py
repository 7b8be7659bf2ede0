"""Each farmer's figures while the planner moves lots, from the facts in the plan file.

Starting the engine takes seconds, so this repeats its check for the two farmers of a move. A test holds the two equal.
"""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections import defaultdict
from typing import Any, NamedTuple

ROUNDING = 1e-9
Rows = list[dict[str, Any]]


def key(name: Any) -> str:
    """What the engine takes as one owner."""
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    text = unicodedata.normalize("NFKC", "" if name is None else str(name))
    return " ".join(re.sub("[\u200b\u200e\u200f\u2060\ufeff\u00ad]", "", text).split())


class Figures(NamedTuple):
    balances: list[float]
    blocks: int
    kept: float  # area
    broken: dict[Any, str]  # by a balance's number, "blocks", or the name of another limit


class Ledger:
    def __init__(self, run: dict[str, Any], lots: Rows, farmers: Rows, links: Rows) -> None:
        self.settings, self.details = json.loads(run["settings"]), json.loads(run["details"])
        self.summary = json.loads(run["summary"])
        self.balances: list[str] = self.details["balances"]
        self.farmers = farmers
        self.lots = {lot["lot_id"]: lot for lot in lots if lot["farmer"] is not None}
        self.number = {key(farmer["owner"]): k for k, farmer in enumerate(farmers)}
        self.neighbours: dict[Any, list[Any]] = defaultdict(list)
        for link in links:
            if link["kind"] != "cut":
                self.neighbours[link["lot_a"]].append(link["lot_b"])
                self.neighbours[link["lot_b"]].append(link["lot_a"])
        self.today: list[set[Any]] = [set() for _ in farmers]
        self.must_keep: dict[int, set[Any]] = defaultdict(set)
        for name, lot in self.lots.items():
            self.today[lot["farmer"]].add(name)
            self.must_keep[lot["keeper"]].add(name)
        self.held = [set(lots) for lots in self.today]
        self.holder: dict[Any, int | None] = {name: lot["farmer"] for name, lot in self.lots.items()}
        self.blocks_today = [self._blocks(lots) for lots in self.today]
        self.area = self.total(set(self.lots), "area")
        self._far: dict[tuple[Any, int], bool] = {}

    def give(self, lot: Any, owner: Any) -> set[int]:
        """Record a lot's new owner, who may be no farmer at all. Returns the farmers whose figures change."""
        if lot not in self.lots:
            return set()
        giver, taker = self.holder[lot], self.number.get(key(owner))
        self.holder[lot] = taker
        if giver is not None:
            self.held[giver].discard(lot)
        if taker is not None:
            self.held[taker].add(lot)
        return {farmer for farmer in (giver, taker) if farmer is not None}

    def total(self, lots: set[Any], column: str) -> float:
        return math.fsum(self.lots[lot][column] for lot in lots)

    def figures(self, number: int) -> Figures:
        farmer, held, today = self.farmers[number], self.held[number], self.today[number]
        totals = [self.total(held, f"weight_{k}") for k in range(len(self.balances))]
        blocks, kept, broken = self._blocks(held), self.total(held & today, "area"), {}
        for k, total in enumerate(totals):
            if total < farmer[f"lower_{k}"] * (1 - ROUNDING):
                broken[k] = f"{self.balances[k]} is below the minimum"
            elif total > farmer[f"upper_{k}"] * (1 + ROUNDING):
                broken[k] = f"{self.balances[k]} is above the maximum"
        weights = [f"weight_{k}" for k in range(len(totals))]
        leaves = not any(farmer[f"upper_{k}"] for k in range(len(totals))) and any(
            self.total(today, w) for w in weights
        )
        faults = {
            "blocks": (blocks > (0 if leaves else self.blocks_today[number]), "has more blocks than allowed"),
            "empty": (not held and not leaves, "has no land"),
            "fixed": (self.must_keep[number] - held, "loses a fixed lot"),
            "stays": (farmer["stays"] and held - today, "takes no part, but gets a lot"),
            "distance": (any(self._too_far(lot, number) for lot in held - today), "gets a lot that is too far away"),
            "kept": (kept < farmer["min_kept"] * (1 - ROUNDING), "gives up too much land"),
        }
        return Figures(totals, blocks, kept, broken | {name: words for name, (found, words) in faults.items() if found})

    def _blocks(self, lots: set[Any]) -> int:
        left, blocks = set(lots), 0
        while left:
            blocks, waiting = blocks + 1, [left.pop()]
            while waiting:
                found = left.intersection(self.neighbours[waiting.pop()])
                left -= found
                waiting += found
        return blocks

    def _too_far(self, lot: Any, number: int) -> bool:
        most, farmer = self.settings["max_distance"], self.farmers[number]
        if most is not None and (lot, number) not in self._far:
            origins = [farmer] if farmer["x"] is not None else (self.lots[own] for own in self.today[number])
            here = self.lots[lot]["x"], self.lots[lot]["y"]
            self._far[lot, number] = all(math.dist(here, (origin["x"], origin["y"])) > most for origin in origins)
        return self._far.get((lot, number), False)
