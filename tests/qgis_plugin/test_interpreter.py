"""Finding Python, on the folder layouts that QGIS's installers make."""

import os

import pytest

from qgis_plugin.core.child import clean_environment
from qgis_plugin.core.interpreter import candidates, python_in

LAYOUTS = {
    "OSGeo4W": (
        "win32", "QGIS 3.40/bin/qgis-bin.exe", "QGIS 3.40/apps/Python312",
        ["QGIS 3.40/apps/Python312/python.exe", "QGIS 3.40/bin/python.exe", "QGIS 3.40/bin/python3.exe"],
    ),
    "OSGeo4W with an old Python, and another from python.org": (
        "win32", "QGIS 3.22/apps/qgis/bin/qgis_process.exe", "QGIS 3.22/apps/Python39",
        ["QGIS 3.22/apps/Python39/python.exe", "Local/Programs/Python/Python313/python.exe"],
    ),
    "conda on Windows": ("win32", "env/Library/bin/qgis.exe", "env", ["env/python.exe"]),
    "macOS, QGIS 3": (
        "darwin", "QGIS.app/Contents/MacOS/QGIS", "QGIS.app/Contents/MacOS",
        ["QGIS.app/Contents/MacOS/bin/python3", "QGIS.app/Contents/MacOS/bin/python3.9"],
    ),
    "macOS, QGIS 4": (
        "darwin", "QGIS.app/Contents/MacOS/QGIS", "QGIS.app/Contents/Frameworks",
        ["QGIS.app/Contents/MacOS/python", "QGIS.app/Contents/MacOS/python3.12"],
    ),
    "Linux": ("linux", "usr/bin/qgis.bin", "usr", ["usr/bin/python3", "usr/bin/python3.11"]),
}  # fmt: skip


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
def test_python_is_found_and_qgis_is_never_taken_for_it(layout, tmp_path):
    platform, executable, prefix, pythons = LAYOUTS[layout]
    wanted = [touch(tmp_path / python) for python in pythons]
    store = touch(tmp_path / "WindowsApps" / "python.exe").parent
    for other in ("pythonw.exe", "python3.dll", "python3-config"):
        touch(wanted[0].with_name(other))
    environ = {"PATH": str(store), "LOCALAPPDATA": str(tmp_path / "Local")}
    found = candidates(platform, touch(tmp_path / executable), tmp_path / prefix, environ)
    assert [python for python in found if python.is_relative_to(tmp_path)] == wanted


@pytest.mark.parametrize("python", ["Scripts/python.exe", "python.exe", "bin/python"])
def test_an_environment_is_given_as_its_folder_or_its_python(python, tmp_path):
    assert python_in(touch(tmp_path / python)) == python_in(tmp_path) == tmp_path / python


def test_qgis_s_paths_stay_behind_and_network_settings_get_through():
    kept = {"HTTPS_PROXY": "a", "SSL_CERT_FILE": "b", "PIP_INDEX_URL": "c", "PATH": os.defpath}
    dropped = dict.fromkeys(["PYTHONHOME", "PythonPath", "PYTHONEXECUTABLE", "PROJ_LIB", "GDAL_DATA"], "qgis")
    assert clean_environment(kept | dropped) == kept | {"PIP_USER": "0"}
