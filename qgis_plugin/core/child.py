"""Running another Python so that QGIS's settings do not reach it, and so that it does not outlive QGIS."""

from __future__ import annotations

import atexit
import os
import queue
import shutil
import subprocess  # nosec B404
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable

# These point at QGIS's own Python, GDAL and PROJ, or would make pip install somewhere else.
MISLEADING = (
    "PYTHON",
    "PROJ_",
    "GDAL_",
    "OGR_",
    "QT_",
    "__PYVENV",
    "VIRTUAL_ENV",
    "PIP_TARGET",
    "PIP_PREFIX",
    "PIP_ROOT",
)
_running: set[subprocess.Popen] = set()


class Failure(Exception):
    """Something went wrong, and the message says in plain words what to do."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details  # for the log


class Cancelled(Exception):
    pass


class Feedback:
    """How work in the background talks to the planner. Its methods are called from the worker's thread."""

    def progress(self, stage: str, fraction: float | None = None, blocks: int | None = None) -> None:
        pass

    def draft(self, draft: dict[str, Any]) -> None:
        """The best plan so far."""

    def should_stop(self) -> bool:
        """Finish with what there is."""
        return False

    def should_abort(self) -> bool:
        """End now, with nothing."""
        return False


def clean_environment(given: Mapping[str, str]) -> dict[str, str]:
    """Proxy, certificate and other pip settings get through."""
    return {name: value for name, value in given.items() if not name.upper().startswith(MISLEADING)} | {"PIP_USER": "0"}


def start(command: Sequence[object], extra: Mapping[str, str] | None = None, errors_apart: bool = False) -> Any:
    """With pipes to and from it. Give it to `end` at last."""
    # No shell is involved, and the program is a Python that we found or that the planner chose.
    process = subprocess.Popen(  # nosec B603
        [str(word) for word in command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE if errors_apart else subprocess.STDOUT,
        env=clean_environment(os.environ) | dict(extra or {}),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    _running.add(process)
    return process


def end(process: Any) -> None:
    process.kill()
    process.wait()
    with suppress(OSError):
        process.stdin.close()
    _running.discard(process)


def read(stream: Any, hear: Callable[[Any], Any]) -> threading.Thread:
    """Pass on each line, and then None."""

    def pass_on() -> None:
        with stream:
            for line in stream:
                hear(line.decode("utf-8", "replace").rstrip())
        hear(None)

    thread = threading.Thread(target=pass_on, daemon=True)
    thread.start()
    return thread


def lines_of(process: Any) -> queue.Queue:
    lines: queue.Queue = queue.Queue()
    read(process.stdout, lines.put)
    return lines


def run(
    command: Sequence[object],
    on_line: Callable[[str], Any],
    abort: Callable[[], bool],
    extra: Mapping[str, str] | None = None,
) -> int:
    """The exit status."""
    process = start(command, extra)
    try:
        process.stdin.close()
        lines = lines_of(process)
        while not abort():
            with suppress(queue.Empty):
                line = lines.get(timeout=0.1)
                if line is None:
                    return process.wait()
                on_line(line)
        raise Cancelled
    finally:
        end(process)


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for the engine's input.

    On Windows a venv's python.exe only launches the real one, which holds its files for a moment after a kill.
    """
    folder = Path(tempfile.mkdtemp(prefix="wbcc-gis-"))
    try:
        yield folder
    finally:
        remove(folder)


def remove(folder: Path) -> bool:
    """Whether it is gone."""
    for pause in (0, 0.1, 0.4, 1.5):
        time.sleep(pause)
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return True
    return False


@atexit.register
def kill_all() -> None:
    for process in list(_running):
        end(process)
