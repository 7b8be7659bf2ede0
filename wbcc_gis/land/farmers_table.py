"""The farmers table: each farmer's own tolerances, target, and whether they take part."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, listed, near
from ..files.sources import is_path, split_source
from ..files.spreadsheet import Number, Rows, readings
from ..files.text import text
from ..units import Amount, amount
from .columns import key, mark_in_use, match_owners, read_yes_no

AMOUNTS = ("max_loss", "max_gain", "target")
COLUMNS = ("owner", *AMOUNTS, "fixed")


@dataclass
class Terms:
    max_loss: Amount | None = None
    max_gain: Amount | None = None
    target: Amount | None = None
    fixed: bool = False

    def written(self) -> dict[str, str]:
        """As the cells of a table."""
        cells = {name: str(value) for name in AMOUNTS if (value := getattr(self, name)) is not None}
        return cells | ({"fixed": "yes"} if self.fixed else {})


def read_farmers_table(
    source: Any, names: pd.Series, owner: object, encoding: str | None, notices: list[str], inputs: list[Path]
) -> dict[int, Terms]:
    """By farmer's number. The table's column of names may be called `owner`, or as in the lots."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name is not None else source
        cells = [[_cell(value) for value in row] for row in frame.astype(object).itertuples(index=False)]
        where, options = "the farmers table", [[[str(column) for column in frame.columns], *cells]]
    elif is_path(source):
        path, sheet = split_source(source)
        inputs.append(path)
        where, options = path.name, list(readings(path, sheet, encoding, notices))
    else:
        raise InputError(f"--farmers: a {type(source).__name__} is no table. Give a CSV or xlsx file, or a DataFrame.")
    header, rows = _find_table(options, _heading(owner), where, notices)

    farmers = match_owners([row["owner"] for row in rows.values()], names)
    unknown = [row["owner"] for row, farmer in zip(rows.values(), farmers, strict=True) if farmer == -2]
    if unknown:
        known = [text(name) for name in names]
        hints = " ".join(f"{name!r} owns no lot.{near(name, known)}" for name in unknown[:8])
        more = f" Nor do {listed(unknown[8:])}." if unknown[8:] else ""
        raise InputError(
            f"{where}: {hints}{more} Correct the names, or remove their rows; for accents, try --encoding."
        )
    written = (row[column] for row in rows.values() for column in AMOUNTS if column in header)
    mark = mark_in_use(re.sub(r"(?i)\s*[%a-z].*", "", cell) for cell in written if not isinstance(cell, Number))
    terms: dict[int, Terms] = {}
    for (line, row), farmer in zip(rows.items(), farmers.tolist(), strict=True):
        place = f"{where}, row {line}"
        own = _terms(row, place, mark)
        if farmer < 0 and own != Terms():
            raise InputError(f"{place} has no owner. Name the farmer, or remove the row.")
        if farmer >= 0 and terms.setdefault(farmer, own) != own:
            raise InputError(f"{place}: {row['owner']!r} is in the table twice, with different values. Keep one row.")
    return terms


def _cell(value: object) -> str:
    return Number(text(value)) if isinstance(value, int | float) else text(value)


def _heading(cell: object) -> str:
    return re.sub(r"[\s_-]+", "_", key(cell).casefold())


def _find_table(
    options: list[Rows], owner: str, where: str, notices: list[str]
) -> tuple[list[str], dict[int, dict[str, str]]]:
    """The header, which may lie below a title, and the rows under it by their line number."""
    found = []
    for cells in options:
        for line, row in enumerate(cells[:50]):
            header = [_heading(cell) for cell in row]
            if "owner" not in header:
                header = ["owner" if name == owner else name for name in header]
            if "owner" in header and len(set(header) - {""}) > 1:
                found.append((len(set(header) & set(COLUMNS)), header, line, cells))
    found = [option for option in found if option[0] == max(other[0] for other in found)]
    if not found:
        raise InputError(f"{where} needs a header with the column owner, and any of {', '.join(COLUMNS[1:])}.")
    _, header, line, cells = found[0]
    if any(other[3] != cells for other in found):
        raise InputError(f"{where} has a farmers table on several sheets. Name one, as in {where}:SHEET")
    for name in header:
        if name in COLUMNS and header.count(name) > 1:
            raise InputError(f"{where} has the column {name} twice. Keep one.")
        meant = get_close_matches(name, [c for c in COLUMNS if c not in header], 1, 0.7)
        if name not in COLUMNS and meant:
            raise InputError(f"{where} has a column {name!r}. Name it {meant[0]!r}, or else something quite different.")
    if found[0][0] == 1:
        raise InputError(f"{where} has none of the columns {', '.join(COLUMNS[1:])}. Add the ones that you need.")
    if others := [name for name in header if name and name not in COLUMNS]:
        notices.append(f"{where}: these columns are not used: {listed(others)}.")
    rows = {}
    for number, row in enumerate(cells[line + 1 :], line + 2):
        if any(key(cell) for cell in row[len(header) :]):
            raise InputError(
                f"{where}, row {number} has more cells than the header. Put quotes round a value with a comma."
            )
        if any(key(cell) for cell in row) and row != cells[line]:
            rows[number] = dict(zip(header, [*row, *[""] * len(header)], strict=False))
    return header, rows


def _terms(row: dict[str, str], place: str, mark: str | None) -> Terms:
    own = Terms(fixed=bool(read_yes_no([row.get("fixed")], [row["owner"]], f"{place}: fixed is unclear for")[0]))
    for column in AMOUNTS:
        cell = row.get(column, "")
        if re.fullmatch(r"0+([.,]0*)?", key(cell)):
            setattr(own, column, Amount(0.0, True))  # nothing needs no unit
        elif column == "target" and key(cell).startswith("+"):
            raise InputError(f"{place}: a target is the whole new holding, such as 12ha or 110%, and not a change.")
        elif key(cell):
            setattr(own, column, amount(cell, f"{place}, {column}", "." if isinstance(cell, Number) else mark))
    if own.fixed and own.target is not None:
        raise InputError(f"{place}: {row['owner']!r} is fixed, and so cannot have a target. Remove one of the two.")
    return own
