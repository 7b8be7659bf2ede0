import shutil
from pathlib import Path

import pytest

from qgis_plugin.build import build
from tests.qgis_plugin.driver import QGIS_PYTHON, Qgis
from tests.support import need

ADVICE = "These tests need QGIS. On Debian: apt-get install qgis python3-qgis python3-venv xvfb xauth"


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    return build(tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def new_qgis(tmp_path_factory, request):
    need(shutil.which("qgis") and shutil.which("xvfb-run") and Path(QGIS_PYTHON).exists(), ADVICE)
    return lambda: Qgis(tmp_path_factory.mktemp("qgis"), request.getfixturevalue("plugin_zip"))
