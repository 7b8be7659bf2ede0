"""Any QGIS layer as a file for the engine: in memory, filtered, joined, with unsaved edits, or only its selection."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayerFeatureSource,
)

from .child import Cancelled, Failure, Feedback


def free_name(name: str, taken: Iterable[str]) -> str:
    used = {other.casefold() for other in taken}
    return next(option for k in range(len(used) + 1) if (option := f"{name}_{k}" if k else name).casefold() not in used)


def file_of(layer: Any) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def value_of(attribute: Any) -> Any:
    """None for QGIS's NULL."""
    return None if getattr(attribute, "isNull", bool)() else attribute


class Snapshot:
    """Made in the main thread; safe to read in another."""

    def __init__(self, source: Any, features: Callable[[], Iterable[Any]], file: Path | None) -> None:
        self.name, self.fields, self.shape, self.crs = (
            source.sourceName(),
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
        )
        self.features, self.file = features, file
        self.added: list[tuple[Any, dict[int, Any]]] = []  # fields, with their values by feature id

    @classmethod
    def of_layer(cls, layer: Any, selected: bool = False, expression: str = "") -> Snapshot:
        source, request = QgsVectorLayerFeatureSource(layer), QgsFeatureRequest()
        if selected:
            if not layer.selectedFeatureCount():
                raise Failure(f"No lots are selected in {layer.name()}. Select some, or untick “Selected lots only”.")
            request.setFilterFids(layer.selectedFeatureIds())
        elif expression:
            request.setFilterExpression(expression)
        # A selection comes in no set order, and the plan depends on the order of the lots.
        return cls(layer, lambda: _in_order(source.getFeatures(request), selected), file_of(layer))

    @classmethod
    def of_source(cls, source: Any, layer: Any) -> Snapshot:
        """Invalid shapes go through, since the engine mends them."""
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        some = layer is None or source.featureCount() != layer.featureCount()
        return cls(
            source,
            lambda: _in_order(source.getFeatures(QgsFeatureRequest(), unchecked), some),
            layer and file_of(layer),
        )

    def write(self, path: Path, feedback: Feedback) -> None:
        fields = QgsFields()
        for field in [*self.fields, *(field for field, _ in self.added)]:
            fields.append(QgsField(free_name(field.name(), fields.names()), field.type(), subType=field.subType()))
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "GPKG", "UTF-8"
        names = fields.names()
        options.layerOptions = [
            f"FID={free_name('fid', names)}",
            f"GEOMETRY_NAME={free_name('geom', names)}",
            "SPATIAL_INDEX=NO",
        ]
        writer = QgsVectorFileWriter.create(
            str(path), fields, self.shape, self.crs, QgsCoordinateTransformContext(), options
        )
        numeric = [field.isNumeric() for field in self.fields]
        try:
            for feature in self.features():
                if feedback.should_abort() or feedback.should_stop():
                    raise Cancelled
                copy, given = QgsFeature(fields), feature.attributes()
                copy.setGeometry(feature.geometry())
                # The key of a feature that is not yet saved reads "Autogenerate".
                values = [
                    None if number and value == "Autogenerate" else value for value, number in zip(given, numeric)
                ]
                copy.setAttributes(values + [by_id.get(feature.id()) for _, by_id in self.added])
                if writer.hasError() or not writer.addFeature(copy):
                    raise Failure(f"The layer {self.name} could not be copied for the engine: {writer.errorMessage()}")
        finally:
            del writer  # closes the file


def _in_order(features: Iterable[Any], needed: bool) -> Iterable[Any]:
    return sorted(features, key=lambda feature: feature.id()) if needed else features
