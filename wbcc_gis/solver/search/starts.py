"""The drafts that a search starts from."""

from functools import partial
from random import Random

import numpy as np

from ..growth import grow
from .carve import carve
from .crew import Crew
from .draft import Draft, Ground

MANY_LOTS = 5_000  # from here on, luck evens out within one draft, and a race would only split the effort


def carved(ground: Ground, seed: int, halt: np.ndarray) -> np.ndarray:
    problem = ground.problem
    labels = np.zeros(problem.m, int) if problem.today is None else problem.today.copy()
    lots = np.flatnonzero(~problem.stays[labels])
    group = ground.group(ground.movers, [lots] + [lots[:0]] * (len(ground.movers) - 1))
    labels[group.lots] = ground.movers[carve(group.tables, 8, np.array([seed], np.uint64), halt)]
    return labels


def grown(ground: Ground, rng: Random) -> np.ndarray:
    """One shelved–retrieved growth from random sites."""
    problem = ground.problem
    sites = np.array(rng.sample(range(problem.m), min(problem.m, problem.n)))
    return grow(ground.points, problem.graph, sites, np.zeros(len(sites)))


def starts(ground: Ground, crew: Crew, rng: Random) -> list[Draft]:
    """Today's holdings, which are usually valid, and fresh layouts, which are compact but need mending."""
    problem = ground.problem
    given = [labels for labels in (problem.start, problem.today) if labels is not None]
    count = 4 if problem.m < MANY_LOTS else 2
    layouts = crew.each(partial(carved, ground, rng.getrandbits(63), crew.watch.halt) for _ in range(count - 1))
    first = given[0] if given else grown(ground, rng)
    return [Draft(ground, ground.lawful(labels)) for labels in (first, *layouts)]
