"""The default method: a search that ranks plans by limits kept, blocks, cost, and land left with its owner."""

from random import Random

import numpy as np

from ...compiled import alongside
from ..problem import Problem
from ..watch import Watch
from .attempts import Aim, Attempt
from .carve import carve
from .crew import Crew
from .draft import Draft, Ground
from .hand_back import HandBack
from .race import Race
from .starts import starts

ALLOWANCE = 0.0095  # of the cost: what leaving land with its owner may add


def search(
    problem: Problem, bound: int, seed: int, effort: float, threads: int, watch: Watch, allowance: float = ALLOWANCE
) -> np.ndarray:
    """`bound` is a number of blocks that is known to be the fewest possible, or less."""
    if problem.n == 1 or problem.fixed.all():
        return np.maximum(problem.keeper, 0)
    if problem.today is not None and watch.stopped:
        return problem.today
    with watch.paused():
        _compile()
    watch.begin("Searching")
    ground, rng = Ground(problem), Random(seed)
    with Crew(threads, watch) as crew:
        race = Race(ground, crew, rng, bound, effort)
        race.run(starts(ground, crew, rng))
        excess, blocks, cost = race.rank
        if problem.today is None or excess > 0:
            return race.labels
        watch.begin("Handing lots back")
        most_cost = cost * (1 + allowance + 1e-12)
        known = [
            Draft(ground, ground.lawful(labels)) for labels in (problem.today, problem.start) if labels is not None
        ]
        as_good = (draft for draft in known if draft.rank <= (0, blocks, most_cost))
        draft = next(as_good, None) or Draft(ground, race.labels)
        if (draft.labels == problem.today).all():
            return problem.today
        return HandBack(draft, most_cost, crew).run(rng, min(race.budget, crew.work) / 12)


def _compile() -> None:
    """Run everything once on two lots, so that the clock does not count the compiler."""
    with alongside(_carve_two_lots):
        Attempt(Draft(_two_lots(), np.arange(2)), [0, 1], Aim.SCRAPS, 0).run(np.ones(1, np.bool_))


def _carve_two_lots() -> None:
    carve(_two_lots().tables, 1, np.zeros(1, np.uint64), np.ones(1, np.bool_))


def _two_lots() -> Ground:
    return Ground(Problem([0, 1], [1, 1], np.ones((2, 2)), [1, 1], [1, 1]))
