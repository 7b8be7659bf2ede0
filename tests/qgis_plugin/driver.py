"""Starting real QGIS: headless, as `qgis_process`, or as the desktop under Xvfb."""

import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

from tests.support import ROOT

QGIS_PYTHON = "/usr/bin/python3"
SCRIPTS = Path(__file__).with_name("in_qgis")


class Qgis:
    """A fresh QGIS profile in a folder whose name has a space and an accent."""

    def __init__(self, folder, plugin_zip):
        self.folder, self.zip = folder / "Flur é", plugin_zip
        self.profile = self.folder / "profiles" / "default"
        self.profile.mkdir(parents=True)
        self.environment = os.environ | {
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "PYTHONPATH": str(SCRIPTS),
            "PYTHONDONTWRITEBYTECODE": "1",
            "PATH": f"/usr/bin:{os.environ['PATH']}",  # or QGIS takes the tests' environment for its own Python
            "LC_ALL": "C.UTF-8",
            "TEST_FOLDER": str(self.folder),
            "TEST_ROOT": str(ROOT),
            "TEST_ZIP": str(plugin_zip),
        }
        self.environment.pop("WBCC_GIS_PYTHON", None)

    def with_plugin(self):
        """Unpacked and enabled, with the tests' own environment as its engine."""
        zipfile.ZipFile(self.zip).extractall(self.profile / "python" / "plugins")
        (self.profile / "QGIS").mkdir()
        (self.profile / "QGIS" / "QGIS3.ini").write_text("[PythonPlugins]\nwbcc_gis_plugin=true\n")
        self.environment["WBCC_GIS_PYTHON"] = sys.executable
        return self

    def run(self, *words, **environment):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        with subprocess.Popen(list(map(str, words)), env=self.environment | environment, **options) as process:
            try:
                out, errors = process.communicate(timeout=1500)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        return subprocess.CompletedProcess(words, process.returncode, out, errors)

    def process(self, *words):
        program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian's wrapper passes a flag that fails
        return self.run(program, *words, QT_QPA_PLATFORM="offscreen")

    def headless(self, script):
        return self._outcomes(self.run(QGIS_PYTHON, SCRIPTS / script, QT_QPA_PLATFORM="offscreen"))

    def desktop_command(self, script):
        screen = ["env", "QT_QPA_PLATFORM=xcb", "xvfb-run", "-a", "-s", "-screen 0 1400x900x24"]
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", self.folder, "--code", SCRIPTS / script]
        return [*screen, *qgis]

    def desktop(self, script):
        return self._outcomes(self.run(*self.desktop_command(script)))

    def _outcomes(self, done):
        file = self.folder / "outcomes.json"
        assert done.returncode == 0 and file.exists(), f"QGIS ended with {done.returncode}: {done.stderr[-4000:]}"
        return json.loads(file.read_text())
