"""QGIS is killed in the middle of a run, and leaves the id of the engine's process behind."""

import os
import signal

from desktop import fill_in, start
from harness import FOLDER, children, wait


def check_being_killed():
    dialog, _ = fill_in(EFFORT=1000)
    dialog.run_button.click()
    wait(lambda: "blocks so far" in dialog.background.label.text())
    (FOLDER / "engine").write_text(str(*children()))
    os.kill(os.getpid(), signal.SIGKILL)


start(globals())
