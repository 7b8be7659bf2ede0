"""The dialog when things go wrong, and the dock, with an engine that is already there."""

import json
import os
import random
import signal
import subprocess

from desktop import fill_in, finish, give, iface, lots_of, messages, picture, plugin, press, start
from harness import FOLDER, children, pause, project, rows, stored, wait
from qgis.core import QgsMapLayer
from qgis.PyQt.QtCore import QObject, Qt, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices

ALL_LIMITS = {"BALANCE": "area=2%; soil=3%", "FIXED": "yard", "FARMSTEADS": "farmsteads", "ID": "parcel"}


def afresh(name, **states):
    plugin().dialog.close()
    for layer in project().mapLayers().values():
        if layer.type() == QgsMapLayer.VectorLayer:
            layer.rollBack()
    project().clear()
    iface.messageBar().clearWidgets()
    dialog, layers = fill_in(**{"EFFORT": 0.3, **states})
    dialog.output.restore(str(FOLDER / f"{name}.gpkg"))
    return dialog, layers


def evaluate(path):
    words = [os.environ["WBCC_GIS_PYTHON"], "-E", "-m", "wbcc_gis", "evaluate", str(path), "--json"]
    return json.loads(subprocess.run(words, capture_output=True).stdout)


def check_bad_input_is_told_plainly():
    dialog, _ = afresh("bad", OWNER="")
    press(dialog.run_button)
    assert "owner" in messages()
    dialog.inputs["OWNER"].restore("farmer")
    dialog.inputs["BALANCE"].restore("<b>soyl")
    press(dialog.run_button)
    assert "soil" in messages() and "&lt;b&gt;soyl" in messages() and "Traceback" not in messages()
    assert "“Keep in balance”" in dialog.status.text() and "--balance" not in messages()
    assert not (FOLDER / "bad.gpkg").exists()
    picture("error", dialog)


def check_stop_keeps_the_best_plan():
    dialog, _ = afresh("stopped", EFFORT=1000)
    dialog.run_button.click()
    wait(lambda: ": 7 blocks so far" in dialog.background.label.text())
    press(dialog.background.stop_button)
    summary = stored(FOLDER / "stopped.gpkg")
    assert (summary["stopped"], summary["valid"], summary["blocks"]) == (True, True, 7)
    assert "stopped early" in dialog.status.text() and plugin().dock.path.name == "stopped.gpkg"


def check_a_crash_is_told_and_the_next_run_works():
    dialog, _ = afresh("crash", EFFORT=1000)
    dialog.run_button.click()
    wait(lambda: "blocks so far" in dialog.background.label.text())
    os.kill(children()[0], signal.SIGKILL)
    finish()
    assert "ended unexpectedly" in messages() and not (FOLDER / "crash.gpkg").exists()
    dialog.inputs["EFFORT"].restore(0.1)
    press(dialog.run_button)
    assert not messages() and stored(FOLDER / "crash.gpkg")["valid"]


def check_the_farmers_table_sets_limits_and_the_project_remembers():
    dialog, _ = afresh("table", TOLERANCE=3)
    dialog.groups["Farmers"].setCollapsed(False)
    wait(lambda: dialog.table.rowCount() == 7)
    table = dialog.table
    table.item(0, 3).setText("0,5")
    table.item(1, 6).setCheckState(Qt.Checked)
    first, second, hectares = table.item(0, 0).text(), table.item(1, 0).text(), table.item(0, 2).text()
    picture("farmers", dialog)
    dialog.close()
    assert project().write(str(FOLDER / "project.qgz"))
    project().clear()
    assert dialog.inputs["TOLERANCE"].state() == 5 and not table.wishes
    assert project().read(str(FOLDER / "project.qgz"))
    (river,) = project().mapLayersByName("river")
    dialog.present()
    assert dialog.inputs["BARRIERS"].state() == [river.id()]
    press(dialog.run_button)
    assert not messages(), messages()
    farmers = {row["owner"]: row for row in rows(FOLDER / "table.gpkg", "farmers")}
    area = farmers[first]["area_before"]
    assert [round(farmers[first][end] / area, 6) for end in ("area_min", "area_max")] == [0.995, 1.03]
    assert f"{area / 1e4:,.2f}" == hectares and farmers[second]["land_kept_percent"] == 100
    dialog.groups["Farmers"].setCollapsed(True)


def check_an_invalid_plan_is_never_shown_as_valid():
    dialog, _ = afresh("invalid", METHOD="dcpd", TOLERANCE=0.01)
    press(dialog.run_button)
    assert "not valid" in messages()
    assert "NOT VALID" in dialog.status.text() and "NOT VALID" in plugin().dock.summary.text()
    picture("invalid")


def check_the_dock_agrees_with_evaluate():
    dialog, _ = afresh("dock", MAX_DISTANCE=1200, MAX_EXCHANGE=90, **ALL_LIMITS)
    press(dialog.run_button)
    dialog.close()
    dock, rng, seen = plugin().dock, random.Random(0), set()
    names = [farmer["owner"] for farmer in dock.ledger.farmers]
    assert "Every limit is kept" in dock.state.text()
    moves = [(lots_of(names[0], "yard")[:1], names[1]), (lots_of(names[2], "NOT changed AND NOT yard"), names[3])]
    moves += [(rng.sample(list(dock.layer.getFeatures()), count), rng.choice(names)) for count in (3, 150)]
    for features, farmer in moves:
        give([feature.id() for feature in features], farmer)
        shown = list(dock.table.figures)
        press(dock.buttons["Save and check"])
        summary, farmers = evaluate(dock.path), rows(dock.path, "farmers")
        assert summary["blocks"] == sum(figures.blocks for figures in shown) == len(rows(dock.path, "blocks"))
        assert len(summary["broken"]) == sum(len(figures.broken) for figures in shown)
        for k, (figures, row) in enumerate(zip(shown, farmers, strict=True)):
            assert [round(total, 4) for total in figures.balances] == [
                round(row[f"{b}_after"], 4) for b in ("area", "soil")
            ]
            assert (figures.blocks, bool(figures.broken)) == (row["blocks"], bool(row["broken"]))
            outside = not row["area_min"] <= row["area_after"] <= row["area_max"]
            assert (dock.table.item(k, 1).background().color().name() == "#c62828") == outside
            seen |= set(figures.broken)
    assert seen >= {0, 1, "fixed", "distance", "kept"}, seen


def check_pinned_lots_stay_when_the_rest_is_solved_again():
    dialog, _ = afresh("pins", **ALL_LIMITS, EFFORT=1)
    press(dialog.run_button)
    dialog.close()
    dock = plugin().dock
    first, second = (farmer["owner"] for farmer in dock.ledger.farmers[:2])
    dock.farmer.setCurrentText(first)
    assert abs(dock.highlight.asGeometry().area() / dock.table.figures[0].balances[0] - 1) < 0.01
    agreed = lots_of(first, f"NOT yard AND farmer != '{second}'")[:5]
    give([lot.id() for lot in agreed], second)
    assert "NOT VALID" in dock.summary.text()
    dock.layer.selectByIds([lot.id() for lot in agreed])
    press(dock.buttons["Pin"])
    iface.messageBar().clearWidgets()
    picture("negotiation")
    give([agreed[0].id()], first)
    assert "pinned" in messages(iface.messageBar())
    iface.messageBar().clearWidgets()
    for name in ("pins_2", "pins_3"):
        press(dock.buttons["Re-solve the rest"])
        assert not messages(iface.messageBar()), messages(iface.messageBar())
        assert dock.path.stem == name and evaluate(dock.path)["valid"]
        lots = rows(dock.path, "lots")
        assert {lot["new_owner"] for lot in lots if lot["parcel"] in [a["parcel"] for a in agreed]} == {second}
        assert not any(lot["changed"] for lot in lots if lot["yard"])
        assert rows(dock.path, "links") == rows(FOLDER / "pins.gpkg", "links")
        for new, old in zip(*(rows(path, "wbcc_farmers") for path in (dock.path, FOLDER / "pins.gpkg")), strict=True):
            assert new == old, (new, old)
    picture("solved-again")


def check_the_report_opens_in_the_browser():
    class Browser(QObject):
        @pyqtSlot("QUrl")
        def show(self, url):
            opened.append(url.toLocalFile())

    opened, browser = [], Browser()
    QDesktopServices.setUrlHandler("file", browser.show)
    press(plugin().dock.buttons["Open report"])
    QDesktopServices.unsetUrlHandler("file")
    assert opened == [str(FOLDER / "pins_3_report.html")] and (FOLDER / "pins_3_report.html").stat().st_size > 1e4


def check_removing_the_plan_empties_the_dock():
    dock = plugin().dock
    project().removeMapLayer(dock.layer)
    pause(0.1)
    assert not dock.controls.isEnabled() and not dock.highlight.numberOfVertices()
    dock.open_plan(FOLDER / "pins.gpkg")
    finish()
    assert dock.table.rowCount() == 7 and "NOT VALID" in dock.summary.text()


start(globals())
