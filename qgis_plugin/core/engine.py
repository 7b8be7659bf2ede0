"""The engine's environment: installing it, and running commands in it."""

from __future__ import annotations

import hashlib
import json
import re
import shutil
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import child
from .child import Cancelled, Failure, Feedback
from .interpreter import find_python, python_in

DOWNLOAD = (
    "The plugin needs its engine: wbcc-gis and its libraries (geopandas, numba, HiGHS and others). They will be "
    "downloaded from the Python Package Index, about 220 MB, and take about 950 MB in your QGIS profile. That takes a "
    "few minutes, once. Nothing is installed into QGIS's own Python."
)
PACKAGES = 45  # about as many as pip fetches; only for the progress bar
WARM_UP = (
    "from wbcc_gis import consolidate; import geopandas, shapely; "
    "shapes = [shapely.box(k, 0, k + 1, 9) for k in range(3)]; "
    "lots = geopandas.GeoDataFrame({'owner': [1, 2, 1]}, geometry=shapes, crs=3857); "
    "consolidate(lots, 'owner', gap=1, effort=0.01)"
)
BROKEN = re.compile(
    r"ModuleNotFoundError|ImportError|No module named|Fatal Python error: init|No Python at|pyvenv\.cfg"
)
_installing = threading.Lock()


@dataclass
class Engine:
    folder: Path  # of our own environment
    wheel: Path | None
    chosen: str = ""  # an existing environment to use in its place
    pip_environment: dict[str, str] = field(default_factory=dict)

    @property
    def python(self) -> Path:
        return python_in(Path(self.chosen).expanduser() if self.chosen else self.folder)

    @property
    def _stamp(self) -> Path:
        """Written last, so an install that was cut short has none."""
        return self.folder / "installed-wheel.txt"

    def _wanted(self) -> str:
        return hashlib.sha256(self.wheel.read_bytes()).hexdigest() if self.wheel else ""

    @property
    def state(self) -> str:
        """`ready`, `outdated` or `missing`."""
        if self.chosen:
            return "ready"
        if not (self._stamp.is_file() and self.python.is_file()):
            return "missing"
        return "ready" if self._stamp.read_text() == self._wanted() else "outdated"

    def install(self, feedback: Feedback, afresh: bool = False) -> None:
        if self.wheel is None:
            raise Failure("This copy of the plugin has no engine in it. Install the plugin from its zip file.")
        with _installing:
            afresh = afresh or self.state == "missing"
            if not afresh and self.state == "ready":
                return
            pip = ["-I", "-m", "pip", "install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check"]
            if afresh:
                feedback.progress("Creating the engine's environment", 0.02)
                base = find_python()
                self._stamp.unlink(missing_ok=True)
                shutil.rmtree(self.folder, ignore_errors=True)
                self._step([base, "-I", "-m", "venv", self.folder], feedback)
            else:
                feedback.progress("Updating the engine", 0.02)
                self._stamp.unlink()
                self._step([self.python, *pip, "--force-reinstall", "--no-deps", self.wheel], feedback)
            self._step([self.python, *pip, self.wheel], feedback)
            feedback.progress("Compiling the engine, about 30 s", 0.85)
            self._step([self.python, "-I", "-c", WARM_UP], feedback)
            self._stamp.write_text(self._wanted())

    def _step(self, command: Sequence[object], feedback: Feedback) -> None:
        said: list[str] = []

        def hear(line: str) -> None:
            said.append(line)
            if line.startswith("Collecting "):
                done = sum(earlier.startswith("Collecting ") for earlier in said) / PACKAGES
                feedback.progress("Downloading " + re.split(r"[^\w.-]", line.split()[1])[0], 0.05 + 0.5 * min(1, done))
            elif line.startswith("Installing collected"):
                feedback.progress("Installing the engine, a minute or two", 0.6)

        def abort() -> bool:
            return feedback.should_stop() or feedback.should_abort()

        if child.run(command, hear, abort, self.pip_environment, merge=True)[0]:
            reason = next((line for line in reversed(said) if "error" in line.lower()), "".join(said[-1:]))
            raise Failure(
                f"The engine could not be installed ({reason.strip()[:300]}). Check the network, the proxy and the "
                "free disk space, and try again. With no network, choose an existing environment under Engine."
            )

    def run(self, words: Sequence[str], folder: Path, feedback: Feedback) -> dict[str, Any]:
        """Run a `wbcc-gis` command in a scratch folder, and return its summary."""
        if self.state == "missing":
            raise Failure(
                "The engine is not installed. Open Vector > Land Consolidation > Consolidate Lots, and install it "
                "under Engine. Or set WBCC_GIS_PYTHON to an environment that has wbcc-gis."
            )
        if self.state == "outdated":
            self.install(feedback)
        stop_file, said = folder / "stop", []

        def hear(line: str) -> None:
            try:
                state = json.loads(line)
                if state:
                    feedback.progress(state["stage"], state["fraction"], state["blocks"])
            except (ValueError, TypeError, KeyError):
                said.append(line)

        def abort() -> bool:
            if feedback.should_stop():
                stop_file.touch()
            return feedback.should_abort() or (feedback.should_stop() and words[0] != "consolidate")

        command = [self.python, "-E", "-X", "utf8", "-m", "wbcc_gis", words[0], "--json", "--quiet", *words[1:]]
        try:
            status, output = child.run(command, hear, abort, {"WBCC_GIS_STOP_FILE": str(stop_file)}, folder)
        except OSError as error:
            raise self._broken(error.strerror or str(error)) from None
        if status in (0, 3, 130) and output.startswith("{"):
            return json.loads(output)
        if status == 130:
            raise Cancelled
        message = "\n".join(said).strip()
        if status != 2 and BROKEN.search(message):
            raise self._broken(message.splitlines()[-1].split(". Your files")[0])
        if status in (1, 2) and "Error: " in message and "Traceback" not in message:
            raise Failure(message.split("Error: ", 1)[1])
        raise Failure(
            f"The engine ended unexpectedly (exit status {status}). Your layers are as they were. It may have run out "
            f"of memory: try again, and if it happens again, reinstall it under Engine. {''.join(said[-1:])}".strip()
        )

    def _broken(self, reason: str) -> Failure:
        if self.chosen:
            return Failure(
                f"The environment {self.chosen} cannot run the engine ({reason}). Install wbcc-gis in it, or choose "
                "another under Engine or in WBCC_GIS_PYTHON."
            )
        self._stamp.unlink(missing_ok=True)
        return Failure(f"The engine's installation is damaged ({reason}). Run again from the dialog to repair it.")
