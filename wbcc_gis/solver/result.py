"""Labels, scored and checked in plain code that shares nothing with the methods' own bookkeeping."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from . import burden, graphs
from .problem import ROUNDING, Problem
from .scheme import FARMER

EVERYONE = -1  # the cluster of a breach that is no one farmer's


class Breach(NamedTuple):
    """One limit that one cluster breaks."""

    limit: str  # lower, upper, blocks, empty, fixed, stays, distance, kept, total, voluntary or access
    cluster: int
    value: float
    allowed: float
    weight: int = 0  # the column of weights, for lower and upper
    points: tuple[int, ...] = ()  # the points at fault, for fixed, stays, distance and access


@dataclass
class Result:
    """A labelling, and all that follows from it. Arrays of length n are by cluster."""

    labels: np.ndarray
    sites: np.ndarray  # each cluster's site as a point's number; −1 if it is anchored or empty
    weights: np.ndarray  # (n, k)
    blocks: np.ndarray
    costs: np.ndarray
    rmsstd: float
    broken: list[Breach]
    blocks_lower_bound: int = 0
    stopped: bool = False  # by the caller
    timed_out: bool = False
    gap: float | None = None  # `exact` only: the share by which the cost may be above the least; 0 is a proof

    @property
    def valid(self) -> bool:
        return not self.broken

    @property
    def cost(self) -> float:
        return float(self.costs.sum())


def check(problem: Problem, labels: np.ndarray) -> Result:
    labels = np.asarray(labels, int)
    if labels.shape != (problem.m,) or labels.min() < 0 or labels.max() >= problem.n:
        raise ValueError("Every point needs a cluster.")
    held = graphs.members(labels, problem.n)
    sites, costs = sites_and_costs(problem, labels, problem.stretched(problem.points))
    weights, blocks = graphs.totals(labels, problem.weights, problem.n), problem.blocks(labels)
    freedom = problem.d * max(1, problem.m - np.count_nonzero(blocks))
    broken = (
        _outside_intervals(problem, weights) + _wrong_blocks(problem, blocks) + _wrong_points(problem, labels, held)
    )
    broken += _too_much_exchange(problem, labels) + _no_gain(problem, labels, blocks) + _less_access(problem, labels)
    return Result(labels, sites, weights, blocks, costs, float(np.sqrt(costs.sum() / freedom)), broken)


def sites_and_costs(problem: Problem, labels: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The point of least cost in a cluster is the one nearest to its mean. `points` have the kernel applied."""
    count = np.bincount(labels, minlength=problem.n)
    means = graphs.totals(labels, points, problem.n) / np.maximum(count, 1)[:, None]
    order = np.lexsort((((points - means[labels]) ** 2).sum(axis=1), labels))
    sites = np.full(problem.n, -1)
    sites[count > 0] = order[(np.cumsum(count) - count)[count > 0]]
    sites[problem.anchored] = -1
    places = np.where(problem.anchored[:, None], problem.stretched(problem.anchors), points[sites])
    return sites, np.bincount(labels, ((points - places[labels]) ** 2).sum(axis=1), problem.n)


def _outside_intervals(problem: Problem, weights: np.ndarray) -> list[Breach]:
    lower, upper = problem.limits()
    sides = ("lower", weights < lower, problem.lower), ("upper", weights > upper, problem.upper)
    return [
        Breach(side, int(i), float(weights[i, k]), float(limit[i, k]), int(k))
        for side, outside, limit in sides
        for i, k in np.argwhere(outside)
    ]


def _wrong_blocks(problem: Problem, blocks: np.ndarray) -> list[Breach]:
    most = problem.max_blocks
    too_many = [Breach("blocks", int(i), int(blocks[i]), int(most[i])) for i in np.flatnonzero(blocks > most)]
    return too_many + [Breach("empty", int(i), 0, 1) for i in np.flatnonzero((blocks == 0) & ~problem.leaves)]


def _wrong_points(problem: Problem, labels: np.ndarray, held: list[np.ndarray]) -> list[Breach]:
    if problem.today is None:
        return []
    found = []
    moved = np.flatnonzero(problem.fixed & (labels != problem.keeper))
    for i in np.unique(problem.keeper[moved]):
        lost = moved[problem.keeper[moved] == i]
        found.append(Breach("fixed", int(i), len(lost), 0, points=tuple(lost.tolist())))
    for i, points in enumerate(held):
        new = points[problem.today[points] != i]
        if problem.stays[i] and len(new):
            found.append(Breach("stays", i, len(new), 0, points=tuple(new.tolist())))
        if problem.max_distance is not None and len(new):
            distance = problem.distance(new, i)
            if far := tuple(new[distance > problem.max_distance].tolist()):
                found.append(Breach("distance", i, float(distance.max()), problem.max_distance, points=far))
    kept = np.bincount(labels, problem.sizes * (labels == problem.today), problem.n)
    short = np.flatnonzero(kept < problem.min_kept * (1 - ROUNDING))
    return found + [Breach("kept", int(i), float(kept[i]), float(problem.min_kept[i])) for i in short]


def _too_much_exchange(problem: Problem, labels: np.ndarray) -> list[Breach]:
    most = problem.scheme.max_total_exchange
    if most is None:
        return []
    exchanged = float(problem.sizes[labels != problem.today].sum())
    return [Breach("total", EVERYONE, exchanged, most)] if exchanged > most * (1 + ROUNDING) else []


def _no_gain(problem: Problem, labels: np.ndarray, blocks: np.ndarray) -> list[Breach]:
    """In a voluntary scheme, those whose lots change must end with fewer blocks, have a target or get a wish."""
    today, scheme = problem.today, problem.scheme
    if today is None or not scheme.voluntary:
        return []
    before = problem.blocks(today)
    gains = blocks < before
    if scheme.targets is not None:
        gains |= ~np.isnan(scheme.targets)
    gains[scheme.wishes[burden.wishes_met(problem, labels) & ~burden.wishes_met(problem, today), FARMER]] = True
    taking_part = np.union1d(today[labels != today], labels[labels != today])
    return [Breach("voluntary", int(i), int(blocks[i]), int(before[i]) - 1) for i in taking_part if not gains[i]]


def _less_access(problem: Problem, labels: np.ndarray) -> list[Breach]:
    if problem.today is None or problem.scheme.fronts_road is None:
        return []
    before, after = (burden.without_access(problem, state)[1] for state in (problem.today, labels))
    lots = np.flatnonzero(burden.lots_without_access(problem, labels))
    return [
        Breach("access", int(i), float(after[i]), float(before[i]), points=tuple(lots[labels[lots] == i].tolist()))
        for i in np.flatnonzero(after > before * (1 + ROUNDING))
    ]
