"""Finding a Python for the engine. On Windows and macOS, `sys.executable` is QGIS itself."""

from __future__ import annotations

import os
import re
import sys
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

from . import child

OLDEST = (3, 11)


def candidates(platform: str, executable: Path, prefix: Path, environ: Mapping[str, str]) -> list[Path]:
    """Files that may be a Python: QGIS's own first, and then others on this computer."""
    folders = [prefix, prefix / "bin", executable.parent, executable.parent / "bin"]
    if platform == "win32":
        folders[1:1] = sorted(executable.parent.parent.glob("apps/Python3*"), reverse=True)
    path = [Path(folder) for folder in environ.get("PATH", "").split(os.pathsep) if folder]
    folders += [folder for folder in path if folder.name != "WindowsApps"]  # the Python there only opens the store
    if platform == "win32":
        for root, pattern in ("LOCALAPPDATA", "Programs/Python/Python3*"), ("PROGRAMFILES", "Python3*"):
            folders += sorted(Path(environ[root]).glob(pattern), reverse=True) if root in environ else []
    elif platform == "darwin":  # an app that Finder starts has a very short PATH
        folders += sorted(Path("/Library/Frameworks/Python.framework/Versions").glob("3*/bin"), reverse=True)
        folders += [Path("/opt/homebrew/bin"), Path("/usr/local/bin")]
    name = re.compile(r"python3?\.exe" if platform == "win32" else r"python(3(\.\d+)?)?")
    found = [file for folder in folders for file in _files(folder) if name.fullmatch(file.name.lower())]
    return list(dict.fromkeys(found))


def _files(folder: Path) -> list[Path]:
    try:
        return [file for file in sorted(folder.glob("[pP]ython*")) if file.is_file()]
    except OSError:
        return []


def usable(python: Path) -> bool:
    """New enough, 64-bit, and able to make an environment with pip."""
    test = f"import sys, venv, ensurepip, ssl, sqlite3; print(sys.version_info >= {OLDEST} and sys.maxsize > 2**32)"
    deadline = time.monotonic() + 20
    try:
        return child.run([python, "-I", "-c", test], abort=lambda: time.monotonic() > deadline)[1].strip() == "True"
    except (OSError, child.Cancelled):
        return False


def find_python(among: Iterable[Path] | None = None) -> Path:
    if among is None:
        among = candidates(sys.platform, Path(sys.executable), Path(sys.base_prefix), os.environ)
    for python in among:
        if usable(python):
            return python
    raise child.Failure(
        "The engine needs Python 3.11 or newer, with venv, and none was found. Install it from python.org (on Debian "
        "and Ubuntu, the package python3-venv) and try again, or choose an existing environment under Engine."
    )


def python_in(place: Path) -> Path:
    """The Python of an environment, given as its folder or as the program itself."""
    options = (place / "Scripts" / "python.exe", place / "python.exe", place / "bin" / "python")
    return next((option for option in options if option.is_file()), place)
