"""A table without shapes, from a spreadsheet, a frame or a layer, as cells of text under a header."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from . import archives
from .encodings import decoded
from .headers import HEADER_WITHIN, Column, Wanted, cells_under, check_other_sheets, choose
from .reading import layer_columns, read_attributes
from .sources import is_path, split_source
from .spreadsheet import SEPARATORS, Number, Sheet, csv_rows, read_bytes, read_sheets, split_rows
from .text import key, text

WORKBOOKS = (".xlsx", ".xlsm", ".xltx")
LAYERS = (".gpkg", ".sqlite", ".db", ".gml", ".xml", ".vfk", ".dbf", ".shp", ".tab", ".mif", ".gdb", ".fgb", ".kml",
          ".json", ".geojson", ".parquet", *archives.SUFFIXES)  # fmt: skip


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
    wanted = Wanted(needed, optional)
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(name is not None for name in source.index.names) else source
        return Table(role, cells_under(role, _sheet_of(frame), wanted, notices, first=0))
    if not is_path(source):
        raise InputError(f"A {type(source).__name__} cannot be {role}. Give a CSV or xlsx file, or a DataFrame.")
    path, part = split_source(source)
    name = path.name + (f":{part}" if part else "")
    if path.suffix.lower() in archives.SUFFIXES and (table := _zipped(path, part, wanted, encoding, notices)):
        return table
    if path.suffix.lower() in LAYERS or path.is_dir():
        if part is None:
            headers = [Sheet(layer, [columns]) for layer, columns in layer_columns(path, encoding).items()]
            part = choose(name, headers, wanted, notices).name
        sheet = _sheet_of(read_attributes(path, part, encoding, notices))
        return Table(name, cells_under(name, sheet, wanted, notices, first=0), path)
    return _spreadsheet(path, name, part, wanted, encoding, notices)


def _spreadsheet(
    path: Path, name: str, part: str | None, wanted: Wanted, encoding: str | None, notices: list[str]
) -> Table:
    sheets, separator = _sheets_in(path, name, part, wanted, encoding, notices)
    sheet = sheets[0] if separator else choose(name, sheets, wanted, notices)
    check_other_sheets(name, sheet, sheets, wanted, notices)
    cells, line = cells_under(name, sheet, wanted, notices, first=1), wanted.header(sheet)[1]
    above = [dict(zip(wanted.renamed(sheet.rows[line]), row, strict=False)) for row in sheet.rows[:line]]
    return Table(name, cells, path, separator, above)


def _sheets_in(
    path: Path, name: str, part: str | None, wanted: Wanted, encoding: str | None, notices: list[str]
) -> tuple[list[Sheet], str | None]:
    """And the separator, if it is a CSV file."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() in WORKBOOKS:
        return read_sheets(path.name, data, part), None
    content = decoded(name, data, encoding, notices)
    tops = [Sheet(mark, list(islice(split_rows(name, content[:100_000], mark), HEADER_WITHIN))) for mark in SEPARATORS]
    separator = max(tops, key=lambda top: (wanted.header(top)[0], max(map(len, top.rows), default=0))).name
    return [Sheet("", csv_rows(name, content, separator, notices))], separator


def _zipped(path: Path, part: str | None, wanted: Wanted, encoding: str | None, notices: list[str]) -> Table | None:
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
            part = choose(path.name, headers, wanted, []).name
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


def _sheet_of(frame: pd.DataFrame) -> Sheet:
    frame = frame.loc[:, [kind != "geometry" for kind in frame.dtypes.astype(str)]]
    rows = [
        [Number(text(value)) if isinstance(value, int | float) else text(value) for value in row]
        for row in frame.astype(object).itertuples(index=False, name=None)
    ]
    return Sheet("", [[str(column) for column in frame.columns], *rows])
