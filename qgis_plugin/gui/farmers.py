"""The dialog's table of farmers: today's holdings, and each farmer's own limits."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ..core.options import with_unit

HEADINGS = ("Farmer", "Lots", "Area, ha", "Most loss", "Most gain", "Target", "Fixed")
TERMS = ("max_loss", "max_gain", "target", "fixed")
FIRST_TERM = 3


class FarmersTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(HEADINGS))
        self.terms: dict[str, dict[str, str]] = {}
        self.setHorizontalHeaderLabels(HEADINGS)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setMinimumHeight(200)
        self.itemChanged.connect(self._edited)

    def fill(self, found: list[tuple[str, int, float]]) -> None:
        """Each farmer's name, number of lots and area."""
        self.blockSignals(True)
        self.setRowCount(0)
        self.setRowCount(len(found))
        for row, (name, lots, area) in enumerate(found):
            own = self.terms.get(name, {})
            texts = [name, f"{lots:,}", f"{area / 1e4:,.2f}", *(own.get(term, "") for term in TERMS[:-1]), ""]
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                if column not in range(FIRST_TERM, len(texts) - 1):
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(row, column, item)
            item.setCheckState(Qt.CheckState.Checked if own.get("fixed") else Qt.CheckState.Unchecked)
        self.blockSignals(False)

    def _edited(self, item: Any) -> None:
        name, term = self.item(item.row(), 0).text(), TERMS[item.column() - FIRST_TERM]
        text = item.text().strip()
        if term == "fixed":
            text = "yes" if item.checkState() == Qt.CheckState.Checked else ""
        elif term != "target" and with_unit(text) != text:
            item.setText(with_unit(text))  # comes back here
            return
        own = {column: value for column, value in {**self.terms.pop(name, {}), term: text}.items() if value}
        if own:
            self.terms[name] = own
