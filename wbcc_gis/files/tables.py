"""A table without shapes, from a spreadsheet, a frame or a layer, as cells of text under a header."""

import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, listed, near
from . import archives
from .encodings import decoded
from .reading import layer_columns, read_attributes
from .sources import is_path, split_source
from .spreadsheet import SEPARATORS, Number, Sheet, csv_rows, read_bytes, read_sheets, split_rows
from .text import free_name, key, text

HEADER_WITHIN = 50  # rows; a title may lie above it
WORKBOOKS = (".xlsx", ".xlsm", ".xltx")
LAYERS = (".gpkg", ".sqlite", ".db", ".gml", ".xml", ".vfk", ".dbf", ".shp", ".tab", ".mif", ".gdb", ".fgb", ".kml",
          ".json", ".geojson", ".parquet", *archives.SUFFIXES)  # fmt: skip

Column = str | tuple[str, ...]  # a name, or several names for one column


@dataclass
class Table:
    name: str  # for messages
    cells: pd.DataFrame  # all text, blank for null; the index is the row number that the user sees
    path: Path | None = None
    separator: str | None = None  # of a CSV file
    above: list[dict[str, str]] = field(default_factory=list)  # the rows above the header, by its columns

    def check_above(self, column: str, is_known: Callable[[str], object]) -> None:
        """Sorting a sheet with its header leaves rows above it, where only a title is expected."""
        for line, row in enumerate(self.above, 1):
            if len({key(cell) for cell in row.values()} - {""}) > 1 and is_known(cell := row.get(column, "")):
                raise InputError(
                    f"{self.name}: row {line}, {cell!r}, lies above the header. Move the header to the top."
                )


def heading(name: object) -> str:
    """What `Max loss` and `max_loss` have in common."""
    return re.sub(r"[\s_-]+", "_", key(name).casefold())


def read_table(
    source: Any,
    role: str,
    needed: Sequence[Column],
    encoding: str | None,
    notices: list[str],
    *,
    optional: Sequence[Column] = (),
) -> Table:
    """The table whose header has the `needed` columns. `role` names a frame in messages.

    Columns that were asked for get the name they were asked by, the first if several; the others keep their own.
    """
    wanted = _Wanted(needed, optional)
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(name is not None for name in source.index.names) else source
        return Table(role, _cells(role, _sheet_of(frame), wanted, notices, first=0))
    if not is_path(source):
        raise InputError(f"A {type(source).__name__} cannot be {role}. Give a CSV or xlsx file, or a DataFrame.")
    path, part = split_source(source)
    name = path.name + (f":{part}" if part else "")
    if path.suffix.lower() in archives.SUFFIXES and (table := _zipped(path, part, wanted, encoding, notices)):
        return table
    if path.suffix.lower() in LAYERS or path.is_dir():
        if part is None:
            headers = [Sheet(layer, [columns]) for layer, columns in layer_columns(path, encoding).items()]
            part = _choose(name, headers, wanted, notices).name
        sheet = _sheet_of(read_attributes(path, part, encoding, notices))
        return Table(name, _cells(name, sheet, wanted, notices, first=0), path)
    return _spreadsheet(path, name, part, wanted, encoding, notices)


def _spreadsheet(
    path: Path, name: str, part: str | None, wanted: "_Wanted", encoding: str | None, notices: list[str]
) -> Table:
    sheets, separator = _sheets_in(path, name, part, wanted, encoding, notices)
    sheet = sheets[0] if separator else _choose(name, sheets, wanted, notices)
    _check_other_sheets(name, sheet, sheets, wanted, notices)
    cells, line = _cells(name, sheet, wanted, notices, first=1), wanted.header(sheet)[1]
    above = [dict(zip(wanted.renamed(sheet.rows[line]), row, strict=False)) for row in sheet.rows[:line]]
    return Table(name, cells, path, separator, above)


def _sheets_in(
    path: Path, name: str, part: str | None, wanted: "_Wanted", encoding: str | None, notices: list[str]
) -> tuple[list[Sheet], str | None]:
    """And the separator, if it is a CSV file."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() in WORKBOOKS:
        return read_sheets(path.name, data, part), None
    content = decoded(name, data, encoding, notices)
    tops = [Sheet(mark, list(islice(split_rows(name, content[:100_000], mark), HEADER_WITHIN))) for mark in SEPARATORS]
    separator = max(tops, key=lambda top: (wanted.header(top)[0], max(map(len, top.rows), default=0))).name
    return [Sheet("", csv_rows(name, content, separator, notices))], separator


def _zipped(path: Path, part: str | None, wanted: "_Wanted", encoding: str | None, notices: list[str]) -> Table | None:
    """A spreadsheet reads alike in an archive and outside it. None if the table is in a layer, or nowhere."""
    if not archives.is_archive(path):
        return None
    with tempfile.TemporaryDirectory(prefix="wbcc-gis-", ignore_cleanup_errors=True) as scratch:
        unpacked = archives.Unpacking(path, Path(scratch), [])
        files = {
            file.relative_to(unpacked.folder).as_posix(): file
            for file in unpacked.files
            if file.suffix.lower() in (*WORKBOOKS, ".csv", ".tsv")
        }

        def members(name: str) -> list[str]:
            given = "/" + name.replace("\\", "/").casefold()
            return [m for m in files if any(f"/{n}".casefold().endswith(given) for n in (m, m.rpartition(".")[0]))]

        if part is None and len(files) == len(unpacked.files) == 1:
            part = next(iter(files))
        elif part is None and files:
            layers = tables_in(path, encoding).items()
            headers = [Sheet(layer, [columns]) for layer, columns in layers if not members(layer)]
            for member, file in files.items():
                sheets = _sheets_in(file, f"{path.name}:{member}", None, wanted, encoding, [])[0]
                headers.append(Sheet(member, max(sheets, key=wanted.header).rows))
            part = _choose(path.name, headers, wanted, []).name
        member, _, sheet = (part or "").partition(":")
        if len(found := members(member)) != 1:
            return None
        table = _spreadsheet(files[found[0]], f"{path.name}:{found[0]}", sheet or None, wanted, encoding, notices)
    return replace(table, path=path)


def tables_in(source: Any, encoding: str | None = None) -> dict[str, list[str]]:
    """Each layer or table in a source's file, with its columns. It serves hints, so what cannot be read has none."""
    try:
        return layer_columns(split_source(source)[0], encoding) if is_path(source) else {}
    except InputError:
        return {}


class _Wanted:
    def __init__(self, needed: Sequence[Column], optional: Sequence[Column]) -> None:
        self.columns = [(column,) if isinstance(column, str) else column for column in (*needed, *optional)]
        self.needed = [names[0] for names in self.columns[: len(needed)]]
        self.optional = [names[0] for names in self.columns[len(needed) :]]

    def renamed(self, row: Iterable[str]) -> list[str]:
        header = [text(cell) for cell in row]
        headings = [heading(cell) for cell in header]
        for names in self.columns:
            found = next((heading(name) for name in names if heading(name) in headings), None)
            header = [names[0] if h == found else cell for cell, h in zip(header, headings, strict=True)]
        return header

    def score(self, row: list[str]) -> int:
        """How well a row serves as the header, 0 if it does not."""
        header = set(self.renamed(row)) - {""}
        return (len(header) > 1) + 1 + 2 * len(header & set(self.optional)) if header >= set(self.needed) else 0

    def header(self, sheet: Sheet) -> tuple[int, int]:
        """The best row's score, and its place."""
        scores = [self.score(row) for row in sheet.rows[:HEADER_WITHIN]] or [0]
        return max(scores), scores.index(max(scores))

    def missing(self, name: str, sheets: list[Sheet]) -> InputError:
        rows = [self.renamed(row) for sheet in sheets for row in sheet.rows[:HEADER_WITHIN]]
        likely = max(rows, key=lambda row: (len(set(row) & {*self.needed, *self.optional}), len(set(row))), default=[])
        seen = [cell[:40] for cell in likely if cell]
        hints = "".join(near(column, seen) for column in self.needed if column not in seen)
        return InputError(
            f"{name} needs a header with the column{'s' * (len(self.needed) > 1)} {listed(self.needed)}"
            + (f", and any of {listed(self.optional)}." if self.optional else ".")
            + (f"{hints} It has: {listed(seen, 25)}." if seen else "")
        )


def _choose(name: str, sheets: list[Sheet], wanted: _Wanted, notices: list[str]) -> Sheet:
    """The one sheet or layer that holds the table. Taking one of two would drop the other's rows."""
    scored = [(wanted.header(sheet)[0], sheet) for sheet in sheets]
    enough = min(3, max((score for score, _ in scored), default=0))  # an optional column, if any sheet has one
    found = [sheet for score, sheet in scored if score and score >= enough]
    if not found:
        raise wanted.missing(name, sheets)
    shown = [sheet for sheet in found if not sheet.hidden] or found
    if len(shown) > 1:
        names = [sheet.name for sheet in shown]
        raise InputError(
            f"{name} has such a table on several sheets or layers: {listed(names)}. Put all rows in one, or name one, "
            f"as in {name}:{names[0]}"
        )
    for sheet in found:
        if sheet.hidden:
            notices.append(f"{name}: the hidden sheet {sheet.name!r} is {'' if sheet is shown[0] else 'not '}used.")
    return shown[0]


def _check_other_sheets(name: str, chosen: Sheet, sheets: list[Sheet], wanted: _Wanted, notices: list[str]) -> None:
    """One of them may hold more of the table, under a header with a slip in it or under none."""
    others = [s for s in sheets if s is not chosen and not s.hidden and any(key("".join(row)) for row in s.rows)]
    for sheet in others:
        top = next(row for row in sheet.rows if key("".join(row)))
        if len(set(top) - {""}) > 1 and (known := set(wanted.renamed(top)) & set(wanted.optional)):
            raise InputError(
                f"{name}: the sheet {sheet.name!r} has the column {listed(sorted(known))}, but not "
                f"{listed(wanted.needed)}. Put all rows on one sheet, or name one, as in {name}:{chosen.name}"
            )
    if others:
        notices.append(
            f"{name}: only the sheet {chosen.name!r} is used, and not {listed(repr(s.name) for s in others)}."
        )


def _sheet_of(frame: pd.DataFrame) -> Sheet:
    frame = frame.loc[:, [kind != "geometry" for kind in frame.dtypes.astype(str)]]
    rows = [
        [Number(text(value)) if isinstance(value, int | float) else text(value) for value in row]
        for row in frame.astype(object).itertuples(index=False, name=None)
    ]
    return Sheet("", [[str(column) for column in frame.columns], *rows])


def _cells(name: str, sheet: Sheet, wanted: _Wanted, notices: list[str], first: int) -> pd.DataFrame:
    """`first` is the number of the sheet's top row: a spreadsheet counts its header, and a layer does not."""
    score, line = wanted.header(sheet)
    if not score:
        raise wanted.missing(name, [sheet])
    top, header = sheet.rows[line], wanted.renamed(sheet.rows[line])
    for number, row in enumerate(sheet.rows[:HEADER_WITHIN], first):
        # With one needed column and no other that we know, a row of data might pass for a header.
        is_header = wanted.score(row) > (2 if len(wanted.needed) == 1 else 0)
        if is_header and [*filter(None, wanted.renamed(row))] != [*filter(None, header)]:
            both = listed(sorted([line + first, number]))
            raise InputError(f"{name} has two different headers, in rows {both}. Put all rows under one.")
    rows, width = {}, len(header)
    for number, row in enumerate(sheet.rows[line + 1 :], line + 1 + first):
        if key("".join(row[width:])):
            raise InputError(
                f"{name}, row {number} has more cells than the header. Name each column, and in a CSV file put "
                "quotes round a value with a comma."
            )
        if row != top and key("".join(row)):
            rows[number] = row[:width] + [""] * (width - len(row))
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=range(width), dtype=object)
    kept: dict[str, int] = {}
    for place, column in enumerate(header):
        if (not column and not any(cells[place])) or (column in kept and cells[place].equals(cells[kept[column]])):
            continue  # empty, or one column merged over two
        if column in kept and column in (*wanted.needed, *wanted.optional):
            raise InputError(f"{name} has the column {column} twice. Keep one.")
        kept[free_name(column or f"column {place + 1}", kept) if column in kept or not column else column] = place
    if hidden := sorted(sheet.hidden_rows & set(rows)):
        notices.append(f"{name}: rows that are hidden or filtered out are used like the others: {listed(hidden)}.")
    if unseen := [column for column, place in kept.items() if place + 1 in sheet.hidden_columns]:
        notices.append(f"{name}: hidden columns are read like the others: {listed(unseen)}.")
    return cells[list(kept.values())].set_axis(list(kept), axis=1)
