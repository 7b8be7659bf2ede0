"""Running another Python so that QGIS's settings do not reach it, and so that it does not outlive QGIS."""

from __future__ import annotations

import atexit
import os
import queue
import subprocess
import tempfile
import threading
from collections.abc import Mapping, Sequence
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


class Cancelled(Exception):
    pass


class Feedback:
    """How work in the background talks to the planner. Its methods are called from the worker's thread."""

    def progress(self, stage: str, fraction: float | None = None, blocks: int | None = None) -> None:
        pass

    def should_stop(self) -> bool:
        """Finish with what there is."""
        return False

    def should_abort(self) -> bool:
        """End now, with nothing."""
        return False


def clean_environment(given: Mapping[str, str]) -> dict[str, str]:
    """Proxy, certificate and other pip settings get through."""
    return {name: value for name, value in given.items() if not name.upper().startswith(MISLEADING)} | {"PIP_USER": "0"}


def run(
    command: Sequence[object],
    on_line: Callable[[str], Any] = lambda line: None,
    abort: Callable[[], bool] = lambda: False,
    extra: Mapping[str, str] | None = None,
    folder: Path | None = None,
    merge: bool = False,
) -> tuple[int, str]:
    """The exit status and standard output. Lines of standard error, or of both with `merge`, go to `on_line`."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if merge else output,
            stderr=subprocess.STDOUT if merge else subprocess.PIPE,
            env=clean_environment(os.environ) | dict(extra or {}),
            cwd=folder,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _running.add(process)
        lines: queue.Queue[bytes | None] = queue.Queue()
        threading.Thread(target=_pass_on, args=(process.stdout or process.stderr, lines), daemon=True).start()
        try:
            while True:
                if abort():
                    raise Cancelled
                try:
                    line = lines.get(timeout=0.1)
                except queue.Empty:
                    continue
                if line is None:
                    break
                on_line(line.decode("utf-8", "replace").rstrip())
            process.wait()
        finally:
            process.kill()
            process.wait()
            _running.discard(process)
        output.seek(0)
        return process.returncode, output.read().decode("utf-8", "replace")


def _pass_on(stream: Any, lines: queue.Queue) -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(None)


@atexit.register
def kill_all() -> None:
    for process in list(_running):
        process.kill()
