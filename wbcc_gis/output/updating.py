"""Bringing an edited plan file up to date."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from ..files.geopackage import connect, write_layer
from ..files.saving import check_target, save
from ..files.sources import split_source
from ..plan.outcome import Outcome
from .reopening import copy_database, data_version, opened
from .store import derived_layers


def update_plan(source: str | os.PathLike[str]) -> Outcome:
    """Rewrite the derived layers in the copy, and copy that back in one transaction."""
    path = split_source(source)[0]
    target = check_target(path, (path.suffix.lower(),), overwrite=True)
    with opened(path) as (plan, live, version, copy):

        def build(built: Path) -> None:
            copy.replace(built)
            for name, frame in derived_layers(plan).items():
                write_layer(built, name, frame)
            lots: Any = plan.lots()[["new_owner", "changed", "block", "lot_id"]].astype(object)
            with closing(connect(built)) as file, file:
                row = dict(file.execute("SELECT lot_id, rowid FROM lots"))
                rows = ((*values[:3], row[values[3]]) for values in lots.where(lots.notna(), None).to_numpy())
                file.executemany("UPDATE lots SET new_owner = ?, changed = ?, block = ? WHERE rowid = ?", rows)

        def place(built: Path, _: Path) -> None:
            if data_version(live) != version:
                raise OSError("it was edited in the meantime")
            with closing(sqlite3.connect(built)) as file:
                copy_database(file, live)

        save(target, build, True, place)
    return plan
