"""The public functions. Keywords follow the command line's flags; docs/python.md lists them."""

import inspect as introspection
import os
import time
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

from .compiled import on_compile
from .errors import InputError
from .land.land import read_land
from .land.links import open_pairs, require_unique
from .land.map_areas import safe_on_the_map
from .land.survey import link, read_lots
from .output import reopening
from .plan.inspection import Inspection
from .plan.plan import Plan, Run
from .plan.tables import column_names
from .settings import LAND, LIMITS, SEARCH, Settings, plain
from .solver import Result, graphs, solve
from .solver.result import check
from .solver.watch import Callback, Watch

Function = TypeVar("Function", bound=Callable[..., Any])


def _takes_settings(*groups: str) -> Callable[[Function], Function]:
    """Show the settings in the function's signature and help, from their one declaration."""

    def described(function: Any) -> Any:
        signature = introspection.signature(function)
        own = list(signature.parameters.values())[:-1]
        settings = [f for f in fields(Settings) if f.metadata["group"] in groups and f.name != "owner"]
        keyword = introspection.Parameter.KEYWORD_ONLY
        keywords = [introspection.Parameter(f.name, keyword, default=f.default) for f in settings]
        function.__signature__ = signature.replace(parameters=own + keywords)
        lines = (f"{f.name}: {f.metadata['help']}" for f in settings)
        function.__doc__ = "\n".join([introspection.cleandoc(function.__doc__ or ""), "", *lines])
        return function

    return described


@_takes_settings(LAND, LIMITS, SEARCH)
def consolidate(lots: Any, owner: Any, *, graph: Any = None, progress: Callback | None = None, **keywords: Any) -> Plan:
    """Give each farmer as few and as compact blocks as can be found, and as much land as before.

    >>> plan = consolidate("sample_data/village.gpkg:lots", owner="farmer", tolerance="2%")
    >>> plan.summary["valid"], plan.summary["blocks"]
    (True, 7)

    lots: a GeoDataFrame, or `FILE` or `FILE:LAYER`.
    owner: the column that names each lot's owner.
    graph: a libpysal or networkx graph on the lots' index, in place of the neighbours found from the shapes.
    progress: called with `stage`, `fraction`, `blocks`, `cost` and `seconds`; it stops the search by returning True.
    """
    began, s = time.monotonic(), Settings.of({"owner": owner, **keywords})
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
    return Plan(land, result.labels, run)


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


@_takes_settings(LAND, LIMITS, SEARCH)
def inspect(lots: Any, owner: Any, *, graph: Any = None, **keywords: Any) -> Inspection:
    """What `consolidate` would work on, without searching: `summary`, `links` and `to_file`.

    >>> inspect("sample_data/village.gpkg:lots", owner="farmer").summary["farmers"]
    7
    """
    return Inspection(read_land(lots, Settings.of({"owner": owner, **keywords}), graph))


@_takes_settings(LAND)
def neighbours(lots: Any, **keywords: Any) -> Any:
    """Which lots are neighbours, as a libpysal Graph on the lots' index.

    >>> neighbours("sample_data/village.gpkg:lots", barriers=["sample_data/village.gpkg:river"]).n
    399
    """
    from libpysal.graph import Graph

    settings = Settings.of(keywords, (LAND,))
    survey = read_lots(lots, settings)
    require_unique(survey.frame.index)
    link(survey, settings)
    matrix = graphs.from_pairs(open_pairs(survey.links), len(survey.ids)).astype(int)
    return Graph.from_sparse(matrix, ids=survey.frame.index.to_numpy())


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Open a plan file. Its figures are worked out afresh from `new_owner`, so they are never stale."""
    return reopening.read_plan(path)


def evaluate(plan: Plan | str | os.PathLike[str], *, update: bool = False) -> Plan:
    """Score a plan, or a plan file, whose `new_owner` was edited. `update` rewrites the file's derived layers."""
    if not isinstance(plan, Plan):
        return reopening.update_plan(plan) if update else reopening.read_plan(plan)
    if update:
        raise InputError("`update` needs a plan file. To write this plan, use evaluate(plan).to_file(...).")
    return plan._current()
