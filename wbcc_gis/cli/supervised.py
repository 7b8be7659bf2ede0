"""Running as the child process of the QGIS plugin 0.1, which may be pointed at this engine. Later ones use served/.

If WBCC_GIS_STOP_FILE is set, progress goes to standard error as JSON lines, the search stops once that file exists,
and the process ends when no one reads its standard error any more.
"""

import json
import os
import threading
import time
from pathlib import Path

STOP_FILE = os.environ.get("WBCC_GIS_STOP_FILE")
PRINTING = threading.RLock()


def asked_to_stop() -> bool:
    return bool(STOP_FILE and Path(STOP_FILE).exists())


def tell(**state: object) -> None:
    try:
        with PRINTING:
            os.write(2, json.dumps(state).encode() + b"\n")
    except OSError:
        os._exit(130)


def supervise() -> None:
    def beat() -> None:
        while True:
            time.sleep(1)
            tell()

    if STOP_FILE:
        threading.Thread(target=beat, daemon=True).start()
