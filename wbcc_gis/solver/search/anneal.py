"""Simulated annealing on the lots of a few farmers.

Limits are soft here: each farmer pays a fine for their excess, which rises while they are outside and falls while they
are inside. What comes out is the best state seen, by excess, then blocks, then cost.
"""

from typing import Any, NamedTuple

import numpy as np

from ...compiled import compiled_inline, compiled_step
from .blocks import Walk, add_block, add_cut_off, blocks_beside, hope, new_walk
from .tables import (
    ANY_BREACH,
    BLOCKS,
    COST,
    COUNT,
    EXCESS,
    FIRST_AXIS,
    SQUARE,
    TRIFLE,
    Tables,
    add_lot,
    below,
    excess_of,
    number_blocks,
    off_centre,
    random,
    spread_of,
)

LOT, BRANCH, BLOCK = range(3)  # what goes with a lot: nothing, the lots that it would cut off, or its whole block
PATIENCE = 24  # lots that a walk may visit; now and then it has no limit
FEW_LOTS = 48  # up to here it matters that a site is a lot and not the mean


class Heat(NamedTuple):
    """Prices in units of the temperature, at the first sweep and at the last."""

    sweeps: int
    first_cost: float
    last_cost: float
    first_block: float
    last_block: float
    far: float  # the share of moves that take no notice of borders
    whole: float  # the share of a split farmer's moves that take a whole block
    reward: float  # the cost that a unit of land left with its owner is worth


class State(NamedTuple):
    labels: np.ndarray
    allowed: np.ndarray  # (lots, farmers)
    free: np.ndarray  # the lots that moves are proposed for
    sums: np.ndarray  # by farmer
    blocks: np.ndarray
    excess: np.ndarray
    cost: np.ndarray
    fine: np.ndarray
    trial_sums: np.ndarray  # equal to `sums` and `blocks`, except while a move is tried
    trial_blocks: np.ndarray
    moving: np.ndarray  # the lots of that move, and who had them
    giver: np.ndarray
    names: np.ndarray  # by lot: which of its farmer's blocks it is in, good enough for a guess
    borders: np.ndarray  # (lot, taker), sorted by taker and giver, and two columns to sort from
    border_starts: np.ndarray
    site_costs: np.ndarray
    best_labels: np.ndarray
    best: np.ndarray
    dice: np.ndarray


@compiled_inline
def steps_per_sweep(lots: int) -> int:
    return 2 * lots + 20


def anneal(
    t: Tables,
    labels: np.ndarray,
    allowed: np.ndarray,
    free: np.ndarray,
    blocks: np.ndarray,
    fine: np.ndarray,
    heat: Heat,
    to_beat: np.ndarray,
    dice: np.ndarray,
    halt: np.ndarray,
) -> tuple[np.ndarray, int]:
    """The best labels seen, and the work done in steps. Lots must be in order of weight."""
    lots, farmers = allowed.shape
    sums, trial_sums = np.zeros((2, farmers, t.rows.shape[1]))
    excess, cost, site_costs = np.zeros((3, farmers))
    moving, giver, names = np.zeros((3, 2 * lots), np.int32)
    borders, starts = np.zeros((len(t.indices) + 1, 4), np.int32), np.zeros(farmers**2 + 2, np.int32)
    blocks, best = blocks.astype(np.int64), np.full(3, np.inf)
    s = State(
        labels.copy(), allowed, free, sums, blocks, excess, cost, fine, trial_sums, blocks.copy(), moving, giver,
        names, borders, starts, site_costs, labels.copy(), best, dice,
    )  # fmt: skip
    walk = new_walk(lots)
    _run(t, s, walk, heat, to_beat, halt)
    steps = steps_per_sweep.py_func(len(free)) + (lots - len(free)) // 5  # type: ignore[attr-defined]
    return s.best_labels, heat.sweeps * steps + int(walk.counts[2]) // 3


@compiled_step
def _run(t: Tables, s: State, walk: Walk, heat: Heat, to_beat: np.ndarray, halt: np.ndarray) -> None:
    lots, farmers = s.allowed.shape
    for lot in range(lots):
        add_lot(t, s.trial_sums, s.labels[lot], lot, 1.0)
    for farmer in range(farmers):
        _commit(t, s, farmer, heat.reward)
    pace = max(0.08, 12 / heat.sweeps)
    for sweep in range(heat.sweeps):
        if halt[0]:
            break
        age = sweep / max(1, heat.sweeps - 1)
        per_cost = heat.first_cost * (heat.last_cost / heat.first_cost) ** age
        per_block = heat.first_block * (heat.last_block / heat.first_block) ** age
        for farmer in range(farmers):
            change = 1 + 2 * pace if s.excess[farmer] else 1 - 0.5 * pace * (1 - age)
            s.fine[farmer] = min(1e7, s.fine[farmer] * change)
        _list_borders(t, s)
        blocks = 0
        for farmer in range(farmers):
            blocks = max(blocks, s.blocks[farmer])
        if blocks > 1:
            number_blocks(t.indptr, t.indices, s.labels, s.names, s.moving)
        for step in range(steps_per_sweep(len(s.free))):
            if _try_a_move(t, s, walk, heat, per_cost, per_block) or step == 0:
                _remember(t, s, to_beat, age > 0.3)


@compiled_inline
def _list_borders(t: Tables, s: State) -> None:
    """List who could take which lot across a border. Moves during a sweep make some entries stale, harmlessly."""
    farmers, starts, count = len(s.blocks), s.border_starts, 0
    for pair in range(len(starts)):
        starts[pair] = 0
    for lot in s.free:
        giver = last = s.labels[lot]
        for e in range(t.indptr[lot], t.indptr[lot + 1]):
            taker = s.labels[np.uint32(t.indices[np.uint32(e)])]
            if taker != giver and taker != last and s.allowed[lot, taker]:
                last, s.borders[count, 2], s.borders[count, 3] = taker, lot, taker
                starts[taker * farmers + giver + 2] += 1
                count += 1
    for pair in range(1, len(starts)):
        starts[pair] += starts[pair - 1]
    for entry in range(count):
        lot, taker = s.borders[entry, 2], s.borders[entry, 3]
        pair = taker * farmers + s.labels[lot] + 1
        s.borders[starts[pair], 0], s.borders[starts[pair], 1] = lot, taker
        starts[pair] += 1


@compiled_inline
def _propose(s: State, far: float) -> tuple[int, int, int]:
    """A lot, its taker, and a lot that the giver gets in return, or −1."""
    lots, farmers = len(s.free), len(s.blocks)
    borders, kind = s.border_starts[farmers * farmers], random(s.dice)
    if borders == 0 or random(s.dice) < far:
        if kind < 0.8 or borders == 0:
            at = below(s.dice, lots)
            if kind < 0.25:
                return s.free[at], below(s.dice, farmers), -1
            back = s.free[below(s.dice, lots) if kind < 0.45 else min(lots - 1, max(0, at + below(s.dice, 13) - 6))]
            return s.free[at], s.labels[back], back
        entry = below(s.dice, borders)  # a lot goes to a neighbour, and its giver takes one like it elsewhere
        lot = s.borders[entry, 0]
        return lot, s.borders[entry, 1], min(len(s.labels) - 1, max(0, lot + below(s.dice, 13) - 6))
    entry = below(s.dice, borders)
    lot, taker = s.borders[entry, 0], s.borders[entry, 1]
    if kind < 0.65:
        return lot, taker, -1
    pair = s.labels[lot] * farmers
    first, last = (pair + taker, pair + taker + 1) if kind < 0.9 else (pair, pair + farmers)
    choices = s.border_starts[last] - s.border_starts[first]
    return lot, taker, s.borders[s.border_starts[first] + below(s.dice, choices), 0] if choices else -1


@compiled_inline
def _try_a_move(t: Tables, s: State, walk: Walk, heat: Heat, per_cost: float, per_block: float) -> bool:
    lot, taker, back = _propose(s, heat.far)
    giver = s.labels[lot]
    third = s.labels[back] if back >= 0 else taker
    if giver in (taker, third) or not s.allowed[lot, taker] or (back >= 0 and not s.allowed[back, giver]):
        return False
    involved: Any = np.int64(giver), np.int64(taker), np.int64(third)
    legs = 1 + (back >= 0)
    count = 2 + (third != taker)
    bearable, kind = -np.log(1 - random(s.dice)), random(s.dice)
    whole = kind < heat.whole * (1 if s.blocks[giver] > 1 else 0.2)

    if not whole:  # most moves fail on a hopeful guess at their blocks, which needs no walk
        change = 0.0
        for k in range(count):
            gone = lot if k == 0 else back if involved[k] == third else -1
            change += _guess(t, s, involved[k], gone, back if k == 0 else lot if k == 1 else -1, per_cost, heat.reward)
        if change - per_block * (s.blocks[giver] + s.blocks[taker] + s.blocks[third] - 3) > bearable:
            return False
        for leg in range(legs):
            one, source, target = (lot, giver, taker) if leg == 0 else (back, third, giver)
            change += per_block * hope(t, s.labels, s.names, one, source, target, s.blocks[target])
        if change > bearable:
            return False

    end, possible, patience = 0, True, len(s.labels) + 2 if random(s.dice) < 0.04 else PATIENCE
    for leg in range(legs):
        one, source, target = (lot, giver, taker) if leg == 0 else (back, third, giver)
        along = BLOCK if whole and (leg == 0 or random(s.dice) < 0.5) else BRANCH if kind < 0.75 else LOT
        first = end
        end, possible = _hand_over(t, s, walk, one, source, target, along, first, patience)
        for at in range(first, end):
            s.giver[at] = source
            possible = possible and s.allowed[s.moving[at], target]
            if possible:
                add_lot(t, s.trial_sums, source, s.moving[at], -1.0)
                add_lot(t, s.trial_sums, target, s.moving[at], 1.0)
        if not possible:
            break
    if possible and _change(t, s, involved, count, per_cost, per_block, heat.reward) <= bearable:
        for k in range(count):
            _commit(t, s, involved[k], heat.reward)
        _rename(t, s, end)
        return True
    for at in range(end - 1, -1, -1):
        s.labels[s.moving[at]] = s.giver[at]
    for k in range(count):
        s.trial_blocks[involved[k]] = s.blocks[involved[k]]
        for c in range(s.sums.shape[1]):
            s.trial_sums[involved[k], c] = s.sums[involved[k], c]
    return False


@compiled_inline
def _guess(t: Tables, s: State, farmer: int, gone: int, come: int, per_cost: float, reward: float) -> float:
    """The change in a farmer's cost and fine if one lot goes and one comes; either may be −1.

    This is `_change` without the blocks and without writing anything, since nearly all the time is spent here.
    """
    u = np.uint64  # spares the test for a negative index
    f, i, j, out, into = u(farmer), u(max(gone, 0)), u(max(come, 0)), 1.0 * (gone >= 0), 1.0 * (come >= 0)
    d, weights, count, pull, square = t.homes.shape[1], t.lower.shape[1], s.sums[f, COUNT] - out + into, 0.0, 0.0
    for axis in range(d):
        c, home = u(FIRST_AXIS + axis), t.homes[f, u(axis)]
        total = s.sums[f, c] - out * t.rows[i, c] + into * t.rows[j, c]
        pull += home * (2 * total - count * home)
        square += total * total
    cost = s.sums[f, SQUARE] - out * t.rows[i, SQUARE] + into * t.rows[j, SQUARE]
    cost -= pull if t.anchored[f] else square / max(count, 1.0)
    excess = total = 0.0
    for weight in range(weights):
        c, k = u(FIRST_AXIS + d + weight), u(weight)
        if weight == weights - 1:
            out, into = out * (t.owner[i] == farmer), into * (t.owner[j] == farmer)
        total = s.sums[f, c] - out * t.rows[i, c] + into * t.rows[j, c]
        excess += max(0.0, t.lower[f, k] - total, total - t.upper[f, k]) * t.per_unit[f, k]
    excess += ANY_BREACH * (excess > TRIFLE)
    return per_cost * (cost - reward * total - s.cost[f]) + s.fine[f] * (excess - s.excess[f])


@compiled_inline
def _hand_over(
    t: Tables, s: State, walk: Walk, lot: int, giver: int, taker: int, along: int, first: int, patience: int
) -> tuple[int, bool]:
    """Relabel a lot and what goes with it, list them in `moving` from `first`, and count the blocks exactly.

    Returns the end of the list, and false if counting took too long.
    """
    in_transit, end = -1, first + 1
    s.labels[lot], s.moving[first] = in_transit, lot
    if along == BLOCK:
        end = add_block(t, s.labels, s.moving, first, giver, in_transit, first + patience)
        walk.counts[2] += end - first
        if end >= first + patience:
            return end, False
    for giving in (True, False):
        farmer = giver if giving else taker
        in_one_block = not giving and s.trial_blocks[taker] == 1
        met = blocks_beside(t, s.labels, walk, s.moving[first:end], farmer, in_one_block, patience)
        if met < 0:
            return end, False
        if giving and met > 1 and along == BRANCH:
            end, met = add_cut_off(walk, s.moving, end), 1
        s.trial_blocks[farmer] += met - 1 if giving else 1 - met
    for at in range(first, end):
        s.labels[s.moving[at]] = taker
    return end, True


@compiled_inline
def _rename(t: Tables, s: State, end: int) -> None:
    """Lots that moved take the name of a block beside them."""
    for at in range(end):
        lot = s.moving[at]
        s.names[lot] = -1 - lot
    for at in range(end):
        lot = s.moving[at]
        for e in range(t.indptr[lot], t.indptr[lot + 1]):
            if s.labels[t.indices[e]] == s.labels[lot]:
                s.names[lot] = max(s.names[lot], s.names[t.indices[e]])


@compiled_inline
def _cost(t: Tables, sums: np.ndarray, farmer: int, reward: float) -> float:
    return spread_of(t, sums, farmer) - reward * sums[farmer, sums.shape[1] - 1]


@compiled_inline
def _change(t: Tables, s: State, who: tuple, count: int, per_cost: float, per_block: float, reward: float) -> float:
    change = 0.0
    for k in range(count):
        farmer = who[k]
        change += per_cost * (_cost(t, s.trial_sums, farmer, reward) - s.cost[farmer])
        change += per_block * (s.trial_blocks[farmer] - s.blocks[farmer])
        change += s.fine[farmer] * (excess_of(t, s.trial_sums, farmer, s.trial_blocks[farmer]) - s.excess[farmer])
    return change


@compiled_inline
def _commit(t: Tables, s: State, farmer: int, reward: float) -> None:
    for c in range(s.sums.shape[1]):
        s.sums[farmer, c] = s.trial_sums[farmer, c]
    s.blocks[farmer] = s.trial_blocks[farmer]
    s.excess[farmer] = excess_of(t, s.sums, farmer, s.blocks[farmer])
    s.cost[farmer] = _cost(t, s.sums, farmer, reward)


@compiled_inline
def _remember(t: Tables, s: State, to_beat: np.ndarray, settled: bool) -> None:
    """Keep the best state. Early ones count only if they gain more than cost, or the start would always win."""
    lots, farmers = s.allowed.shape
    excess = blocks = cost = 0.0
    for farmer in range(farmers):
        excess += s.excess[farmer]
        blocks += s.blocks[farmer]
        cost += s.cost[farmer]
    if not (settled or lots <= FEW_LOTS or (excess, blocks) < (to_beat[EXCESS], to_beat[BLOCKS])):
        return
    best = (s.best[EXCESS], s.best[BLOCKS], s.best[COST])
    if lots <= FEW_LOTS and (excess, blocks, cost) < best:
        for farmer in range(farmers):
            s.site_costs[farmer] = np.inf if s.blocks[farmer] else 0.0
        for lot in range(lots):
            farmer = s.labels[lot]
            s.site_costs[farmer] = min(s.site_costs[farmer], off_centre(t, s.sums, farmer, lot))
        for farmer in range(farmers):
            cost += s.site_costs[farmer]
    if (excess, blocks, cost) < best:
        s.best[EXCESS], s.best[BLOCKS], s.best[COST] = excess, blocks, cost
        for lot in range(lots):
            s.best_labels[lot] = s.labels[lot]
