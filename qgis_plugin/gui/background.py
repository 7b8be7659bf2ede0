"""Work in the background, with a progress bar and a Stop button. Only the main thread touches widgets."""

from __future__ import annotations

import threading
import traceback
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QGridLayout,
    QMessageBox,
    QProgressBar,
    QWidget,
)

from ..core import profile
from ..core.child import Cancelled, Failure, Feedback
from ..core.install import DOWNLOAD, install
from ..core.session import Session
from .widgets import TITLE, button, plain_label


def _outcome(work: Callable[[Feedback], Any], feedback: Feedback) -> tuple[Any, Exception | None]:
    """The result, or the error."""
    try:
        return work(feedback), None
    except Cancelled as error:
        return None, error
    except Failure as error:
        if error.details:
            QgsMessageLog.logMessage(error.details, TITLE)
        return None, error
    except Exception as error:
        QgsMessageLog.logMessage(traceback.format_exc(), TITLE)
        return None, Failure(f"{type(error).__name__}: {error}. The log messages panel has the details.")


class Question(QObject):
    """Short work with no progress bar. Asking again drops the earlier answer."""

    answered, failed = pyqtSignal(object), pyqtSignal(str)
    _ended = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.waiting: _Wanted | None = None
        self._ended.connect(self._end)

    def ask(self, work: Callable[[Feedback], Any]) -> None:
        self.drop()
        self.waiting = wanted = _Wanted()
        threading.Thread(target=lambda: self._ended.emit(wanted, _outcome(work, wanted)), daemon=True).start()

    def drop(self) -> None:
        if self.waiting is not None:
            self.waiting.dropped, self.waiting = True, None

    def _end(self, wanted: _Wanted, outcome: tuple[Any, Exception | None]) -> None:
        if wanted is self.waiting:
            (result, error), self.waiting = outcome, None
            if error is None:
                self.answered.emit(result)
            else:
                self.failed.emit(str(error) or "The engine was stopped before it answered.")


class _Wanted(Feedback):
    dropped = False

    def should_abort(self) -> bool:
        return self.dropped


class Task(QgsTask):
    drafted = pyqtSignal(object)
    told = pyqtSignal(str, float)
    ended = pyqtSignal()

    def __init__(self, work: Callable[[Feedback], Any]) -> None:
        silent = getattr(QgsTask.Flag, "Silent", QgsTask.Flag.CanCancel)  # from QGIS 3.26; we tell the result ourselves
        super().__init__(TITLE, QgsTask.Flag.CanCancel | silent)
        self.work, self.stopping = work, False
        self.result: Any = None
        self.error: Exception | None = Cancelled()  # until it has run

    def run(self) -> bool:
        self.result, self.error = _outcome(self.work, _Relay(self))
        return self.error is None

    def finished(self, _: bool) -> None:
        self.ended.emit()


class _Relay(Feedback):
    def __init__(self, task: Task) -> None:
        self.task = task

    def progress(self, stage: str, fraction: float | None = None, blocks: int | None = None) -> None:
        self.task.setProgress(100 * (fraction or 0))
        self.task.told.emit(stage + ("…" if blocks is None else f": {blocks:,} blocks so far"), fraction or 0.0)

    def draft(self, draft: dict[str, Any]) -> None:
        self.task.drafted.emit(draft)

    def should_stop(self) -> bool:
        return self.task.stopping

    def should_abort(self) -> bool:
        return self.task.isCanceled()


class Background(QWidget):
    """Runs one task at a time, and is hidden while there is none."""

    busy_changed = pyqtSignal(bool)
    failed = pyqtSignal(str)
    drafted = pyqtSignal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.task: Any = None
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
        self.task.drafted.connect(self._pass_draft)
        self.task.ended.connect(self._end)
        self.stop_button.setText("Stop" if keeps else "Cancel")
        self.stop_button.setToolTip("Keep the best plan so far" if keeps else "")
        self._show("Starting…", 0.0)
        self.show()
        self.busy_changed.emit(True)
        QgsApplication.taskManager().addTask(self.task)

    def with_engine(self, work: Callable[[Feedback], Any], then: Callable[[Any], Any], keeps: bool = False) -> None:
        """Install the engine first, if it is missing and the planner agrees."""
        self.session.use(profile.engine())
        if self.session.engine.state == "missing":
            self.install(lambda _: self.start(work, then, keeps))
        else:
            self.start(work, then, keeps)

    def install(self, then: Callable[[Any], Any]) -> None:
        engine, answers = profile.engine(), QMessageBox.StandardButton
        text, buttons = DOWNLOAD.format(folder=engine.folder), answers.Ok | answers.Cancel
        question = QMessageBox(QMessageBox.Icon.Question, "Install the engine", text, buttons, self.window())
        question.button(answers.Ok).setText("Download and install")
        if question.exec() == answers.Ok:
            self.session.close()  # Windows would not let its files be replaced
            self.start(lambda feedback: install(engine, feedback, afresh=True), then)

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
            task.drafted.disconnect()
            task.ended.disconnect()
            task.cancel()
            task.waitForFinished(5000)
            self.hide()
            self.busy_changed.emit(False)

    def _pass_draft(self, draft: dict[str, Any]) -> None:
        if self.task is not None:
            self.drafted.emit(draft)

    def _show(self, text: str, fraction: float) -> None:
        self.label.setText(text)
        self.bar.setRange(0, 100 if fraction else 0)
        self.bar.setValue(round(100 * fraction))

    def _end(self) -> None:
        task, self.task = self.task, None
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
