"""In plain words: which limits a plan breaks, and why a farmer is not in one block."""

import numpy as np

from ..errors import counted, listed
from ..land.intervals import AREA, shown
from ..land.land import Land
from ..solver import graphs
from ..solver.bound import Bound
from ..solver.result import EVERYONE, Breach, Result


def breach_in_words(land: Land, breach: Breach) -> str:
    value, allowed, lots = breach.value, breach.allowed, listed(land.ids[list(breach.points)])
    balance = land.balances[breach.weight]
    held, limit, by = (shown(balance, amount) for amount in (value, allowed, abs(value - allowed)))
    words = {
        "lower": f"{balance} is {held}, which is {by} below the minimum of {limit}",
        "upper": f"{balance} is {held}, which is {by} above the maximum of {limit}",
        "blocks": f"has {counted(int(value), 'block')}, which is {value - allowed:.0f} more than "
        + (f"today's {allowed:.0f}" if allowed else "none, though the target is 0"),
        "empty": "has no land at all",
        "fixed": f"loses {counted(int(value), 'fixed lot')}: {lots}",
        "stays": f"takes no part (fixed), but gets {counted(int(value), 'lot')}: {lots}",
        "distance": f"gets land up to {value:,.0f} m away, {value - allowed:,.0f} m beyond the --max-distance of "
        f"{allowed:,.0f} m: lot {lots}",
        "kept": f"keeps {shown(AREA, value)} of today's land, {shown(AREA, abs(allowed - value))} less than "
        "--max-exchange allows",
        "voluntary": "has lots that change hands, but does not end with fewer blocks, as --voluntary asks",
        "access": f"has {shown(AREA, value)} without road access, and has {shown(AREA, allowed)} today: lot {lots}",
    }
    if breach.cluster == EVERYONE:
        return f"{shown(AREA, value)} change hands, and --max-total-exchange allows {shown(AREA, allowed)}."
    return f"{land.name(breach.cluster)}: {words[breach.limit]}."


def why_not_one_block(land: Land, result: Result, bound: Bound) -> list[str | None]:
    """By farmer. "Impossible" is said only with a proof, and "Not found" otherwise."""
    held = graphs.members(result.labels, land.problem.n)
    return [_why(land, result, bound, i, lots) if result.blocks[i] > 1 else None for i, lots in enumerate(held)]


def _why(land: Land, result: Result, bound: Bound, farmer: int, lots: np.ndarray) -> str:
    p, blocks = land.problem, result.blocks[farmer]
    if p.stays[farmer]:
        return "Impossible: this farmer is fixed, and keeps today's land."
    if bound.needs[farmer] > 1:
        if bound.fixed_apart[farmer] > 1:
            fact = f"the fixed lots lie in {bound.fixed_apart[farmer]} areas that no land open to this farmer joins"
        else:
            k = int(np.argmax(bound.largest[farmer] < p.limits()[0][farmer]))
            name = land.balances[k]
            fact = (
                f"this farmer needs {name} of at least {shown(name, p.lower[farmer, k])}, and the largest connected "
                f"stretch of lots open to them has {shown(name, bound.largest[farmer, k])}"
            )
        rest = f" {bound.needs[farmer]} blocks may be possible, but no such plan was found."
        return f"Impossible: {fact}." + (rest if blocks > bound.needs[farmer] else "")
    cut_off = lots[bound.too_small[bound.part[lots]]]
    parts = len(np.unique(bound.part[cut_off]))
    stranded = (
        f"lot {listed(land.ids[cut_off])} cannot be joined to other land, and {'is' if parts == 1 else 'each area is'} "
        "too small to be any farmer's whole holding"
    )
    if parts and blocks <= parts + 1:
        return f"Impossible for whoever holds this land: {stranded}."
    if result.valid and result.blocks.sum() <= result.blocks_lower_bound:
        fact = "the exact model proves it"
        if result.blocks.sum() <= bound.blocks:
            fact = "the separate parts of the land do not match the farmers' intervals any better"
        return f"Impossible for all farmers at once: no valid plan has under {result.blocks.sum()} blocks; {fact}."
    also = f" Some of the blocks are unavoidable: {stranded}." if parts else ""
    return (
        f"Not found: a plan with fewer blocks may exist. A wider tolerance, --gap or more --effort may find it.{also}"
    )
