"""Who trades with whom, who is uprooted, and the money that settles the difference. Arrays are by farmer."""

from typing import NamedTuple

import numpy as np

from ..land.land import Land
from ..solver import graphs
from ..solver.result import Result


class Circle(NamedTuple):
    """Farmers who trade only among themselves, so that their exchange can be signed, or fall through, on its own."""

    farmers: np.ndarray
    lots: np.ndarray  # the points that change hands
    area: float
    blocks_before: int
    blocks: int


def circle_numbers(land: Land, labels: np.ndarray) -> np.ndarray:
    """1 for the circle that trades most land, and so on; 0 for those who take no part."""
    p, moved = land.problem, labels != land.today
    trades = np.column_stack([land.today[moved], labels[moved]])
    group = graphs.pieces(graphs.from_pairs(trades, p.n), np.zeros(p.n, int))
    traded = np.bincount(group[trades[:, 0]], p.sizes[moved], group.max() + 1)
    rank = np.argsort(np.lexsort((-traded.round(2), traded == 0))) + 1
    return np.where(traded > 0, rank, 0)[group]


def circles(land: Land, before: Result, after: Result) -> list[Circle]:
    """In the order of their numbers."""
    number = circle_numbers(land, after.labels)
    count, traded = number.max() + 1, np.where(after.labels != land.today, number[land.today], 0)
    return [
        Circle(who, lots, land.problem.sizes[lots].sum(), before.blocks[who].sum(), after.blocks[who].sum())
        for who, lots in zip(graphs.members(number, count), graphs.members(traded, count), strict=True)
    ][1:]


def uprooted(land: Land, labels: np.ndarray) -> np.ndarray:
    """Whether a farmer keeps none of today's land."""
    return np.bincount(land.today, land.today == labels, land.problem.n) == 0


def payments(gains: np.ndarray, circle: np.ndarray) -> np.ndarray:
    """Gains in worth, rounded to the cent so that each circle's add up to nothing and it can be settled on its own."""
    cents = np.where(circle > 0, 100 * gains, 0)
    whole = np.floor(cents)
    for farmers in graphs.members(circle, circle.max() + 1)[1:]:
        nearest = farmers[np.argsort((whole - cents)[farmers], kind="stable")]
        whole[nearest[: -int(whole[farmers].sum())]] += 1
    return whole / 100
