"""The arrays that compiled code works on, and the scores of one farmer's holding.

A lot is a row of numbers that add up, so a holding is the sum of its lots' rows:
1, |x|², the d coordinates, the k weights, and the lot's size if its holder is today's owner.
"""

from typing import NamedTuple

import numpy as np

from ...compiled import compiled, compiled_inline, compiled_step

COUNT, SQUARE, FIRST_AXIS = 0, 1, 2
EXCESS, BLOCKS, COST, KEPT = range(4)  # the columns of a score
ANY_BREACH = 0.05  # even a tiny breach must weigh something
TRIFLE = 1e-11  # what is left of a sum after taking out all that was added


class Tables(NamedTuple):
    """Some farmers and all their lots: the whole problem, or one group."""

    indptr: np.ndarray  # neighbours, as in a CSR matrix
    indices: np.ndarray
    rows: np.ndarray
    owner: np.ndarray  # today's, or −1
    lower: np.ndarray  # by farmer, for the weights and then the land kept
    upper: np.ndarray
    per_unit: np.ndarray  # what a unit outside the interval adds to the excess
    max_blocks: np.ndarray
    homes: np.ndarray  # the anchor, or else the middle of the land that ties the farmer
    anchored: np.ndarray
    tied: np.ndarray  # whether a limit or an anchor holds the farmer near home


@compiled_inline
def random(state: np.ndarray) -> float:
    """A number in [0, 1) from a 64-bit congruential generator, which each task seeds for itself."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53


@compiled_inline
def below(state: np.ndarray, count: int) -> int:
    return int(random(state) * count)


@compiled_inline
def add_lot(t: Tables, sums: np.ndarray, farmer: int, lot: int, sign: float) -> None:
    last = t.rows.shape[1] - 1
    for c in range(last):
        sums[farmer, c] += sign * t.rows[lot, c]
    if t.owner[lot] == farmer:
        sums[farmer, last] += sign * t.rows[lot, last]


@compiled_inline
def excess_of(t: Tables, sums: np.ndarray, farmer: int, blocks: int) -> float:
    """How far a holding is outside its limits, in lots; 0 if it is inside them all."""
    first = FIRST_AXIS + t.homes.shape[1]
    excess = float(max(0, blocks - t.max_blocks[farmer]))
    if blocks == 0 and t.max_blocks[farmer] > 0:
        excess += 1.0
    for k in range(t.lower.shape[1]):
        held = sums[farmer, first + k]
        excess += max(0.0, t.lower[farmer, k] - held, held - t.upper[farmer, k]) * t.per_unit[farmer, k]
    return excess + ANY_BREACH if excess > TRIFLE else 0.0


@compiled_inline
def spread_of(t: Tables, sums: np.ndarray, farmer: int) -> float:
    """The cost about the anchor, or else about the mean, which is a little under the cost about the site."""
    count, pull = sums[farmer, COUNT], 0.0
    if t.anchored[farmer]:
        for c in range(t.homes.shape[1]):
            pull += t.homes[farmer, c] * (2 * sums[farmer, FIRST_AXIS + c] - count * t.homes[farmer, c])
        return sums[farmer, SQUARE] - pull
    for c in range(t.homes.shape[1]):
        pull += sums[farmer, FIRST_AXIS + c] ** 2
    return sums[farmer, SQUARE] - pull / max(count, 1.0)


@compiled_inline
def off_centre(t: Tables, sums: np.ndarray, farmer: int, lot: int) -> float:
    """What it adds to the spread to take this lot as the site."""
    if t.anchored[farmer]:
        return 0.0
    square = 0.0
    for c in range(FIRST_AXIS, FIRST_AXIS + t.homes.shape[1]):
        square += (t.rows[lot, c] - sums[farmer, c] / sums[farmer, COUNT]) ** 2
    return square * sums[farmer, COUNT]


@compiled_step
def number_blocks(
    indptr: np.ndarray, indices: np.ndarray, labels: np.ndarray, block: np.ndarray, stack: np.ndarray
) -> int:
    """Number the connected pieces of lots with one label, in the order of their first lots. Returns how many."""
    for lot in range(len(labels)):
        block[lot] = -1
    blocks = 0
    for lot in range(len(labels)):
        if block[lot] >= 0:
            continue
        block[lot], stack[0], top = blocks, lot, 1
        while top:
            top -= 1
            here = stack[top]
            for e in range(indptr[here], indptr[here + 1]):
                other = np.uint32(indices[np.uint32(e)])
                if block[other] < 0 and labels[other] == labels[lot]:
                    block[other], stack[top] = blocks, other
                    top += 1
        blocks += 1
    return blocks


@compiled
def scores_of(t: Tables, labels: np.ndarray) -> np.ndarray:
    """Each farmer's excess, blocks, cost and land kept, from scratch."""
    lots, farmers = len(labels), len(t.lower)
    sums, scores = np.zeros((farmers, t.rows.shape[1])), np.zeros((farmers, 4))
    block, stack, counted = np.zeros(lots, np.int32), np.zeros(lots, np.int32), 0
    number_blocks(t.indptr, t.indices, labels, block, stack)
    for lot in range(lots):
        add_lot(t, sums, labels[lot], lot, 1.0)
        if block[lot] == counted:
            scores[labels[lot], BLOCKS] += 1
            counted += 1
    for farmer in range(farmers):
        scores[farmer, COST] = np.inf if scores[farmer, BLOCKS] else 0.0
    for lot in range(lots):
        scores[labels[lot], COST] = min(scores[labels[lot], COST], off_centre(t, sums, labels[lot], lot))
    for farmer in range(farmers):
        scores[farmer, EXCESS] = excess_of(t, sums, farmer, int(scores[farmer, BLOCKS]))
        scores[farmer, COST] += spread_of(t, sums, farmer)
        scores[farmer, KEPT] = sums[farmer, t.rows.shape[1] - 1]
    return scores


@compiled
def links_among(indptr: np.ndarray, indices: np.ndarray, lots: np.ndarray, place: np.ndarray) -> tuple:
    """The graph on these lots alone. `place` is scratch, by lot of the whole problem."""
    most = 0
    for k in range(len(lots)):
        place[lots[k]] = k
        most += indptr[lots[k] + 1] - indptr[lots[k]]
    starts, links, count = np.zeros(len(lots) + 1, np.int32), np.zeros(most, np.int32), 0
    for k in range(len(lots)):
        for e in range(indptr[lots[k]], indptr[lots[k] + 1]):
            other = place[indices[e]]
            if other < len(lots) and lots[other] == indices[e]:
                links[count] = other
                count += 1
        starts[k + 1] = count
    return starts, links
