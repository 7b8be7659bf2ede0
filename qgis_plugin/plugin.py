"""What QGIS loads: the Processing provider, and with a desktop also the dialog and the dock."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QIcon

from .core import child, profile
from .provider import Provider

MENU = "Land Consolidation"
ICON = str(Path(__file__).with_name("icon.svg"))


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.dialog: Any = None
        self.dock: Any = None
        self.actions: list[Any] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider(QIcon(ICON))
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        from .gui.dialog import Dialog
        from .gui.dock import Dock

        self.initProcessing()
        window = self.iface.mainWindow()
        self.session = profile.new_session()
        self.dock = Dock(self.iface, self.session)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()
        self.dialog = Dialog(self.iface, self.dock, self.session)
        self.settled = QTimer()  # the dialog may close just before the dock opens
        self.settled.setSingleShot(True)
        self.settled.timeout.connect(self._keep_warm)
        busy = [widget.background.busy_changed for widget in (self.dialog, self.dock)]
        for signal in (self.dialog.shown, self.dock.openedStateChanged, *busy):
            signal.connect(lambda _: self.settled.start(100))
        self.actions = [QAction(QIcon(ICON), "Consolidate Lots…", window), QAction("Open a Plan…", window)]
        self.actions[0].triggered.connect(self.dialog.present)
        self.actions[1].triggered.connect(self.dock.choose_plan)
        self.iface.addVectorToolBarIcon(self.actions[0])
        for action in self.actions:
            self.iface.addPluginToVectorMenu(MENU, action)

    def _keep_warm(self) -> None:
        """The engine runs while the dialog or the dock is open, or has work under way."""
        if any(widget.background.task is not None for widget in (self.dialog, self.dock)):
            return
        if self.dialog.isHidden() and self.dock.isHidden():
            self.session.close()
        else:
            self.session.use(profile.engine())
            self.session.warm()

    def unload(self) -> None:
        if self.dialog is not None:
            self.iface.removeVectorToolBarIcon(self.actions[0])
            for action in self.actions:
                self.iface.removePluginVectorMenu(MENU, action)
                action.deleteLater()
            self.iface.removeDockWidget(self.dock)
            for widget in (self.dialog, self.dock):
                widget.shut_down()
                widget.deleteLater()
            self.settled.timeout.disconnect()
            self.session.close()
        child.kill_all()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.dialog = self.dock = None
