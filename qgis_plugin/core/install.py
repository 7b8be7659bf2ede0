"""Installing the engine in an environment of its own, on the first Python that can run it."""

from __future__ import annotations

import os
import re
import sys
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from . import child, interpreter
from .child import Cancelled, Failure, Feedback
from .engine import CONSTRAINTS, Engine

DOWNLOAD = (
    "The plugin needs its engine: wbcc-gis and its libraries (geopandas, numba, HiGHS and others). They will be "
    "downloaded from the Python Package Index, about 220 MB, and take about 950 MB in {folder}. That takes a few "
    "minutes, once. Nothing is installed into QGIS's own Python."
)
PACKAGES = 46  # about as many as pip fetches; only for the progress bar
PIP = ("-m", "pip", "install", "--only-binary=:all:", "--no-input", "--disable-pip-version-check")
PROBE = (
    "import sys; "
    "sys.version_info >= (3, 11) or sys.exit('it is Python %d.%d, which is too old' % sys.version_info[:2]); "
    "sys.maxsize > 2**32 or sys.exit('it is a 32-bit Python'); "
    "import ctypes, ensurepip, pyexpat, sqlite3, ssl, zlib; print(sys.base_prefix, sys.version_info)"
)
PATIENCE = 60  # seconds for a Python to start

# Causes that no other Python would get round. pip ends with "No matching distribution" after several of them.
CAUSES = (
    (r"No space left|Errno 28|WinError 112|Disk quota", "The disk is full. Free 2 GB, and try again."),
    (r"SOCKS support", "pip cannot use a SOCKS proxy. Give an HTTP proxy in QGIS's network options or in PIP_PROXY."),
    (r"ProxyError", "The proxy refused or did not answer. Check it in QGIS's network options."),
    (
        r"CERTIFICATE_VERIFY_FAILED|certificate bundle",
        "The package index's certificate is not trusted here. Set PIP_CERT to your organisation's certificate file.",
    ),
    (
        r"ConnectionError|Connection broken|connection broken|ConnectTimeout|timed out|IncompleteRead|HTTP error",
        "The package index cannot be reached. Check the network and the proxy, or choose an existing environment "
        "under Engine.",
    ),
    (r"Long Path|WinError 206", "A path is too long for Windows. Ask for long paths to be enabled."),
    (
        r"Errno 13\]|Errno 30\]|WinError (5|32)\]",
        "A file could not be written. Close any other QGIS, check that the folder may be written to, and try again.",
    ),
)
NO_WHEEL = re.compile(r"(?:No matching distribution found for|The user requested \(constraint\)) ([\w.=-]+)")
_installing = threading.Lock()


class Unfit(Exception):
    """This Python cannot run the engine, but another may."""


def install(engine: Engine, feedback: Feedback, afresh: bool = False, among: Iterable[Path] | None = None) -> None:
    if engine.wheel is None:
        raise Failure("This copy of the plugin has no engine in it. Install the plugin from its zip file.")
    with _installing:
        if not afresh and engine.state == "ready":
            return
        if among is None:
            among = interpreter.candidates(sys.platform, Path(sys.executable), Path(sys.base_prefix), os.environ)
        try:
            engine.folder.parent.mkdir(parents=True, exist_ok=True)
            with engine.log.open("w", encoding="utf-8", buffering=1) as log:
                installer = Installer(engine, feedback, log)
                if afresh or engine.state == "missing":
                    installer.on_the_first_of(among)
                else:
                    installer.update()
            engine.mark_ready()
        except (Failure, OSError) as failure:
            raise Failure(f"The engine could not be installed. {failure}\nThe log is {engine.log}") from None
        if engine.former and engine.former != engine.folder and (engine.former / "pyvenv.cfg").is_file():
            child.remove(engine.former)


class Installer:
    def __init__(self, engine: Engine, feedback: Feedback, log: TextIO) -> None:
        self.engine, self.feedback, self.log = engine, feedback, log
        self.tried: set[str] = set()

    def on_the_first_of(self, pythons: Iterable[Path]) -> None:
        reasons: dict[str, Path] = {}
        for python in pythons:
            try:
                if self._new_environment(python):
                    self._step(["-m", "ensurepip"])
                    return self._fill()
            except Unfit as reason:
                reasons.setdefault(str(reason), python)
                print(f"Passing over {python}: {reason}", file=self.log)
        child.remove(self.engine.folder)
        raise Failure(
            "No Python on this computer can run it. Install Python 3.13 from python.org (on Debian and Ubuntu, the "
            "package python3-venv) and try again, or choose an existing environment under Engine."
            + "".join(f"\n{python}: {reason}" for reason, python in reasons.items())
        )

    def update(self) -> None:
        self.feedback.progress("Updating the engine", 0.02)
        try:
            self._step([*PIP, "--force-reinstall", "--no-deps", self.engine.wheel])
            self._fill()
        except Unfit as reason:
            self.engine.mark_missing()
            raise Failure(f"The update failed ({reason}). Run again from the dialog to install it afresh.") from None

    def _new_environment(self, python: Path) -> bool:
        """Nothing is downloaded until its imports work there. False if it was tried under another name."""
        folder, home = self.engine.folder, interpreter.home_of(python)
        self.feedback.progress("Creating the engine's environment", 0.02)
        self.engine.mark_missing()
        if not child.remove(folder):
            raise Failure(f"{folder} is in use. Close any other QGIS, and try again.")
        words = [python, "-s", "-S"] if home else [python, "-I"]  # -I would ignore PYTHONHOME
        self._run([*words, "-m", "venv", "--without-pip", folder], {"PYTHONHOME": str(home)} if home else {}, PATIENCE)
        interpreter.adapt(folder, python)
        identity = self._run([self.engine.python, "-I", "-c", PROBE], {}, PATIENCE)
        is_new = identity not in self.tried
        self.tried.add(identity)
        return is_new

    def _fill(self) -> None:
        self._step([*PIP, "--constraint", CONSTRAINTS, self.engine.wheel])
        self.feedback.progress("Compiling the engine, about a minute", 0.85)
        self._step(["-c", "from wbcc_gis.served.runs import warm_up; warm_up()"])

    def _step(self, words: Sequence[object]) -> None:
        self._run([self.engine.python, "-I", "-X", "utf8", *words], self.engine.pip_environment)

    def _run(self, command: Sequence[object], extra: Mapping[str, str], seconds: float = float("inf")) -> str:
        """What it printed."""
        said: list[str] = []
        deadline, feedback = time.monotonic() + seconds, self.feedback

        def hear(line: str) -> None:
            said.append(line)
            print(line, file=self.log)
            if line.startswith("Collecting "):
                done = sum(earlier.startswith("Collecting ") for earlier in said) / PACKAGES
                feedback.progress("Downloading " + re.split(r"[^\w.-]", line.split()[1])[0], 0.05 + 0.5 * min(1, done))
            elif line.startswith("Installing collected") and "--constraint" in command:
                feedback.progress("Installing the engine, a minute or two", 0.6)

        def abort() -> bool:
            return feedback.should_stop() or feedback.should_abort() or time.monotonic() > deadline

        print(">", *command, file=self.log)
        try:
            status = child.run(command, hear, abort, extra)
        except OSError as error:
            raise Unfit(f"it does not start ({error.strerror})") from None
        except Cancelled:
            if time.monotonic() > deadline:
                raise Unfit("it does not answer") from None
            raise
        if status:
            raise cause_of(said, status, by_proxy=bool(extra.get("PIP_PROXY") or os.environ.get("PIP_PROXY")))
        return "\n".join(said)


def cause_of(said: list[str], status: int, by_proxy: bool = False) -> Exception:
    output = "\n".join(said)
    if by_proxy:  # pip then connects to nothing else, but its newer versions do not say so
        output = re.sub("NewConnectionError|NameResolutionError|ConnectTimeoutError", "ProxyError", output)
    for pattern, cause in CAUSES:
        if re.search(pattern, output):
            return Failure(cause)
    if missing := NO_WHEEL.search(output):
        return Unfit(f"the package index has no {missing[1]} for this Python on this system")
    lines = [line.strip() for line in said if line.strip()] or [f"it ended with exit status {status}"]
    return Unfit(next((line for line in reversed(lines) if re.search(r"(?i)error\b", line)), lines[-1])[:300])
