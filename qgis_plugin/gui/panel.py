"""The dock's widgets, and how they are laid out."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QCompleter, QRadioButton, QTabWidget, QVBoxLayout, QWidget

from .balances import BalancesTable
from .curve import Curve
from .inputs import Language
from .swaps import Swaps
from .widgets import button, in_a_row, plain_label

TIPS = {
    "Open report": "Save, and open the report in the browser",
    "Select lots": "Then click lots on the map; hold Shift for several",
    "Give to farmer": "Give the selected lots to the farmer chosen above",
    "Undo": "Take back the last change",
    "Pin": "The selected lots, or else the farmer's, stay as they are now",
    "Unpin": "Free the selected lots, or else the farmer's",
    "Suggest swaps": "The best swaps for the chosen farmer, or those that mend a broken limit",
    "Withdraw": "Make a new plan in which the chosen farmer takes no part",
    "Save and check": "Save, and bring the plan's blocks and tables up to date",
    "Re-solve the rest": "Mend the plan round the pinned lots, moving as little as can be",
}


class Panel(QWidget):
    def __init__(self, background: Any, pressed: Callable[[str], None]) -> None:
        super().__init__()
        self.buttons = {text: button(text, lambda t=text: pressed(t), tip) for text, tip in TIPS.items()}  # type: ignore[misc]
        self.summary, self.state, self.controls = plain_label(), plain_label(), QWidget()
        self.before, self.after, self.language = QRadioButton("Before"), QRadioButton("After"), Language()
        self.table, self.curve, self.swaps, self.farmer = BalancesTable(), Curve(), Swaps(), QComboBox()
        self.after.setChecked(True)
        self.language.widget.setToolTip("The report's language")
        self.farmer.setEditable(True)
        self.farmer.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.farmer.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.farmer.lineEdit().setPlaceholderText("Choose a farmer…")
        self.farmer.completer().setFilterMode(Qt.MatchFlag.MatchContains)
        self.farmer.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        self.tabs = QTabWidget()
        self.tabs.setTabBarAutoHide(True)
        self.tabs.addTab(self.table, "Farmers")

        def row(*texts: str) -> QWidget:
            return in_a_row(*(self.buttons[text] for text in texts))

        column = QVBoxLayout(self.controls)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        top = (self.before, self.after, self.language.widget, self.buttons["Open report"])
        column.addWidget(in_a_row(*top, stretch=(0, 0, 1, 1)))
        column.addWidget(self.tabs, 3)
        column.addWidget(self.state)
        column.addWidget(self.swaps)
        column.addWidget(in_a_row(self.buttons["Select lots"], self.farmer, stretch=(1, 2)))
        column.addWidget(row("Give to farmer", "Suggest swaps", "Withdraw"))
        column.addWidget(row("Pin", "Unpin", "Undo"))
        column.addWidget(row("Save and check", "Re-solve the rest"))
        self.controls.setEnabled(False)
        self.setMinimumWidth(380)
        layout = QVBoxLayout(self)
        for widget in (self.summary, self.controls, background):
            layout.addWidget(widget, int(widget is self.controls))

    def show_alternatives(self, plans: list[dict[str, Any]], current: int) -> None:
        self.curve.set_plans(plans, current)
        if not plans:
            self.tabs.removeTab(1)
        elif self.tabs.count() == 1:
            self.tabs.addTab(self.curve, "Alternatives")

    def chosen(self) -> int:
        """The farmer whose name stands in the box, or −1."""
        text = self.farmer.currentText()
        return self.farmer.findText(text) if text else -1
