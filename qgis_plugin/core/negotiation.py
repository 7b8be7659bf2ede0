"""Between a plan's layer of lots and its ledger: reading it, giving and pinning lots, and solving the rest again."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsField, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QVariant

from .child import Failure
from .ledger import Ledger, Rows
from .options import OPTIONS
from .results import open_layer
from .snapshot import Snapshot, file_of, value_of

PINNED, HELD, START = "wbcc_pinned", "wbcc_held", "wbcc_start"
BY_PIN, BY_SETTING = "x", "yes"  # both are true to the engine; a later round must know which lots can be freed again


def _rows(path: Path, name: str) -> Rows:
    layer = open_layer(path, name)
    if layer is None:
        raise Failure(f"{path.name} is not a whole plan: it has no layer {name}. Consolidate again.")
    names, request = layer.fields().names(), QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    return [dict(zip(names, map(value_of, feature.attributes()))) for feature in layer.getFeatures(request)]


def read_ledger(path: Path, lots: Snapshot) -> tuple[Ledger, dict[int, Any]]:
    """The ledger as the layer stands, unsaved edits included, and each feature's lot. Safe in a worker thread."""
    run = _rows(path, "run")[0]
    if run["format_version"] != 1:
        raise Failure(f"{path.name} was written by a newer version. Update the plugin.")
    ledger = Ledger(run, *(_rows(path, name) for name in ("wbcc_lots", "wbcc_farmers", "links")))
    lot_of = {}
    for feature in lots.features():
        lot_of[feature.id()] = feature["lot_id"]
        ledger.give(feature["lot_id"], value_of(feature["new_owner"]))
    if ledger.lots.keys() - set(lot_of.values()):
        raise Failure(
            f"Some lots of {path.name} are missing from its layer. Clear the layer's filter, or undo the deletion."
        )
    return ledger, lot_of


def change(layer: Any, features: Iterable[int], field: str, value: Any, description: str) -> None:
    """One step on QGIS's undo stack."""
    if not layer.isEditable() and not layer.startEditing():
        raise Failure("The plan cannot be edited. Check that its file is not read-only.")
    layer.beginEditCommand(description)
    if layer.fields().indexOf(field) < 0:
        layer.addAttribute(QgsField(field, QVariant.Int))
    for feature in features:
        layer.changeAttributeValue(feature, layer.fields().indexOf(field), value)
    layer.endEditCommand()


def marked(layer: Any, field: str, value: Any) -> set[int]:
    if layer.fields().indexOf(field) < 0:
        return set()
    request = QgsFeatureRequest().setFilterExpression(f""""{field}" = '{value}'""")
    return {feature.id() for feature in layer.getFeatures(request.setFlags(QgsFeatureRequest.Flag.NoGeometry))}


def save(layer: Any) -> None:
    if layer.isEditable() and not layer.commitChanges():
        raise Failure(f"The plan could not be saved: {' '.join(layer.commitErrors())}")


def values_to_solve_again(layer: Any, ledger: Ledger, lot_of: dict[int, Any]) -> dict[str, Any]:
    """The plan's own settings and barriers, starting from the layer as it stands, with pinned lots fixed."""
    settings, path = ledger.settings, file_of(layer)
    assert path is not None
    if settings["graph"]:
        raise Failure("This plan's neighbours came from a script. Continue it there, with start='new_owner'.")
    pinned, pinned_before = marked(layer, PINNED, 1), marked(layer, HELD, BY_PIN)
    held, start = {}, {}
    for feature, lot in lot_of.items():
        if lot in ledger.lots:
            keeper = -1 if feature in pinned_before else ledger.lots[lot]["keeper"]
            held[feature] = BY_SETTING if keeper >= 0 else BY_PIN if feature in pinned else None
            farmer = keeper if keeper >= 0 else ledger.holder[lot]
            start[feature] = None if farmer is None else str(ledger.farmers[farmer]["owner"])
    lots = Snapshot.of_layer(layer)
    lots.name = path.stem
    lots.dropped = {"lot_id", "new_owner", "changed", "block", HELD, START}
    lots.dropped |= {layer.fields().at(k).name() for k in layer.primaryKeyAttributes()}
    lots.added = [(QgsField(HELD, QVariant.String), held), (QgsField(START, QVariant.String), start)]

    plain = ("amount", "number", "integer", "text", "field")
    values = {option.name: settings[option.name.lower()] for option in OPTIONS if option.kind in plain}
    values |= {"LOTS": lots, "OWNER": ledger.details["owner_column"], "FIXED": HELD, "START": START, "ENCODING": None}
    values |= {"TOLERANCE": settings["tolerance"], "MAX_EXCHANGE": settings["max_exchange"]}
    values |= {"BALANCE": settings["balance"], "FARMERS": ledger.details["wishes"]}
    ground = [open_layer(path, name) for name in ("barriers", "barrier_areas", "crossings", "sites")]
    values["BARRIERS"] = [Snapshot.of_layer(found) for found in ground[:2] if found is not None]
    values["CROSSINGS"] = [] if ground[2] is None else _crossings(ground[2])
    if any(farmer["x"] is not None for farmer in ledger.farmers):
        values["FARMSTEADS"] = Snapshot.of_layer(ground[3], expression="kind = 'farmstead'")
    return values


def _crossings(points: Any) -> list[Snapshot]:
    """A plan draws each crossing as a point, and keeps its true shape as text."""
    layers: dict[str, Any] = {}
    for point in points.getFeatures():
        kind, feature = point["shape"].split()[0], QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(point["shape"]))
        layers.setdefault(kind, QgsVectorLayer(kind, "crossings", "memory")).dataProvider().addFeature(feature)
        layers[kind].setCrs(points.crs())
    return [Snapshot.of_layer(layer) for layer in layers.values()]
