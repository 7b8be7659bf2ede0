"""A beam search: each round adds one step to the most promising swaps so far, and notes all that keep the limits."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from .market import COST, EXCESS, Market

MOST_FARMERS = 4


@dataclass(frozen=True)
class Reach:
    steps: int
    work: float  # lots that a round may add up. It is not in seconds, so that any machine gives the same swaps
    fines: tuple[float, ...]  # in blocks, for a lot's worth of excess. Each picks its share of the beam
    enough: float  # swaps that break no limit, after which longer ones are of no interest


EASING = Reach(6, 2e6, (0.03, 0.3, 3), np.inf)
MENDING = Reach(10, 1.1e6, (1, 10, 1000), 200)
CROWDING = 0.25  # the share of the beam that swaps among one set of farmers may take before others get their turn


def explore(market: Market, first: np.ndarray, reach: Reach) -> np.ndarray:
    """Swaps that begin with one of the `first` farmers, and leave all who take part within their limits."""
    kind = [("steps", int, (reach.steps, 2)), ("key", np.uint64), ("lots", int), ("change", float, 3)]
    kind += [("cost", float), ("excess", float), ("farmers", int, MOST_FARMERS)]
    swaps, found = np.zeros(1, kind), [np.zeros(0, kind)]
    swaps["steps"] = swaps["farmers"] = -1
    holding = np.diff(market.held.starts)
    keys = _keys(market)
    everywhere = market.may_take.sum() * holding.max() < reach.work / 500  # so few steps that none need be left out
    steps_for = cache(partial(_steps, market, first, market.may_take if everywhere else market.would_take))
    for depth in range(reach.steps):
        options, work = [], 0
        for farmers in swaps["farmers"]:
            options.append(steps_for(tuple(farmers.tolist())))
            work += holding[options[-1][:, 1]].sum() + 10 * len(options[-1])
            if work > reach.work:
                break
        swaps = _extended(market, swaps, options, depth, keys)
        if not len(swaps):
            break
        untouched = np.r_[market.before[:, EXCESS], 0][swaps["farmers"]].sum(axis=1)
        sound = (swaps["change"][:, EXCESS] + untouched < 1e-6) & (swaps["excess"] <= market.excess)
        found.append(swaps[sound])
        if sum(np.count_nonzero((some["excess"] == 0) & (some["lots"] <= depth + 1)) for some in found) > reach.enough:
            break
        if market.excess:  # a swap that mends is complete
            swaps = swaps[swaps["excess"] > 0]
        swaps = swaps[_most_promising(swaps, reach.fines, len(options) if depth else len(swaps))]
        if not len(swaps):
            break
    return np.concatenate(found)


def _keys(market: Market) -> np.ndarray:
    """By piece and taker: numbers whose sum tells swaps apart, whatever the steps that move their lots."""
    by_lot = np.random.default_rng(0).integers(2**63, size=market.allowed.shape, dtype=np.uint64)
    return np.add.reduceat(by_lot[market.pieces.lots], market.pieces.starts[:-1])


def _steps(market: Market, first: np.ndarray, likely: np.ndarray, farmers: tuple[int, ...]) -> np.ndarray:
    """What may come next in a swap of these farmers. Rows of a piece, a taker and the farmers then."""
    inside = np.isin(np.arange(likely.shape[1]), farmers)
    asked = inside | np.isin(np.arange(likely.shape[1]), first) if market.excess or not inside.any() else inside
    own, takers = np.flatnonzero(asked[market.giver]), np.flatnonzero(asked)
    given, taken = np.argwhere(likely[own] | (market.may_take[own] & asked)), np.argwhere(likely[:, takers])
    taken = taken[~asked[market.giver[taken[:, 0]]]]
    piece, taker = np.r_[own[given[:, 0]], taken[:, 0]], np.r_[given[:, 1], takers[taken[:, 1]]]
    joining = (np.where(inside[farmer], -1, farmer) for farmer in (market.giver[piece], taker))
    then = np.sort(np.column_stack([np.tile(farmers, (len(piece), 1)), *joining]), axis=1)
    return np.c_[piece, taker, then[:, 2:]][then[:, 1] < 0]


def _extended(market: Market, swaps: np.ndarray, options: list[np.ndarray], depth: int, keys: np.ndarray) -> np.ndarray:
    """Only the giver and the taker of the new step need scoring."""
    parent, steps = np.arange(len(options)).repeat([len(some) for some in options]), np.concatenate(options)
    key, new = np.unique(swaps["key"][parent] + keys[steps[:, 0], steps[:, 1]], return_index=True)
    key, new = key[new.argsort()], np.sort(new)
    parent, steps = parent[new], steps[new]
    longer, piece, taker = swaps[parent], steps[:, 0], steps[:, 1]
    longer["steps"][:, depth], longer["farmers"], longer["key"] = steps[:, :2], steps[:, 2:], key
    longer["lots"] += market.sizes[piece]
    old, new, giver = swaps["steps"][: len(options), : depth + 1], longer["steps"][:, : depth + 1], market.giver[piece]

    def scores(of: np.ndarray, swap: np.ndarray, farmer: np.ndarray, alike: np.ndarray) -> np.ndarray:
        """Steps that are `alike` and have one parent give the same score."""
        _, one, same = np.unique(parent * (alike.max(initial=0) + 1) + alike, return_index=True, return_inverse=True)
        return market.scores(of, swap[one], farmer[one])[same]

    each = np.arange(len(longer))
    longer["change"] += market.scores(new, each, taker) + scores(new, each, giver, piece)
    longer["change"] -= scores(old, parent, taker, taker) + scores(old, parent, giver, giver)
    longer["cost"], longer["excess"] = longer["change"][:, COST], market.excess_after(longer["change"])
    return longer[~np.isnan(longer["change"][:, EXCESS])]


def _most_promising(swaps: np.ndarray, fines: tuple[float, ...], width: int) -> np.ndarray:
    """An order in which the fines take turns, and no one set of farmers crowds out the rest."""
    circle = np.unique(swaps["farmers"] @ (2**15) ** np.arange(MOST_FARMERS), return_inverse=True)[1]
    turn = np.full(len(swaps), len(swaps))
    for fine in fines:
        order = np.argsort(swaps["cost"] + fine * swaps["excess"], kind="stable")[: 40 * width]
        by_circle, place = np.argsort(circle[order], kind="stable"), np.zeros(len(order), int)
        place[by_circle] = np.arange(len(order)) - circle[order][by_circle].searchsorted(circle[order][by_circle])
        order = order[np.argsort(place // (1 + int(CROWDING * width / len(fines))), kind="stable")]
        turn[order] = np.minimum(turn[order], np.arange(len(order)))
    return np.argsort(turn, kind="stable")
