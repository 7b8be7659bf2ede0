"""The dialog: pick the layers, check the neighbours, run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingUtils, QgsProject, QgsSettings
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget, QgsMessageBar
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QFormLayout, QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ..core import profile, results, runner
from ..core.child import Failure, Feedback
from ..core.engine import Engine
from ..core.options import LIMITS, MAIN, NEIGHBOURS, OPTIONS, SEARCH, with_labels
from ..core.snapshot import Snapshot
from . import farmers, inputs
from .background import Background, button, plain_label, tell

STORED = "wbcc_gis", "dialog"  # where in the project
FARMERS, ENGINE = "Farmers", "Engine"


class Dialog(QDialog):
    def __init__(self, iface: Any, dock: Any) -> None:
        super().__init__(iface.mainWindow())
        self.iface, self.dock = iface, dock
        self.setWindowTitle("Consolidate lots")
        self.resize(600, 640)
        self.messages, self.status = QgsMessageBar(), plain_label()
        self.background, self.counting = Background(), Background()
        self.run_button = button("Run", lambda: self._start("consolidate"))
        self.check_button = button(
            "Check neighbours", lambda: self._start("inspect"), "Draw the links between lots on the map"
        )
        self.report_button = button("Open report", dock.open_report)
        self.run_button.setDefault(True)
        self.report_button.setEnabled(False)
        self._lay_out(self._form())

        dock.usable.connect(self.report_button.setEnabled)
        self.background.failed.connect(self._fail)
        self.background.busy_changed.connect(self._busy)
        self.lots.widget.layerChanged.connect(self._lots_changed)
        self.inputs["OWNER"].widget.fieldChanged.connect(self._count_holdings)
        self.selected.toggled.connect(self._count_holdings)
        self.groups[FARMERS].collapsedStateChanged.connect(self._count_holdings)
        self.environment.fileChanged.connect(self._environment_chosen)
        project = QgsProject.instance()
        self.listening = [
            (project.layersAdded, self._layers_changed),
            (project.layersRemoved, self._layers_changed),
            (project.readProject, self._recall),
            (project.cleared, self._forget),
        ]
        for signal, slot in self.listening:
            signal.connect(slot)
        self._recall()

    def _form(self) -> QWidget:
        page = QWidget()
        column, forms, self.groups = QVBoxLayout(page), {MAIN: QFormLayout()}, {}
        column.addLayout(forms[MAIN])
        for title in (FARMERS, NEIGHBOURS, LIMITS, SEARCH, ENGINE):
            self.groups[title] = QgsCollapsibleGroupBoxBasic(title)
            forms[title] = QFormLayout(self.groups[title])
            self.groups[title].setCollapsed(True)
            column.addWidget(self.groups[title])
        column.addStretch()
        self.lots, self.selected = inputs.Layer(), QCheckBox("Selected lots only")
        forms[MAIN].addRow("Lots", self.lots.widget)
        forms[MAIN].addRow("", self.selected)
        self.inputs = {option.name: inputs.input_for(option) for option in OPTIONS}
        for option in OPTIONS:
            forms[option.group].addRow(option.label, self.inputs[option.name].widget)
        self.output = inputs.File()
        self.output.widget.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.output.widget.setFilter("GeoPackage (*.gpkg)")
        self.output.widget.setConfirmOverwrite(False)
        self.output.widget.lineEdit().setPlaceholderText("beside the project, or else in your QGIS profile")
        self.output.widget.setToolTip("No file is replaced: if the name is taken, a number is added.")
        forms[MAIN].addRow("Save plan as", self.output.widget)

        self.table = farmers.FarmersTable()
        hint = "Double-click to give a farmer their own limit (2%, 0.5ha) or a target (12ha, or 0 to leave)."
        for widget in (plain_label(hint), self.table, self.counting):
            forms[FARMERS].addRow(widget)
        self.engine_state, self.environment = plain_label(), QgsFileWidget()
        self.environment.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.environment.setFilePath(QgsSettings().value(profile.PYTHON_SETTING, "", type=str))
        self.environment.setToolTip(
            "The folder of a Python environment that has wbcc-gis, for a computer with no network."
        )
        self.install_button = button("Install or repair…", lambda: self.background.install(lambda _: None))
        forms[ENGINE].addRow(self.engine_state)
        forms[ENGINE].addRow(self.install_button)
        forms[ENGINE].addRow("Or use this environment", self.environment)
        return page

    def _lay_out(self, form: QWidget) -> None:
        scroll, row, layout = QScrollArea(), QHBoxLayout(), QVBoxLayout(self)
        scroll.setWidget(form)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        row.addWidget(self.check_button)
        row.addStretch()
        for widget in (self.report_button, self.run_button, button("Close", self.close)):
            row.addWidget(widget)
        layout.addWidget(self.messages)
        layout.addWidget(scroll, 1)
        layout.addWidget(self.status)
        layout.addWidget(self.background)
        layout.addLayout(row)

    def present(self) -> None:
        self._busy(self.background.task is not None)
        self.show()
        self.raise_()
        self.activateWindow()

    def hideEvent(self, event: Any) -> None:
        if self.listening and self.lots.state():
            self._remember()
        super().hideEvent(event)

    def shut_down(self) -> None:
        for signal, slot in self.listening:
            signal.disconnect(slot)
        self.listening = []
        self.background.abandon()
        self.counting.abandon()
        self.close()

    def _remember(self) -> None:
        state = {name: field.state() for name, field in self.inputs.items()}
        state |= {"LOTS": self.lots.state(), "OUTPUT": self.output.state(), "selected": self.selected.isChecked()}
        QgsProject.instance().writeEntry(*STORED, json.dumps(state | {"wishes": self.table.wishes}))

    def _recall(self, *_: Any) -> None:
        state = json.loads(QgsProject.instance().readEntry(*STORED, "{}")[0])
        self.lots.restore(state.get("LOTS"))
        self._lots_changed()
        self.output.restore(state.get("OUTPUT"))
        self.selected.setChecked(state.get("selected", False))
        self.table.wishes = state.get("wishes", {})
        for option in OPTIONS:
            self.inputs[option.name].restore(state.get(option.name, option.default))
        self._count_holdings()

    def _forget(self) -> None:
        self.background.abandon()
        self.status.clear()
        self._recall()

    def _layers_changed(self, *_: Any) -> None:
        for field in (self.lots, *self.inputs.values()):
            if isinstance(field, (inputs.Layer, inputs.Layers)):
                field.restore(field.state())

    def _lots_changed(self, *_: Any) -> None:
        layer = self.lots.widget.currentLayer()
        for field in self.inputs.values():
            if isinstance(field, inputs.Field) and field.widget.layer() != layer:
                name = field.state()
                field.widget.setLayer(layer)
                field.restore(name)
        self._count_holdings()

    def _snapshot(self) -> tuple[Snapshot, str]:
        layer, owner = self.lots.widget.currentLayer(), self.inputs["OWNER"].state()
        if layer is None:
            raise Failure("Add a polygon layer of lots to the project, and choose it under Lots.")
        if not owner:
            raise Failure("Choose the field that names each lot's owner.")
        return Snapshot.of_layer(layer, self.selected.isChecked()), owner

    def _count_holdings(self, *_: Any) -> None:
        self.counting.abandon()
        self.table.fill({})
        if not self.groups[FARMERS].isCollapsed() and self.listening:
            try:
                lots, owner = self._snapshot()
            except Failure:
                return
            self.counting.start(lambda feedback: farmers.holdings(lots, owner, feedback), self.table.fill)

    def _environment_chosen(self, path: str) -> None:
        QgsSettings().setValue(profile.PYTHON_SETTING, path)
        self._busy(self.background.task is not None)

    def _busy(self, busy: bool) -> None:
        engine = profile.engine()
        for widget in (self.run_button, self.check_button):
            widget.setEnabled(not busy)
        self.install_button.setEnabled(not busy and not engine.chosen)
        states = {
            "ready": "is installed",
            "outdated": "will be updated at the next run",
            "missing": "is not installed yet",
        }
        self.engine_state.setText(f"Using {engine.chosen}" if engine.chosen else f"The engine {states[engine.state]}.")

    def _fail(self, message: str) -> None:
        self.status.setText(with_labels(message))  # the bar shows only the start of a long one
        tell(self.messages if self.isVisible() else self.iface.messageBar(), message)

    def _start(self, command: str) -> None:
        self.messages.clearWidgets()
        self.status.clear()
        self._remember()
        self.background.attempt(lambda: self._run(command))

    def _run(self, command: str) -> None:
        lots, owner = self._snapshot()
        values: dict[str, Any] = {name: field.value() for name, field in self.inputs.items()} | {"LOTS": lots}
        wishes = self.table.checked_wishes(values["FARMERS"])
        links = QgsProcessingUtils.generateTempFilename("neighbours.gpkg")
        output = Path(links) if command == "inspect" else self._plan_file()

        def work(engine: Engine, feedback: Feedback) -> dict[str, Any]:
            table = values["FARMERS"] or farmers.rows_for(wishes, lots, owner)
            return runner.run_on_lots(engine, command, values | {"FARMERS": table}, output, feedback)

        self.background.with_engine(work, lambda summary: self._done(summary, output), command == "consolidate")

    def _plan_file(self) -> Path:
        path, project = Path(self.output.state() or "plan.gpkg").expanduser(), QgsProject.instance().homePath()
        if not path.is_absolute():
            path = (Path(project) if project else profile.home() / "plans") / path
            path.parent.mkdir(parents=True, exist_ok=True)
        return runner.unused(path if path.suffix.lower() == ".gpkg" else path.with_name(path.name + ".gpkg"))

    def _done(self, summary: dict[str, Any], output: Path) -> None:
        lines = [runner.describe(summary), *summary.get("broken", [])[:5], *(n[:300] for n in summary["notices"][:8])]
        if "valid" in summary:
            self.dock.open_plan(output)
            lines.append(f"Saved as {output}")
            if not summary["valid"]:
                self._fail(f"The plan is not valid. {summary['broken'][0]}")
        else:
            results.load_links(QgsProject.instance(), output)
        self.status.setText(with_labels("\n".join(lines)))
        if not self.isVisible():
            tell(self.iface.messageBar(), lines[0], Qgis.MessageLevel.Info)
