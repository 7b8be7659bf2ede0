"""A number of blocks that no valid plan can go below, and the facts that prove it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from . import graphs
from .problem import Problem

MOST_PARTS = 300  # to test one by one; further ones are assumed to fit, which keeps the bound true
MOST_RANGES = 256
MOST_WORK = 60_000_000  # lots times farmers, for proofs about one farmer


@dataclass
class Bound:
    blocks: int
    needs: np.ndarray  # by farmer: the fewest blocks in any valid plan
    fixed_apart: np.ndarray  # by farmer: the number of areas, which they cannot join, that their fixed lots lie in
    largest: np.ndarray  # by farmer: the weights of the largest connected area open to them, if they need several
    part: np.ndarray  # by lot: its separate part of the graph
    too_small: np.ndarray  # by part: no farmer can have all their land in it


def lower_bound(problem: Problem) -> Bound:
    p = problem
    lower, upper = p.limits()
    active = ~p.stays & ~p.leaves
    idle = np.zeros(p.m, bool) if p.today is None else p.stays[p.today]
    part = graphs.pieces(p.graph, np.where(idle, np.arange(p.m), -1))
    part_weights = graphs.totals(part, p.weights, 0)
    open_parts = np.unique(part[~idle])

    needs, fixed_apart = active.astype(int), np.zeros(p.n, int)
    largest = np.zeros_like(lower)
    if p.today is not None:
        needs[p.stays] = p.blocks(p.today)[p.stays]
    everywhere = _reach(part_weights[open_parts])

    def areas_of(may: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        area = graphs.pieces(p.graph, np.where(may, -1, np.arange(p.m)))
        return area, _reach(graphs.totals(area[may], p.weights[may], 1))

    @cache
    def largest_of_lots_under(*limits: float) -> np.ndarray:
        return areas_of(~p.fixed & (p.weights <= limits).all(axis=1))[1][0]

    for i in np.flatnonzero(active).tolist():
        mine, reach = part, everywhere
        if p.m * p.n <= MOST_WORK:
            # Farmers of like size share this quick test, which shows that there is nothing to prove for most.
            modest = largest_of_lots_under(*np.ldexp(0.5, np.frexp(upper[i])[1]) * (upper[i] > 0))
            if p.max_distance is None and i not in p.keeper and (modest >= lower[i]).all():
                continue
            may = p.may_hold(np.arange(p.m), i) & (p.weights <= upper[i]).all(axis=1)
            if not may[~idle].all():
                mine, reach = areas_of(may)
        fixed_apart[i] = len(np.unique(mine[p.keeper == i])) if p.fixed.any() else 0
        largest[i] = reach[0]
        enough = max(np.searchsorted(reach[:, k], lower[i, k]) + 1 for k in range(lower.shape[1]))
        needs[i] = max(fixed_apart[i], min(enough, len(reach)))

    too_small = np.zeros(len(part_weights), bool)
    blocks = int(needs.sum())
    if active.any():
        too_small[open_parts] = (part_weights[open_parts] < lower[active].min(axis=0)).any(axis=1)
        lots = np.bincount(part)[open_parts]
        circles = _most_circles(part_weights[open_parts], lots, lower[active], upper[active])
        blocks = max(blocks, int(needs[p.stays].sum() + active.sum() + len(open_parts) - circles))
    return Bound(blocks, needs, fixed_apart, largest, part, too_small)


def _reach(weights: np.ndarray) -> np.ndarray:
    """Row r: the most of each weight that r + 1 of these areas hold."""
    return np.cumsum(-np.sort(-weights, axis=0), axis=0) if len(weights) else np.zeros((1, weights.shape[1]))


def _most_circles(parts: np.ndarray, lots: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> int:
    """Join each farmer to each part where they hold land. At most how many separate circles can that make?

    Each join is at least a block, and farmers and parts in c circles have at least farmers + parts − c joins. In a
    circle, the farmers hold the parts' land exactly. So a circle of one part needs farmers whose intervals add up to
    it, and the circles made only of small parts cannot outnumber the smallest farmers that those parts could supply.
    """
    most = len(lower)
    fits = np.ones(len(parts), bool)
    for k in range(parts.shape[1]):
        fits &= _fits(parts[:, k], lower[:, k], upper[:, k])
    for single in np.flatnonzero(fits & (lots == 1))[:MOST_PARTS]:
        fits[single] = ((lower <= parts[single]) & (parts[single] <= upper)).all(axis=1).any()
    for k in range(parts.shape[1]):
        order = np.argsort(parts[:, k])
        small = np.arange(len(parts) + 1)  # take this many as the small parts; each other part adds a circle at most
        land, alone = np.r_[0, parts[order, k].cumsum()], np.r_[0, fits[order].cumsum()]
        supplied = np.searchsorted(np.sort(lower[:, k]).cumsum(), land, side="right")
        most = min(most, int((len(parts) - small + np.minimum(supplied, alone + (small - alone) // 2)).min()))
    return max(1, most)


def _fits(weights: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Whether each weight could be the total of one or more farmers. It errs only towards yes."""
    starts, ends = np.zeros(0), np.zeros(0)
    for low, high in sorted(zip(lower, upper, strict=True)):
        starts, ends = np.r_[starts, low, starts + low], np.r_[ends, high, ends + high]
        order = np.argsort(starts)
        starts, ends = starts[order], np.maximum.accumulate(ends[order])
        gaps = starts[1:] - ends[:-1]
        apart = gaps > (max(0, np.sort(gaps)[-MOST_RANGES]) if len(gaps) > MOST_RANGES else 0)
        starts, ends = starts[np.r_[True, apart]], ends[np.r_[apart, True]]
    at = np.searchsorted(starts, weights, side="right") - 1
    return (at >= 0) & (weights <= ends[at])
