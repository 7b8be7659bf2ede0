"""What a move does to the blocks and their access to roads, found by looking no further than needed."""

from typing import NamedTuple

import numpy as np

from ...compiled import compiled_inline, compiled_inner
from .tables import Tables


class Walk(NamedTuple):
    """Scratch for walking the graph, by lot."""

    seen: np.ndarray  # the number of the last walk that came by
    queue: np.ndarray
    front: np.ndarray  # which front reached the lot
    joined: np.ndarray  # by front: the front that it ran into
    waiting: np.ndarray  # by front: its lots in the queue
    counts: np.ndarray  # walks so far, lots reached by the last one, lots reached by all


def new_walk(lots: int) -> Walk:
    return Walk(*np.zeros((5, lots), np.int64), np.zeros(3, np.int64))  # type: ignore[call-arg]


@compiled_inline
def _root(walk: Walk, front: int) -> int:
    while walk.joined[front] != front:
        walk.joined[front] = walk.joined[walk.joined[front]]
        front = walk.joined[front]
    return front


@compiled_inline
def blocks_beside(
    t: Tables, labels: np.ndarray, walk: Walk, lots: np.ndarray, farmer: int, in_one_block: bool, patience: int
) -> int:
    """How many blocks of the farmer touch these lots, which are not the farmer's; −1 if `patience` runs out.

    A front spreads from each touching lot, and fronts that meet are one. The walk ends when one front is left, so it
    never crosses the largest block.
    """
    walk.counts[0] += 1
    indptr, indices, now, end = t.indptr, t.indices, walk.counts[0], 0
    for lot in lots:
        for e in range(indptr[lot], indptr[lot + 1]):
            other = indices[e]
            if labels[other] == farmer and walk.seen[other] != now:
                walk.seen[other], walk.queue[end], walk.front[other] = now, other, end
                walk.joined[end], walk.waiting[end] = end, 1
                end += 1
    if in_one_block:
        return min(end, 1)
    blocks, spreading, at = end, end, 0
    while spreading > 1 and at < patience:
        here = walk.queue[at]
        at += 1
        front = _root(walk, walk.front[here])
        for e in range(indptr[here], indptr[here + 1]):
            other = indices[e]
            if labels[other] != farmer:
                continue
            if walk.seen[other] != now:
                walk.seen[other], walk.queue[end], walk.front[other] = now, other, front
                walk.waiting[front] += 1
                end += 1
                continue
            met = _root(walk, walk.front[other])
            if met != front:
                walk.joined[met] = front
                walk.waiting[front] += walk.waiting[met]
                blocks -= 1
                spreading -= 1
        walk.waiting[front] -= 1
        if walk.waiting[front] == 0:
            spreading -= 1
    walk.counts[1] = end
    walk.counts[2] += at
    return blocks if spreading <= 1 else -1


@compiled_inline
def add_cut_off(walk: Walk, moving: np.ndarray, end: int) -> int:
    """After `blocks_beside`, append the lots of all those blocks but the largest. Returns the new end."""
    for at in range(walk.counts[1]):
        lot = walk.queue[at]
        if walk.waiting[_root(walk, walk.front[lot])] == 0:
            moving[end] = lot
            end += 1
    return end


@compiled_inline
def add_block(t: Tables, labels: np.ndarray, moving: np.ndarray, at: int, giver: int, taker: int, stop: int) -> int:
    """Relabel and append the rest of the block of the lot at `moving[at]`. Returns the new end, `stop` at most."""
    end = at + 1
    while at < end < stop:
        for e in range(t.indptr[moving[at]], t.indptr[moving[at] + 1]):
            other = t.indices[e]
            if labels[other] == giver:
                labels[other], moving[end] = taker, other
                end += 1
        at += 1
    return end


@compiled_inner
def cut_off_near(t: Tables, labels: np.ndarray, walk: Walk, lots: np.ndarray, farmer: int) -> tuple[int, float]:
    """The number and area of the farmer's blocks with no road, among those that hold or touch these lots."""
    began, blocks, area = walk.counts[0], 0, 0.0
    for lot in lots:
        for e in range(t.indptr[lot], t.indptr[lot + 1] + 1):
            first = t.indices[e] if e < t.indptr[lot + 1] else lot
            if labels[first] != farmer or walk.seen[first] > began:
                continue
            walk.counts[0] += 1
            now, at, end, size, reached = walk.counts[0], 0, 1, 0.0, False
            walk.seen[first], walk.queue[0] = now, first
            while at < end and not reached:
                here = walk.queue[at]
                at, size, reached = at + 1, size + t.lots[here].size, t.lots[here].fronts_road
                for other in t.indices[t.indptr[here] : t.indptr[here + 1]]:
                    if labels[other] == farmer and walk.seen[other] != now:
                        reached |= walk.seen[other] > began  # an earlier walk left this block early, at a road
                        walk.seen[other], walk.queue[end] = now, other
                        end += 1
            walk.counts[2] += at
            if not reached:
                blocks, area = blocks + 1, area + size
    return blocks, area
