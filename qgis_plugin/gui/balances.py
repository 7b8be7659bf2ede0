"""The dock's table: each farmer's blocks and balances as the plan stands, red outside their limits."""

from __future__ import annotations

import html
import unicodedata
from typing import Any

from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import QAbstractTableModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QBrush, QColor, QFont
from qgis.PyQt.QtWidgets import QAbstractItemView, QComboBox, QTableView, QVBoxLayout, QWidget

from .widgets import in_a_row

RED, WHITE = QColor("#c62828"), QColor("white")
NAME, BLOCKS, FIRST_BALANCE = range(3)
FILTERS = {"All farmers": None, "Taking part": "takes_part", "Outside their limits": "faults"}
Role = Qt.ItemDataRole


def _shown(balance: dict[str, Any], value: float, sign: str = "") -> str:
    if balance["is_area"]:
        return f"{value / 1e4:{sign},.2f} ha" if abs(value) >= 1e4 else f"{value:{sign},.0f} m²"
    return f"{value:{sign},.{0 if abs(value) >= 1000 else 2}f}"


def _loosely(text: str) -> str:
    """So that muller finds Müller."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


class Balances(QAbstractTableModel):
    """The engine's `facts` and `figures`. Only the cells that are on screen are ever worked out."""

    def __init__(self) -> None:
        super().__init__()
        self.facts: Any = None
        self.figures: Any = None
        self.names: list[str] = []
        self.farmers: list[int] = []  # by row
        self.chosen, self.search, self.only, self.order = -1, "", "", (NAME, False)

    def set_plan(self, facts: Any) -> None:
        self.beginResetModel()
        self.facts, self.figures, self.farmers = facts, None, []
        self.names = [_loosely(name) for name in facts["names"]] if facts else []
        self.endResetModel()

    def arrange(self) -> None:
        if self.figures is None:
            return
        (column, downwards), search, kept = self.order, _loosely(self.search.strip()), self.figures.get(self.only)
        farmers = [k for k, name in enumerate(self.names) if search in name and (kept is None or kept[k])]
        farmers.sort(key=lambda farmer: self._rank(farmer, column), reverse=downwards)
        self.layoutAboutToBeChanged.emit()  # unlike a reset, this keeps the widths and the place scrolled to
        self.farmers = farmers
        self.layoutChanged.emit()

    def _rank(self, farmer: int, column: int) -> Any:
        """A balance goes by its change."""
        if column == NAME:
            name = self.names[farmer]
            return len(name) * name.isdigit(), name
        return self.figures["blocks"][farmer] if column == BLOCKS else self._change(farmer, column - FIRST_BALANCE)

    def _change(self, farmer: int, k: int) -> float:
        """A share, but an area in a class, of which a farmer may have had none."""
        balance = self.facts["balances"][k]
        today, now = balance["today"][farmer], self.figures["balances"][k][farmer]
        return now - today if balance["is_class"] else now / today - 1 if today else 0.0

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        self.order = column, order == Qt.SortOrder.DescendingOrder
        self.arrange()

    def rowCount(self, parent: Any = None) -> int:
        return len(self.farmers)

    def columnCount(self, parent: Any = None) -> int:
        return FIRST_BALANCE + len(self.facts["balances"]) if self.facts else 0

    def headerData(self, section: int, orientation: Any, role: Any = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal and section < self.columnCount():
            return ["Farmer", "Blocks", *(balance["name"] for balance in self.facts["balances"])][section]
        return None

    def data(self, index: Any, role: Any = Role.DisplayRole) -> Any:
        if not 0 <= index.row() < len(self.farmers):
            return None
        farmer, column = self.farmers[index.row()], index.column()
        if role in (Role.DisplayRole, Role.ToolTipRole):
            text, tip = self._texts(farmer, column)
            return text if role == Role.DisplayRole else f"<p>{html.escape(tip)}</p>"
        if role in (Role.BackgroundRole, Role.ForegroundRole) and self._is_broken(farmer, column):
            return QBrush(RED if role == Role.BackgroundRole else WHITE)
        if role == Role.TextAlignmentRole and column != NAME:
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if role == Role.DecorationRole and column == NAME:
            return QColor(self.facts["colours"][farmer])
        if role == Role.FontRole and farmer == self.chosen and column == NAME:
            font = QFont()
            font.setUnderline(True)
            return font
        return None

    def _texts(self, farmer: int, column: int) -> tuple[str, str]:
        """A cell's text and its tip."""
        facts, figures, k = self.facts, self.figures, column - FIRST_BALANCE
        if column == NAME:
            name = facts["names"][farmer]
            return name + "\ntakes no part" * facts["stays"][farmer], figures["faults"][farmer] or name
        if column == BLOCKS:
            today, now = facts["blocks_today"][farmer], figures["blocks"][farmer]
            return f"{today} → {now}", f"Today {today}, and {now} in this plan"
        balance, change = facts["balances"][k], self._change(farmer, k)
        today, lower, upper = (_shown(balance, balance[fact][farmer]) for fact in ("today", "lower", "upper"))
        text = _shown(balance, figures["balances"][k][farmer])
        text += "\n" + (_shown(balance, change, "+") if balance["is_class"] else f"{change:+.1%}")
        return text, f"Today {today}; allowed {lower} to {upper}"

    def _is_broken(self, farmer: int, column: int) -> bool:
        if not self.figures["faults"][farmer] or column == NAME:
            return bool(self.figures["faults"][farmer])
        if column == BLOCKS:
            return farmer in self.figures["too_many_blocks"]
        return [farmer, column - FIRST_BALANCE] in self.figures["outside"]


class BalancesTable(QWidget):
    chosen = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.model, self.view, self.search, self.filter = Balances(), QTableView(), QgsFilterLineEdit(), QComboBox()
        self.search.setShowSearchIcon(True)
        self.search.setPlaceholderText("Search")
        self.filter.addItems(FILTERS)
        view = self.view
        view.setModel(self.model)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 6)
        view.horizontalHeader().setResizeContentsPrecision(50)
        view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        view.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)  # its colour would hide the red
        view.setSortingEnabled(True)
        view.sortByColumn(NAME, Qt.SortOrder.AscendingOrder)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 4, 2, 2)
        layout.addWidget(in_a_row(self.search, self.filter))
        layout.addWidget(view)
        view.clicked.connect(lambda index: self.chosen.emit(self.model.farmers[index.row()]))
        self.search.textChanged.connect(self._narrow)
        self.filter.currentIndexChanged.connect(self._narrow)

    def set_plan(self, facts: Any) -> None:
        self.view.sortByColumn(NAME, Qt.SortOrder.AscendingOrder)
        self.model.set_plan(facts)

    def show_figures(self, figures: dict[str, Any]) -> None:
        is_first, self.model.figures = self.model.figures is None, figures
        self.model.arrange()
        self.view.setEnabled(True)
        if is_first:
            self.view.resizeColumnsToContents()
            digit = self.fontMetrics().horizontalAdvance("0")
            self.view.setColumnWidth(NAME, min(max(self.view.columnWidth(NAME), 14 * digit), 20 * digit))
            for column in range(FIRST_BALANCE, self.model.columnCount()):  # room for a figure to grow
                self.view.setColumnWidth(column, self.view.columnWidth(column) + digit)

    def emphasise(self, farmer: int) -> None:
        self.model.chosen = farmer
        if farmer in self.model.farmers:
            row = self.model.farmers.index(farmer)
            self.view.scrollTo(self.model.index(row, max(0, self.view.columnAt(0))))
        self.view.viewport().update()

    def resizeEvent(self, event: Any) -> None:
        """A list of swaps takes most of the room, and the chosen farmer must stay in sight."""
        self.emphasise(self.model.chosen)

    def _narrow(self, *_: Any) -> None:
        self.model.search, self.model.only = self.search.text(), FILTERS[self.filter.currentText()] or ""
        self.model.arrange()
