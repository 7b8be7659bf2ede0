"""The problem as the search sees it, and a plan in the making."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from .. import graphs
from ..problem import ROUNDING, Problem
from .tables import BLOCKS, COST, EXCESS, Tables, links_among, number_blocks, scores_of


@dataclass
class Group:
    """A few farmers and their lots, numbered from 0."""

    farmers: np.ndarray
    lots: np.ndarray
    labels: np.ndarray
    tables: Tables

    def blocks(self) -> np.ndarray:
        block, stack = np.zeros((2, len(self.lots)), np.int32)
        number_blocks(self.tables.indptr, self.tables.indices, self.labels, block, stack)
        return block

    def edges(self, small: int) -> np.ndarray:
        """The lots on a border between two of these farmers, or in a block of no more than `small` lots."""
        t, block = self.tables, self.blocks()
        lot, other = np.arange(len(block)).repeat(np.diff(t.indptr)), t.indices[: t.indptr[-1]]
        chosen = np.bincount(block)[block] <= small
        chosen[lot[block[lot] != block[other]]] = True
        return np.flatnonzero(chosen)


class Ground:
    """What all drafts of one problem share."""

    def __init__(self, problem: Problem) -> None:
        self.problem = p = problem
        points = p.stretched(p.points)
        # Rounding at a scale of 1 makes the plan the same in any unit of length.
        self.scale = float(np.sqrt((points**2).mean())) or 1.0
        self.points = (points / self.scale).round(10)
        self.movers = np.flatnonzero(~p.stays)
        self.limited = bool(p.fixed.any() or p.leaves.any() or p.max_distance is not None)
        self.tables = self._tables()
        self.sizes = self.tables.upper[:, 0]
        self.by_size = self.movers[np.argsort(self.sizes[self.movers], kind="stable")]
        self.part = graphs.pieces(p.graph, np.zeros(p.m, int))
        self.part_lots = np.bincount(self.part)
        self.stranded = (graphs.totals(self.part, p.weights, 0) < p.lower.min(axis=0)).any(axis=1)[self.part]
        # Groups form along links, and across the gaps between separate parts.
        nearest = KDTree(self.points).query(self.points, np.arange(1, min(p.m, 5) + 1))[1]
        pairs = np.column_stack([np.repeat(np.arange(p.m), nearest.shape[1]), nearest.ravel()])
        self.nearby = p.graph + graphs.from_pairs(pairs[self.part[pairs[:, 0]] != self.part[pairs[:, 1]]], p.m)
        self.spacing = ((self.points - self.points[nearest[:, -1]]) ** 2).sum(axis=1)
        self._scratch = threading.local()

    def _tables(self) -> Tables:
        p = self.problem
        owner = np.full(p.m, -1) if p.today is None else p.today
        lower, upper = p.limits(ROUNDING / 2)
        lower = np.column_stack([lower, p.min_kept * (1 - ROUNDING / 2)])
        upper = np.column_stack([upper, np.full(p.n, 2 * p.sizes.sum())])
        weights = np.column_stack([p.weights, p.sizes])
        lot = weights.mean(axis=0)
        unit = np.where(upper > 0, np.minimum(upper, lot), np.where(lot > 0, lot, 1))
        homes = np.zeros((p.n, p.d))
        tied = p.anchored | (p.min_kept > 0) | (p.max_distance is not None)
        for holder in (owner, p.keeper):
            held = holder >= 0
            count = np.bincount(holder[held], minlength=p.n)
            homes[count > 0] = graphs.totals(holder[held], self.points[held], p.n)[count > 0] / count[count > 0, None]
        homes[p.anchored] = (p.stretched(p.anchors[p.anchored]) / self.scale).round(10)
        rows = np.column_stack([np.ones(p.m), (self.points**2).sum(axis=1), self.points, weights])
        graph = p.graph.indptr, p.graph.indices
        return Tables(
            *graph, rows, owner.astype(np.int32), lower, upper, 1 / unit, p.max_blocks.astype(np.int64), homes,
            p.anchored, tied | (count > 0),
        )  # fmt: skip

    def group(self, farmers: np.ndarray, holdings: Sequence[np.ndarray]) -> Group:
        """Safe to call from several threads."""
        t, scratch = self.tables, self._scratch
        if not hasattr(scratch, "place"):
            scratch.place, scratch.number = np.zeros(len(t.rows), np.int32), np.full(len(t.lower) + 1, -1, np.int32)
        lots, numbers = np.concatenate(holdings), np.arange(len(farmers), dtype=np.int32)
        order = self.problem.weights[lots, 0].argsort(kind="stable")
        lots, labels = lots[order], numbers.repeat([len(held) for held in holdings])[order]
        scratch.number[farmers] = numbers
        owner = scratch.number[t.owner[lots]]
        scratch.number[farmers] = -1
        indptr, indices = links_among(t.indptr, t.indices, lots, scratch.place)
        by_farmer = (column[farmers] for column in t[4:])
        return Group(farmers, lots, labels, Tables(indptr, indices, t.rows[lots], owner, *by_farmer))

    def allowed(self, group: Group) -> np.ndarray:
        if not self.limited:
            return np.ones((len(group.lots), len(group.farmers)), bool)
        return np.column_stack([self.problem.may_hold(group.lots, farmer) for farmer in group.farmers])

    def lawful(self, labels: np.ndarray) -> np.ndarray:
        """These labels, with each lot that its holder may not have given to someone who may."""
        p, labels = self.problem, labels.copy()
        if not self.limited:
            return labels
        wrong = np.concatenate([held[~p.may_hold(held, i)] for i, held in enumerate(graphs.members(labels, p.n))])
        if p.today is not None:
            labels[wrong] = np.where(p.fixed, p.keeper, p.today)[wrong]
        for lot in wrong[p.leaves[labels[wrong]] & ~p.fixed[wrong]]:
            nearest = np.argsort(((self.tables.homes - self.points[lot]) ** 2).sum(axis=1), kind="stable")
            labels[lot] = next((i for i in nearest if p.may_hold(np.array([lot]), i)[0]), labels[lot])
        return labels


class Draft:
    def __init__(self, ground: Ground, labels: np.ndarray) -> None:
        self.ground, self.labels = ground, labels.astype(np.int32)
        self.held = graphs.members(self.labels, ground.problem.n)
        self.scores = scores_of(ground.tables, self.labels)
        self.failures = np.zeros(ground.problem.n)  # tries in a row that mended nothing for this farmer
        self.spare_blocks = np.array([self._spare_blocks(farmer) for farmer in range(ground.problem.n)])
        self.rims: dict[int, np.ndarray] = {}
        self.known_sizes: dict[int, np.ndarray] = {}

    @property
    def rank(self) -> tuple[float, int, float]:
        total = self.scores.sum(axis=0)
        return float(total[EXCESS]), int(total[BLOCKS]), float(total[COST])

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
        return self.ground.group(np.array(farmers), [self.held[farmer] for farmer in farmers])

    def adopt(self, group: Group, labels: np.ndarray, scores: np.ndarray) -> None:
        self.labels[group.lots], self.scores[group.farmers] = group.farmers[labels], scores
        for farmer, held in zip(group.farmers.tolist(), graphs.members(labels, len(group.farmers)), strict=True):
            self.held[farmer] = group.lots[held]
            self.spare_blocks[farmer] = self._spare_blocks(farmer)
            self.rims.pop(farmer, None)
            self.known_sizes.pop(farmer, None)
