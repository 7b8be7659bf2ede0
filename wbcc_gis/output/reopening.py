"""Reading a plan file back.

The work is done on a copy that SQLite makes. So it sees one state of a file that QGIS has open, and GDAL's own build of
SQLite never opens a file that Python's has locked, which would break the locks.
"""

import json
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError, listed
from ..files.reading import read_layer
from ..files.sources import split_source
from ..land import links
from ..land.columns import key
from ..land.land import Land, graph_on
from ..land.survey import measure
from ..plan import tables
from ..plan.outcome import Outcome, Run, labels_in
from ..solver.problem import Problem
from .store import FORMAT


def read_plan(source: str | os.PathLike[str]) -> Outcome:
    with opened(split_source(source)[0]) as (plan, _, _, _):
        return plan


@contextmanager
def opened(path: Path) -> Iterator[tuple[Outcome, sqlite3.Connection, int, Path]]:
    """The plan, the open file, its version when it was read, and the copy."""
    with ExitStack() as stack:
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wbcc-gis-"))) / "plan.gpkg"
        try:
            # In a read-only folder, SQLite opens a file that QGIS has edited only if told that it cannot change.
            sealed = not os.access(path.parent, os.W_OK) and not path.with_name(f"{path.name}-wal").exists()
            name = f"file:{quote(path.as_posix())}?immutable=1" if sealed else str(path)
            live = stack.enter_context(closing(sqlite3.connect(name, timeout=2, uri=sealed)))
            version = data_version(live)
            with closing(sqlite3.connect(copy)) as file:
                copy_database(live, file)
                file.execute("PRAGMA journal_mode = DELETE")
                plan = _read(path, copy, file, _checked_tables(path, file))
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"{path.name} cannot be read: {error}. Save or discard the edits, and try again."
            ) from None
        except (sqlite3.Error, KeyError, IndexError, TypeError, ValueError) as error:
            raise InputError(
                f"{path.name} is not a whole plan ({error}). Give the GeoPackage that `wbcc-gis consolidate` wrote, or "
                "an earlier copy of it."
            ) from error
        yield plan, live, version, copy


def data_version(file: sqlite3.Connection) -> int:
    return file.execute("PRAGMA data_version").fetchone()[0]


def copy_database(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    def give_up_if_locked(status: int, *_: int) -> None:  # or `backup` would wait for ever
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise OSError("another program is writing to it")

    source.backup(target, progress=give_up_if_locked)


def _checked_tables(path: Path, file: sqlite3.Connection) -> set[str]:
    held = {name for (name,) in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if not {"run", "lots"} <= held:
        raise InputError(f"{path.name} is not a plan. Give the GeoPackage that `wbcc-gis consolidate` wrote.")
    version, product = file.execute("SELECT format_version, product_version FROM run").fetchone()
    if version != FORMAT:
        raise InputError(f"{path.name} has format {version}, from wbcc-gis {product}. Upgrade to open it.")
    return held


def _table(file: sqlite3.Connection, name: str) -> pd.DataFrame:
    """As Python objects, so that no large id becomes a float."""
    rows = file.execute(f"SELECT * FROM {name} ORDER BY rowid")
    return pd.DataFrame(rows.fetchall(), columns=[column[0] for column in rows.description], dtype=object)


def _read(path: Path, copy: Path, file: sqlite3.Connection, held: set[str]) -> Outcome:
    run, facts, farmers, stored = (_table(file, name) for name in ("run", "wbcc_lots", "wbcc_farmers", "links"))
    settings, notices, details = (json.loads(run[name][0]) for name in ("settings", "notices", "details"))
    balances, owner, saved = (details.pop(name) for name in ("balances", "owner_column", "plan"))
    ids = facts["lot_id"].to_numpy(object if isinstance(facts["lot_id"][0], str) else np.int64)
    layer = read_layer(f"{copy}:lots", "the plan", None, [], lots=True)
    layer.frame = layer.frame.iloc[_order(path, layer.frame["lot_id"], ids)].reset_index(drop=True)
    new_owner, layer.frame = layer.frame["new_owner"], layer.frame.drop(columns=list(tables.OURS), errors="ignore")
    survey = measure(layer, ids, layer.frame.crs, [])
    survey.notices, survey.inputs = notices, [path]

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
        survey.barriers = np.r_[survey.barriers, read_layer(f"{copy}:{name}", name, None, []).frame.geometry.dropna()]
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
    return Outcome(land, labels, Run(settings, notices=notices, **details), farmers["colour"].tolist())


def _order(path: Path, found: pd.Series, ids: np.ndarray) -> np.ndarray:
    """Where each of the plan's lots is in the layer now."""
    odd = [*found[found.duplicated() | ~found.isin(ids)], *ids[~pd.Index(ids).isin(found)]]
    if odd:
        raise InputError(
            f"{path.name}: lots were added, removed or renamed (lot_id {listed(odd)}). Change only new_owner in a "
            "plan; for other changes, consolidate again from this layer with --start new_owner."
        )
    return pd.Index(found).get_indexer(ids)
