"""The dock's table: each farmer's balances and blocks as the plan stands, red outside their limits."""

from __future__ import annotations

import html

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QBrush, QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..core.ledger import Figures, Ledger, key

RED, WHITE = QColor("#c62828"), QColor("white")


def _shown(balance: str, value: float) -> str:
    if balance == "area":
        return f"{value / 1e4:,.2f} ha" if value >= 1e4 else f"{value:,.0f} m²"
    return f"{value:,.{0 if value >= 1000 else 2}f}"


class BalancesTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures: list[Figures] = []
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 6)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)  # its colour would hide the red

    def fill(self, ledger: Ledger, figures: list[Figures]) -> None:
        self.ledger, self.figures = ledger, figures
        self.clear()
        self.setColumnCount(len(ledger.balances) + 2)
        self.setRowCount(len(figures))
        self.setHorizontalHeaderLabels(["Farmer", *ledger.balances, "Blocks"])
        for row, farmer in enumerate(ledger.farmers):
            for column in range(self.columnCount()):
                self.setItem(row, column, QTableWidgetItem())
                if column:
                    self.item(row, column).setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.item(row, 0).setText(key(farmer["owner"]))
            self.item(row, 0).setData(Qt.ItemDataRole.DecorationRole, QColor(farmer["colour"]))
            self.show_figures(row, figures[row])
        self.resizeColumnsToContents()
        for column in range(1, self.columnCount() - 1):  # room for a figure to grow
            self.setColumnWidth(column, self.columnWidth(column) + self.fontMetrics().horizontalAdvance("00"))
        self.horizontalHeader().setMinimumSectionSize(self.fontMetrics().horizontalAdvance("Blocks") + 8)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def show_figures(self, row: int, figures: Figures) -> None:
        ledger, farmer = self.ledger, self.ledger.farmers[row]
        self.figures[row] = figures
        self._mark(row, 0, bool(figures.broken), "; ".join(figures.broken.values()))
        for k, name in enumerate(ledger.balances):
            today, now = ledger.total(ledger.today[row], f"weight_{k}"), figures.balances[k]
            self.item(row, k + 1).setText(_shown(name, now) + (f"\n{now / today - 1:+.1%}" if today else ""))
            allowed = f"{_shown(name, farmer[f'lower_{k}'])} to {_shown(name, farmer[f'upper_{k}'])}"
            self._mark(row, k + 1, k in figures.broken, f"Today {_shown(name, today)}; allowed {allowed}")
        last = self.columnCount() - 1
        self.item(row, last).setText(str(figures.blocks))
        self._mark(row, last, "blocks" in figures.broken, f"Today {ledger.blocks_today[row]}")

    def emphasise(self, farmer: int) -> None:
        for row in range(self.rowCount()):
            font = self.item(row, 0).font()
            if font.underline() != (row == farmer):
                font.setUnderline(row == farmer)
                self.item(row, 0).setFont(font)

    def _mark(self, row: int, column: int, broken: bool, tip: str) -> None:
        item = self.item(row, column)
        item.setData(Qt.ItemDataRole.BackgroundRole, QBrush(RED) if broken else None)
        item.setData(Qt.ItemDataRole.ForegroundRole, QBrush(WHITE) if broken else None)
        item.setToolTip(f"<p>{html.escape(tip)}</p>" if tip else "")
