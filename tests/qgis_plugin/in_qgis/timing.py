"""For the benchmark: seconds from pressing "Give to farmer" until the dock has painted the new figures."""

import json
import random
import time

from desktop import finish, pause, plugin, start
from harness import FOLDER


def check_moves():
    dock, rng, seconds = plugin().dock, random.Random(0), []
    dock.open_plan(FOLDER / "plan.gpkg")
    finish()
    for _ in range(30):
        dock.layer.selectByIds(rng.sample(list(dock.ledger.held[rng.randrange(len(dock.ledger.held))]), 1))
        dock.farmer.setCurrentIndex(rng.randrange(1, dock.farmer.count()))
        pause(0.3)
        began = time.perf_counter()
        dock.buttons["Give to farmer"].click()
        dock.table.viewport().repaint()
        seconds.append(time.perf_counter() - began)
    assert dock.layer.isModified()
    dock.layer.rollBack()
    (FOLDER / "seconds.json").write_text(json.dumps(seconds))


start(globals())
