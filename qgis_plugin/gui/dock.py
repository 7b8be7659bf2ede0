"""The dock: look at a plan, move lots between farmers, pin what is agreed, and solve the rest again."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsFeatureRequest, QgsGeometry, QgsProject, QgsWkbTypes
from qgis.gui import QgsDockWidget, QgsRubberBand
from qgis.PyQt.QtCore import Qt, QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QHBoxLayout, QRadioButton, QVBoxLayout, QWidget

from ..core import negotiation, results, runner
from ..core.child import Failure
from ..core.ledger import Ledger, key
from ..core.snapshot import Snapshot, file_of, value_of
from .background import Background, button, plain_label, tell
from .balances import BalancesTable


def _outline(shapes: list[Any]) -> Any:
    """Drawn lot by lot, a highlight would hide narrow strips. Invalid shapes have no union."""
    whole = QgsGeometry.unaryUnion(shapes)
    return QgsGeometry.collectGeometry(shapes) if whole.isEmpty() else whole


class Dock(QgsDockWidget):
    usable = pyqtSignal(bool)  # it has a plan, and is not busy

    def __init__(self, iface: Any) -> None:
        super().__init__("Land consolidation plan", iface.mainWindow())
        self.setObjectName("wbcc_gis_dock")
        self.iface = iface
        self.layer: Any = None
        self.path: Any = None
        self.ledger: Any = None
        self.changed: set[int] = set()
        self.listening: list[tuple[Any, Any]] = []
        self.background, self.table, self.farmer = Background(), BalancesTable(), QComboBox()
        self.highlight, self.pins = (
            QgsRubberBand(iface.mapCanvas(), QgsWkbTypes.GeometryType.PolygonGeometry) for _ in "12"
        )
        self.highlight.setStrokeColor(QColor("#d500f9"))
        self.highlight.setFillColor(QColor(0, 0, 0, 0))
        self.highlight.setWidth(3)
        self.pins.setColor(QColor(0, 0, 0, 150))
        self.pins.setBrushStyle(Qt.BrushStyle.BDiagPattern)
        self.soon = QTimer(self)  # many changed lots make one update
        self.soon.setSingleShot(True)
        self.soon.timeout.connect(self._update)
        self._lay_out()
        self.background.failed.connect(lambda message: tell(iface.messageBar(), message))
        self.usable.connect(self.controls.setEnabled)
        self.background.busy_changed.connect(lambda busy: self.usable.emit(not busy and self.ledger is not None))
        self.table.cellClicked.connect(lambda row, _: self.farmer.setCurrentIndex(row + 1))
        self.farmer.currentIndexChanged.connect(self._draw)
        self.after.toggled.connect(self._draw)
        self.after.toggled.connect(
            lambda after: self.layer and results.show_side(QgsProject.instance(), self.layer, after)
        )
        self.visibilityChanged.connect(self._draw)
        iface.currentLayerChanged.connect(self._follow)

    def _lay_out(self) -> None:
        def guarded(text: str, action: Any, tip: str) -> Any:
            self.buttons[text] = button(text, lambda: self.background.attempt(action), tip)
            return self.buttons[text]

        self.buttons: dict[str, Any] = {}
        self.summary, self.state, self.controls = plain_label(), plain_label(), QWidget()
        self.before, self.after = QRadioButton("Before"), QRadioButton("After")
        self.after.setChecked(True)
        rows = [
            [
                self.before,
                self.after,
                guarded("Open report", self.open_report, "Save, and open the report in the browser"),
            ],
            [self.table],
            [self.state],
            [guarded("Select lots", self._select, "Then click lots on the map; hold Shift for several"), self.farmer],
            [
                guarded("Give to farmer", self._give, "Give the selected lots to the farmer chosen above"),
                guarded("Undo", self._undo, "Take back the last change"),
            ],
            [
                guarded("Pin", lambda: self._pin(1), "The selected lots, or else the farmer's, stay as they are now"),
                guarded("Unpin", lambda: self._pin(None), "Free the selected lots, or else the farmer's"),
            ],
            [
                guarded("Save and check", self._check, "Save, and bring the plan's blocks and tables up to date"),
                guarded("Re-solve the rest", self._solve_again, "Make a new plan from this one; pinned lots stay"),
            ],
        ]
        column = QVBoxLayout(self.controls)
        column.setContentsMargins(0, 0, 0, 0)
        for widgets in rows:
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget, 1)
            column.addLayout(row, int(widgets == [self.table]))
        self.controls.setEnabled(False)
        page = QWidget()
        page.setMinimumWidth(340)
        layout = QVBoxLayout(page)
        for widget in (self.summary, self.controls, self.background):
            layout.addWidget(widget, int(widget is self.controls))
        self.setWidget(page)

    def choose_plan(self) -> None:
        path = QFileDialog.getOpenFileName(
            self, "Open a plan", QgsProject.instance().homePath(), "GeoPackage (*.gpkg)"
        )[0]
        if path:
            self.background.attempt(lambda: self.open_plan(Path(path)))

    def open_plan(self, path: Path) -> None:
        project = QgsProject.instance()
        loaded = [layer for layer in results.layers_of(project, path) if layer.customProperty(results.ROLE) == "lots"]
        layer = loaded[0] if loaded else results.load_plan(project, path)
        self._attach(layer)
        self.iface.setActiveLayer(layer)
        results.show_side(project, layer, True)
        self.setUserVisible(True)

    def _follow(self, layer: Any) -> None:
        """Clicking the lots of another plan in the layers panel turns to that plan."""
        is_plan = layer is not None and layer.isValid() and layer.customProperty(results.ROLE) == "lots"
        if is_plan and layer is not self.layer and self.background.task is None:
            self._attach(layer)
            self.setUserVisible(True)

    def _attach(self, layer: Any) -> None:
        self._detach()
        self.layer, self.path, lots = layer, file_of(layer), Snapshot.of_layer(layer)
        self.listening = [
            (layer.attributeValueChanged, self._edited),
            (layer.willBeDeleted, self._detach),
            (layer.afterRollBack, self._edited),
        ]
        for signal, slot in self.listening:
            signal.connect(slot)
        self.early_edits: list[tuple[int, Any]] = []

        def read(_: Any) -> tuple[Ledger, dict[int, Any], list[Any]]:
            ledger, lot_of = negotiation.read_ledger(self.path, lots)
            return ledger, lot_of, [ledger.figures(farmer) for farmer in range(len(ledger.farmers))]

        self.background.start(read, lambda found: self._show(*found))

    def _detach(self) -> None:
        self.background.abandon()
        for signal, slot in self.listening:
            signal.disconnect(slot)
        self.listening, self.layer, self.ledger, self.changed = [], None, None, set()
        self.table.setRowCount(0)
        self.farmer.clear()
        self.summary.clear()
        self.state.clear()
        self.usable.emit(False)
        self._draw()

    def shut_down(self) -> None:
        self.iface.currentLayerChanged.disconnect(self._follow)
        self.visibilityChanged.disconnect(self._draw)
        self._detach()
        for band in (self.highlight, self.pins):
            self.iface.mapCanvas().scene().removeItem(band)

    def _show(self, ledger: Ledger, lot_of: dict[int, Any], figures: list[Any]) -> None:
        self.ledger, self.lot_of = ledger, lot_of
        self.feature_of = {lot: feature for feature, lot in lot_of.items()}
        for feature, owner in self.early_edits:
            self.changed |= ledger.give(lot_of.get(feature), owner)
        self.table.fill(ledger, figures)
        self.farmer.addItems(["Choose a farmer…", *(key(farmer["owner"]) for farmer in ledger.farmers)])
        self.after.setChecked(True)
        self.usable.emit(True)
        self._update()

    def _edited(self, feature: int = 0, field: int = -1, value: Any = None) -> None:
        """Called for our own edits, for those in the attribute table, and for undo and redo."""
        if field == self.layer.fields().indexOf("new_owner"):
            if self.ledger is None:
                self.early_edits.append((feature, value_of(value)))
            else:
                self.changed |= self.ledger.give(self.lot_of.get(feature), value_of(value))
        self.soon.start(0)

    def _update(self) -> None:
        ledger = self.ledger
        if ledger is None:
            return
        while self.changed:
            farmer = self.changed.pop()
            self.table.show_figures(farmer, ledger.figures(farmer))
        figures = self.table.figures
        faults = [
            f"{key(ledger.farmers[k]['owner'])}: {words}." for k, f in enumerate(figures) for words in f.broken.values()
        ]
        if homeless := len(ledger.lots) - sum(map(len, ledger.held)):
            faults.insert(0, f"Lots whose new_owner is no farmer here: {homeless}.")
        kept = sum(f.kept for f in figures)
        now = {
            "valid": not faults,
            "blocks": sum(f.blocks for f in figures),
            "land_kept_percent": 100 * kept / ledger.area,
        }
        now["farmers_in_one_block"] = sum(f.blocks == 1 for f in figures)
        self.summary.setText(f"{self.path.stem}: {runner.describe(ledger.summary | now)}")
        self.state.setText("\n".join(faults[:4] + ["…"] * (len(faults) > 4)) or "Every limit is kept.")
        QTimer.singleShot(20, self._draw)  # after the figures are on screen

    def _features(self, farmer: int) -> list[int]:
        held = self.ledger.held if self.after.isChecked() else self.ledger.today
        return [self.feature_of[lot] for lot in held[farmer]] if farmer >= 0 else []

    def _draw(self, *_: Any) -> None:
        shown, farmer = self.ledger is not None and self.isVisible(), self.farmer.currentIndex() - 1
        pinned = negotiation.marked(self.layer, negotiation.PINNED, 1) if shown and self.after.isChecked() else []
        for band, features in (self.highlight, self._features(farmer) if shown else []), (self.pins, list(pinned)):
            band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
            if features:
                lots = self.layer.getFeatures(QgsFeatureRequest().setFilterFids(features).setNoAttributes())
                band.setToGeometry(_outline([lot.geometry() for lot in lots]), self.layer)
        self.table.emphasise(farmer)

    def _select(self) -> None:
        self.after.setChecked(True)
        self.iface.setActiveLayer(self.layer)
        self.iface.actionSelectRectangle().trigger()

    def _selected(self) -> list[int]:
        """Without the lots that have no owner, which cannot change hands."""
        return [feature for feature in self.layer.selectedFeatureIds() if self.lot_of.get(feature) in self.ledger.lots]

    def _give(self) -> None:
        farmer, features = self.farmer.currentIndex() - 1, self._selected()
        if farmer < 0 or not features:
            raise Failure("Select owned lots on the map with “Select lots”, and choose the farmer who gets them.")
        if negotiation.marked(self.layer, negotiation.PINNED, 1).intersection(features):
            raise Failure("Some of these lots are pinned. Unpin them first.")
        negotiation.change(self.layer, features, "new_owner", self.ledger.farmers[farmer]["owner"], "Give lots")
        self._after_edit()

    def _pin(self, value: int | None) -> None:
        self.after.setChecked(True)
        features = self._selected() or self._features(self.farmer.currentIndex() - 1)
        if not features:
            raise Failure("Select lots on the map, or choose a farmer to take all of theirs.")
        negotiation.change(self.layer, features, negotiation.PINNED, value, "Pin lots" if value else "Unpin lots")
        self._after_edit()

    def _undo(self) -> None:
        self.layer.undoStack().undo()
        self._after_edit()

    def _after_edit(self) -> None:
        self.after.setChecked(True)
        self.layer.removeSelection()
        self.layer.triggerRepaint()
        self._update()

    def _check(self) -> None:
        def done(summary: dict[str, Any]) -> None:
            for layer in results.layers_of(QgsProject.instance(), self.path):
                layer.reload()
                layer.triggerRepaint()
            level = Qgis.MessageLevel.Success if summary["valid"] else Qgis.MessageLevel.Critical
            tell(self.iface.messageBar(), " ".join(["Saved.", runner.describe(summary), *summary["broken"]]), level)

        self._on_plan(["evaluate", "--update"], None, done)

    def open_report(self) -> None:
        if self.ledger is None or self.background.task is not None:
            return
        report = self.path.with_name(f"{self.path.stem}_report.html")

        def show(_: Any) -> None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

        self.background.attempt(lambda: self._on_plan(["report"], report, show))

    def _on_plan(self, words: list[str], output: Path | None, then: Any) -> None:
        negotiation.save(self.layer)
        path = self.path
        self.background.with_engine(
            lambda engine, feedback: runner.run_on_plan(engine, words, path, output, feedback), then
        )

    def _solve_again(self) -> None:
        negotiation.save(self.layer)
        values, output = (
            negotiation.values_to_solve_again(self.layer, self.ledger, self.lot_of),
            runner.unused(self.path),
        )

        def done(summary: dict[str, Any]) -> None:
            self.open_plan(output)
            if not summary["valid"]:
                raise Failure(f"No valid plan was found with these pins; this is the closest. {summary['broken'][0]}")

        self.background.with_engine(
            lambda engine, feedback: runner.run_on_lots(engine, "consolidate", values, output, feedback),
            done,
            keeps=True,
        )
