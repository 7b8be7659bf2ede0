"""Improve several drafts side by side, dropping the worse half now and then, until the effort is spent."""

from random import Random

import numpy as np

from .attempts import Attempt
from .crew import Crew, adopt
from .draft import Draft, Ground
from .groups import choose, round_size
from .starts import MANY_LOTS
from .tables import BLOCKS, COST, EXCESS

RACE_UNTIL, MEND_UNTIL = 0.45, 0.72  # shares of the effort
WANDER_UNTIL = 0.88  # until then a group may get a little dearer, to get out of a rut
SETTLED = 0.75  # of the effort is enough once no block can be saved


def steps_for(lots: int, effort: float) -> float:
    """Work is counted in annealing steps and not in seconds, so that a plan can be repeated on any machine."""
    return effort * max(2e6, 96e6 * (lots / 300) ** (0.3 if lots > 300 else 1.1) + 9e3 * lots)


class Race:
    def __init__(self, ground: Ground, crew: Crew, rng: Random, bound: int, effort: float) -> None:
        self.ground, self.crew, self.rng, self.bound = ground, crew, rng, bound
        self.steps = steps_for(ground.problem.m, effort)
        self.rank: tuple[float, int, float] = (np.inf, 0, 0.0)
        self.labels = np.zeros(0, np.int32)
        self.improved_at = self.last_block_at = 0

    @property
    def settled(self) -> bool:
        return self.rank[0] == 0 and self.rank[1] <= self.bound

    @property
    def budget(self) -> float:
        return min(self.steps, SETTLED * self.steps + self.last_block_at) if self.settled else self.steps

    @property
    def age(self) -> float:
        return self.crew.work / self.budget

    def note(self, draft: Draft) -> None:
        """Keep this draft if it is the best so far."""
        rank = draft.rank
        if rank >= self.rank:
            return
        if rank < (*self.rank[:2], self.rank[2] * (1 - 1e-4)):
            self.improved_at = self.crew.work
        if rank[:2] < self.rank[:2]:
            self.last_block_at = self.crew.work
        self.rank, self.labels = rank, draft.labels.copy()
        if rank[0] == 0:
            self.crew.watch.blocks, self.crew.watch.cost = rank[1], rank[2] * self.ground.scale**2

    def run(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            self.note(draft)
        heats = max(1, (len(drafts) - 1).bit_length())
        race_until = RACE_UNTIL if self.ground.problem.m < MANY_LOTS else 0.04
        for heat in range(1, heats + 1):
            self._improve(drafts, race_until * heat / heats)
            drafts = sorted(drafts, key=lambda draft: draft.rank)[: (len(drafts) + 1) // 2]
        self._improve(drafts, WANDER_UNTIL)
        self._improve([Draft(self.ground, self.labels)], 1.0)

    def _stalled(self) -> bool:
        """Nothing has improved for a while. Give it longer if a block might still be saved."""
        return self.crew.work - self.improved_at > self.steps * (0.25 if self.settled else 0.7)

    def _improve(self, drafts: list[Draft], until: float) -> None:
        while self.age < until and not self._stalled() and not self.crew.watch.over():
            attempts = []
            for draft in drafts:
                mending = 0.0 if draft.rank[1] <= self.bound else 0.8 if self.age < MEND_UNTIL else 0.15
                attempts += choose(draft, round_size(draft, len(drafts)), mending, self.rng)
            self.crew.run(attempts)
            for attempt in attempts:
                if attempt.mending:
                    mended = attempt.change[EXCESS] < -1e-9 or (attempt.change[EXCESS] == 0 > attempt.change[BLOCKS])
                    failures, farmer = attempt.draft.failures, attempt.farmers[0]
                    failures[farmer] = 0 if mended else failures[farmer] + 1
            adopt(sorted(attempts, key=lambda attempt: tuple(attempt.change)), self._acceptable)
            for draft in drafts:
                self.note(draft)
            self.crew.watch.fraction = self.age

    def _acceptable(self, attempt: Attempt) -> bool:
        slack = (0.04 if attempt.mending else 0.01) * max(0.0, 1 - self.age / WANDER_UNTIL) * self.rng.expovariate(1)
        return tuple(attempt.change[[EXCESS, BLOCKS, COST]]) <= (0, 0, slack * attempt.scores[:, COST].sum())
