"""What the dock's buttons do. Each change to the plan is one step on QGIS's undo stack."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from ..core import negotiation, results, runner
from ..core.child import Failure
from .background import Question
from .widgets import tell

UNASKED_UP_TO = 5000  # lots; with more, seeking swaps that no one asked for would hold up the next move's figures


class Moves:
    def __init__(self, dock: Any) -> None:
        self.dock, self.panel, self.session = dock, dock.panel, dock.session
        self.news: list[str] = []  # what the engine last did to the plan
        self.moved: list[int] = []  # the rows that it moved
        self.by_hand: list[int] = []  # the rows that the planner last gave away
        self.suggesting, self.pause = Question(), QTimer(dock)
        self.pause.setSingleShot(True)
        self.pause.timeout.connect(lambda: dock.background.attempt(self._suggest))
        self.suggesting.answered.connect(self._offer)
        self.suggesting.failed.connect(lambda message: self.panel.swaps.offer(message, []))
        self.panel.swaps.previewed.connect(self._preview)
        self.panel.swaps.applied.connect(lambda moves: dock.background.attempt(lambda: self._apply(moves, "Swap")))

    def press(self, text: str) -> None:
        actions = {
            "Open report": self._open_report,
            "Select lots": self._select,
            "Give to farmer": self._give,
            "Undo": self._undo,
            "Pin": lambda: self._pin(True),
            "Unpin": lambda: self._pin(False),
            "Suggest swaps": self._suggest,
            "Withdraw": self._withdraw,
            "Save and check": self._check,
            "Re-solve the rest": self._solve_again,
        }
        self.dock.background.attempt(actions[text])

    def edited(self) -> None:
        """What was said of the plan before no longer holds."""
        self.pause.stop()
        self.suggesting.drop()
        self.panel.swaps.clear()
        self.news, self.moved = [], []

    def forget(self) -> None:
        self.by_hand = []

    def judged(self) -> None:
        """The figures are in."""
        if self.dock.figures["summary"]["valid"]:
            self.forget()
        elif self.by_hand and len(self.dock.talks.facts["ids"]) <= UNASKED_UP_TO:
            self.pause.start(500)

    def _farmer(self, purpose: str) -> int:
        if self.panel.chosen() < 0:
            raise Failure(f"Choose the farmer {purpose}, in the table or in the list below it.")
        return self.panel.chosen()

    def _figures(self) -> dict[str, Any]:
        if self.dock.figures is None:
            raise Failure(self.panel.state.text() or "The plan is being checked. Try again in a moment.")
        return self.dock.figures

    def _select(self) -> None:
        self.dock.show_after()
        self.dock.iface.setActiveLayer(self.dock.layer)
        self.dock.iface.actionSelectRectangle().trigger()

    def _give(self) -> None:
        talks, farmer = self.dock.talks, self._farmer("who gets the lots")
        rows = talks.selected()
        if not rows:
            raise Failure("Select lots of the scheme on the map first, with “Select lots”.")
        if set(talks.pinned()).intersection(rows):
            raise Failure("Some of these lots are pinned. Unpin them first.")
        talks.give([(row, farmer) for row in rows], "Give lots")
        self.by_hand += rows
        self._after_edit()

    def _pin(self, pin: bool) -> None:
        self.dock.show_after()
        if self.dock.layer.selectedFeatureCount():
            rows = self.dock.talks.selected()
        else:
            rows = self._figures() and self.dock.held_by(self.panel.chosen())
        if not rows:
            raise Failure("Select lots of the scheme on the map, or select none and choose a farmer for all of theirs.")
        self.dock.talks.pin(dict.fromkeys(rows, pin), "Pin lots" if pin else "Unpin lots")
        self._after_edit()

    def _undo(self) -> None:
        if not self.dock.layer.undoStack().canUndo():
            raise Failure(
                "This plan has no unsaved change to undo. To take back a withdrawal, click the layer After of the "
                "earlier plan."
            )
        self.dock.layer.undoStack().undo()
        self.forget()
        self._after_edit()

    def _after_edit(self) -> None:
        self.dock.update_figures()
        self.dock.show_after()
        self.dock.layer.removeSelection()
        self.dock.layer.triggerRepaint()

    def _suggest(self) -> None:
        self.pause.stop()
        talks, valid = self.dock.talks, self._figures()["summary"]["valid"]
        farmer = self._farmer("to find swaps for") if valid else None
        name = talks.facts["names"][farmer or 0]
        self.titles = (
            (f"Swaps for {name}. Click one to see it.", f"No swap was found that helps {name}.")
            if valid
            else ("Swaps that mend it. Click one to see it.", "No small swap mends it. Pin, and re-solve the rest.")
        )
        # Taking back the planner's own move would always be the smallest swap.
        given = {"state": talks.state(), "farmer": farmer, "pinned": talks.pinned() + self.by_hand}
        self.panel.swaps.offer("Looking for swaps…", [])
        self.suggesting.ask(lambda feedback: self.session.ask("swaps", feedback, **given))

    def _offer(self, swaps: list[dict[str, Any]]) -> None:
        self.panel.swaps.offer(self.titles[not swaps], swaps)

    def _preview(self, moves: list[Any]) -> None:
        if moves:
            self.dock.show_after()
        self.dock.marks.preview(self.dock.talks, moves)

    def _apply(self, moves: list[Any], what: str) -> None:
        self.dock.talks.give(moves, what)
        self._after_edit()
        self._show_moved(moves, what)

    def _show_moved(self, moves: list[Any], what: str) -> None:
        self.moved = [row for row, _ in moves]
        lots = len({self.dock.talks.facts["points"][row] for row in self.moved})
        self.news = [f"{what}: {lots:,} lot{'s' * (lots != 1)} moved{', outlined in black' * bool(lots)}."]

    def _search(self, what: str, then: Callable[[Any], None], **given: Any) -> None:
        """The layer can be edited elsewhere meanwhile, and the answer would then be for another plan."""
        self.edited()
        talks = self.dock.talks
        given |= {"state": talks.state(), "pinned": talks.pinned()}

        def done(found: dict[str, Any]) -> None:
            if talks is not self.dock.talks or talks.state() != given["state"]:
                raise Failure("The plan was edited in the meantime. Try again.")
            then(found)
            if not found["valid"]:
                advice = "Unpin some lots." if given["pinned"] else "Run again with wider limits."
                raise Failure(f"No plan was found that keeps every limit, and this is the closest. {advice}")

        self.dock.background.with_engine(lambda feedback: self.session.ask(what, feedback, **given), done, keeps=True)

    def _solve_again(self) -> None:
        self.forget()
        self._search("solve_again", lambda found: self._apply(found["moves"], "Re-solved"))

    def _withdraw(self) -> None:
        dock, farmer = self.dock, self._farmer("who withdraws")
        name, output = dock.talks.facts["names"][farmer], runner.unused(dock.path)

        def opened(found: dict[str, Any]) -> None:
            self.panel.farmer.setCurrentIndex(farmer)
            self._show_moved(found["moves"], f"{name} withdrawn")

        def done(found: dict[str, Any]) -> None:
            dock.open_plan(output, self.panel.curve.plans, lambda: opened(found))

        self._search("withdraw", done, farmer=farmer, output=output, pins_in=negotiation.PINNED)

    def _check(self) -> None:
        def done(summary: dict[str, Any]) -> None:
            for layer in results.layers_of(QgsProject.instance(), self.dock.path):
                layer.reload()
                layer.triggerRepaint()
            self.dock.update_figures()
            level = Qgis.MessageLevel.Success if summary["valid"] else Qgis.MessageLevel.Critical
            tell(
                self.dock.iface.messageBar(), " ".join(["Saved.", runner.describe(summary), *summary["broken"]]), level
            )

        self._on_the_file("evaluate", done, update=True)

    def _open_report(self) -> None:
        report = self.dock.path.with_name(f"{self.dock.path.stem}_report.html")
        language = runner.language(self.panel.language.state())
        url = QUrl.fromLocalFile(str(report))
        self._on_the_file("report", lambda _: QDesktopServices.openUrl(url), output=report, language=language)

    def _on_the_file(self, what: str, then: Callable[[Any], Any], **given: Any) -> None:
        self.dock.talks.state()  # it refuses what should not be saved
        negotiation.save(self.dock.layer)
        given["plan"] = self.dock.path
        self.dock.background.with_engine(lambda feedback: self.session.ask(what, feedback, **given), then)
