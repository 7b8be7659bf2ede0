"""The dialog's table of farmers: today's holdings, and each farmer's own limits."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea, QgsUnitTypes
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ..core.child import Cancelled, Failure, Feedback
from ..core.ledger import key
from ..core.options import with_unit
from ..core.runner import WISHES
from ..core.snapshot import Snapshot, value_of

HEADINGS = ("Farmer", "Lots", "Area, ha", "Most loss", "Most gain", "Target", "Fixed")
FIRST_WISH = 3


def holdings(lots: Snapshot, owner: str, feedback: Feedback) -> dict[str, list[float]]:
    """Each owner's number of lots, and hectares."""
    found: dict[str, list[float]] = defaultdict(lambda: [0, 0.0])
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(lots.crs, QgsCoordinateTransformContext())
    if lots.crs.isValid():
        ruler.setEllipsoid(lots.crs.ellipsoidAcronym())
    for feature in lots.features():
        if feedback.should_abort():
            raise Cancelled
        if name := key(value_of(feature[owner])):
            area = ruler.convertAreaMeasurement(
                ruler.measureArea(feature.geometry()), QgsUnitTypes.AreaUnit.AreaHectares
            )
            found[name][0] += 1
            found[name][1] += area
    return found


def rows_for(wishes: dict[str, dict[str, str]], lots: Snapshot, owner: str) -> list[dict[str, str]]:
    """Only farmers who have a lot here, since a selection may leave some out."""
    present = {key(value_of(feature[owner])) for feature in lots.features()} if wishes else set()
    return [{"owner": name, **wish} for name, wish in wishes.items() if name in present]


class FarmersTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(HEADINGS))
        self.wishes: dict[str, dict[str, str]] = {}
        self.setHorizontalHeaderLabels(HEADINGS)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setMinimumHeight(240)
        self.itemChanged.connect(self._edited)

    def fill(self, found: dict[str, list[float]]) -> None:
        self.blockSignals(True)
        self.setRowCount(0)
        self.setRowCount(len(found))
        for row, name in enumerate(sorted(found, key=lambda name: (len(name) * name.isdigit(), name.casefold()))):
            wish = self.wishes.get(name, {})
            texts = [name, f"{found[name][0]:,}", f"{found[name][1]:,.2f}", *(wish.get(w, "") for w in WISHES[:-1]), ""]
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                if column not in range(FIRST_WISH, len(texts) - 1):
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(row, column, item)
            item.setCheckState(Qt.CheckState.Checked if wish.get("fixed") else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def _edited(self, item: Any) -> None:
        name, wish = self.item(item.row(), 0).text(), WISHES[item.column() - FIRST_WISH]
        text = item.text().strip()
        if wish == "fixed":
            text = "yes" if item.checkState() == Qt.CheckState.Checked else ""
        elif wish != "target" and with_unit(text) != text:
            item.setText(with_unit(text))  # comes back here
            return
        own = {column: value for column, value in {**self.wishes.pop(name, {}), wish: text}.items() if value}
        if own:
            self.wishes[name] = own

    def checked_wishes(self, file: str) -> dict[str, dict[str, str]]:
        if file and self.wishes:
            raise Failure("Farmers have limits both in the table and in a farmers file. Clear one of the two.")
        return {name: dict(wish) for name, wish in self.wishes.items()}
