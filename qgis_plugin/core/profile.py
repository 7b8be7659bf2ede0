"""What the plugin keeps in the QGIS profile."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

from .engine import Engine, engine_folder
from .options import VERSION
from .session import Session

PYTHON_SETTING = "wbcc_gis/python"


def home() -> Path:
    """Outside the plugin's own folder, which QGIS deletes at each update."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "wbcc_gis"


def engine() -> Engine:
    wheel = next(Path(__file__).parents[1].glob("wbcc_gis-*.whl"), None)
    chosen = os.environ.get("WBCC_GIS_PYTHON") or QgsSettings().value(PYTHON_SETTING, "", type=str)
    chosen = str(Path(chosen).expanduser().absolute()) if chosen else ""
    return Engine(engine_folder(home(), sys.platform, os.environ), wheel, chosen, _proxy(), home() / "engine")


def new_session() -> Session:
    return Session(engine(), VERSION)


def _proxy() -> dict[str, str]:
    """The proxy that QGIS itself uses, for pip. Its keys in the settings differ from one QGIS to the next."""
    proxy, kinds = QgsNetworkAccessManager.instance().fallbackProxy(), QNetworkProxy.ProxyType
    schemes = {kinds.HttpProxy: "http", kinds.HttpCachingProxy: "http", kinds.Socks5Proxy: "socks5h"}
    if proxy.type() not in schemes or not proxy.hostName() or "PIP_PROXY" in os.environ:
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    host = f"[{proxy.hostName()}]" if ":" in proxy.hostName() else proxy.hostName()
    return {"PIP_PROXY": f"{schemes[proxy.type()]}://{login}{host}" + (f":{proxy.port()}" if proxy.port() else "")}
