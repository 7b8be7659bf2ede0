"""Working Pythons on Linux, laid out as OSGeo4W and the macOS bundle lay theirs out, and with their faults."""

import shutil
import sys
import sysconfig
import zipfile
from pathlib import Path

MAJOR, MINOR = sys.version_info[:2]
LIBRARY = f"lib/python{MAJOR}.{MINOR}"
REAL = Path(sysconfig.get_path("stdlib"))


def _program(path, text=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    if text is None:
        shutil.copy(Path(sys.executable).resolve(), path)
    else:
        path.write_text(text)
        path.chmod(0o755)
    return path


def _library(prefix):
    """Links to the real one, but for two folders that may be changed."""
    library = prefix / LIBRARY
    library.mkdir(parents=True)
    for entry in REAL.iterdir():
        if entry.name in ("encodings", "lib-dynload"):
            shutil.copytree(entry, library / entry.name, ignore=shutil.ignore_patterns("__pycache__"))
        elif entry.name not in ("site-packages", "__pycache__"):
            (library / entry.name).symlink_to(entry)
    return library


def osgeo4w(root):
    """QGIS's program and Python's prefix. SQLite lies in `bin`, and loads only after `os.add_dll_directory`."""
    prefix = root / "apps" / f"Python{MAJOR}{MINOR}"
    for name in ("python.exe", "python3.exe"):
        _program(prefix / name)
        _program(root / "bin" / name, "#!/bin/sh\necho 'Fatal Python error: PYTHONHOME is not set'; exit 1")
    library = _library(prefix)
    (sqlite,) = library.glob("lib-dynload/_sqlite3.*")
    sqlite.rename(root / "bin" / sqlite.name)
    with (library / "encodings" / "aliases.py").open("a") as first_to_run:
        first_to_run.write("\nimport posix, sys\nposix.add_dll_directory = lambda folder: sys.path.append(folder)\n")
    return _program(root / "bin" / "qgis-bin.exe", ""), prefix


def macos_bundle(app):
    """QGIS's program and Python's prefix. Python starts only with the PYTHONHOME that its wrapper sets."""
    contents = app / "Contents"
    real = _program(contents / "MacOS" / f"python{MAJOR}.{MINOR}")
    _program(contents / "MacOS" / "python", f"#!/bin/sh\nPYTHONHOME='{contents}/Frameworks' exec '{real}' \"$@\"")
    _library(contents / "Frameworks")
    _program(contents / LIBRARY / "os.py", "")  # or it would fall back on the folder where it was built
    return _program(contents / "MacOS" / "QGIS", ""), contents / "Frameworks"


def small_wheel(folder, needs=None, says="first"):
    """In the engine's place, so that an install downloads nothing."""
    path, about = folder / "wbcc_gis-0-py3-none-any.whl", "wbcc_gis-0.dist-info"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr("wbcc_gis/__init__.py", f"says = {says!r}")
        wheel.writestr("wbcc_gis/served/runs.py", "def warm_up(): import sqlite3")
        requires = f"Requires-Dist: {needs}\n" if needs else ""
        wheel.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: wbcc-gis\nVersion: 0\n{requires}")
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{about}/RECORD", "")
    return path
