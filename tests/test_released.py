"""What programs written against release 0.1 rely on. This file passes on that release too: take nothing out of it."""

import inspect
import json
import re

import networkx as nx
import pandas as pd
import pyogrio
import pytest
import shapely

import wbcc_gis
from tests.support import cli, grid, layer, owners
from wbcc_gis.solver import Problem, Result, solve

LAND = "barriers crossings snap gap id crs encoding"
SETTINGS = f"""graph {LAND} tolerance max_loss max_gain farmers balance fixed farmsteads max_distance max_exchange start
    method kernel seed effort time_limit threads"""
FLAGS = """balance barrier crossing crs effort encoding farmers farmsteads fixed gap id json kernel max-distance
    max-exchange max-gain max-loss method output overwrite owner quiet report seed snap start threads time-limit
    tolerance"""
LAYERS = {
    "lots": "farmer soil lot_id new_owner changed block",
    "blocks": "block owner lots area",
    "blocks_before": "block owner lots area",
    "sites": "owner kind lot_id",
    "links": "lot_a lot_b kind",
    "barriers": "",
    "crossings": "shape",
    "farmers": """owner area_before area_after area_min area_max soil_before soil_after soil_min soil_max lots_before
        lots_after blocks_before blocks cost_before cost distance_before distance_after land_kept_percent
        why_not_one_block broken colour""",
    "exchanges": "from_owner to_owner lot_id area soil",
    "run": "format_version product_version seed settings summary notices details",
    "layer_styles": "styleQML",
}
# Worked out on paper, for "aababb" becoming "aaabbb".
SUMMARY = {
    "valid": True,
    "lots": 6,
    "farmers": 2,
    "blocks_today": 4,
    "blocks": 2,
    "blocks_lower_bound": 2,
    "farmers_in_one_block_today": 0,
    "farmers_in_one_block": 2,
    "cost_today": 100_000,
    "cost": 40_000,
    "rmsstd_today": (100_000 / 8) ** 0.5,
    "rmsstd": (40_000 / 8) ** 0.5,
    "distance_today": 1000 / 9,
    "distance": 200 / 3,
    "lots_changed": 2,
    "land_kept_percent": 200 / 3,
    "method": "search",
    "seed": 0,
    "gap": None,
    "stopped": False,
    "timed_out": False,
    "edited": False,
}


@pytest.mark.parametrize(
    ("function", "in_order", "keywords"),
    [
        (wbcc_gis.consolidate, "lots owner", f"progress {SETTINGS}"),
        (wbcc_gis.inspect, "lots owner", SETTINGS),
        (wbcc_gis.neighbours, "lots", LAND),
        (wbcc_gis.evaluate, "plan", "update"),
        (wbcc_gis.read_plan, "path", ""),
        (wbcc_gis.Plan.to_file, "self path", "overwrite"),
        (wbcc_gis.Plan.to_html, "self path", "overwrite"),
        (wbcc_gis.Plan.plot, "self axes", ""),
        (solve, "problem method", "kernel seed effort time_limit threads progress"),
        (Problem, "points weights graph lower upper", "kernel today fixed stays anchors max_distance min_kept sizes"),
        (Result, "labels sites weights blocks costs rmsstd broken blocks_lower_bound stopped timed_out gap", ""),
    ],
)
def test_the_old_arguments_are_enough(function, in_order, keywords):
    names = in_order.split()
    bound = inspect.signature(function).bind(*names, **dict.fromkeys(keywords.split()))
    assert [bound.arguments[name] for name in names] == names


def test_the_flags():
    assert set(FLAGS.split()) <= set(re.findall(r"--([a-z-]+)", cli("consolidate", "--help").stdout))


def test_a_script_reads_the_same_figures_layers_and_columns(tmp_path):
    lots, file = grid("aababb", soil=[5] * 6), tmp_path / "plan.gpkg"
    river, bridge = layer([shapely.LineString([(100, -50), (100, 150)])]), layer([shapely.Point(100, 50)])
    settings = {"barriers": [river], "crossings": [bridge], "balance": {"area": "2%", "soil": "3%"}}
    states = []
    plan = wbcc_gis.consolidate(lots, "farmer", effort=0.1, progress=states.append, **settings)
    assert owners(plan) == "aaabbb"
    assert all(hasattr(states[-1], name) for name in ("stage", "fraction", "blocks", "cost", "seconds"))
    assert plan.exchanges[["from_owner", "to_owner", "lot_id"]].to_numpy().tolist() == [["a", "b", 4], ["b", "a", 3]]
    plan.to_file(file)
    for summary in plan.summary, json.loads(cli("evaluate", file, "--json").stdout):
        assert {name: summary[name] for name in SUMMARY} == pytest.approx(SUMMARY)
        assert {"seconds", "notices"} <= set(summary)
        assert summary["broken"] == []
    for name, columns in LAYERS.items():
        assert set(columns.split()) <= set(pyogrio.read_info(file, layer=name)["fields"])

    found = wbcc_gis.inspect(lots, "farmer", **settings).summary
    counts = {"lots": 6, "lots_without_owner": 0, "lots_fixed": 0, "farmers": 2, "area": 60_000, "blocks_today": 4}
    counts |= {"blocks_lower_bound": 2, "separate_parts": 1, "lots_with_no_neighbour": 0}
    counts |= {"links": 5, "links_touch": 4, "links_gap": 0, "links_crossing": 1, "links_cut": 0}
    assert {name: found[name] for name in counts} == pytest.approx(counts)

    plan.lots.loc[0, "new_owner"] = "b"
    assert not wbcc_gis.evaluate(plan).summary["valid"]
    with pytest.raises(ValueError, match="no column"):
        wbcc_gis.consolidate(lots, "nobody")


def test_a_column_with_an_equals_sign_in_its_name():
    lots = grid("abab").assign(**{"keep=1": [1, 1, 0, 0], "keep": [0, 0, 0, 1]})
    assert wbcc_gis.inspect(lots, "farmer", fixed="keep=1").summary["lots_fixed"] == 2


def test_a_kernel_or_another_method_needs_no_aim():
    table = pd.DataFrame({"owner": ["a"], "max_loss": ["1%"]})
    for settings in {"kernel": [[1, 0], [0, 4]]}, {"method": "exact"}:
        assert owners(wbcc_gis.consolidate(grid("aababb"), "farmer", farmers=table, effort=0.1, **settings)) == "aaabbb"


def test_a_plain_problem_is_the_papers_though_today_is_in_one_piece_each():
    graph = nx.grid_2d_graph(8, 2)
    points, today = list(graph), [y for _, y in graph]
    result = solve(Problem(points, [1] * 16, graph, [8, 8], [8, 8], today=today), effort=0.2)
    assert (result.valid, result.cost) == (True, 32)
