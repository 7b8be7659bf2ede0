"""A widget for each kind of option. Its `state` can be stored in the project; its `value` goes to the runner."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayerProxyModel, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import (
    QgsCheckableComboBox,
    QgsDoubleSpinBox,
    QgsFieldComboBox,
    QgsFileWidget,
    QgsMapLayerComboBox,
    QgsProjectionSelectionWidget,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit

from ..core.options import METHODS, Option
from ..core.results import ROLE
from ..core.snapshot import Snapshot


class Input:
    widget: Any

    def state(self) -> Any:
        raise NotImplementedError

    def restore(self, state: Any) -> None:
        raise NotImplementedError

    def value(self) -> Any:
        return self.state()


class Field(Input):
    def __init__(self, option: Option) -> None:
        self.widget = QgsFieldComboBox()
        self.widget.setAllowEmptyFieldName(True)

    def state(self) -> Any:
        return self.widget.currentField()

    def restore(self, state: Any) -> None:
        self.widget.setField(state or "")


class Number(Input):
    def __init__(self, option: Option) -> None:
        self.widget, self.option = QgsDoubleSpinBox(), option
        self.widget.setDecimals(0 if option.kind == "integer" else 2)
        self.widget.setRange(0, 100 if option.kind == "percent" else 1e9)
        self.widget.setShowClearButton(False)
        if option.default is None:
            self.widget.setSpecialValueText("no limit")

    def state(self) -> Any:
        number = int(self.widget.value()) if self.option.kind == "integer" else self.widget.value()
        return None if not number and self.option.default is None else number

    def restore(self, state: Any) -> None:
        self.widget.setValue(state or 0)


class Text(Input):
    def __init__(self, option: Option) -> None:
        self.widget = QLineEdit()
        self.widget.setPlaceholderText(option.help)

    def state(self) -> Any:
        return self.widget.text().strip()

    def restore(self, state: Any) -> None:
        self.widget.setText(state or "")


class Choice(Input):
    def __init__(self, option: Option) -> None:
        self.widget = QComboBox()
        self.widget.addItems(METHODS)

    def state(self) -> Any:
        return self.widget.currentText()

    def restore(self, state: Any) -> None:
        self.widget.setCurrentText(state)


class File(Input):
    def __init__(self, option: Option | None = None) -> None:
        self.widget = QgsFileWidget()
        self.widget.setFilter("Tables (*.csv *.xlsx *.txt *.tsv)")

    def state(self) -> Any:
        return self.widget.filePath()

    def restore(self, state: Any) -> None:
        self.widget.setFilePath(state or "")


class Crs(Input):
    def __init__(self, option: Option) -> None:
        self.widget = QgsProjectionSelectionWidget()
        self.widget.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)

    def state(self) -> Any:
        return self.widget.crs().authid() or self.widget.crs().toWkt()

    def restore(self, state: Any) -> None:
        self.widget.setCrs(QgsCoordinateReferenceSystem(state or ""))


def results_in_project() -> list[Any]:
    """Layers that this plugin added, which would only clutter the lists."""
    return [layer for layer in QgsProject.instance().mapLayers().values() if layer.customProperty(ROLE)]


class Layer(Input):
    def __init__(self, option: Option | None = None) -> None:
        self.widget, filters = QgsMapLayerComboBox(), QgsMapLayerProxyModel.Filter
        self.widget.setFilters(filters.PointLayer if option else filters.PolygonLayer)
        self.widget.setAllowEmptyLayer(option is not None)
        self.optional = option is not None

    def state(self) -> Any:
        return self.widget.currentLayer().id() if self.widget.currentLayer() else None

    def restore(self, state: Any) -> None:
        self.widget.setExceptedLayerList(results_in_project())
        layer = QgsProject.instance().mapLayer(state or "")
        if layer is not None or self.optional:
            self.widget.setLayer(layer)

    def value(self) -> Any:
        return Snapshot.of_layer(self.widget.currentLayer()) if self.state() else None


class Layers(Input):
    def __init__(self, option: Option) -> None:
        self.widget, self.points = QgsCheckableComboBox(), option.name != "BARRIERS"
        self.widget.setDefaultText("none")

    def state(self) -> Any:
        return [layer for layer in self.widget.checkedItemsData() if QgsProject.instance().mapLayer(layer)]

    def restore(self, state: Any) -> None:
        self.widget.clear()
        for layer in sorted(QgsProject.instance().mapLayers().values(), key=lambda layer: layer.name()):
            is_vector = isinstance(layer, QgsVectorLayer) and layer.isSpatial() and not layer.customProperty(ROLE)
            if is_vector and (self.points or layer.geometryType() != QgsWkbTypes.GeometryType.PointGeometry):
                checked = Qt.CheckState.Checked if layer.id() in (state or []) else Qt.CheckState.Unchecked
                self.widget.addItem(layer.name(), layer.id())
                self.widget.setItemCheckState(self.widget.count() - 1, checked)

    def value(self) -> Any:
        return [Snapshot.of_layer(QgsProject.instance().mapLayer(layer)) for layer in self.state()]


def input_for(option: Option) -> Input:
    kinds = {"field": Field, "choice": Choice, "file": File, "crs": Crs, "layer": Layer, "layers": Layers}
    made = (Number if option.kind in ("percent", "number", "integer") else kinds.get(option.kind, Text))(option)
    made.widget.setToolTip(option.help)
    return made
