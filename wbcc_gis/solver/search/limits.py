"""How far a holding is outside its limits, in lots: a function for each. solver/result.py is its twin outside.

Limits on single lots (fixed ones, and `max_distance`) are never broken: `Ground.allowed` forbids those moves.
"""

import numpy as np

from ...compiled import compiled_inline, compiled_too
from .holdings import Holdings
from .tables import Tables, further_weights

ANY_BREACH = 0.05  # even a tiny breach must weigh something
TRIFLE = 1e-11  # what is left of a sum after taking out all that was added


@compiled_inline
def excess_of(t: Tables, h: Holdings, farmer: int) -> float:
    facts, tally = t.farmers[farmer], h.tally[farmer]
    excess = _intervals(t, h, farmer) + _blocks(facts, tally) + _kept(facts, tally)
    excess += _gain(facts, tally) + _access(facts, tally)
    return facts.strictness * (excess + ANY_BREACH) if excess > TRIFLE else 0.0


@compiled_inline
def _intervals(t: Tables, h: Holdings, farmer: int) -> float:
    facts = t.farmers[farmer]
    excess = _outside(h.tally[farmer].weight, facts.lower, facts.upper) * facts.per_unit
    if t.rules.wide:
        for c in further_weights(t):
            excess += _outside(h.sums[farmer, c], t.lower[farmer, c], t.upper[farmer, c]) * t.per_unit[farmer, c]
    return excess


@compiled_inline
def _outside(held: float, lower: float, upper: float) -> float:
    return max(0.0, lower - held, held - upper)


@compiled_inline
def _blocks(facts: np.record, tally: np.record) -> int:
    return max(0, tally.blocks - facts.max_blocks) + ((tally.blocks == 0) & (facts.max_blocks > 0))


@compiled_inline
def _kept(facts: np.record, tally: np.record) -> float:
    return max(0.0, facts.min_kept - tally.kept) * facts.per_area


@compiled_inline
def _gain(facts: np.record, tally: np.record) -> int:
    return facts.must_gain & (tally.changed > 0) & (tally.blocks >= facts.max_blocks) & (tally.granted == 0)


@compiled_inline
def _access(facts: np.record, tally: np.record) -> float:
    return max(0.0, tally.cut_off - facts.max_cut_off) * facts.per_area


@compiled_too
def shortfall(kept: float, least_kept: float) -> float:
    """The one limit on all farmers together: the land that stays with its owner. A mean lot has the area 1."""
    return least_kept - kept + ANY_BREACH if kept < least_kept else 0.0
