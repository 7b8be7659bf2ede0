"""The cells of a CSV or xlsx file as text, however it was saved."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError, listed
from . import sizes
from .text import text

Rows = list[list[str]]
MARKS = (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")


class Number(str):
    """A cell that the workbook holds as a number, so its point is surely a decimal point."""


def readings(path: Path, sheet: str | None, encoding: str | None, notices: list[str]) -> Iterator[Rows]:
    """Each way that the file might be meant: a workbook's sheets, or the text split at each separator."""
    try:
        sizes.at_most(path.stat().st_size, sizes.TABLE_BYTES, path.name, "bytes", "Give a table with a row a farmer.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path.name} cannot be read ({error.strerror}). Close it in other programs.") from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or locked Excel file. Save it as .xlsx with no password, or as CSV.")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        yield from _sheets(path, data, sheet)
        return
    content = _decoded(path, data, encoding, notices).rstrip("\x1a\0")
    for separator in ",;\t|":
        try:
            yield list(csv.reader(io.StringIO(content, newline=""), delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path.name} cannot be read as a table ({error}). Save it as CSV or .xlsx.") from None


def _decoded(path: Path, data: bytes, encoding: str | None, notices: list[str]) -> str:
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    for name in [marked] if marked else ["utf-8", encoding or "cp1252"]:
        try:
            content = data.decode(name).replace("\ufeff", "")
        except UnicodeError:
            continue
        if name == "cp1252" and not encoding:
            notices.append(f"{path.name} is not UTF-8, and was read as cp1252. If that is wrong, give --encoding.")
        return content
    raise InputError(f"The text in {path.name} cannot be read. Save it as CSV in UTF-8, or give its --encoding.")


def _sheets(path: Path, data: bytes, wanted: str | None) -> list[Rows]:
    import openpyxl

    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        sizes.at_most(size, sizes.TABLE_BYTES, path.name, "bytes when unzipped", "Copy the table to a new workbook.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
            shown = [sheet.title for sheet in books[0].worksheets if sheet.sheet_state == "visible"]
            if wanted is not None and wanted not in books[0].sheetnames:
                raise InputError(f"{path.name} has no sheet {wanted!r}. Its sheets: {listed(shown)}.")
            return [_rows(path, books[0][name], books[1][name]) for name in ([wanted] if wanted else shown)]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{path.name} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None


def _rows(path: Path, values: Any, formulas: Any) -> Rows:
    rows, cells = [], 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        cells += len(row) + 1
        sizes.at_most(cells, sizes.TABLE_CELLS, path.name, "cells or more", "Copy the table to a new workbook.")
        rows.append([_shown(cell, formula) for cell, formula in zip(row, written, strict=True)])
    return rows


def _shown(cell: Any, formula: Any) -> str:
    """What the planner sees in the cell: 0.05 shown as a percentage is `5%`."""
    value = cell.value
    if value is None and formula.data_type == "f" and cell.data_type != "str":
        return str(formula.value)  # never calculated; as text it is refused, where a blank would pass
    if isinstance(value, bool | datetime.date) or not isinstance(value, int | float):
        return text(value)
    shape = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", shape):
        return Number(f"{value * 100:.12g}%")
    if unit := re.search(r"(%|ha|m2|m²|ac)\s*$", re.sub(r'["\\]', "", shape.split(";")[0])):
        return Number(text(value) + unit[1])
    return Number(text(value).zfill(len(shape)) if re.fullmatch("0+", shape) else text(value))
