"""Writing the plan file. docs/plan-file.md describes it."""

import json
import os
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from .. import __version__
from ..files.saving import check_target, save
from ..files.text import text
from ..land.land import Land
from ..plan import tables
from ..plan.outcome import Outcome
from .styles import ground_styles, plan_styles, write_layers

FORMAT = 1


def write_plan(plan: Outcome, path: str | os.PathLike[str], overwrite: bool) -> None:
    target = check_target(path, (".gpkg",), overwrite, plan.land.survey.inputs)
    save(target, lambda file: build_plan(plan, file), overwrite)


def build_plan(plan: Outcome, file: Path) -> None:
    land = plan.land
    layers = {
        "lots": tables.lots_table(land, plan.after.labels),
        **derived_layers(plan),
        "blocks_before": tables.blocks_table(land, land.today),
        "links": tables.links_table(land.survey),
        **tables.barrier_tables(land.survey),
        "wbcc_lots": _lot_facts(land),
        "wbcc_farmers": _farmer_facts(land, plan.colours),
    }
    write_layers(file, layers, plan_styles([text(name) for name in land.names], plan.colours) | ground_styles())


def derived_layers(plan: Outcome) -> dict[str, pd.DataFrame]:
    """The layers that follow from `new_owner`."""
    land, run = plan.land, asdict(plan.run)
    owner = tables.column_names(land.survey.frame)[list(land.survey.frame.columns).index(land.owner_column)]
    texts = {
        "settings": run.pop("settings"),
        "summary": plan.summary,
        "notices": run.pop("notices"),
        "details": run | {"balances": land.balances, "owner_column": owner, "plan": plan.after.labels.tolist()},
    }
    row = {"format_version": FORMAT, "product_version": __version__, "seed": plan.run.settings["seed"]}
    row |= {name: json.dumps(value, ensure_ascii=False) for name, value in texts.items()}
    return {
        "blocks": plan.blocks,
        "farmers": plan.farmers,
        "exchanges": plan.exchanges,
        "sites": tables.sites_table(land, plan.after),
        "run": pd.DataFrame([row]),
    }


def _lot_facts(land: Land) -> pd.DataFrame:
    p = land.problem
    facts = {"farmer": land.today, "keeper": p.keeper, "area": p.sizes, "x": p.points[:, 0], "y": p.points[:, 1]}
    facts |= {f"weight_{k}": values for k, values in enumerate(p.weights.T)}
    measured = pd.DataFrame(facts, land.rows).astype({"farmer": "Int64", "keeper": "Int64"})
    return pd.DataFrame({"lot_id": land.survey.ids, "owner": land.owners}).join(measured)


def _farmer_facts(land: Land, colours: list[str]) -> pd.DataFrame:
    p = land.problem
    facts = {"farmer": np.arange(p.n), "owner": land.names, "colour": colours, "stays": p.stays}
    facts |= {"min_kept": p.min_kept, "x": p.anchors[:, 0], "y": p.anchors[:, 1]}
    for k in range(len(land.balances)):
        facts |= {f"lower_{k}": p.lower[:, k], f"upper_{k}": p.upper[:, k]}
    return pd.DataFrame(facts)
