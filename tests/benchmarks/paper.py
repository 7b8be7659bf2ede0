"""The experiments of Hou, Qiu, Yang and Yang (2023), rebuilt in kind, since their data is not public."""

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np

from tests.support import VILLAGE
from wbcc_gis.solver import solve

from .layers import FUNNEL_CASES, KERNELS, funnel
from .methods import VILLAGE_CASE, print_head, print_row, problem_of

METHODS = ("dcpd", "shelved-retrieved", "search")


def balanced(result):
    return not any(breach.limit in ("lower", "upper") for breach in result.broken)


def compare(name, problem, seeds):
    """Means are over balanced runs, whether connected or not, which favours D-CPD. Returns each method's best run."""
    runs = {method: [solve(problem, method, seed=seed) for seed in range(seeds)] for method in METHODS}
    fair = {method: [result for result in results if balanced(result)] or results for method, results in runs.items()}
    cost, rmsstd = (
        {m: np.mean([getattr(r, figure) for r in fair[m]]) for m in METHODS} for figure in ("cost", "rmsstd")
    )
    counts = [f"{sum(map(balanced, runs[m]))}, {sum(result.valid for result in runs[m])}" for m in METHODS]
    margins = [1 - figure[m] / figure["dcpd"] for m in METHODS[1:] for figure in (cost, rmsstd)]
    rivals = [result.cost for result in runs["shelved-retrieved"] if result.valid]
    never_dearer = max(result.cost for result in runs["search"]) <= min(rivals, default=np.inf) * (1 + 1e-9)
    print_row(name, *counts, *(f"{margin:.1%}" for margin in margins), "yes" if never_dearer else "NO")
    return [min(fair[method], key=lambda result: result.cost) for method in METHODS], margins


def draw(rows, path):
    size = 9, 2.5 * len(rows)
    figure, axes = plt.subplots(len(rows), 3, figsize=size, squeeze=False, layout="constrained")
    for row, (name, problem, results) in zip(axes, rows, strict=True):
        for ax, method, result in zip(row, METHODS, results, strict=True):
            colours = plt.get_cmap("tab10")(result.labels)
            if name == "village":
                gpd.read_file(VILLAGE, layer="lots").plot(ax=ax, color=colours, edgecolor="black", linewidth=0.1)
            else:
                ax.scatter(*problem.points.T, c=colours, s=8000 / problem.m, linewidths=0)
            ax.set_title(f"{name}, {method}\n{result.blocks.sum()} blocks, cost {result.cost:.4g}", fontsize=9)
            ax.set(aspect="equal", xticks=[], yticks=[], xlabel="", ylabel="")
    figure.savefig(path, dpi=80)


def main(options):
    print(f"Of {options.seeds} seeds, how many runs are balanced and how many valid; then the margins below D-CPD.")
    print_head("problem", *METHODS, "S–R cost", "S–R RMSSTD", "search cost", "search RMSSTD", "search never dearer")
    village = VILLAGE_CASE | {"owner": "farmer", "aim": "compact"}
    problems = {
        f"funnel {case}, {name}": funnel(case, kernel) for case in FUNNEL_CASES for name, kernel in KERNELS.items()
    }
    rows, margins = [], []
    for name, problem in (problems | {"village": problem_of(village)}).items():
        if name == "village":
            print_row("funnel, mean", "", "", "", *(f"{margin:.1%}" for margin in np.mean(margins, axis=0)), "")
        best, found = compare(name, problem, options.seeds)
        rows.append((name, problem, best))
        margins.append(found)
    if options.pictures:
        for case in FUNNEL_CASES:
            draw(rows[3 * case - 3 : 3 * case], options.pictures / f"funnel-{case}.png")
        draw(rows[-1:], options.pictures / "paper-village.png")
