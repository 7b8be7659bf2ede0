"""The options as Processing parameters, and their values back."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..core.options import MAIN, METHODS, Option
from ..core.snapshot import Snapshot, value_of

ANY_SHAPE = QgsProcessing.SourceType.TypeVectorAnyGeometry


def parameter(option: Option) -> Any:
    name, label, kind, number = option.name, option.label, option.kind, QgsProcessingParameterNumber
    if kind == "field":
        made = QgsProcessingParameterField(name, label, None, "LOTS", optional=name != "OWNER")
    elif kind in ("percent", "number", "integer"):
        whole = number.Type.Integer if kind == "integer" else number.Type.Double
        made = number(name, label, whole, option.default, option.default is None, 0)
    elif kind == "layers":
        made = QgsProcessingParameterMultipleLayers(name, label, ANY_SHAPE, optional=True)
    elif kind == "layer":
        made = QgsProcessingParameterFeatureSource(name, label, [ANY_SHAPE], optional=True)
    elif kind == "choice":
        made = QgsProcessingParameterEnum(name, label, METHODS, defaultValue=0)
    else:
        other = {"file": QgsProcessingParameterFile, "crs": QgsProcessingParameterCrs}
        made = other.get(kind, QgsProcessingParameterString)(name, label, optional=True)
    made.setHelp(option.help)
    if option.group != MAIN and name not in ("GAP", "TIME_LIMIT"):
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return made


def snapshot(algorithm: Any, given: dict[str, Any], name: str, context: Any) -> Snapshot:
    source = algorithm.parameterAsSource(given, name, context)
    if source is None:
        raise QgsProcessingException(algorithm.invalidSourceError(given, name))
    value = given[name]
    whole = {name: value.source if hasattr(value, "selectedFeaturesOnly") else value}
    return Snapshot.of_source(source, algorithm.parameterAsVectorLayer(whole, name, context))


def value(algorithm: Any, option: Option, given: dict[str, Any], context: Any) -> Any:
    where = given, option.name, context
    if value_of(given.get(option.name)) in (None, "", []):
        return option.default
    if option.kind == "layer":
        return snapshot(algorithm, *where)
    if option.kind == "layers":
        return [Snapshot.of_layer(layer) for layer in algorithm.parameterAsLayerList(*where)]
    if option.kind == "choice":
        return METHODS[algorithm.parameterAsEnum(*where)]
    if option.kind == "crs":
        return algorithm.parameterAsCrs(*where).toWkt()
    if option.kind == "integer":
        return algorithm.parameterAsInt(*where) or option.default
    if option.kind in ("percent", "number"):
        number = algorithm.parameterAsDouble(*where)
        return None if option.name == "TIME_LIMIT" and not number else number
    return algorithm.parameterAsString(*where)
