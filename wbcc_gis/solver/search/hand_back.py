"""No needless exchange: return land to today's owner where that costs no block and very little compactness."""

import time
from collections.abc import Iterator
from random import Random

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching

from .. import graphs
from .attempts import Attempt
from .crew import Crew, adopt
from .draft import Draft
from .ground import Group
from .groups import choose, round_size
from .scores import BLOCKS, COST, EXCESS, KEPT, Ranking, scores_of
from .tuning import KEEP

GRACE = 0.4  # seconds that handing back may take after the time limit or a stop
ALIKE = 12  # farmers of the next larger and smaller sizes who are offered a holding


class HandBack:
    """Works on a valid draft, whose cost may rise to `most_cost`."""

    def __init__(self, draft: Draft, most_cost: float, crew: Crew) -> None:
        assert draft.ground.problem.today is not None
        self.draft, self.ground, self.today = draft, draft.ground, draft.ground.problem.today
        self.spare, self.crew = most_cost - draft.total[COST], crew
        self.deadline = np.inf

    def run(self, rng: Random, steps: float) -> np.ndarray:
        self._match_holdings()
        self._undo_circles()
        self._anneal(rng, steps)
        self._match_holdings()
        while self._return_lots():
            pass
        return self.draft.labels

    def _late(self) -> bool:
        if self.crew.watch.over():
            self.deadline = min(self.deadline, time.monotonic() + GRACE)
        return time.monotonic() > self.deadline

    def _affordable(self, change: np.ndarray) -> bool:
        return change[EXCESS] <= 0 and change[BLOCKS] <= 0 and change[KEPT] > 1e-9 and change[COST] <= self.spare

    def _offer(self, group: Group, labels: np.ndarray) -> bool:
        scores = scores_of(group.tables, labels)
        change = (scores - self.draft.scores[group.farmers]).sum(axis=0)
        moved = labels != group.labels
        lots, takers = group.lots[moved], group.farmers[labels[moved]]
        may_hold = (self.ground.problem.may_hold(lots[takers == taker], taker).all() for taker in np.unique(takers))
        if not self._affordable(change) or not all(may_hold):
            return False
        self.spare -= change[COST]
        self.draft.adopt(group, labels, scores)
        return True

    def _match_holdings(self) -> None:
        """Farmers of like size can trade whole holdings at no cost. Give each the one with most of their own land."""
        p, t, labels = self.ground.problem, self.ground.tables, self.draft.labels
        own = sparse.csr_array((p.sizes, (self.today, labels)), (p.n, p.n))  # by farmer and holding
        order = np.argsort(self.ground.sizes, kind="stable")
        offsets = np.clip(np.arange(p.n)[:, None] + np.arange(-ALIKE, ALIKE + 1), 0, p.n - 1)
        alike = sparse.csr_array((np.ones(offsets.size), (order.repeat(2 * ALIKE + 1), order[offsets].ravel())))
        tied = self.ground.held_in_place | self.ground.idle
        farmer, holding = (own + alike).nonzero()
        held = graphs.totals(labels, p.weights, p.n)[holding]
        fits = ((t.lower[farmer, t.first_weight :] <= held) & (held <= t.upper[farmer, t.first_weight :])).all(axis=1)
        fits &= (self.draft.scores[holding, BLOCKS] <= p.max_blocks[farmer]) & ~tied[farmer] & ~tied[holding]
        farmer, holding = (ends[fits | (farmer == holding)] for ends in (farmer, holding))
        # Whole numbers, since the matching can loop for ever on rounding errors.
        kept = (own[farmer, holding] / (own.max() or 1) * 1e6).round()
        matrix = sparse.csr_array((1e6 + 2 - kept - (farmer == holding), (farmer, holding)), (p.n, p.n))
        takers, holdings = min_weight_full_bipartite_matching(matrix)
        self._offer_by_circle(takers[np.argsort(holdings)][labels])

    def _undo_circles(self) -> None:
        """Farmers who only trade among themselves may as well keep what they have."""
        self._offer_by_circle(self.today)

    def _offer_by_circle(self, wanted: np.ndarray) -> None:
        trades = graphs.from_pairs(np.column_stack([self.draft.labels, wanted]), self.ground.problem.n)
        count, circle = connected_components(trades)
        for farmers in graphs.members(circle, count):
            if len(farmers) > 1 and not self._late():
                group = self.draft.group(farmers.tolist())
                self._offer(group, np.searchsorted(farmers, wanted[group.lots]).astype(np.int32))

    def _anneal(self, rng: Random, steps: float) -> None:
        """Tight intervals need several lots to move at once. The cheapest land goes first, as the reward rises."""
        p, crew, first = self.ground.problem, self.crew, self.crew.work
        fair = self.draft.total[COST] / p.m  # as if a share of the land were worth that share of the cost

        def good(attempt: Attempt) -> bool:
            if not self._affordable(attempt.change) or attempt.gain[2] > 0:
                return False
            self.spare -= attempt.change[COST]
            return True

        while crew.work < first + steps and fair and not crew.watch.over():
            by = Ranking(True, kept_price=fair * 0.1 * 40 ** ((crew.work - first) / steps))
            attempts = choose(self.draft, [KEEP] * round_size(self.draft), by, rng)
            crew.run(attempts)
            adopt(sorted(attempts, key=lambda a: a.gain[2]), good)

    def _return_lots(self) -> bool:
        """Hand back single lots, alone or for one of the owner's that goes the other way. True if any went."""
        labels, graph, any_went = self.draft.labels, self.ground.problem.graph, False
        i, j = graph.nonzero()
        beside_owner = np.bincount(i, labels[j] == self.today[i], len(labels)) > 0
        alone = np.bincount(i, labels[j] == labels[i], len(labels)) == 0
        lots = np.flatnonzero((labels != self.today) & (beside_owner | alone) & ~self.ground.problem.fixed)
        for lot in lots[np.argsort(-self.ground.problem.sizes[lots], kind="stable")]:
            if labels[lot] == self.today[lot] or self._late():
                continue
            group = self.draft.group([labels[lot], self.today[lot]])
            any_went |= any(self._offer(group, option) for option in self._ways_back(group, lot))
        return any_went

    def _ways_back(self, group: Group, lot: int) -> Iterator[np.ndarray]:
        t, back = group.tables, np.where(group.lots == lot, 1, group.labels).astype(np.int32)
        yield back
        for other in np.flatnonzero((group.labels == 1) & (t.lots["owner"] == group.farmers[0])):
            swapped = back.copy()
            swapped[other] = 0
            yield swapped
