"""The farmers and exchanges tables as a workbook."""

import os
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..files.saving import check_target, save
from ..plan.outcome import Outcome
from .styles import NOT_XML


def write_workbook(plan: Outcome, path: str | os.PathLike[str], overwrite: bool) -> None:
    target = check_target(path, (".xlsx",), overwrite, plan.land.survey.inputs)
    figures = [("units", "areas in m², distances in m")]
    for name, value in plan.summary.items():
        figures += [(name, item) for item in (value if isinstance(value, list) else [value])]
    summary = pd.DataFrame(figures, columns=["figure", "value"])
    sheets = {"farmers": plan.farmers.drop(columns="colour"), "exchanges": plan.exchanges, "summary": summary}

    def build(file: Path) -> None:
        book = Workbook(write_only=True)
        for name, table in sheets.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "B2"
            for k, column in enumerate(table, 1):
                longest = max(len(value) for value in (column, *table[column][:500]) if isinstance(value, str))
                sheet.column_dimensions[get_column_letter(k)].width = min(60, max(14, longest + 2))
            sheet.append([_cell(sheet, column, Font(bold=True)) for column in table])
            for row in table.astype(object).itertuples(index=False):
                sheet.append([_cell(sheet, value) for value in row])
        book.save(file)

    save(target, build, overwrite)


def _cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
    if pd.isna(value):
        return None
    if isinstance(value, int) and abs(value) >= 10**15:  # Excel keeps 15 digits
        value = str(value)
    cell = WriteOnlyCell(sheet, NOT_XML.sub("\ufffd", value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))  # text, never a formula
    elif isinstance(value, float):
        cell.number_format = "#,##0.00"
    if font:
        cell.font = font
    return cell
