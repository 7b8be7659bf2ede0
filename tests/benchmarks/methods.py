"""Every method beside its peers, each in a fresh process so that its peak memory is its own."""

import multiprocessing
import os
import resource
import sys
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tests.support import VILLAGE
from wbcc_gis import InputError
from wbcc_gis.land.land import read_land
from wbcc_gis.settings import METHODS, Settings
from wbcc_gis.solver import solve
from wbcc_gis.solver.result import check

from .layers import region

SECONDS = {"shelved-retrieved": 60, "dcpd": 60, "exact": 60}


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def megabytes(usage):
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def real_cases(folder):
    cases = tomllib.loads((folder / "cases.toml").read_text()) if folder else {}
    for name, case in cases.items():
        barriers = [str(folder / source) for source in case.get("barriers", [])]
        yield (
            name,
            case | {"lots": str(folder / case["lots"]), "tolerance": f"{case['tolerance']}%", "barriers": barriers},
        )


def problem_of(case):
    return read_land(case["lots"], Settings.of({name: value for name, value in case.items() if name != "lots"})).problem


def metis(problem, seed):
    """METIS keeps parts connected only in a connected graph, so each other part is tied to its nearest lot first."""
    import pymetis
    from scipy.spatial import KDTree

    from wbcc_gis.solver import graphs

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # its complaints would break up the table
    part = graphs.pieces(problem.graph, np.zeros(problem.m, int))
    main = part == np.bincount(part).argmax()
    others = np.unique(part, return_index=True)[1]
    nearest = np.flatnonzero(main)[KDTree(problem.points[main]).query(problem.points[others])[1]]
    graph = problem.graph + graphs.from_pairs(np.column_stack([others, nearest])[~main[others]], problem.m)
    share = (problem.lower + problem.upper)[:, 0]
    return pymetis.part_graph(
        problem.n,
        pymetis.CSRAdjacency(graph.indptr, graph.indices),
        vweights=np.maximum(1, problem.weights[:, 0] / problem.weights.sum() * 1e8).astype(int),
        tpwgts=(share / share.sum() * (1 - 1e-7)).tolist(),
        recursive=False,
        options=pymetis.Options(contig=1, seed=seed, ufactor=10),
    ).vertex_part


def measure(problem, method, seed):
    began = time.perf_counter()
    try:
        if method == "pymetis":
            result = check(problem, metis(problem, seed))
        else:
            result = solve(problem, method, seed=seed, time_limit=SECONDS.get(method))
    except (InputError, ImportError):
        return None
    out = len({breach.cluster for breach in result.broken if breach.limit in ("lower", "upper")})
    seconds = f"{time.perf_counter() - began:.1f}" + " (limit)" * result.timed_out
    memory = megabytes(resource.getrusage(resource.RUSAGE_SELF))
    return "yes" if result.valid else "no", result.blocks.sum(), out, f"{result.cost:.4g}", seconds, f"{memory:.0f}"


def main(options):
    village = {"lots": f"{VILLAGE}:lots", "barriers": f"{VILLAGE}:river", "crossings": f"{VILLAGE}:bridge"}
    cases = {"hamlet": {"lots": region(24, 3)}, "village": village, "district": {"lots": region(3000, 80)}}
    cases = {name: case | {"owner": "farmer"} for name, case in cases.items()} | dict(real_cases(options.cases))
    solve(problem_of(cases["hamlet"]))  # compile
    print_head("case", "method", "valid", "blocks", "farmers out", "cost, m²", "seconds", "peak MB")
    for name, case in cases.items():
        problem = problem_of(case)
        for method in (*METHODS, "pymetis"):
            for seed in range(options.seeds):
                with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
                    if figures := fresh.submit(measure, problem, method, seed).result():
                        print_row(name, method, *figures)
