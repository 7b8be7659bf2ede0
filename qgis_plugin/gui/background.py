"""Work in the background, with a progress bar and a Stop button. Only the main thread touches widgets."""

from __future__ import annotations

import html
import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QMessageBox, QProgressBar, QPushButton, QWidget

from ..core import profile
from ..core.child import Cancelled, Failure, Feedback
from ..core.engine import DOWNLOAD, Engine
from ..core.options import with_labels

TITLE = "Land consolidation"


def plain_label(text: str = "") -> QLabel:
    """Qt would take an owner named <b> for markup."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def button(text: str, action: Callable[[], Any], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def tell(bar: Any, message: str, level: Any = Qgis.MessageLevel.Critical) -> None:
    bar.pushMessage(
        TITLE, html.escape(with_labels(message), quote=False), level, 0 if level == Qgis.MessageLevel.Critical else 10
    )


class Task(QgsTask):
    told = pyqtSignal(str, float)
    ended = pyqtSignal()

    def __init__(self, work: Callable[[Feedback], Any]) -> None:
        silent = getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel)  # from QGIS 3.26; we tell the result ourselves
        super().__init__(TITLE, QgsTask.Flag.CanCancel | silent)
        self.work, self.stopping = work, False
        self.result: Any = None
        self.error: Exception | None = Cancelled()  # until it has run

    def run(self) -> bool:
        try:
            self.result, self.error = self.work(_Relay(self)), None
        except (Failure, Cancelled) as error:
            self.error = error
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), TITLE)
            self.error = Failure(f"{type(error).__name__}: {error}. The log messages panel has the details.")
        return self.error is None

    def finished(self, _: bool) -> None:
        self.ended.emit()


class _Relay(Feedback):
    def __init__(self, task: Task) -> None:
        self.task = task

    def progress(self, stage: str, fraction: float | None = None, blocks: int | None = None) -> None:
        self.task.setProgress(100 * (fraction or 0))
        self.task.told.emit(stage + ("…" if blocks is None else f": {blocks:,} blocks so far"), fraction or 0.0)

    def should_stop(self) -> bool:
        return self.task.stopping

    def should_abort(self) -> bool:
        return self.task.isCanceled()


class Background(QWidget):
    """Runs one task at a time, and is hidden while there is none."""

    busy_changed = pyqtSignal(bool)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.task: Task | None = None
        self.label, self.bar, self.stop_button = plain_label(), QProgressBar(), button("Stop", self.stop)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.label, 0, 0, 1, 2)
        layout.addWidget(self.bar, 1, 0)
        layout.addWidget(self.stop_button, 1, 1)
        self.hide()

    def start(self, work: Callable[[Feedback], Any], then: Callable[[Any], Any], keeps: bool = False) -> None:
        """`then` gets the result, in the main thread. `keeps` says that stopping keeps the best plan so far."""
        self.abandon()
        self.task, self.then = Task(work), then
        self.task.told.connect(self._show)
        self.task.ended.connect(self._end)
        self.stop_button.setText("Stop" if keeps else "Cancel")
        self.stop_button.setToolTip("Keep the best plan so far" if keeps else "")
        self._show("Starting…", 0.0)
        self.show()
        self.busy_changed.emit(True)
        QgsApplication.taskManager().addTask(self.task)

    def with_engine(
        self, work: Callable[[Engine, Feedback], Any], then: Callable[[Any], Any], keeps: bool = False
    ) -> None:
        """Install the engine first, if it is missing and the planner agrees."""
        engine = profile.engine()

        def go(_: Any = None) -> None:
            self.start(lambda feedback: work(engine, feedback), then, keeps)

        if engine.state == "missing":
            self.install(go)
        else:
            go()

    def install(self, then: Callable[[Any], Any]) -> None:
        engine, answers = profile.engine(), QMessageBox.StandardButton
        question = QMessageBox(
            QMessageBox.Icon.Question, "Install the engine", DOWNLOAD, answers.Ok | answers.Cancel, self.window()
        )
        question.button(answers.Ok).setText("Download and install")
        if question.exec() == answers.Ok:
            self.start(lambda feedback: engine.install(feedback, afresh=True), then)

    def stop(self) -> None:
        if self.task is None:
            return
        if self.task.stopping or self.stop_button.text() != "Stop":
            self.task.cancel()
        else:
            self.task.stopping = True
            self.stop_button.setText("Cancel")
            self.stop_button.setToolTip("Do not wait for the plan")

    def abandon(self) -> None:
        """End the task, and hear no more of it."""
        if self.task is not None:
            task, self.task = self.task, None
            task.told.disconnect()
            task.ended.disconnect()
            task.cancel()
            task.waitForFinished(5000)
            self.hide()
            self.busy_changed.emit(False)

    def _show(self, text: str, fraction: float) -> None:
        self.label.setText(text)
        self.bar.setRange(0, 100 if fraction else 0)
        self.bar.setValue(round(100 * fraction))

    def _end(self) -> None:
        task, self.task = self.task, None
        assert task is not None
        self.hide()
        self.busy_changed.emit(False)
        if task.error is None:
            self.attempt(lambda: self.then(task.result))
        elif isinstance(task.error, Failure):
            self.failed.emit(str(task.error))

    def attempt(self, action: Callable[[], Any]) -> None:
        try:
            action()
        except (Failure, OSError) as failure:
            self.failed.emit(str(failure))
