"""The plan file: writing it, reading it back, and bringing an edited one up to date. See docs/plan-file.md."""

import json
import os
import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from .. import __version__
from ..errors import InputError, listed
from ..land import links
from ..land.columns import key, text
from ..land.land import Land, graph_on
from ..land.reading import read_layer
from ..land.sources import split_source
from ..land.survey import measure
from ..solver.problem import Problem
from . import tables
from .geopackage import connect, write_layer, write_layers
from .plan import Plan, Run, labels_in
from .saving import check_target, save
from .styles import ground_styles, plan_styles

FORMAT = 1


def write_plan(plan: Plan, path: str | os.PathLike[str], overwrite: bool) -> None:
    target = check_target(path, (".gpkg",), overwrite, plan._land.survey.inputs)
    save(target, lambda file: build_plan(plan, file), overwrite)


def build_plan(plan: Plan, file: Path) -> None:
    land = plan._land
    layers = {
        "lots": tables.lots_table(land, plan._after.labels),
        **_derived(plan),
        "blocks_before": tables.blocks_table(land, land.today),
        "links": tables.links_table(land.survey),
        **tables.barrier_tables(land.survey),
        "wbcc_lots": _lot_facts(land),
        "wbcc_farmers": _farmer_facts(land, plan._colours),
    }
    write_layers(file, layers, plan_styles([text(name) for name in land.names], plan._colours) | ground_styles())


def _derived(plan: Plan) -> dict[str, pd.DataFrame]:
    """The layers that follow from `new_owner`."""
    land, run = plan._land, asdict(plan._run)
    owner = tables.column_names(land.survey.frame)[list(land.survey.frame.columns).index(land.owner_column)]
    texts = {
        "settings": run.pop("settings"),
        "summary": plan.summary,
        "notices": run.pop("notices"),
        "details": run | {"balances": land.balances, "owner_column": owner, "plan": plan._after.labels.tolist()},
    }
    row = {"format_version": FORMAT, "product_version": __version__, "seed": plan._run.settings["seed"]}
    row |= {name: json.dumps(value, ensure_ascii=False) for name, value in texts.items()}
    return {
        "blocks": plan.blocks,
        "farmers": plan.farmers,
        "exchanges": plan.exchanges,
        "sites": tables.sites_table(land, plan._after),
        "run": pd.DataFrame([row]),
    }


def _lot_facts(land: Land) -> pd.DataFrame:
    p = land.problem
    facts = {"farmer": land.today, "keeper": p.keeper, "area": p.sizes, "x": p.points[:, 0], "y": p.points[:, 1]}
    facts |= {f"weight_{k}": values for k, values in enumerate(p.weights.T)}
    measured = pd.DataFrame(facts, land.rows).astype({"farmer": "Int64", "keeper": "Int64"})
    return pd.DataFrame({"lot_id": land.survey.ids, "owner": land.owners}).join(measured)


def _farmer_facts(land: Land, colours: list[str]) -> pd.DataFrame:
    p = land.problem
    facts = {"farmer": np.arange(p.n), "owner": land.names, "colour": colours, "stays": p.stays}
    facts |= {"min_kept": p.min_kept, "x": p.anchors[:, 0], "y": p.anchors[:, 1]}
    for k in range(len(land.balances)):
        facts |= {f"lower_{k}": p.lower[:, k], f"upper_{k}": p.upper[:, k]}
    return pd.DataFrame(facts)


def read_plan(source: str | os.PathLike[str]) -> Plan:
    path = split_source(source)[0]
    try:
        with closing(sqlite3.connect(path, timeout=2)) as file:
            held = {name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not {"run", "lots"} <= held:
                raise InputError(f"{path.name} is not a plan. Give the GeoPackage that `wbcc-gis consolidate` wrote.")
            version, product = file.execute("SELECT format_version, product_version FROM run").fetchone()
            if version != FORMAT:
                raise InputError(f"{path.name} has format {version}, from wbcc-gis {product}. Upgrade to open it.")
            return _read(path, file, held)
    except InputError:
        raise
    except (sqlite3.Error, KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"{path.name} is not a whole plan ({error}). Use an earlier copy, or consolidate again."
        ) from error


def _table(file: sqlite3.Connection, name: str) -> pd.DataFrame:
    """As Python objects, so that no large id becomes a float."""
    rows = file.execute(f"SELECT * FROM {name} ORDER BY rowid")
    return pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description], dtype=object)


def _read(path: Path, file: sqlite3.Connection, held: set[str]) -> Plan:
    run, facts, farmers, stored = (_table(file, name) for name in ("run", "wbcc_lots", "wbcc_farmers", "links"))
    settings, notices, details = (json.loads(run[name][0]) for name in ("settings", "notices", "details"))
    balances, owner, saved = (details.pop(name) for name in ("balances", "owner_column", "plan"))
    ids = facts["lot_id"].to_numpy(object if isinstance(facts["lot_id"][0], str) else np.int64)
    layer = read_layer(f"{path}:lots", "the plan", None, [], lots=True)
    layer.frame = layer.frame.iloc[_order(path, layer.frame["lot_id"], ids)].reset_index(drop=True)
    new_owner, layer.frame = layer.frame["new_owner"], layer.frame.drop(columns=list(tables.OURS), errors="ignore")
    survey = measure(layer, ids, layer.frame.crs, [])
    survey.notices = notices

    rows = np.flatnonzero(facts["farmer"].notna())
    lots, area = facts.iloc[rows], shapely.area(survey.shapes[rows])
    sizes, points = lots["area"].to_numpy(float), lots[["x", "y"]].to_numpy(float)
    reshaped = abs(area - sizes) > 1e-4 * sizes + 0.01
    if not reshaped.any():
        shift = shapely.get_coordinates(shapely.centroid(survey.shapes[rows])) - points
        reshaped = np.hypot(*(shift - np.median(shift, axis=0)).T) > 0.05
    if reshaped.any():
        raise InputError(
            f"{path.name}: the shape of lot {listed(ids[rows[reshaped]])} was changed, and a plan moves no boundary. "
            "Undo that, or consolidate again from this layer with --start new_owner."
        )
    pairs = pd.Index(ids).get_indexer(stored[["lot_a", "lot_b"]].to_numpy(ids.dtype).ravel()).reshape(-1, 2)
    if (pairs < 0).any():
        raise InputError(f"{path.name}: the layer links names lots that are not there. Use an earlier copy.")
    survey.links = links.table(pairs, stored["kind"].array)
    for name in sorted(held & {"barriers", "barrier_areas"}, reverse=True):
        survey.barriers = np.r_[survey.barriers, read_layer(f"{path}:{name}", name, None, []).frame.geometry.dropna()]
    if "crossings" in held:
        survey.crossings = shapely.from_wkt(_table(file, "crossings")["shape"].dropna().to_numpy())

    def numbered(table: pd.DataFrame, prefix: str) -> np.ndarray:
        return table[[f"{prefix}_{k}" for k in range(len(balances))]].to_numpy(float)

    today, keeper = lots["farmer"].to_numpy(int), lots["keeper"].to_numpy(int)
    problem = Problem(
        points,
        numbered(lots, "weight"),
        graph_on(rows, links.open_pairs(survey.links), len(ids)),
        numbered(farmers, "lower"),
        numbered(farmers, "upper"),
        kernel=settings["kernel"],
        today=today,
        fixed=keeper >= 0,
        stays=farmers["stays"].to_numpy(bool),
        anchors=farmers[["x", "y"]].to_numpy(float),
        max_distance=settings["max_distance"],
        min_kept=farmers["min_kept"].to_numpy(float),
        sizes=sizes,
        start=np.where(keeper >= 0, keeper, today),
    )
    kind = {int: "Int64", float: float, str: object}[type(farmers["owner"][0])]
    land = Land(survey, owner, facts["owner"].astype(kind), rows, farmers["owner"].astype(kind), balances, problem)
    given = survey.frame[owner] if owner in survey.frame else [None] * len(ids)
    if edits := [lot for lot, now, then in zip(ids, given, land.owners, strict=True) if key(now) != key(then)]:
        raise InputError(
            f"{path.name}: the column {owner!r} was changed for lot {listed(edits)}. It holds today's owners. Set it "
            "back, and make the change in new_owner."
        )
    labels = labels_in(land, new_owner)
    if labels.tolist() != saved:
        details |= {"edited": True, "gap": None}
    return Plan(land, labels, Run(settings, notices=notices, **details), farmers["colour"].tolist())


def _order(path: Path, found: pd.Series, ids: np.ndarray) -> np.ndarray:
    """Where each of the plan's lots is in the layer now."""
    odd = [*found[found.duplicated() | ~found.isin(ids)], *ids[~pd.Index(ids).isin(found)]]
    if odd:
        raise InputError(
            f"{path.name}: lots were added, removed or renamed (lot_id {listed(odd)}). Change only new_owner in a plan; "
            "for other changes, consolidate again from this layer with --start new_owner."
        )
    return pd.Index(found).get_indexer(ids)


def update_plan(source: str | os.PathLike[str]) -> Plan:
    """Rewrite the derived layers in a copy, and then copy that back in one transaction, which is safe under QGIS."""
    path = split_source(source)[0]
    target = check_target(path, (path.suffix.lower(),), overwrite=True)
    with closing(sqlite3.connect(target, timeout=2)) as live:
        try:
            version = live.execute("PRAGMA data_version").fetchone()
        except sqlite3.Error:
            version = None  # reading says what is wrong
        plan = read_plan(target)

        def build(copy: Path) -> None:
            with closing(sqlite3.connect(copy)) as spare:
                _copy(live, spare)
                spare.execute("PRAGMA journal_mode = DELETE")
            for name, frame in _derived(plan).items():
                write_layer(copy, name, frame)
            lots: Any = plan.lots[["new_owner", "changed", "block", "lot_id"]].astype(object)
            with closing(connect(copy)) as spare, spare:
                row = dict(spare.execute("SELECT lot_id, rowid FROM lots"))
                rows = ((*values[:3], row[values[3]]) for values in lots.where(lots.notna(), None).to_numpy())
                spare.executemany("UPDATE lots SET new_owner = ?, changed = ?, block = ? WHERE rowid = ?", rows)

        def place(built: Path, _: Path) -> None:
            if live.execute("PRAGMA data_version").fetchone() != version:
                raise OSError("it was edited in the meantime")
            with closing(sqlite3.connect(built)) as spare:
                _copy(spare, live)

        save(target, build, True, place)
    return plan


def _copy(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    def give_up_if_locked(status: int, *_: int) -> None:  # or `backup` would wait for ever
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise OSError("another program is writing to it")

    source.backup(target, progress=give_up_if_locked)
