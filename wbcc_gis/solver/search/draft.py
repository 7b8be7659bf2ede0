"""A plan in the making."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .. import graphs
from .ground import Ground, Group
from .scores import BLOCKS, EXCESS, Ranking, rank_of, scores_of

HALF_HOPE = 20  # failures
MOST_STRICT = 1e3
Rank = tuple[float, float, float]


def ranked(by: Ranking, score: np.ndarray) -> Rank:
    return rank_of(by, *score.tolist())


class Draft:
    def __init__(self, ground: Ground, labels: np.ndarray) -> None:
        self.ground, self.labels = ground, labels.astype(np.int32)
        self.held = graphs.members(self.labels, ground.problem.n)
        self.scores = scores_of(ground.tables, self.labels)
        self.began_outside = bool(self.scores[:, EXCESS].any())
        self.strictness = np.ones(ground.problem.n)  # by farmer; their excess in `scores` is multiplied by it
        self.failures = np.zeros(ground.problem.n)  # tries in a row that mended nothing for this farmer
        self.spare_blocks = np.array([self._spare_blocks(farmer) for farmer in range(ground.problem.n)])
        self.rims: dict[int, np.ndarray] = {}
        self.known_sizes: dict[int, np.ndarray] = {}

    @property
    def total(self) -> np.ndarray:
        """With the plain excess, so that drafts can be compared."""
        total = self.scores.sum(axis=0)
        total[EXCESS] = (self.scores[:, EXCESS] / self.strictness).sum()
        return total

    def rank(self, by: Ranking) -> Rank:
        return ranked(by, self.total)

    def troubled(self) -> tuple[np.ndarray, np.ndarray]:
        """The farmers outside their limits, or else those with spare blocks, and a running sum of the hope for each."""
        movers = self.ground.movers
        outside = self.scores[movers, EXCESS] > 0
        troubled = movers[outside if outside.any() else self.spare_blocks[movers] > 0]
        return troubled, np.cumsum(1 / (1 + self.failures[troubled] / HALF_HOPE))

    def _spare_blocks(self, farmer: int) -> int:
        """Blocks worth trying to save: not the first, and not a whole part that is too small for anyone."""
        if self.scores[farmer, BLOCKS] < 2:
            return 0
        held = self.held[farmer]
        stranded = Counter(self.ground.part[held[self.ground.stranded[held]]].tolist())
        whole = sum(lots == self.ground.part_lots[part] for part, lots in stranded.items())
        return max(0, int(self.scores[farmer, BLOCKS] - 1 - whole))

    def rim(self, farmer: int) -> np.ndarray:
        """Other farmers' lots next to this one's, once for each link."""
        if farmer not in self.rims:
            nearby, held = self.ground.nearby, self.held[farmer]
            counts = nearby.indptr[held + 1] - nearby.indptr[held]
            lots = nearby.indices[(nearby.indptr[held + 1] - counts.cumsum()).repeat(counts) + np.arange(counts.sum())]
            self.rims[farmer] = lots[self.labels[lots] != farmer]
        return self.rims[farmer]

    def block_sizes(self, farmer: int) -> np.ndarray:
        if farmer not in self.known_sizes:
            group = self.group([farmer])
            self.known_sizes[farmer] = np.bincount(group.blocks(), self.ground.problem.weights[group.lots, 0], 1)
        return self.known_sizes[farmer]

    def group(self, farmers: Sequence[int]) -> Group:
        group = self.ground.group(np.array(farmers), [self.held[farmer] for farmer in farmers])
        group.tables.farmers["strictness"] = self.strictness[group.farmers]
        return group

    def insist(self, rise: float, fall: float) -> None:
        """Be stricter with those who are outside their limits, and less so with the rest."""
        change = np.where(self.scores[:, EXCESS] > 0, rise, fall)
        strictness = np.clip(self.strictness * change, 1, MOST_STRICT)
        self.scores[:, EXCESS] *= strictness / self.strictness
        self.strictness = strictness

    def adopt(self, group: Group, labels: np.ndarray, scores: np.ndarray) -> None:
        self.labels[group.lots], self.scores[group.farmers] = group.farmers[labels], scores
        for farmer, held in zip(group.farmers.tolist(), graphs.members(labels, len(group.farmers)), strict=True):
            self.held[farmer] = group.lots[held]
            self.spare_blocks[farmer] = self._spare_blocks(farmer)
            self.rims.pop(farmer, None)
            self.known_sizes.pop(farmer, None)
