"""Real installs, with real pip, of a small wheel in the engine's place. None of them reaches a package index."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from qgis_plugin.core import child, interpreter
from qgis_plugin.core.child import Failure, Feedback
from qgis_plugin.core.engine import Engine, engine_folder
from qgis_plugin.core.install import cause_of, install
from tests.qgis_plugin.stand_ins import macos_bundle, osgeo4w, small_wheel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The stand-ins are built from Linux's Python.")
OFFLINE = {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_RETRIES": "1"}


@pytest.fixture(autouse=True)
def no_pip_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("PIP_") or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


def engine_in(folder, **wheel):
    return Engine(folder / "Flur é" / "engine", small_wheel(folder, **wheel), pip_environment=dict(OFFLINE))


def said_by(python, code):
    done = subprocess.run([python, "-I", "-c", code], capture_output=True, text=True)
    return done.stdout.strip() if done.returncode == 0 else done.stderr.strip()


def found_in(folder, platform, program, prefix):
    return [path for path in interpreter.candidates(platform, program, prefix, {}) if path.is_relative_to(folder)]


def failure_of(engine, **keywords):
    with pytest.raises(Failure) as caught:
        install(engine, Feedback(), **keywords)
    assert str(engine.log) in str(caught.value) and engine.state != "ready"
    return str(caught.value)


@pytest.mark.long
def test_osgeo4w_s_python_finds_its_libraries_in_the_new_environment(tmp_path):
    program, prefix = osgeo4w(tmp_path / "QGIS 3.44 é")
    assert "_sqlite3" in said_by(prefix / "python.exe", "import sqlite3")
    engine = engine_in(tmp_path)
    engine.former = tmp_path / "Roaming" / "engine"
    engine.former.mkdir(parents=True)
    (engine.former / "pyvenv.cfg").touch()
    install(engine, Feedback(), among=found_in(tmp_path, "win32", program, prefix))
    assert said_by(engine.python, "import sqlite3, sys, wbcc_gis; print(sys.base_prefix)") == str(prefix)
    assert engine.state == "ready" and not engine.former.exists()


@pytest.mark.long
def test_the_macos_bundle_s_python_runs_without_its_wrapper(tmp_path):
    program, prefix = macos_bundle(tmp_path / "QGIS final.app")
    (python,) = found_in(tmp_path, "darwin", program, prefix)
    assert "encodings" in said_by(python, "pass")
    install(engine := engine_in(tmp_path), Feedback(), among=[python])
    assert said_by(engine.python, "import sys, wbcc_gis; print(sys.base_prefix)") == str(prefix)


def test_each_unfit_python_is_named_before_anything_is_downloaded(tmp_path):
    _, prefix = osgeo4w(tmp_path / "QGIS")
    next((tmp_path / "QGIS" / "bin").glob("_sqlite3*")).unlink()
    (tmp_path / "python3").touch()
    message = failure_of(engine := engine_in(tmp_path), among=[tmp_path / "python3", prefix / "python.exe"])
    assert "python3: it does not start" in message and "python.exe: ModuleNotFoundError" in message
    assert "_sqlite3" in message and "python.org" in message and "network" not in message
    assert "pip install" not in engine.log.read_text() and not engine.folder.exists()


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """On the second of two Pythons, since the first has lost its SQLite."""
    folder = tmp_path_factory.mktemp("installed")
    _, prefix = osgeo4w(folder / "QGIS")
    next((folder / "QGIS" / "bin").glob("_sqlite3*")).unlink()
    install(engine_in(folder), Feedback(), among=[prefix / "python.exe", Path(sys.executable)])
    return folder


def test_the_next_python_is_tried_and_an_update_reaches_the_engine(installed):
    engine = engine_in(installed, says="second")
    assert said_by(engine.python, "import sys; print(sys.base_prefix)") == sys.base_prefix
    assert engine.state == "outdated"
    install(engine, Feedback())
    assert engine.state == "ready" and said_by(engine.python, "import wbcc_gis; print(wbcc_gis.says)") == "second"


@pytest.mark.parametrize(("setting", "cause"), [("PIP_INDEX_URL", "cannot be reached"), ("PIP_PROXY", "proxy refused")])
def test_the_network_is_blamed_when_it_is_the_cause(installed, setting, cause):
    engine = engine_in(installed, needs="numba")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        urls = {"PIP_INDEX_URL": f"https://{address}", "PIP_PROXY": f"http://{address}"}
        engine.pip_environment |= {"PIP_NO_INDEX": "0", "PIP_INDEX_URL": urls["PIP_INDEX_URL"], setting: urls[setting]}
        assert cause in failure_of(engine)
    assert "Connection refused" in engine.log.read_text()


def test_a_library_with_no_wheel_is_named_and_the_network_is_not_blamed(installed):
    message = failure_of(engine_in(installed, needs="numba"))
    assert "has no numba" in message and "network" not in message


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device", "disk is full"),
        ("SSLCertVerificationError(1, '[SSL: CERTIFICATE_VERIFY_FAILED]')", "PIP_CERT"),
        ("OSError: Missing dependencies for SOCKS support.", "SOCKS"),
        ("ImportError: DLL load failed while importing _typeconv", "DLL load failed"),
    ],
)
def test_other_causes_are_told_apart(line, cause):
    assert cause in str(cause_of(["Collecting numba", line, "(pip's last word)"], 1))


def test_on_windows_each_profile_s_engine_lies_outside_the_roaming_profile(tmp_path):
    environ, first, second = {"LOCALAPPDATA": str(tmp_path / "Local")}, tmp_path / "a", tmp_path / "b"
    folders = {engine_folder(home, "win32", environ) for home in (first, second)}
    assert len(folders) == 2 and all(folder.is_relative_to(tmp_path / "Local") for folder in folders)
    assert engine_folder(first, "linux", environ) == first / "engine"


def test_a_scratch_folder_that_is_still_held_goes_later_and_raises_nothing(monkeypatch):
    unlink, refusals = os.unlink, [PermissionError("in use")] * 2

    def as_on_windows(*words, **keywords):
        if refusals:
            raise refusals.pop()
        unlink(*words, **keywords)

    with child.scratch() as folder:
        (folder / "lots.gpkg").touch()
        monkeypatch.setattr(os, "unlink", as_on_windows)
    assert not refusals and not folder.exists()
