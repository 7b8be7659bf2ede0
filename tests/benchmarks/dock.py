"""How soon the plugin's dock answers a move, beside asking the engine. Needs QGIS."""

import json
import statistics
import tempfile
import timeit
from functools import partial
from pathlib import Path

import wbcc_gis
from qgis_plugin.build import build
from tests.qgis_plugin.driver import Qgis
from tests.support import VILLAGE, summary_of

from .layers import region
from .methods import print_head, print_row


def main(_):
    print_head("layer", "first move, ms", "median, ms", "slowest other, ms", "`wbcc-gis evaluate`, ms")
    for name, lots in ("village", f"{VILLAGE}:lots"), ("20,000 lots, 300 farmers", region(20_000, 300)):
        with tempfile.TemporaryDirectory() as folder:
            qgis = Qgis(Path(folder), build(Path(folder))).with_plugin()
            wbcc_gis.consolidate(lots, "farmer", effort=0.1).to_file(plan := qgis.folder / "plan.gpkg")
            assert (outcome := qgis.desktop("timing.py")["moves"]) == "passed", outcome
            first, *rest = json.loads((qgis.folder / "seconds.json").read_text())
            engine = timeit.timeit(partial(summary_of, "evaluate", plan), number=1)
            print_row(name, *(f"{1000 * time:,.0f}" for time in (first, statistics.median(rest), max(rest), engine)))
