"""What the solver would see."""

import os
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np

from ..files.saving import check_target, save
from ..land.land import Land
from ..output.styles import LINK_COLOURS, ground_styles, write_layers
from ..solver.bound import lower_bound
from . import tables


class Inspection:
    """What `inspect` returns."""

    def __init__(self, land: Land) -> None:
        self._land = land

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """A line for each pair of lots, of the kind `touch`, `gap`, `crossing` or `cut`."""
        return tables.links_table(self._land.survey)

    @cached_property
    def summary(self) -> dict[str, Any]:
        land, problem, bound = self._land, self._land.problem, lower_bound(self._land.problem)
        kinds = land.survey.links["kind"].value_counts()
        return {
            "lots": len(land.survey.ids),
            "lots_without_owner": int(land.owners.isna().sum()),
            "lots_fixed": int(problem.fixed.sum()),
            "farmers": problem.n,
            "area": float(problem.sizes.sum()),
            "blocks_today": int(problem.blocks(land.today).sum()),
            "blocks_lower_bound": bound.blocks,
            "separate_parts": int(problem.blocks(np.zeros(problem.m, int))[0]),
            "lots_with_no_neighbour": int(land.lonely().sum()),
            "links": int(kinds.sum() - kinds.get("cut", 0)),
            **{f"links_{kind}": int(kinds.get(kind, 0)) for kind in LINK_COLOURS},
            "notices": list(land.survey.notices),
        }

    def to_file(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the links, the owned lots, those with no neighbour and the barriers as a styled GeoPackage."""
        land, survey = self._land, self._land.survey
        layers = {"links": self.links, **tables.barrier_tables(survey)}
        lots = gpd.GeoDataFrame({"lot_id": land.ids}, geometry=survey.valid[land.rows], crs=survey.metres.crs)
        layers["land"] = lots  # pale, since links cannot be seen on the dark fill that QGIS may give the user's layer
        if land.lonely().any():
            layers["no_neighbour"] = lots[land.lonely()]
        target = check_target(path, (".gpkg",), overwrite, survey.inputs)
        save(target, lambda file: write_layers(file, layers, ground_styles()), overwrite)

    def __repr__(self) -> str:
        return f"<Inspection: {self.summary}>"
