from random import Random

import networkx as nx
import numpy as np
import pytest

from tests.solver.problems import random_problem
from wbcc_gis.solver import Problem, solve
from wbcc_gis.solver.result import check
from wbcc_gis.solver.search import search
from wbcc_gis.solver.search.ground import Ground
from wbcc_gis.solver.search.starts import on_islands
from wbcc_gis.solver.watch import Watch


def test_the_plan_depends_on_the_seed_and_not_on_the_threads():
    problem = random_problem(1, 300, 20)
    one, *others = (solve(problem, effort=0.05, threads=threads).labels for threads in (1, 2, 7))
    assert all((one == other).all() for other in others)
    assert (one != solve(problem, effort=0.05, seed=1).labels).any()


def test_a_time_limit_ends_an_endless_search_with_a_valid_plan():
    result = solve(random_problem(2, 2000, 100), effort=1e6, time_limit=0.5)
    assert (result.valid, result.timed_out, result.stopped) == (True, True, False)


def test_the_callback_sees_progress_and_can_stop_the_search():
    problem, seen = random_problem(2, 500, 10), []

    def progress(state):
        seen.append(state.blocks)
        return state.blocks is not None and state.blocks < problem.max_blocks.sum() / 2

    result = solve(problem, effort=1e6, progress=progress)
    assert (result.valid, result.stopped) == (True, True)
    assert result.blocks.sum() <= seen[-1]


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(random_problem(2, 500, 10), effort=1e6, progress=lambda state: state.blocks and 1 / 0)


@pytest.mark.parametrize("seed", range(6))
def test_handing_back_costs_under_one_percent_and_leaves_no_free_lot(seed):
    problem = random_problem(seed, 120, 5)
    tight = Watch(lambda state: None)  # it ends with the figures of the best plan before handing back
    handed = check(problem, search(problem, 0, 0, 0.1, 2, tight))
    assert handed.valid
    assert handed.blocks.sum() <= tight.blocks
    assert handed.cost < 1.01 * tight.cost
    for lot in np.flatnonzero(handed.labels != problem.today):
        back = check(problem, np.where(np.arange(problem.m) == lot, problem.today, handed.labels))
        assert not back.valid or back.blocks.sum() > handed.blocks.sum() or back.cost > 1.009 * tight.cost


def test_a_small_farmer_is_started_on_islands_that_add_up_to_their_holding():
    graph = nx.path_graph(5)
    graph.add_nodes_from([5, 6, 7])
    weights, today = [5, 20, 20, 5, 20, 7, 6, 3], [0, 1, 1, 0, 1, 1, 1, 1]
    problem = Problem(range(8), weights, graph, [10, 76], [10, 76], today=today)
    assert {farmer: list(lots) for farmer, lots in on_islands(Ground(problem), Random(0)).items()} == {0: [5, 7]}
    assert list(solve(problem, effort=0.01).labels) == [1, 1, 1, 1, 1, 0, 1, 0]


def test_a_finished_plan_comes_back_unchanged():
    p = random_problem(5, 24, 3)
    done = search(p, 0, 0, 1, 2, Watch(), 0)
    assert (solve(Problem(p.points, p.weights, p.graph, p.lower, p.upper, today=done), seed=1).labels == done).all()
