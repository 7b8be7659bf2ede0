"""Measures of fragmentation, today and in the plan."""

import numpy as np

from ..land.land import Land
from ..solver.problem import Problem
from .tables import block_numbers


def fragmentation(land: Land, labels: np.ndarray) -> dict[str, float]:
    """The two indices are 1 for a farmer in one block, and are averaged over the farmers."""
    block = block_numbers(land, labels) - 1
    area, farmer = np.bincount(block, land.problem.sizes), labels[np.unique(block, return_index=True)[1]]
    total, roots, squares = (np.bincount(farmer, values)[np.unique(farmer)] for values in (area, area**0.5, area**2))
    return {
        "block_area": float(area.mean()),
        "januszewski": float((total**0.5 / roots).mean()),
        "simmons": float((squares / total**2).mean()),
    }


def borders_by_farmer(problem: Problem, labels: np.ndarray) -> np.ndarray:
    """The metres of each one's border with other farmers."""
    assert problem.scheme.borders is not None
    links = problem.scheme.borders.tocoo()
    return np.bincount(labels[links.row], links.data * (labels[links.row] != labels[links.col]), problem.n)
