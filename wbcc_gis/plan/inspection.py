"""What the solver would see."""

from typing import Any

import numpy as np

from ..land.land import Land
from ..solver.bound import lower_bound

LINK_KINDS = ("touch", "gap", "crossing", "cut")


def inspection_summary(land: Land) -> dict[str, Any]:
    problem, bound = land.problem, lower_bound(land.problem)
    kinds = land.survey.links["kind"].value_counts()
    return {
        "lots": len(land.survey.ids) - len(land.repeats),
        "lots_without_owner": int(land.owners.isna().sum()),
        "lots_excluded": len(land.excluded),
        "lots_fixed": int(problem.fixed.sum()),
        "farmers": problem.n,
        "area": float(problem.sizes.sum()),
        "blocks_today": int(problem.blocks(land.today).sum()),
        "blocks_lower_bound": bound.blocks,
        "separate_parts": int(problem.blocks(np.zeros(problem.m, int))[0]),
        "lots_with_no_neighbour": int(land.lonely().sum()),
        "links": int(kinds.sum() - kinds.get("cut", 0)),
        **{f"links_{kind}": int(kinds.get(kind, 0)) for kind in LINK_KINDS},
        "notices": list(land.survey.notices),
    }
