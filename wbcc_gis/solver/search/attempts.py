"""One attempt to improve a draft: choose a few farmers, choose how to stir their lots, and anneal."""

from dataclasses import dataclass, field
from random import Random

import numpy as np

from .anneal import Heat, anneal
from .carve import carve
from .draft import Draft, Group
from .tables import BLOCKS, COST, EXCESS, scores_of

MOST_LOTS = 1500  # a group takes no further farmer beyond this
MOST_STEPS = 4_000_000
OVERHEAD = 4_000  # steps that take as long as setting up an attempt


@dataclass
class Attempt:
    draft: Draft
    farmers: list[int]
    mending: bool  # aimed at the first farmer's excess or blocks, rather than at cost
    seed: int
    reward: float = 0.0  # for land left with its owner
    restless: bool = False
    shift: float = 0.0
    work: int = field(init=False)
    group: Group = field(init=False)
    labels: np.ndarray = field(init=False)
    scores: np.ndarray = field(init=False)
    change: np.ndarray = field(init=False)

    def run(self, halt: np.ndarray) -> None:
        """Reads the draft and leaves it as it is, so that attempts can run side by side."""
        ground, rng, dice = self.draft.ground, Random(self.seed), np.array([self.seed], np.uint64)
        self.group = group = self.draft.group(self.farmers)
        t, lots, before = group.tables, len(group.lots), self.draft.scores[group.farmers]
        labels, blocks, total = group.labels, before[:, BLOCKS], before.sum(axis=0)
        self.work, self.labels, self.scores, self.change = OVERHEAD, labels, before, np.zeros(4)
        if lots < 2:
            return
        allowed = ground.allowed(group)
        afresh = not self.reward and rng.random() < P["afresh"]
        if afresh:
            labels = carve(t, rng.choice((1, 2, 4)), dice, halt)
            labels = np.where(allowed[np.arange(lots), labels], labels, group.labels)
            blocks = scores_of(t, labels)[:, BLOCKS]
            self.work += 8 * lots

        # A lot's usual share of the cost sets the temperature. Outlying lots inflate it, so their spacing caps it.
        usual = min(total[COST] / lots, ground.spacing[group.lots].mean() * lots / len(blocks)) or 1e-12
        sweeps = int(_between(rng, P["s0"], P["s1"]))
        sweeps = max(20, min(sweeps, MOST_STEPS // (2 * lots)))
        cold = P["cold"] / usual
        if self.reward:
            heat = Heat(sweeps, _between(rng, 2, 20) / usual, cold, 8.0, 30.0, 0.05, self.reward)
        elif rng.random() < (P["loose_mend"] if self.mending else P["loose"]):  # blocks may come and go
            warm = _between(rng, P["lw0"], P["lw1"]) / usual
            heat = Heat(sweeps, warm, warm * 10, _between(rng, P["b0"], P["b1"]), P["blast"], _between(rng, 0.1, 0.5), 0.0)
        else:
            heat = Heat(sweeps, _between(rng, P["w0"], P["w1"]) / usual, cold, _between(rng, P["tb0"], P["tb1"]), 200.0, 0.05, 0.0)
        lot_size = t.rows[:, -1].mean() or 1.0
        f0 = _between(rng, P["f0"], P["f1"])
        fine = f0 / t.per_unit[:, 0] / np.clip(t.upper[:, 0], 1e-3 * lot_size, lot_size)
        urgency = 1 + self.restless * P["urg"] * np.minimum(self.draft.failures[group.farmers] // P["ustep"], 8) / 64
        to_beat = np.array([total[EXCESS], urgency @ before[:, BLOCKS]])
        self.labels, work = anneal(t, labels, allowed, blocks, fine, urgency, heat, to_beat, dice, halt)
        self.scores = scores_of(t, self.labels)
        self.change = self.scores.sum(axis=0) - total
        self.shift = urgency @ (self.scores - before)[:, BLOCKS]
        self.work += work
        self.info = (afresh, heat, usual, lots, f0)


P = dict(afresh=0.5, s0=40, s1=200, cold=20, loose_mend=0.6, loose=0.1, lw0=0.05, lw1=1.0, b0=1.5, b1=6, blast=12.0, w0=0.3, w1=4, tb0=6, tb1=30, f0=1, f1=15, far=0.6, urg=0, ustep=3, until=0.6, mend=0.5, slack=0.01, budget=1.0, chains=8)
import os, json
P.update(json.loads(os.environ.get("P", "{}")))


def _between(rng: Random, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def choose(draft: Draft, count: int, mend: bool, rng: Random) -> list[Attempt]:
    """Attempts on groups that overlap as little as is easy."""
    movers = draft.ground.movers
    outside = draft.scores[movers, EXCESS] > 0
    troubled = movers[outside | ((draft.spare_blocks[movers] > 0) & mend & ~outside.any())]
    hope = np.cumsum(1 / (1 + draft.failures[troubled] / 20))
    # Mending gets less of the time once it keeps failing, or when few of many farmers need it.
    share = 0.9 if outside.any() else min(0.9, P["mend"] * min(1.0, 0.6 + hope[-1] / count)) if len(hope) else 0.0
    busy: set[int] = set()
    attempts = []
    for _ in range(count):
        mending = len(troubled) > 0 and rng.random() < share
        for _ in range(4):
            first = int(troubled[hope.searchsorted(rng.random() * hope[-1])] if mending else rng.choice(movers))
            if first not in busy:
                break
        farmers = _gather(draft, first, busy, mending, rng)
        busy.update(farmers)
        attempts.append(Attempt(draft, farmers, mending, rng.getrandbits(63)))
    return attempts


def _gather(draft: Draft, first: int, busy: set[int], mending: bool, rng: Random) -> list[int]:
    """Mostly neighbours. Sometimes a second knot of farmers elsewhere, so that two can change places."""
    ground, farmers = draft.ground, [first]
    wanted = rng.choice((2, 3, 3, 4, 4, 5, 5, 6, 7, 8)) + (rng.randrange(4) if mending else 0)
    leap_at = rng.randrange(1, wanted) if rng.random() < P["far"] else 0
    lots = len(draft.held[first])
    for turn in range(6 * wanted):
        rim = draft.rim(rng.choice(farmers[leap_at:] or farmers))
        if len(farmers) == leap_at or not len(rim):
            place = int(ground.sizes[ground.by_size].searchsorted(ground.sizes[rng.choice(farmers)]))
            alike = ground.by_size[max(0, place - 4) : place + 5]
            other = int(rng.choice(alike if rng.random() < 0.5 else ground.movers))
        else:
            other = int(draft.labels[rim[rng.randrange(len(rim))]])
        if other in farmers or ground.problem.stays[other] or (other in busy and turn < wanted):
            continue
        farmers.append(other)
        lots += len(draft.held[other])
        if len(farmers) == wanted or (lots > MOST_LOTS and len(farmers) > 2):
            break
    return farmers
