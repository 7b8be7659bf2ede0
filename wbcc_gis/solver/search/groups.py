"""Choosing which farmers to stir together."""

from random import Random

import numpy as np

from .attempts import Aim, Attempt
from .draft import Draft
from .tables import EXCESS

MOST_LOTS = 1500  # a group takes no further farmer beyond this


def round_size(draft: Draft, drafts: int = 1) -> int:
    """How many attempts on a draft run side by side. It must not depend on the number of threads."""
    return max(16 // drafts, min(256, len(draft.held) // 12))


def choose(draft: Draft, count: int, mending: float, rng: Random) -> list[Attempt]:
    """Attempts on groups that overlap as little as is easy. `mending` is the share to aim at spare blocks."""
    movers = draft.ground.movers
    outside = draft.scores[movers, EXCESS] > 0
    troubled = movers[outside if outside.any() else draft.spare_blocks[movers] > 0]
    hope = np.cumsum(1 / (1 + draft.failures[troubled] / 20))
    # Mending gets less of the time once it keeps failing, or when few of many farmers need it.
    share = 0.9 if outside.any() else mending * min(1.0, 0.6 + hope[-1] / count) if len(hope) else 0.0
    busy: set[int] = set()
    attempts = []
    for _ in range(count):
        aim = Aim.COST if rng.random() >= share else Aim.SCRAPS if rng.random() < 0.35 else Aim.MEND
        for _ in range(4):
            first = int(rng.choice(movers) if aim is Aim.COST else troubled[hope.searchsorted(rng.random() * hope[-1])])
            if first not in busy:
                break
        farmers = _scraps(draft, first, troubled, rng) if aim is Aim.SCRAPS else _knot(draft, first, busy, aim, rng)
        busy.update(farmers)
        attempts.append(Attempt(draft, farmers, aim, rng.getrandbits(63)))
    return attempts


def _knot(draft: Draft, first: int, busy: set[int], aim: Aim, rng: Random) -> list[int]:
    """Neighbours, and often a second knot of them elsewhere, so that farmers can change places."""
    ground, farmers, lots = draft.ground, [first], len(draft.held[first])
    wanted = rng.choice((2, 3, 3, 4, 4, 5, 5, 6, 7, 8)) + (rng.randrange(4) if aim is Aim.MEND else 0)
    leap_at = rng.randrange(1, wanted) if rng.random() < (0.6 if aim is Aim.MEND else 0.4) else 0
    for turn in range(6 * wanted):
        rim = draft.rim(rng.choice(farmers[leap_at:] or farmers))
        if len(farmers) != leap_at and len(rim):
            other = int(draft.labels[rng.choice(rim)])
        elif rng.random() < 0.5:
            other = _of_size(draft, ground.sizes[rng.choice(farmers)], 4, rng)
        else:
            other = int(rng.choice(ground.movers))
        if other in farmers or ground.problem.stays[other] or (other in busy and turn < wanted):
            continue
        farmers.append(other)
        lots += len(draft.held[other])
        if len(farmers) == wanted or (lots > MOST_LOTS and len(farmers) > 2):
            break
    return farmers


def _scraps(draft: Draft, first: int, troubled: np.ndarray, rng: Random) -> list[int]:
    """Holders of spare blocks, farmers who could live on a few of those, and neighbours to take the land they leave."""
    farmers = [first, *(int(rng.choice(troubled)) for _ in range(rng.randrange(4)))]
    sizes = [size for farmer in farmers for size in np.sort(draft.block_sizes(farmer))[:-1]]
    sizes = sizes or [draft.ground.sizes[first]]
    for _ in range(rng.randrange(1, 4)):
        farmers.append(_of_size(draft, sum(rng.sample(sizes, min(len(sizes), rng.choice((1, 2, 2, 3))))), 2, rng))
    for farmer in farmers[::-1] * 2:
        if len(rim := draft.rim(farmer)) and len(set(farmers)) < 12 and rng.random() < 0.3:
            farmers.append(int(draft.labels[rng.choice(rim)]))
    return [farmer for farmer in dict.fromkeys(farmers) if not draft.ground.problem.stays[farmer]]


def _of_size(draft: Draft, size: float, reach: int, rng: Random) -> int:
    by_size = draft.ground.by_size
    place = int(draft.ground.sizes[by_size].searchsorted(size))
    return int(rng.choice(by_size[max(0, place - reach) : place + reach]))
