"""Improve several drafts side by side, dropping the worse half now and then, until the effort is spent."""

from random import Random

import numpy as np

from .attempts import Attempt, P, choose
from .crew import Crew, adopt
from .draft import Draft, Ground
from .tables import BLOCKS, COST, EXCESS

LOG = []
WANDER_UNTIL = 0.85  # of the effort: until then a group may get a little dearer, to get out of a rut


def steps_for(lots: int, effort: float) -> float:
    """Work is counted in annealing steps and not in seconds, so that a plan can be repeated on any machine."""
    return effort * P["budget"] * max(2e6, 120e6 * (lots / 300) ** (0.6 if lots > 300 else 1.2))


class Race:
    def __init__(self, ground: Ground, crew: Crew, rng: Random, bound: int, effort: float) -> None:
        self.ground, self.crew, self.rng, self.bound = ground, crew, rng, bound
        self.budget = steps_for(ground.problem.m, effort)
        self.rank: tuple[float, int, float] = (np.inf, 0, 0.0)
        self.labels = np.zeros(0, np.int32)
        self.improved_at = 0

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
        self.rank, self.labels = rank, draft.labels.copy()
        if rank[0] == 0:
            self.crew.watch.blocks, self.crew.watch.cost = rank[1], rank[2] * self.ground.scale**2

    def run(self, drafts: list[Draft]) -> None:
        for draft in drafts:
            self.note(draft)
        heats = max(1, (len(drafts) - 1).bit_length())
        for heat in range(1, heats + 1):
            self._improve(drafts, 0.6 * heat / heats if len(drafts) > 1 else 0)
            drafts = sorted(drafts, key=lambda draft: draft.rank)[: (len(drafts) + 1) // 2]
        self._improve(drafts, WANDER_UNTIL)
        self._improve([Draft(self.ground, self.labels)], 1.0)

    def _stalled(self) -> bool:
        """Nothing has improved for a while. Give it longer if a block might still be saved."""
        settled = self.rank[0] == 0 and self.rank[1] <= self.bound
        return self.crew.work - self.improved_at > self.budget * (0.3 if settled else 0.7)

    def _improve(self, drafts: list[Draft], until: float) -> None:
        each = max(16 // len(drafts), min(256, self.ground.problem.n // 12))
        while self.age < until and not self._stalled() and not self.crew.watch.over():
            attempts = [a for draft in drafts for a in choose(draft, each, draft.rank[1] > self.bound, self.rng)]
            for attempt in attempts:
                attempt.restless = attempt.mending and self.age < P["until"]
            self.crew.run(attempts)
            for attempt in attempts:
                if attempt.mending:
                    mended = attempt.change[EXCESS] < -1e-9 or (attempt.change[EXCESS] == 0 > attempt.change[BLOCKS])
                    failures, farmer = attempt.draft.failures, attempt.farmers[0]
                    failures[farmer] = 0 if mended else failures[farmer] + 1
            if P.get("log"):
                LOG.extend((self.age, a.mending, len(a.farmers), a.work, a.change, a.info) for a in attempts if hasattr(a, "info"))
            adopt(sorted(attempts, key=lambda attempt: tuple(attempt.change)), self._acceptable)
            for draft in drafts:
                self.note(draft)
                draft.failures[draft.spare_blocks == 0] *= P.get("decay", 0.9)
            self.crew.watch.fraction = self.age

    def _acceptable(self, attempt: Attempt) -> bool:
        slack = P["slack"] * max(0.0, 1 - self.age / WANDER_UNTIL) * self.rng.expovariate(1)
        if attempt.mending:
            slack *= P.get("mslack", 4)
        if attempt.change[EXCESS] == attempt.change[BLOCKS] == 0 and attempt.shift:
            return attempt.shift < 0
        return tuple(attempt.change[:KEPT_]) <= (0, 0, slack * attempt.scores[:, COST].sum())


KEPT_ = 3
