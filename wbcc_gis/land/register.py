"""A register's columns, joined to the lots."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, counted, listed
from ..files.headers import heading
from ..files.sources import split_source
from ..files.spreadsheet import Number
from ..files.tables import read_table, tables_in
from ..files.text import free_name, key, text
from ..settings import Settings
from .co_owners import AND
from .columns import find_column
from .intervals import AREA, WORTH
from .records import split_setting
from .survey import Survey


def join_register(survey: Survey, settings: Settings) -> tuple[pd.DataFrame, str]:
    """Add the register's columns to the survey's frame. A lot with several rows gets their values in one text.

    Returns those columns as the register has them, indexed by the row of the layer, and the register's name.
    """
    column, theirs = split_setting(survey.frame, settings.on)
    ours = find_column(survey.frame, column, "--on", survey.name)
    theirs = str(column) if theirs is None else theirs.strip()
    table = read_table(settings.join, "the register", [theirs], settings.encoding, survey.notices)
    survey.inputs += [table.path] if table.path else []
    lot_keys, row_keys = [key(value) for value in survey.frame[ours]], table.cells[theirs].map(key)
    table.check_above(theirs, lambda name: key(name) and key(name) in lot_keys)

    places = defaultdict(list)
    for place, name in enumerate(row_keys):
        places[name].append(place)
    places.pop("", None)
    pairs = np.array([(lot, place) for lot, name in enumerate(lot_keys) for place in places.get(name, [-1])])
    _report(survey, ours, lot_keys, table.name, row_keys)
    cells = table.cells.drop(columns=theirs).reset_index(drop=True)
    if not len(cells.columns):
        raise InputError(f"--join: {table.name} has only the column {theirs!r}. Give the table with the owners.")
    typed = {name: _typed(cells[name], heading(name) == heading(settings.owner)) for name in cells}
    joined = pd.DataFrame(typed).reindex(pairs[:, 1]).set_axis(pairs[:, 0])
    return _add_columns(survey, joined, table.name, settings), table.name


def register_hint(source: Any, wanted: object, settings: Settings) -> str:
    """A sentence on the other table in the lots' file that has this column, if there is one."""
    holders = [
        name
        for name, columns in tables_in(source, settings.encoding).items()
        if heading(wanted) in map(heading, columns)
    ]
    if not holders:
        return " If the owners are in a register of their own, add --join TABLE --on COLUMN." * (settings.join is None)
    table = f"{split_source(source)[0].name}:{holders[0]}"
    return f" The table {holders[0]!r} has it: add --join {table}, and --on with the column that names a lot in both."


def _report(survey: Survey, column: object, lot_keys: list[str], register: str, row_keys: pd.Series) -> None:
    counts = Counter(name for name in lot_keys if name)
    used, known = row_keys.isin(counts), set(row_keys) - {""}
    without = [row for row, name in enumerate(lot_keys) if name not in known]
    loose = {_loosely(name): name for name in row_keys[~used] if name}
    alike = next((lot_keys[row] for row in without if _loosely(lot_keys[row]) in loose), None)
    hint = ""
    if alike is not None:
        hint = f" Keys compare as text, so {alike!r} in the lots is not {loose[_loosely(alike)]!r} in the register."
    if not used.any():
        raise InputError(
            f"--on: no row of {register} matches a lot. The lots' {column!r} has {listed(counts, 3) or 'no values'}, "
            f"and the register's {row_keys.name!r} has {listed(dict.fromkeys(row_keys), 3) or 'no values'}.{hint} "
            "Name two columns that are written alike."
        )
    survey.notices.append(f"{register}: {used.sum():,} of {counted(len(used), 'row')} were joined to lots.{hint}")
    if without:
        names = (lot_keys[row] or f"lot {survey.ids[row]}" for row in without)
        survey.notices.append(
            f"Lots with no row in {register}: {len(without):,} ({listed(names)}). Its columns are blank for them."
        )
    if len(spare := row_keys[~used]):
        names = (f"{name or 'blank'} in row {row}" for row, name in spare.items())
        survey.notices.append(f"Rows of {register} with no lot: {len(spare):,} ({listed(names)}). They are left out.")
    if shared := [name for name, count in counts.items() if count > 1 and name in known]:
        survey.notices.append(
            f"Several rows of {survey.name} have one {column!r}: {listed(shared)}. Each gets that key's owners and "
            "whole values. If they are different lots, join on a column that tells them apart."
        )


def _loosely(name: str) -> str:
    return name.casefold().replace(" ", "").lstrip("0").removesuffix(".0")


def _typed(cells: pd.Series, is_name: bool) -> pd.Series:
    """A column that the file held as numbers stays so, if that changes no digit and tells the same cells apart."""
    given = [cell for cell in cells if cell]
    if given and all(isinstance(cell, Number) for cell in given):
        is_code = is_name or any(cell.startswith("0") and cell[1:2].isdigit() for cell in given)
        if not is_code and len(set(given)) == len({cell.bare for cell in given}):
            cells = pd.Series([cell and Number(cell.bare) for cell in cells], dtype=object)
            given = [cell for cell in cells if cell]
        for kind, dtype in (int, "Int64"), (float, "float64"):
            try:
                if all(text(kind(cell)) == cell for cell in given):
                    return pd.Series([kind(cell) if cell else None for cell in cells], dtype=dtype)
            except (ValueError, OverflowError, TypeError):
                continue
    return pd.Series([cell or None for cell in cells], dtype=object)


def _named_by(settings: Settings, columns: pd.Index) -> set[str]:
    """The columns that the settings use."""
    s = settings
    balances = (split_setting(columns, written)[0] for written in s.balance)
    terms = (split_setting(columns, written)[0] for written in (*s.exclude, *s.fixed_terms, s.classes))
    used = [*terms, s.start, s.rate if s.rate_map is None else None]
    used += [name for name in balances if str(name).casefold() not in (AREA, WORTH)]
    return {key(name).casefold() for name in used if name is not None}


def _add_columns(survey: Survey, joined: pd.DataFrame, register: str, settings: Settings) -> pd.DataFrame:
    frame, names, used = survey.frame.copy(), [], _named_by(settings, joined.columns)
    for name in list(joined.columns):
        is_owner = heading(name) == heading(settings.owner)
        values = _by_row(joined[name], is_owner)
        taken = next((column for column in frame.columns if str(column).casefold() == name.casefold()), None)
        other = free_name(name, [*frame.columns, *joined.columns])
        if taken is None:
            pass
        elif list(map(key, frame[taken])) == list(map(key, values)):
            name = taken
        elif is_owner:
            frame = frame.rename(columns={taken: other})
            survey.notices.append(
                f"The owners are taken from {register}. The lots' own {taken!r} is kept as {other!r}."
            )
        elif key(name).casefold() in used:  # a plan's layer has a copy of the register, which may be corrected since
            own = frame[taken].astype(object).reset_index(drop=True)
            blank = np.array([not key(value) for value in values])
            differing = [lot for lot, new, old in zip(survey.ids, values, own, strict=True) if key(new) != key(old)]
            if (filled := blank & own.map(key).to_numpy(bool)).any():
                joined[name] = joined[name].astype(object).mask(filled[joined.index], own[joined.index].to_numpy())
                values = _by_row(joined[name], is_owner)
            frame = frame.rename(columns={taken: other})
            survey.notices.append(
                f"The lots and {register} differ in {name!r} for lot {listed(differing)}. The register's values are "
                f"used, unless they are blank. The lots' own are kept as {other!r}."
            )
        else:
            survey.notices.append(f"The lots have a column {taken!r} too, so that of {register} is named {other!r}.")
            name = other
        frame[name] = values.set_axis(frame.index)
        names.append(name)
    survey.frame = frame
    return joined.set_axis(names, axis=1)


def _by_row(values: pd.Series, are_owners: bool) -> pd.Series:
    """Co-owners are written as their party is named, so that a plan's layer can be read without the register."""
    several: dict[int, dict[str, object]] = defaultdict(dict)
    for row, value in values[values.index.duplicated(keep=False)].dropna().items():
        several[row].setdefault(key(value), value)
    single = values.groupby(level=0).first() if several else values[~values.index.duplicated()]
    texts = {row: _in_one_text(found, are_owners) for row, found in several.items() if len(found) > 1}
    if texts or single.dtype == object:
        return pd.Series([texts.get(row) or text(value) or None for row, value in single.items()], dtype=object)
    return single


def _in_one_text(found: dict[str, Any], are_owners: bool) -> str:
    if not are_owners:
        return "; ".join(map(text, found.values()))
    return AND.join(map(text, sorted(found.values(), key=lambda name: key(name) if isinstance(name, str) else name)))
