"""Choosing which farmers to stir together."""

from random import Random

import numpy as np

from .attempts import Attempt
from .draft import Draft
from .scores import Ranking
from .tuning import Task

MOST_LOTS = 1500  # a group takes no further farmer beyond this


def round_size(draft: Draft, drafts: int = 1) -> int:
    """How many attempts on a draft run side by side. It must not depend on the number of threads."""
    return max(16 // drafts, min(256, len(draft.held) // 12))


def choose(draft: Draft, tasks: list[Task], by: Ranking, rng: Random) -> list[Attempt]:
    """An attempt for each task, on groups that overlap as little as is easy."""
    troubled, hope = draft.troubled()
    busy: set[int] = set()
    attempts = []
    for task in tasks:
        for _ in range(4):
            aimed = task.mending and len(troubled)
            first = int(
                troubled[hope.searchsorted(rng.random() * hope[-1])] if aimed else rng.choice(draft.ground.movers)
            )
            if first not in busy:
                break
        scraps = task.scraps and len(troubled)
        farmers = _scraps(draft, first, troubled, rng) if scraps else _knot(draft, first, busy, task, rng)
        busy.update(farmers)
        attempts.append(Attempt(draft, farmers, task, by, rng.getrandbits(63)))
    return attempts


def _knot(draft: Draft, first: int, busy: set[int], task: Task, rng: Random) -> list[int]:
    """Neighbours, and often a second knot of them elsewhere, so that farmers can change places."""
    ground, farmers, lots = draft.ground, [first], len(draft.held[first])
    wanted = rng.choice(task.farmers)
    leap_at = rng.randrange(1, wanted) if rng.random() < task.leap else 0
    for turn in range(6 * wanted):
        member = rng.choice(farmers[leap_at:] or farmers)
        rim, leaping = draft.rim(member), len(farmers) == leap_at
        if rng.random() < (task.claims_afar if leaping else task.claims):
            other = _claimant(draft, member, rng)
        elif not leaping and len(rim):
            other = int(draft.labels[rng.choice(rim)])
        elif rng.random() < 0.5:
            other = _of_size(draft, ground.sizes[rng.choice(farmers)], 4, rng)
        else:
            other = int(rng.choice(ground.movers))
        if other < 0 or other in farmers or ground.idle[other] or (other in busy and turn < wanted):
            continue
        farmers.append(other)
        lots += len(draft.held[other])
        if len(farmers) == wanted or (lots > MOST_LOTS and len(farmers) > 2):
            break
    return farmers


def _claimant(draft: Draft, farmer: int, rng: Random) -> int:
    """One who has a claim to a lot of this farmer's, or holds one that this farmer has a claim to; or −1."""
    held, claims = draft.held[farmer], draft.ground.claims[farmer]
    if rng.random() < 0.5:
        return int(draft.ground.rightful[rng.choice(held)]) if len(held) else -1
    return int(draft.labels[rng.choice(claims)]) if len(claims) else -1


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
    return [farmer for farmer in dict.fromkeys(farmers) if not draft.ground.idle[farmer]]


def _of_size(draft: Draft, size: float, reach: int, rng: Random) -> int:
    by_size = draft.ground.by_size
    place = int(draft.ground.sizes[by_size].searchsorted(size))
    return int(rng.choice(by_size[max(0, place - reach) : place + reach]))
