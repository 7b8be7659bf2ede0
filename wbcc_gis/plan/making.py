"""From lots and settings to a plan."""

import time
from typing import Any

from ..compiled import on_compile
from ..land.land import read_land
from ..land.map_areas import safe_on_the_map
from ..settings import Settings, plain
from ..solver import Result, solve
from ..solver.result import check
from ..solver.watch import Callback, Watch
from .outcome import Outcome, Run
from .tables import column_names


def make_plan(lots: Any, s: Settings, graph: Any = None, progress: Callback | None = None) -> Outcome:
    began = time.monotonic()
    watch = Watch(progress)
    watch.begin("Reading")
    with on_compile(watch.compiling):
        land = read_land(lots, s, graph)

    def tell(state: Any) -> bool:
        answer = progress(state) if progress else None
        return watch.stopped or answer  # type: ignore[return-value]

    problem = safe_on_the_map(land) if s.method == "search" else land.problem
    result = solve(
        problem, s.method, seed=s.seed, effort=s.effort, time_limit=s.time_limit, threads=s.threads, progress=tell
    )
    if problem is not land.problem:  # what is valid or possible is a matter of true areas alone
        result.broken, result.blocks_lower_bound = check(land.problem, result.labels).broken, 0
    frame, notices = land.survey.frame, land.survey.notices
    if renamed := [f"{old} as {new}" for old, new in zip(frame, column_names(frame), strict=True) if str(old) != new]:
        notices.append(f"Columns whose names were taken are kept under others: {', '.join(renamed)}.")
    settings = {"lots": plain(lots), **s.stored(), "graph": plain(graph)}
    run = Run(
        settings, time.monotonic() - began, result.blocks_lower_bound, result.gap, result.stopped, result.timed_out
    )
    run.notices = notices + _remarks(result, s)
    run.wishes = [{"owner": land.name(i), **row} for i, own in enumerate(land.terms) if (row := own.written())]
    return Outcome(land, result.labels, run)


def _remarks(result: Result, settings: Settings) -> list[str]:
    remarks = []
    if result.stopped or result.timed_out:
        cause = "was stopped" if result.stopped else "reached its time limit"
        remarks.append(f"The search {cause}. This is the best plan until then, and another run may differ.")
    if not result.valid:
        advice = "Widen the tolerances, relax the targets or other limits, or give more --effort."
        if settings.method not in ("search", "exact"):
            advice = "This method often fails on real holdings: use --method search."
        remarks.append(f"No plan was found that keeps every limit, and this is the closest. {advice}")
    return remarks
