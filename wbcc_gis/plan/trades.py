"""Who trades with whom, who is uprooted, and the money that settles the difference. Arrays are by farmer."""

import numpy as np

from ..land.land import Land
from ..solver import graphs


def circles(land: Land, labels: np.ndarray) -> np.ndarray:
    """Farmers who trade only among themselves share a number: 1 for those who trade most land, 0 for no trade."""
    p, moved = land.problem, labels != land.today
    trades = np.column_stack([land.today[moved], labels[moved]])
    group = graphs.pieces(graphs.from_pairs(trades, p.n), np.zeros(p.n, int))
    traded = np.bincount(group[trades[:, 0]], p.sizes[moved], group.max() + 1)
    rank = np.argsort(np.lexsort((-traded.round(2), traded == 0))) + 1
    return np.where(traded > 0, rank, 0)[group]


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
