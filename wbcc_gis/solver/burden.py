"""What a plan asks of the farmers, counted in blocks, in plain code that shares nothing with the search's own sums.

docs/methods.md defines each term. Arrays are by farmer, unless they say otherwise.
"""

import numpy as np

from . import graphs
from .problem import Problem
from .scheme import FARMER, LOT, WANTED

BORDER, SPREAD, SHIFT = 0.2, 0.3, 0.05  # the weight of a length as great as the side of a mean holding


def burden(problem: Problem, labels: np.ndarray, agreed: np.ndarray | None = None) -> float:
    """Exchange and shift count from `agreed`: by default the start plan, or else today."""
    p = problem
    agreed = p.agreed if agreed is None else agreed
    held, gone = areas(p, p.today), given_up(p, labels, agreed)
    some = held > 0
    exchange = (gone.sum() / held.sum() + (gone[some] / held[some]).mean()) / 2
    lengths = BORDER * border(p, labels) + SPREAD * np.nansum(spreads(p, labels))
    lengths += SHIFT * np.nansum(shifts(p, labels, agreed)[~p.anchored])
    blocks = p.blocks(labels).sum() + without_access(p, labels)[0].sum()
    return float(blocks + p.n * exchange + lengths / np.sqrt(held).mean() + np.nansum(1 - wished_share_met(p, labels)))


def areas(problem: Problem, labels: np.ndarray | None) -> np.ndarray:
    assert labels is not None
    return np.bincount(labels, problem.sizes, problem.n)


def unwanted(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """By lot: whether its holder wishes to avoid it."""
    wishes = problem.scheme.wishes
    avoided = wishes[wishes[:, WANTED] == 0]
    return np.isin(np.arange(problem.m), avoided[labels[avoided[:, LOT]] == avoided[:, FARMER], LOT])


def to_keep(problem: Problem, agreed: np.ndarray) -> np.ndarray:
    """The area of the agreed holding that a farmer does not ask to be rid of, by a wish or by a smaller target."""
    wanted = np.bincount(agreed, problem.sizes * ~unwanted(problem, agreed), problem.n)
    return wanted if problem.scheme.targets is None else np.fmin(wanted, problem.scheme.targets)


def given_up(problem: Problem, labels: np.ndarray, agreed: np.ndarray) -> np.ndarray:
    kept = np.bincount(agreed, problem.sizes * ((labels == agreed) & ~unwanted(problem, agreed)), problem.n)
    return np.maximum(0, to_keep(problem, agreed) - kept)


def border(problem: Problem, labels: np.ndarray) -> float:
    """The metres of border between different farmers."""
    if problem.scheme.borders is None:
        return 0.0
    links = problem.scheme.borders.tocoo()
    return float(links.data[labels[links.row] != labels[links.col]].sum() / 2)


def middles(problem: Problem, labels: np.ndarray | None) -> np.ndarray:
    """Weighted by area; NaN for a farmer with no land."""
    assert labels is not None
    area = areas(problem, labels)
    moments = graphs.totals(labels, problem.points * problem.sizes[:, None], problem.n)
    return moments / np.where(area > 0, area, np.nan)[:, None]


def spreads(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """The root-mean-square distance of a farmer's land from the farmstead, or else from its middle."""
    p, area = problem, areas(problem, labels)
    homes = np.where(p.anchored[:, None], p.anchors, middles(p, labels))
    squares = np.bincount(labels, p.sizes * ((p.points - homes[labels]) ** 2).sum(axis=1), p.n)
    return np.sqrt(squares / np.where(area > 0, area, np.nan))


def shifts(problem: Problem, labels: np.ndarray, agreed: np.ndarray) -> np.ndarray:
    """How far the middle of each farmer's land moves. The burden leaves out those with a farmstead."""
    return np.linalg.norm(middles(problem, labels) - middles(problem, agreed), axis=1)


def wishes_met(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """By wish."""
    wishes = problem.scheme.wishes
    return (labels[wishes[:, LOT]] == wishes[:, FARMER]) == (wishes[:, WANTED] == 1)


def wished_share_met(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """By area; NaN for a farmer with no wishes."""
    farmer, size = problem.scheme.wishes[:, FARMER], problem.sizes[problem.scheme.wishes[:, LOT]]
    wished = np.bincount(farmer, size, problem.n)
    return np.bincount(farmer, size * wishes_met(problem, labels), problem.n) / np.where(wished > 0, wished, np.nan)


def lots_without_access(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """By lot: whether no lot of its block fronts a road. None is, if no roads are given."""
    if problem.scheme.fronts_road is None:
        return np.zeros(problem.m, bool)
    block = graphs.pieces(problem.graph, labels)
    return np.bincount(block, problem.scheme.fronts_road)[block] == 0


def without_access(problem: Problem, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many blocks have no road, and their area."""
    cut_off = lots_without_access(problem, labels)
    if not cut_off.any():
        return np.zeros(problem.n, int), np.zeros(problem.n)
    first = np.unique(graphs.pieces(problem.graph, labels), return_index=True)[1]
    blocks = np.bincount(labels[first[cut_off[first]]], minlength=problem.n)
    return blocks, np.bincount(labels, problem.sizes * cut_off, problem.n)
