"""Measures of fragmentation, today and in the plan."""

import numpy as np
import shapely

from ..land.borders import Outlines
from ..land.land import Land
from .tables import block_numbers


def fragmentation(land: Land, states: list[np.ndarray], snap: float) -> list[dict[str, float]]:
    """For each labelling. The two indices are 1 for a farmer in one block, and are averaged over the farmers."""
    shapes, sizes = land.survey.shapes[land.rows], land.problem.sizes
    outlines = Outlines(shapes)
    pairs, border = outlines.shared(outlines.runs_within(snap, "--snap"), snap)
    found = []
    for labels in states:
        block = block_numbers(land, labels) - 1
        area, farmer = np.bincount(block, sizes), labels[np.unique(block, return_index=True)[1]]
        total, roots, squares = (
            np.bincount(farmer, values)[np.unique(farmer)] for values in (area, area**0.5, area**2)
        )
        inner = border[block[pairs[:, 0]] == block[pairs[:, 1]]].sum()
        found.append(
            {
                "block_area": float(area.mean()),
                "boundary": float(shapely.length(shapes).sum() - 2 * inner),
                "januszewski": float((total**0.5 / roots).mean()),
                "simmons": float((squares / total**2).mean()),
            }
        )
    return found
