"""A colour of their own for each farmer, far from those of their neighbours."""

import colorsys

import numpy as np
from scipy import sparse

from ..solver.problem import Problem

# The first few are the easiest to tell apart; hues at the golden angle fill up the rest.
CLEAR = ("#e8a33d", "#4e8fcb", "#5fae6b", "#d9605a", "#9d7cc4", "#f0dc5e", "#6cc9c6", "#a9795a", "#eda4c6", "#b4c95a")
SHADES = (0.55, 0.5), (0.78, 0.6), (0.42, 0.4)  # lightness and saturation


def farmer_colours(problem: Problem, labels: np.ndarray) -> list[str]:
    clear = [list(bytes.fromhex(colour[1:])) for colour in CLEAR]
    more = [[255 * c for c in colorsys.hls_to_rgb(k * 0.381966 % 1, *SHADES[k % 3])] for k in range(38)]
    palette = np.array(clear + more)[: max(problem.n, len(CLEAR))].round()
    likeness = np.exp(-((palette[:, None] - palette) ** 2 * [0.3, 0.5, 0.2]).sum(axis=2) / 900)
    i, j = problem.graph.nonzero()
    beside = sparse.csr_array((problem.n, problem.n))
    for holder, weight in ((labels, 1.0), (problem.today, 0.05)):
        assert holder is not None
        pairs = sparse.csr_array((np.ones(len(i)), (holder[i], holder[j])), beside.shape)
        beside = beside + weight * pairs.sign()

    chosen, uses, colours = np.full(problem.n, -1), np.zeros(len(palette)), {}
    for farmer in np.argsort(-np.diff(beside.indptr), kind="stable"):
        row = slice(*beside.indptr[farmer : farmer + 2])
        others = chosen[beside.indices[row]]
        clash = likeness[:, others[others >= 0]] @ beside.data[row][others >= 0]
        chosen[farmer] = np.argmin(clash + (100 * uses if problem.n <= len(palette) else 0.02 * uses))
        uses[chosen[farmer]] += 1
        colours[farmer] = palette[chosen[farmer]]

    taken: dict[str, None] = {}
    rng = np.random.default_rng(0)
    for farmer in range(problem.n):
        shade, spread = colours[farmer], 2.0
        while (code := "#" + bytes(shade.clip(0, 255).astype(np.uint8)).hex()) in taken:
            shade, spread = colours[farmer] + rng.uniform(-spread, spread, 3), spread + 1
        taken[code] = None
    return list(taken)
