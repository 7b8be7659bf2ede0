"""A plan or a check of the neighbours, as a group of layers. Their styles come from the file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsVectorLayer

from .child import Failure
from .snapshot import file_of

ROLE = "wbcc_gis/role"
GROUND = [("crossings", "Crossings"), ("barriers", "Barriers"), ("barrier_areas", "Barrier areas")]


def open_layer(path: Path, name: str, title: str = "") -> Any:
    """None if the file has no such layer."""
    layer = QgsVectorLayer(f"{path}|layername={name}", title or name, "ogr")
    return layer if layer.isValid() else None


def _add(project: Any, group: Any, path: Path, name: str, title: str, shown: bool = True) -> Any:
    layer = open_layer(path, name, title)
    if layer is not None:
        layer.setCustomProperty(ROLE, name)
        layer.setReadOnly(name != "lots")  # the others are worked out from it
        project.addMapLayer(layer, False)
        node = QgsLayerTreeLayer(layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(shown)
        group.addChildNode(node)
    return layer


def load_plan(project: Any, path: Path) -> Any:
    """Put the plan on top, hide earlier ones, and return its layer of lots."""
    if open_layer(path, "wbcc_lots") is None:
        raise Failure(f"{path.name} is not a plan. Choose a GeoPackage that this plugin or wbcc-gis wrote.")
    group = _new_group(project, f"Plan: {path.stem}", "plan")
    for name, title in [("sites", "Sites"), *GROUND]:
        _add(project, group, path, name, title, name != "sites")
    switch = group.addGroup("Before / after")
    lots = _add(project, switch, path, "lots", "After")
    _add(project, switch, path, "blocks_before", "Before", False)
    switch.setIsMutuallyExclusive(True, 0)
    for name, title in ("blocks", "Blocks"), ("farmers", "Farmers"), ("exchanges", "Exchanges"):
        _add(project, group, path, name, title, False)
    return lots


def lots_of(project: Any, path: Path) -> Any:
    """A plan's layer of lots, which is loaded if it is not there yet."""
    loaded = [layer for layer in layers_of(project, path) if layer.customProperty(ROLE) == "lots"]
    return loaded[0] if loaded else load_plan(project, path)


def load_links(project: Any, path: Path) -> None:
    for old in _groups(project, "links"):
        project.removeMapLayers(old.findLayerIds())
        old.parent().removeChildNode(old)
    group = _new_group(project, "Neighbours", "links")
    lots = [("no_neighbour", "Lots with no neighbour"), ("land", "Owned lots")]
    for name, title in [GROUND[0], ("links", "Links"), *GROUND[1:], *lots]:
        layer = _add(project, group, path, name, title)
        if name == "links":
            group.findLayer(layer).setExpanded(True)


def _groups(project: Any, *roles: str) -> list[Any]:
    return [group for group in project.layerTreeRoot().findGroups() if group.customProperty(ROLE) in roles]


def _new_group(project: Any, title: str, role: str) -> Any:
    for earlier in _groups(project, "plan", "links"):
        earlier.setItemVisibilityChecked(False)
        earlier.setExpanded(False)
    group = QgsLayerTreeGroup(title)
    group.setCustomProperty(ROLE, role)
    project.layerTreeRoot().insertChildNode(0, group)
    return group


def layers_of(project: Any, path: Path) -> list[Any]:
    """The project's layers that come from this file."""
    return [
        layer for layer in project.mapLayers().values() if (file := file_of(layer)) and file.resolve() == path.resolve()
    ]


def show_side(project: Any, lots: Any, after: bool) -> None:
    """Switch a plan between before and after, and make sure that it can be seen."""
    node = project.layerTreeRoot().findLayer(lots)
    for side in node.parent().findLayers() if node else []:
        if side.layer() and side.layer().customProperty(ROLE) == ("lots" if after else "blocks_before"):
            for other in _groups(project, "plan"):
                other.setItemVisibilityChecked(other.findLayer(lots) is not None)
            side.setItemVisibilityCheckedParentRecursive(True)
