"""A lot layer and its settings, as a problem for the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError, counted, listed, near
from ..files.text import text
from ..settings import Settings
from ..solver import graphs
from ..solver.problem import ROUNDING, Problem
from ..solver.scheme import Scheme
from ..units import amount
from .columns import find_column, key, match_owners, read_owners, read_yes_no
from .farmers_table import Terms, read_farmers_table
from .intervals import AREA, intervals, read_balances, shown
from .links import border_lengths, open_pairs, pairs_of, suggest_gap
from .network import Network, Trips
from .shapes import overlapping
from .survey import Survey, link, read_lots


@dataclass
class Land:
    """The problem's points are the lots in `rows`: those in the scheme that have an owner and an area."""

    survey: Survey
    owner_column: Any
    owners: pd.Series  # by row of the layer: today's owner or party of co-owners, in one spelling, or null
    rows: np.ndarray
    names: pd.Series  # by farmer
    balances: list[str]
    problem: Problem
    terms: Sequence[Terms] = ()
    excluded: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # the rows that are outside the scheme
    repeats: dict[int, int] = field(default_factory=dict)  # from each further row of a co-owned lot to its first row
    co_owners: dict[int, list[str]] = field(default_factory=dict)  # the people in each farmer that is a party
    class_column: str | None = None
    classes: dict[int, str] = field(default_factory=dict)  # the class of each balance that is the area in one
    worth: np.ndarray | None = None  # by point, if there is a rate, even where it is no balance
    roads: np.ndarray = field(default_factory=lambda: np.zeros(0, object))  # lines and polygons, in the layer's CRS

    @cached_property
    def point_of(self) -> np.ndarray:
        """By row of the layer: its point, or −1. The rows of co-owners share one."""
        point = np.full(len(self.survey.ids), -1)
        point[self.rows] = np.arange(len(self.rows))
        point[list(self.repeats)] = point[list(self.repeats.values())]
        return point

    @property
    def ids(self) -> np.ndarray:
        return self.survey.ids[self.rows]

    @property
    def today(self) -> np.ndarray:
        assert self.problem.today is not None
        return self.problem.today

    def name(self, farmer: int) -> str:
        return text(self.names.iloc[farmer])

    def is_area(self, balance: int) -> bool:
        """Whether this balance is in m²."""
        return self.balances[balance] == AREA or balance in self.classes

    def shown(self, balance: int, value: float) -> str:
        """An amount of a balance, for a message."""
        return shown(AREA if self.is_area(balance) else self.balances[balance], value)

    def by_road(self, labels: np.ndarray) -> Trips | None:
        """The way from each farmstead to its lots, if there are both roads and farmsteads."""
        return self._network.trips(labels) if len(self.roads) and self.problem.anchored.any() else None

    @cached_property
    def _network(self) -> Network:
        return Network(self.survey.metres.of(self.roads), self.problem)

    def lonely(self) -> np.ndarray:
        """By point: lots with no neighbour."""
        return np.diff(self.problem.graph.indptr) == 0


def graph_on(rows: np.ndarray, pairs: np.ndarray, size: int) -> Any:
    """Lots with no owner connect no one."""
    place = np.full(size, -1)
    place[rows] = np.arange(len(rows))
    return graphs.from_pairs(place[pairs][(place[pairs] >= 0).all(axis=1)], len(rows))


def read_land(lots: Any, settings: Settings, graph: Any = None) -> Land:
    if settings.owner is None:
        raise InputError("Say which column names each lot's owner, with --owner.")
    survey = read_lots(lots, settings)
    notices, where = survey.notices, survey.name
    column = find_column(survey.frame, settings.owner, "--owner", where)
    owner, everyone = read_owners(survey.frame[column], notices)
    rows = np.flatnonzero((owner >= 0) & ~shapely.is_empty(survey.shapes))
    if not len(rows):
        raise InputError(f"--owner: the column {column!r} of {where} is blank for every lot. Choose another.")
    if unowned := (owner < 0).sum():
        notices.append(f"Lots with no owner: {unowned:,}. They stay so, and connect no one.")
    farmers, today = np.unique(owner[rows], return_inverse=True)
    names = everyone.iloc[farmers].reset_index(drop=True)
    frame, ids, shapes = survey.frame.iloc[rows], survey.ids[rows], survey.shapes[rows]
    area = shapely.area(shapes)

    table = {}
    if settings.farmers is not None:
        table = read_farmers_table(settings.farmers, everyone, column, settings.encoding, notices, survey.inputs)
    terms = [table.get(farmer, Terms()) for farmer in farmers.tolist()]
    balances = read_balances(frame, where, ids, area, settings, notices)
    lower, upper, min_kept, targets = intervals(balances, today, area, terms, settings)
    fixed, start = np.zeros(len(rows), bool), None
    if settings.fixed is not None:
        marks = frame[find_column(frame, settings.fixed, "--fixed", where)]
        fixed = read_yes_no(marks, ids, f"--fixed: the column {marks.name!r} is neither yes nor no for lot")
    if settings.start is not None:
        start = read_labels(frame[find_column(frame, settings.start, "--start", where)], names, ids, today)
    yards = _farmsteads(survey, settings, column, names)

    link(survey, settings, graph)  # the slow step comes after all that can be refused quickly
    stacked = overlapping(shapes, ids, notices)
    if start is not None:
        start[stacked] = today[stacked]
        if (pinned := fixed & (start != today)).any():
            notices.append(f"Fixed lots stay with the owner in the --start column, not today's: {listed(ids[pinned])}.")
    problem = Problem(
        shapely.get_coordinates(shapely.centroid(shapes)),
        np.column_stack([balance.values for balance in balances]),
        graph_on(rows, open_pairs(survey.links), len(owner)),
        lower,
        upper,
        kernel=settings.kernel,
        today=today,
        fixed=fixed | stacked,
        stays=[own.fixed for own in terms],
        anchors=yards,
        max_distance=settings.max_distance,
        min_kept=min_kept,
        sizes=area,
        start=start,
    )
    most = settings.max_total_exchange
    scheme = Scheme(
        aim=settings.chosen_aim,
        borders=border_lengths(shapes, problem.graph, settings.snap, settings.gap),
        targets=targets,
        max_total_exchange=None if most is None else amount(most, "--max-total-exchange").of(area.sum()),
        voluntary=settings.voluntary,
    )
    problem = problem.under(scheme)
    owners = everyone.reindex(owner).reset_index(drop=True)
    land = Land(survey, column, owners, rows, names, [balance.name for balance in balances], problem, terms)
    _check_fixed(land)
    if graph is None:
        _advise_gap(land, settings.gap)
    return land


def read_labels(column: pd.Series, names: pd.Series, ids: np.ndarray, blanks: np.ndarray | None = None) -> np.ndarray:
    """The farmer that a column gives each lot to. A blank is taken from `blanks`, or else refused."""
    labels = match_owners(column, names)
    if (unknown := labels == -2).any():
        name = text(column[unknown].iloc[0])
        raise InputError(
            f"The column {column.name!r} gives lot {listed(ids[unknown])} to someone who is no farmer here, such as "
            f"{name!r}.{near(name, map(text, names))} Correct the name."
        )
    if blanks is None and (labels < 0).any():
        raise InputError(
            f"The column {column.name!r} is blank for lot {listed(ids[labels < 0])}. Name a farmer for each."
        )
    return labels if blanks is None else np.where(labels < 0, blanks, labels)


def read_new_owners(land: Land, column: pd.Series) -> np.ndarray:
    """The labels in a column with a value for each row of the layer. The rows of one lot must agree."""
    rows = np.flatnonzero(land.point_of >= 0)
    by_row = read_labels(column.iloc[rows], land.names, land.survey.ids[rows])
    labels = by_row[np.searchsorted(rows, land.rows)]
    if len(split := rows[by_row != labels[land.point_of[rows]]]):
        pairs = (f"{land.ids[land.point_of[row]]} and {land.survey.ids[row]}" for row in split)
        raise InputError(
            f"The rows of a co-owned lot differ in {column.name!r}: lot {listed(pairs)}. Give them all one farmer."
        )
    return labels


def _farmsteads(survey: Survey, settings: Settings, owner: object, names: pd.Series) -> np.ndarray:
    yards = np.full((len(names), 2), np.nan)
    if settings.farmsteads is None:
        return yards
    layer = survey.read_other(settings.farmsteads, "the farmsteads", settings)
    frame = layer.frame[layer.frame.geometry.notna()]
    columns = {key(column).casefold() for column in frame.columns}
    wanted = "owner" if key(owner).casefold() not in columns and "owner" in columns else owner
    given = frame[find_column(frame, wanted, "--farmsteads", layer.name)]
    farmers = match_owners(given, names)
    places = shapely.get_coordinates(survey.metres.of(shapely.centroid(frame.geometry.to_numpy())))
    middle = shapely.total_bounds(survey.shapes).reshape(2, 2)
    for farmer, place in zip(farmers[farmers >= 0], places[farmers >= 0], strict=True):
        name = text(names.iloc[farmer])
        if not np.hypot(*(place - place.clip(*middle))) < 200_000:
            raise InputError(f"{layer.name}: the farmstead of {name!r} is over 200 km from the lots. Check its CRS.")
        if np.hypot(*(yards[farmer] - place)) > 1:
            raise InputError(f"{layer.name} has several farmsteads for {name!r}. Keep one for each farmer.")
        yards[farmer] = place
    if (farmers < 0).all():
        raise InputError(f"{layer.name} has no farmstead of anyone who owns a lot. Check its column {given.name!r}.")
    for name in given[farmers == -2].map(text)[:8]:
        survey.notices.append(f"{layer.name}: {name!r} owns no lot, so is left out.{near(name, map(text, names))}")
    if len(without := names[np.isnan(yards[:, 0])]):
        survey.notices.append(f"No farmstead is given for {counted(len(without), 'farmer')}: {listed(without)}.")
    return yards


def _check_fixed(land: Land) -> None:
    p = land.problem
    held = graphs.totals(p.keeper[p.fixed], p.weights[p.fixed], p.n)
    for farmer, k in np.argwhere(held > p.upper * (1 + ROUNDING)):
        name = land.balances[k]
        raise InputError(
            f"The fixed lots of {land.name(farmer)!r} ({listed(land.ids[p.keeper == farmer])}) have {name} "
            f"{land.shown(k, held[farmer, k])}, but that farmer may end with {land.shown(k, p.upper[farmer, k])} "
            "at most. Free some of the lots, or raise the farmer's target or tolerance."
        )


def _advise_gap(land: Land, gap: float) -> None:
    survey, rows = land.survey, land.rows
    lonely = np.diff(graph_on(rows, pairs_of(survey.links), len(survey.ids)).indptr) == 0
    if lonely.sum() < max(2, 0.1 * len(rows)):
        return
    better = suggest_gap(survey.shapes[rows], lonely, gap)
    advice = (
        f"If tracks, ditches or hedges part them, try --gap {better:g}." if better else "No modest --gap joins them."
    )
    survey.notices.append(f"{lonely.sum():,} of {len(rows):,} lots touch no other owned lot. {advice}")
