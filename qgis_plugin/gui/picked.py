"""Fixed lots and wishes, entered by selecting lots on the map.

A lot is remembered by a point inside it, since QGIS renumbers a shapefile's features when one is deleted.
"""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY
from qgis.PyQt.QtWidgets import QAbstractItemView, QComboBox, QListWidget

from ..core.child import Failure
from .widgets import button, in_a_column, in_a_row, plain_label

Point = list[float]
Guard = Callable[[Callable[[], Any]], None]


class OnMap:
    def __init__(self, iface: Any, lots: Callable[[], Any], guard: Guard) -> None:
        self.iface, self.lots, self.guard = iface, lots, guard

    def button(self, text: str, action: Callable[[], Any], tip: str = "") -> Any:
        return button(text, lambda: self.guard(action), tip)

    def select_button(self) -> Any:
        def select() -> None:
            self.iface.setActiveLayer(self.lots())
            self.iface.actionSelectRectangle().trigger()

        return self.button("Select lots", select, "Then click lots on the map; hold Shift for several")

    def take_selection(self) -> list[Point]:
        layer = self.lots()
        inside = [lot.geometry().makeValid().pointOnSurface() for lot in layer.selectedFeatures()]
        points = [[point.asPoint().x(), point.asPoint().y()] for point in inside if not point.isEmpty()]
        if not points:
            raise Failure(f"Select lots of {layer.name()} on the map first, with “Select lots”.")
        layer.removeSelection()
        return points

    def features_at(self, points: list[Point], what: str) -> set[int]:
        layer, found = self.lots(), set()
        for point in (QgsGeometry.fromPointXY(QgsPointXY(*place)) for place in points):
            near = layer.getFeatures(QgsFeatureRequest(point.boundingBox().buffered(1e-9)).setNoAttributes())
            here = {lot.id() for lot in near if lot.geometry().makeValid().intersects(point)}
            if not here and not layer.subsetString():
                raise Failure(f"A lot that was picked for {what} is not in {layer.name()}. Clear them, and pick again.")
            found |= here
        return found

    def show(self, points: list[Point], what: str) -> None:
        self.lots().selectByIds(list(self.features_at(points, what)))


class FixedLots:
    def __init__(self, on_map: OnMap) -> None:
        self.on_map, self.count = on_map, plain_label()
        self.add = on_map.button("Fix them", lambda: self.restore(self.points + on_map.take_selection()))
        show = on_map.button("Show", lambda: on_map.show(self.points, "“Fixed lots”"), "Select them on the map")
        self.widget = in_a_row(on_map.select_button(), self.add, self.count, show, button("Clear", self.restore))
        self.restore()

    def restore(self, points: list[Point] | None = None) -> None:
        self.points = [list(point) for point in dict.fromkeys(map(tuple, points or []))]
        self.count.setText(f"{len(self.points):,} picked")

    def features(self) -> set[int]:
        return self.on_map.features_at(self.points, "“Fixed lots”")


class Wishes:
    """Each is a farmer, `want` or `avoid`, and the lots."""

    def __init__(self, on_map: OnMap) -> None:
        self.on_map, self.farmer, self.list = on_map, QComboBox(), QListWidget()
        self.want = on_map.button("wants them", lambda: self._add("want"))
        self.avoid = on_map.button("avoids them", lambda: self._add("avoid"))
        self.remove = button("Remove", self._remove, "Remove the wishes chosen in the list")
        self.list.setMaximumHeight(90)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.itemClicked.connect(
            lambda item: on_map.guard(lambda: on_map.show(self.wishes[self.list.row(item)][2], "a wish"))
        )
        self.listing = in_a_row(self.list, self.remove, stretch=(1, 0))
        self.widget = in_a_column(in_a_row(on_map.select_button(), self.farmer, self.want, self.avoid), self.listing)
        self.restore()

    def offer(self, names: list[str]) -> None:
        chosen = self.farmer.currentText()
        self.farmer.clear()
        self.farmer.addItems(names)
        self.farmer.setCurrentText(chosen)

    def restore(self, wishes: list[Any] | None = None) -> None:
        self.wishes = wishes or []
        self.list.clear()
        self.list.addItems([f"{who} {wish}s {len(lots)} lot{'s' * (len(lots) > 1)}" for who, wish, lots in self.wishes])
        self.listing.setVisible(bool(self.wishes))

    def _add(self, wish: str) -> None:
        """It takes the place of what the farmer wished for these lots before."""
        farmer = self.farmer.currentText()
        if not farmer:
            raise Failure("Choose the lots and their owner field first, so that the farmers are listed.")
        new = self.on_map.take_selection()
        old = [[who, how, [p for p in lots if who != farmer or p not in new]] for who, how, lots in self.wishes]
        self.restore([*(entry for entry in old if entry[2]), [farmer, wish, new]])

    def _remove(self) -> None:
        self.restore([wish for k, wish in enumerate(self.wishes) if not self.list.item(k).isSelected()])

    def by_feature(self) -> list[tuple[str, int, str]]:
        return [
            (who, feature, wish)
            for who, wish, lots in self.wishes
            for feature in sorted(self.on_map.features_at(lots, f"a wish of {who}"))
        ]
