"""What the layer and the register say about each lot. A co-owned lot has a record for each of its owners."""

import csv
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, listed, near
from ..files.text import key, text
from .columns import find_column, read_yes_no


def split_setting(columns: Any, written: Any) -> tuple[Any, str | None]:
    """`COLUMN=REST` as its two parts. Either may hold a `=` too, so the longest name of a real column wins."""
    if not isinstance(written, str) or "=" not in written:
        return written, None
    names = {key(column).casefold() for column in columns}
    if key(written).casefold() in names:
        return written, None
    signs = [at for at, letter in enumerate(written) if letter == "="]
    at = next((at for at in reversed(signs) if key(written[:at]).casefold() in names), signs[0])
    return written[:at].strip(), written[at + 1 :]


def code(value: object) -> str:
    """A class or a kind of lot. Many programs export the code 17 as 17.0 once its column has a blank."""
    return re.sub(r"^([0-9]+)[.,]00?$", r"\1", key(value))


@dataclass
class Records:
    """A lot goes by the first row of the layer that has its shape."""

    cells: pd.DataFrame  # a row a record
    lot: np.ndarray  # by record
    ids: np.ndarray  # by row of the layer
    name: str  # for messages

    def column(self, name: object, flag: str) -> pd.Series:
        return self.cells[find_column(self.cells, name, flag, self.name)]

    def values(self, column: pd.Series, lots: np.ndarray, flag: str) -> pd.Series:
        """One value of a column for each of these lots. Those of its records that are not blank must agree."""
        chosen = np.zeros(len(self.ids), int)
        found, first = np.unique(self.lot, return_index=True)
        chosen[found] = first
        shared = np.flatnonzero((np.bincount(self.lot)[self.lot] > 1) & np.isin(self.lot, lots))
        said: dict[int, dict[str, int]] = {}
        for record, value in zip(shared.tolist(), column.iloc[shared], strict=True):
            if key(value):
                chosen[self.lot[record]] = said.setdefault(self.lot[record], {}).setdefault(key(value), record)
        if torn := [f"{self.ids[lot]} ({' or '.join(values)})" for lot, values in said.items() if len(values) > 1]:
            raise InputError(
                f"{flag}: the rows of a co-owned lot differ in {column.name!r} of {self.name}: lot {listed(torn)}. "
                "Give each row the value of the whole lot, or leave it blank in all but one."
            )
        return column.iloc[chosen[lots]]

    def marked(self, written: Any, flag: str, lots: np.ndarray, notices: list[str]) -> np.ndarray:
        """Which of these lots have a record that `COLUMN=A,B` picks out, or that is true in `COLUMN`."""
        name, wanted = split_setting(self.cells.columns, written)
        column, among = self.column(name, flag), np.isin(self.lot, lots)
        if wanted is None:
            unclear = f"{flag}: name values, as in {name}=A,B. The column {column.name!r} is neither yes nor no for lot"
            picked = read_yes_no(column[among], self.ids[self.lot[among]], unclear)
        else:
            picked = self._with_values(column, wanted, flag, notices)[among]
        return np.isin(lots, self.lot[among][picked])

    def _with_values(self, column: pd.Series, written: str, flag: str, notices: list[str]) -> np.ndarray:
        keys = pd.Series([code(value) for value in column], dtype=object)
        present = set(keys)
        wanted = [key(written)] if key(written) in present - {""} else _items(written)
        if not wanted:
            raise InputError(f'{flag}: give values after the =, as in {column.name}=A,B. A blank one is written "".')
        for value in wanted:
            if value not in present:
                usual = [name for name in keys.value_counts().index if name]
                raise InputError(
                    f"{flag}: no lot has {value!r} in the column {column.name!r} of {self.name}.{near(value, usual)} "
                    f"Its values: {listed(usual, 20) or 'none'}."
                )
        folded = {value.casefold() for value in wanted}
        if missed := sorted(repr(text(name)) for name in present - set(wanted) if name.casefold() in folded):
            notices.append(f"{flag} does not cover {listed(missed)}, which differs in case. Add it if it should.")
        return keys.isin(wanted).to_numpy()


def _items(written: str) -> list[str]:
    """Values between commas. Quotes keep one with a comma whole, and tell a blank one from a stray comma."""
    items = [code(item) for item in next(csv.reader([key(written)], skipinitialspace=True), [])]
    return [item for item in items if item or '""' in written]
