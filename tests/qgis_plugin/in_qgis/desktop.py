"""Working the desktop as a planner does. Set WBCC_GIS_PICTURES to a folder to get a screenshot of each state."""

import os

from harness import PLUGIN, pause, project, run_checks, village, wait
from qgis import utils
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer

iface = utils.iface


def start(script, stop_at_failure=False):
    def go():
        iface.mainWindow().setGeometry(0, 0, 1280, 800)
        run_checks(script, stop_at_failure)
        project().clear()
        QgsApplication.exit(0)

    QTimer.singleShot(500, go)


def plugin():
    return utils.plugins[PLUGIN]


def picture(name, widget=None):
    if folder := os.environ.get("WBCC_GIS_PICTURES"):
        pause(0.3)
        wait(lambda: not iface.mapCanvas().isDrawing())
        (widget or iface.mainWindow()).grab().save(f"{folder}/{name}.png")


def fill_in(**states):
    """Open the dialog on the village, with its river and bridge."""
    layers = {name: village(name) for name in ("lots", "river", "bridge", "farmsteads")}
    pause(0.1)
    project().setCrs(layers["lots"].crs())
    iface.mapCanvas().setExtent(layers["lots"].extent().buffered(60))
    plugin().actions[0].trigger()
    dialog = plugin().dialog
    dialog.lots.widget.setLayer(layers["lots"])
    given = {"OWNER": "farmer", "BARRIERS": [layers["river"].id()], "CROSSINGS": [layers["bridge"].id()]} | states
    for name, state in given.items():
        dialog.inputs[name].restore(layers[state].id() if name == "FARMSTEADS" else state)
    return dialog, layers


def finish(seconds=180):
    wait(lambda: plugin().dialog.background.task is None and plugin().dock.background.task is None, seconds)
    pause(0.1)


def press(button):
    assert button.isEnabled(), f"{button.text()} is greyed out"
    button.click()
    finish()


def messages(bar=None):
    items = (bar or plugin().dialog.messages).items()
    return "\n".join(item.text() for item in items if item.title() == "Land consolidation")


def give(features, farmer):
    dock = plugin().dock
    dock.layer.selectByIds(features)
    dock.farmer.setCurrentText(farmer)
    dock.buttons["Give to farmer"].click()


def lots_of(farmer, where="true"):
    return list(plugin().dock.layer.getFeatures(f"new_owner = '{farmer}' AND {where}"))
