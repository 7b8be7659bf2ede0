"""Finding a Python for the engine. On Windows and macOS, `sys.executable` is QGIS itself."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path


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
    # A bundle's `python` is a script that starts the real one, and fails if the path has a space.
    return [file for file in dict.fromkeys(found) if not (file.name == "python" and home_of(file))]


def _files(folder: Path) -> list[Path]:
    try:
        return [file for file in sorted(folder.glob("[pP]ython*")) if file.is_file()]
    except OSError:
        return []


def home_of(python: Path) -> Path | None:
    """The macOS bundle's Python cannot find its own library unless it is told where that is."""
    frameworks = python.parent.parent / "Frameworks"
    return frameworks if python.parent.name == "MacOS" and any(frameworks.glob("lib/python3*/os.py")) else None


def libraries_of(python: Path) -> Path | None:
    """OSGeo4W keeps sqlite3.dll, OpenSSL and the C++ runtime in a folder that only its own sitecustomize.py adds."""
    apps = python.parent.parent
    return apps.parent / "bin" if apps.name.lower() == "apps" and (apps.parent / "bin").is_dir() else None


def adapt(environment: Path, python: Path) -> None:
    """Write into a new environment what its base Python otherwise gets from QGIS's launcher."""
    if home := home_of(python):
        config = environment / "pyvenv.cfg"
        config.write_text(re.sub(r"(?m)^home = .*", lambda _: f"home = {home}", config.read_text("utf-8")), "utf-8")
    if libraries := libraries_of(python):
        folder = ascii(str(libraries))  # a .pth file is read in the computer's own encoding
        for packages in (*environment.glob("Lib/site-packages"), *environment.glob("lib/python3*/site-packages")):
            (packages / "osgeo4w.pth").write_text(
                f"import os; os.path.isdir({folder}) and os.add_dll_directory({folder})\n"
            )


def python_in(place: Path) -> Path:
    """The Python of an environment, given as its folder or as the program itself."""
    options = (place / "Scripts" / "python.exe", place / "python.exe", place / "bin" / "python")
    return next((option for option in options if option.is_file()), place)
