"""One attempt to improve a draft: stir the lots of a few farmers, and see what comes of it."""

from dataclasses import dataclass, field
from enum import Enum
from random import Random

import numpy as np

from .anneal import Heat, anneal
from .carve import carve
from .draft import Draft, Group
from .tables import BLOCKS, COST, scores_of

MOST_STEPS = 4_000_000
OVERHEAD = 6_000  # steps that take as long as setting up an attempt
SMALL_BLOCK = 5  # lots


class Aim(Enum):
    COST = 1
    MEND = 2  # the first farmer's excess or blocks
    SCRAPS = 3  # likewise, among more farmers, but stirring only small blocks and borders
    KEEP = 4  # land left with its owner


@dataclass
class Attempt:
    draft: Draft
    farmers: list[int]
    aim: Aim
    seed: int
    reward: float = 0.0  # for KEEP: the cost that a unit of land is worth
    work: int = field(init=False)
    group: Group = field(init=False)
    labels: np.ndarray = field(init=False)
    scores: np.ndarray = field(init=False)
    change: np.ndarray = field(init=False)

    @property
    def mending(self) -> bool:
        return self.aim in (Aim.MEND, Aim.SCRAPS)

    def run(self, halt: np.ndarray) -> None:
        """Reads the draft and leaves it as it is, so that attempts can run side by side."""
        ground, rng, dice = self.draft.ground, Random(self.seed), np.array([self.seed], np.uint64)
        self.group = group = self.draft.group(self.farmers)
        t, lots, before = group.tables, len(group.lots), self.draft.scores[group.farmers]
        labels, blocks, total = group.labels, before[:, BLOCKS], before.sum(axis=0)
        self.work, self.labels, self.scores, self.change = OVERHEAD, labels, before, np.zeros(4)
        free = group.edges(SMALL_BLOCK) if self.aim is Aim.SCRAPS else np.arange(lots)
        if not len(free):
            return
        allowed = ground.allowed(group)
        if rng.random() < {Aim.COST: 0.5, Aim.MEND: 0.65}.get(self.aim, 0):
            labels = carve(t, rng.choice((1, 2, 4)), dice, halt)
            labels = np.where(allowed[np.arange(lots), labels], labels, group.labels)
            blocks = scores_of(t, labels)[:, BLOCKS]
            self.work += 12 * lots

        # A lot's usual share of the cost sets the temperature. Outlying lots inflate it, so their spacing caps it.
        usual = max(1e-12, min(total[COST] / lots, ground.spacing[group.lots].mean() * lots / len(blocks)))
        heat = self._heat(rng, usual, len(free))
        lot = t.rows[:, -t.lower.shape[1]].mean() or 1.0  # the first weight of this group's mean lot
        fine = heat.first_block * _between(rng, 0.1, 2.5) / t.per_unit[:, 0] / np.clip(t.upper[:, 0], 1e-3 * lot, lot)
        self.labels, work = anneal(t, labels, allowed, free, blocks, fine, heat, total, dice, halt)
        self.scores = scores_of(t, self.labels)
        self.change = self.scores.sum(axis=0) - total
        self.work += work

    def _heat(self, rng: Random, usual: float, lots: int) -> Heat:
        """Drawn from wide ranges, since no one setting suits every layer. Many short runs beat few long ones."""
        sweeps = int(_between(rng, 20, 70) * {Aim.MEND: 1, Aim.SCRAPS: 1.5}.get(self.aim, 2))
        sweeps = max(10, min(sweeps, MOST_STEPS // (2 * lots)))
        if self.aim is Aim.KEEP:
            return Heat(sweeps, _between(rng, 2, 20) / usual, 20 / usual, 8.0, 30.0, 0.05, 0.03, self.reward)
        if rng.random() < (0.9 if self.mending else 0.1):  # cost hardly counts, and lots and blocks jump
            warm = _between(rng, 0.02, 0.4) / usual
            return Heat(sweeps, warm, 10 * warm, _between(rng, 5, 25), 60.0, _between(rng, 0.25, 0.8), 0.25, 0.0)
        return Heat(sweeps, _between(rng, 0.3, 4) / usual, 20 / usual, _between(rng, 6, 30), 200.0, 0.05, 0.03, 0.0)


def _between(rng: Random, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()
