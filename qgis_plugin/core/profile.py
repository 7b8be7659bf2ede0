"""What the plugin keeps in the QGIS profile."""

from __future__ import annotations

import os
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsSettings

from .engine import Engine

PYTHON_SETTING = "wbcc_gis/python"


def home() -> Path:
    """Outside the plugin's own folder, which QGIS deletes at each update."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "wbcc_gis"


def engine() -> Engine:
    wheel = next(Path(__file__).parents[1].glob("wbcc_gis-*.whl"), None)
    chosen = os.environ.get("WBCC_GIS_PYTHON") or QgsSettings().value(PYTHON_SETTING, "", type=str)
    return Engine(home() / "engine", wheel, str(Path(chosen).expanduser().absolute()) if chosen else "", _proxy())


def _proxy() -> dict[str, str]:
    """The proxy in QGIS's network options, for pip."""
    settings = QgsSettings()
    host, port, user, password = (
        settings.value(f"proxy/proxy{key}", "", type=str) for key in ("Host", "Port", "User", "Password")
    )
    if not (settings.value("proxy/proxyEnabled", False, type=bool) and host) or "PIP_PROXY" in os.environ:
        return {}
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    return {"PIP_PROXY": f"http://{login}{host}" + (f":{port}" if port else "")}
