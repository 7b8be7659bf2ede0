"""From any CRS to true metres on a flat map with north up, and back."""

from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
from pyproj.exceptions import CRSError, ProjError

from ..errors import InputError
from ..files import sizes
from ..files.reading import Layer

EVEN_SCALE = 2e-5  # 0.2 m² in a hectare
LONGEST_EDGE = 200  # metres; a straight edge this long bends by about a millimetre when it is projected


def crs_of(layer: Layer, given: Any, notices: list[str]) -> CRS:
    """The layer's CRS, or `given` if it has none or an impossible one."""
    try:
        fallback = None if given is None else CRS.from_user_input(given)
    except CRSError:
        raise InputError(f"--crs: {given!r} is not a coordinate system. Give a code such as EPSG:25832.") from None
    crs = layer.frame.crs
    if crs is not None and crs.name.casefold().startswith(("undefined", "unknown engineering")):
        crs = None  # a GeoPackage's way to say that it has none
    if crs is not None and _possible(layer, crs):
        return crs
    if fallback is not None and _possible(layer, fallback):
        if crs is not None:
            notices.append(f"{layer.name} says that it is in degrees, but is not. It is read as {fallback.name}.")
        return fallback
    if fallback is None and crs is None:
        raise InputError(f"{layer.name} does not say what coordinate system it is in. Give it, as in --crs EPSG:25832.")
    name = (fallback or crs).name
    raise InputError(
        f"The coordinates of {layer.name} are too large for degrees ({name}). Give the true one with --crs."
    )


def _possible(layer: Layer, crs: CRS) -> bool:
    if not crs.is_geographic:
        return True
    xy = shapely.get_coordinates(layer.frame.geometry.to_numpy()) * crs.axis_info[0].unit_conversion_factor
    return not (abs(xy[np.isfinite(xy).all(axis=1)]) > [2 * np.pi, np.pi / 2]).any()


class Metres:
    """An equal-area projection about the middle of the lots.

    Where the layer's own grid has an even scale over the lots, it is only scaled and turned. Straight boundaries then
    stay straight, and lots that were surveyed as equal stay equal.
    """

    def __init__(self, crs: CRS, shapes: np.ndarray, name: str) -> None:
        self.crs = crs
        xy = shapely.get_coordinates(shapes)
        low, high = xy.min(axis=0), xy.max(axis=0)
        self.middle, self.unit = (low + high) / 2, crs.axis_info[0].unit_conversion_factor
        self.matrix: np.ndarray | None = np.eye(2) * self.unit
        if crs.geodetic_crs is not None:
            try:
                self._project(xy[:: max(1, len(xy) // 2000)], low, high)
            except (ProjError, CRSError, FloatingPointError):
                raise InputError(
                    f"{name} lies outside the area where {crs.name} can be used. Set the layer's true coordinate "
                    "system."
                ) from None
        across = np.ptp(self._forward(xy), axis=0).max()
        sizes.at_most(across / 1e3, sizes.METRES_ACROSS / 1e3, name, "km from end to end", "Check its CRS and strays.")

    def _project(self, sample: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        globe = self.crs.geodetic_crs
        assert globe is not None
        globe = globe.to_2d()
        to_globe = Transformer.from_crs(self.crs, globe, always_xy=True)
        places = np.array([to_globe.transform(*xy) for xy in (self.middle, sample[0])])
        lon, lat = np.degrees(places * globe.axis_info[0].unit_conversion_factor).T
        if not np.isfinite([lon, lat]).all():
            raise FloatingPointError
        centre = int(abs(lon[0] - lon[1]) > 90)  # across the date line, the middle of the bounds is half a world away
        flat = ProjectedCRS(LambertAzimuthalEqualAreaConversion(lat[centre], lon[centre]), geodetic_crs=globe)
        self.transformer, self.matrix = Transformer.from_crs(self.crs, flat, always_xy=True), None
        if not np.isfinite(self._forward(sample)).all():
            raise FloatingPointError
        if self.crs.is_geographic:
            self.unit *= 6.4e6
            return
        step = 100 / self.unit
        slopes = [
            (self._forward(xy + step * np.eye(2)) - self._forward(xy - step * np.eye(2))) / (2 * step)
            for xy in (self.middle, low, high, np.array([low[0], high[1]]), np.array([high[0], low[1]]))
        ]
        scales = np.linalg.det(slopes)
        if (abs(scales / scales[0] - 1) < EVEN_SCALE).all():
            self.matrix = slopes[0]

    def _forward(self, xy: np.ndarray) -> np.ndarray:
        if self.matrix is None:
            return np.column_stack(self.transformer.transform(xy[:, 0], xy[:, 1]))
        # Not a matrix product: its rounding can differ from row to row, and shared vertices must stay shared.
        return (xy[:, :1] - self.middle[0]) * self.matrix[0] + (xy[:, 1:] - self.middle[1]) * self.matrix[1]

    def of(self, shapes: np.ndarray) -> np.ndarray:
        """Shapes in the layer's CRS, in metres."""
        if self.matrix is None:
            shapes, long = shapes.copy(), shapely.length(shapes) * self.unit > 2 * LONGEST_EDGE
            shapes[long] = shapely.segmentize(shapes[long], LONGEST_EDGE / self.unit)
        return shapely.transform(shapes, self._forward)

    def back(self, xy: np.ndarray) -> np.ndarray:
        """Coordinates in metres, in the layer's CRS."""
        if self.matrix is None:
            return np.column_stack(self.transformer.transform(xy[:, 0], xy[:, 1], direction="INVERSE"))
        return xy @ np.linalg.inv(self.matrix) + self.middle
