"""The dock: follow a plan's layer, and show the engine's figures for it after each edit. moves.py has the buttons."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog

from ..core import profile, results, runner
from ..core.child import Failure
from ..core.negotiation import Negotiation
from ..core.options import with_labels
from ..core.session import Session
from ..core.snapshot import file_of
from .background import Background, Question
from .curve import FIGURES
from .marks import Marks
from .moves import Moves
from .panel import Panel
from .widgets import tell

ALTERNATIVES = "wbcc_gis/alternatives"  # a property of the layer: the figures and file names of the plans beside it


class Dock(QgsDockWidget):
    usable = pyqtSignal(bool)  # it has a plan, and is not busy

    def __init__(self, iface: Any, session: Session) -> None:
        super().__init__("Land consolidation plan", iface.mainWindow())
        self.setObjectName("wbcc_gis_dock")
        self.iface, self.session = iface, session
        self.layer: Any = None
        self.talks: Any = None
        self.figures: Any = None  # None while they are being worked out, or cannot be
        self.listening: list[tuple[Any, Any]] = []
        self.background, self.asking, self.marks = Background(session), Question(), Marks(iface.mapCanvas())
        self.panel = panel = Panel(self.background, lambda text: self.moves.press(text))
        self.moves: Moves = Moves(self)
        self.setWidget(panel)
        self.soon = self._timer(self.update_figures)  # many changed lots make one question
        self.saved = self._timer(lambda: self._read() if self.background.task is None else self.saved.start(50))
        self.slow = self._timer(lambda: self._show_no_figures("Checking…"))
        self.drawing = self._timer(self._draw)

        self.background.failed.connect(self._failed)
        self.background.busy_changed.connect(lambda busy: self.usable.emit(not busy and self.talks is not None))
        self.usable.connect(panel.controls.setEnabled)
        self.asking.answered.connect(self._show_figures)
        self.asking.failed.connect(lambda message: self._show_no_figures("NOT VALID as it stands.", message))
        panel.table.chosen.connect(panel.farmer.setCurrentIndex)
        panel.curve.chosen.connect(lambda number: self.background.attempt(lambda: self._turn_to(number)))
        panel.farmer.currentTextChanged.connect(lambda _: panel.table.emphasise(panel.chosen()))
        panel.after.toggled.connect(lambda after: self.layer and results.show_side(_project(), self.layer, after))
        for signal in (panel.farmer.currentTextChanged, panel.after.toggled, self.visibilityChanged):
            signal.connect(lambda _: self.drawing.start(0))
        self.opened.connect(lambda: self.soon.start(0))
        iface.currentLayerChanged.connect(self._follow)
        _project().layersAdded.connect(self._hear_saves)
        self._hear_saves(_project().mapLayers().values())

    def _timer(self, slot: Callable[[], Any]) -> Any:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(slot)
        return timer

    @property
    def path(self) -> Any:
        return file_of(self.layer)

    def choose_plan(self) -> None:
        path = QFileDialog.getOpenFileName(self, "Open a plan", _project().homePath(), "GeoPackage (*.gpkg)")[0]
        if path:
            self.background.attempt(lambda: self.open_plan(Path(path)))

    def open_plan(self, path: Path, among: list[dict[str, Any]] | None = None, then: Any = None) -> None:
        """`among` are the summaries of the alternatives in its folder. `then` is called once the plan has been read."""
        layer = results.lots_of(_project(), path)
        if among:
            kept = [{name: plan[name] for name in FIGURES} | {"file": Path(plan["file"]).name} for plan in among]
            layer.setCustomProperty(ALTERNATIVES, json.dumps(kept))
        self._attach(layer, then)
        self.iface.setActiveLayer(layer)
        canvas = self.iface.mapCanvas()
        if not canvas.extent().intersects(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())):
            self.iface.zoomToActiveLayer()
        if among and not then:
            self.panel.tabs.setCurrentWidget(self.panel.curve)

    def open_report(self) -> None:
        if self.talks is not None and self.background.task is None:
            self.moves.press("Open report")

    def _turn_to(self, number: int) -> None:
        plans = self.panel.curve.plans
        self.open_plan(self.path.with_name(plans[number]["file"]), plans)

    def _follow(self, layer: Any) -> None:
        """Clicking the lots of another plan in the layers panel turns to that plan."""
        is_plan = layer is not None and layer.isValid() and layer.customProperty(results.ROLE) == "lots"
        is_new = layer is not self.layer or self.isHidden()
        if is_plan and is_new and self.background.task is None and self.isEnabled():
            self._attach(layer, may_install=False)

    def show_after(self) -> None:
        """The map must show the plan that the figures are of."""
        self.panel.after.setChecked(True)
        results.show_side(_project(), self.layer, True)

    def _hear_saves(self, layers: Any) -> None:
        """The plan's file may be in the project a second time, and be edited there."""
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                layer.afterCommitChanges.connect(self._some_layer_was_saved)

    def _some_layer_was_saved(self) -> None:
        if self.layer is not None and self.sender() in results.layers_of(_project(), self.path):
            if self.sender() is not self.layer:
                self.layer.triggerRepaint()
            self._was_saved()

    def _attach(self, layer: Any, then: Any = None, may_install: bool = True) -> None:
        self._detach()
        self.layer = layer
        self.listening = [
            (layer.undoStack().indexChanged, self._edited),  # ours, the attribute table's, and undo and redo
            (layer.subsetStringChanged, self._was_saved),
            (layer.willBeDeleted, self._detach),
        ]
        for signal, slot in self.listening:
            signal.connect(slot)
        plans = json.loads(layer.customProperty(ALTERNATIVES, "[]"))
        files = [plan["file"] for plan in plans]
        self.panel.show_alternatives(plans, files.index(self.path.name) if self.path.name in files else -1)
        self.show_after()
        self.setUserVisible(True)
        self._show_no_figures("The engine is needed to check it. Open it with Land Consolidation > Open a Plan.")
        if may_install or profile.engine().state != "missing":
            self._read(then)

    def _read(self, then: Any = None) -> None:
        talks = Negotiation(self.layer)

        def done(_: Any) -> None:
            self.talks = talks
            if talks.facts != self.panel.table.model.facts:
                self.panel.table.set_plan(talks.facts)
                self.panel.farmer.clear()
                self.panel.farmer.addItems(talks.facts["names"])
                self.panel.farmer.setCurrentIndex(-1)
                self.panel.language.restore(talks.facts["language"])
            self.usable.emit(True)
            self.update_figures()
            if then:
                then()

        self.background.with_engine(lambda feedback: talks.read(self.session, feedback), done)
        if self.background.task is not None:
            self._show_no_figures("Reading…")

    def _was_saved(self) -> None:
        """The file is read afresh, once whatever else the dock is doing is over."""
        self.talks = None
        self._edited()
        self.usable.emit(False)
        self.saved.start(0)

    def _detach(self) -> None:
        self.background.abandon()
        for signal, slot in self.listening:
            signal.disconnect(slot)
        self.listening, self.layer, self.talks = [], None, None
        self._edited()
        self.moves.forget()
        for timer in (self.saved, self.slow):
            timer.stop()
        self.marks.clear()
        self.panel.table.set_plan(None)
        for widget in (self.panel.farmer, self.panel.summary, self.panel.state):
            widget.clear()
        self.usable.emit(False)

    def shut_down(self) -> None:
        self.iface.currentLayerChanged.disconnect(self._follow)
        _project().layersAdded.disconnect(self._hear_saves)
        self._detach()
        self.drawing.timeout.disconnect()
        self.marks.remove()

    def _failed(self, message: str) -> None:
        if self.layer is not None and self.talks is None:
            self._show_no_figures("It cannot be checked.", message)
        tell(self.iface.messageBar(), message)

    def _edited(self, *_: Any) -> None:
        self.figures = None
        self.asking.drop()
        self.moves.edited()
        self.soon.start(0)

    def update_figures(self) -> None:
        self.soon.stop()
        if self.talks is None or self.isHidden():  # a closed dock keeps no engine running
            return
        try:
            state = self.talks.state()
        except Failure as failure:
            return self._show_no_figures("NOT VALID as it stands.", str(failure))
        self.slow.start(250)
        self.asking.ask(lambda feedback: self.session.ask("figures", feedback, state=state))

    def _show_no_figures(self, verdict: str, reason: str = "") -> None:
        """Earlier figures must not pass for those of the plan as it is now."""
        self.slow.stop()
        self.panel.summary.setText(f"{self.path.stem}: {verdict}")
        self.panel.state.setText(with_labels(reason))
        self.panel.table.view.setEnabled(False)

    def _show_figures(self, figures: dict[str, Any]) -> None:
        self.slow.stop()
        self.figures, faults = figures, figures["summary"]["broken"]
        self.panel.table.show_figures(figures)
        self.panel.summary.setText(f"{self.path.stem}: {runner.describe(figures['summary'])}")
        lines = [fault[:200] for fault in faults[:2]] + [f"And {len(faults) - 2} more."] * (len(faults) > 2)
        self.panel.state.setText(with_labels(" ".join([*self.moves.news, *(lines or ["Every limit is kept."])])))
        self.moves.judged()
        self.drawing.start(20)  # after the figures are on screen

    def held_by(self, farmer: int) -> list[int]:
        holders = self.figures["holders"] if self.panel.after.isChecked() else self.talks.facts["today"]
        return [row for row, holder in enumerate(holders) if holder == farmer] if farmer >= 0 else []

    def _draw(self) -> None:
        if not self.isVisible():
            self.marks.clear()
        elif self.figures is not None:
            after = self.panel.after.isChecked()
            self.marks.farmer.draw(self.talks, self.held_by(self.panel.chosen()))
            self.marks.pins.draw(self.talks, self.talks.pinned() if after else [])
            self.marks.moved.draw(self.talks, self.moves.moved)


def _project() -> Any:
    return QgsProject.instance()
