"""Every promise, on random layers, against networkx and shapely."""

import numpy as np
import pandas as pd
import pytest
import shapely

import wbcc_gis
from tests.support import VILLAGE, blocks_of, grid, layer, notices, owners, quick, random_lots, touching_graph
from wbcc_gis import InputError

RIVER = shapely.LineString([(0, 120), (400, 120)])


@pytest.mark.parametrize("seed", range(40))
def test_all_limits_hold_when_mixed(seed):
    rng, lots = np.random.default_rng(seed), random_lots(seed)
    use = dict(
        zip(["river", "soil", "fixed", "yards", "distance", "exchange", "table"], rng.random(7) < 0.5, strict=True)
    )
    names = sorted(lots["farmer"].dropna().unique())
    yards = layer(shapely.points(rng.uniform(0, 300, (2, 2))), farmer=names[:2])
    table = pd.DataFrame({"owner": names[-2:], "max_loss": ["1%", None], "fixed": ["no", "yes"]})
    given = lots.copy()
    plan = quick(
        lots,
        seed=seed,
        tolerance="10%",
        barriers=[layer([RIVER])] * int(use["river"]),
        balance=["area", "soil=15%"] if use["soil"] else None,
        fixed="keep" if use["fixed"] else None,
        farmsteads=yards if use["yards"] else None,
        max_distance=130 if use["distance"] else None,
        max_exchange="60%" if use["exchange"] else None,
        farmers=table if use["table"] else None,
    )

    pd.testing.assert_frame_equal(lots, given)
    assert plan.summary["valid"]
    assert plan.lots.geometry.geom_equals_exact(lots.geometry, 0).all()
    old, new = lots["farmer"], plan.lots["new_owner"]
    assert (old.isna() == new.isna()).all()
    assert (plan.lots["changed"] == (old.notna() & (old != new))).all()
    graph = touching_graph(lots, RIVER if use["river"] else None)
    before, after = blocks_of(graph, old), blocks_of(graph, new)
    assert plan.summary["blocks_today"] == sum(before.values())
    assert plan.summary["blocks_lower_bound"] <= plan.summary["blocks"] == sum(after.values()) == len(plan.blocks)
    assert plan.blocks.area.sum() == pytest.approx(lots.area[old.notna()].sum())
    cost = 0
    for name in names:
        was, now = lots[old == name], lots[new == name]
        loss = 0.01 if use["table"] and name == names[-2] else 0.1
        assert 1 - loss - 1e-6 <= now.area.sum() / was.area.sum() <= 1.1 + 1e-6
        assert after[name] <= before[name]
        assert not use["soil"] or abs(now["soil"].sum() - was["soil"].sum()) <= 0.150001 * was["soil"].sum()
        assert not use["fixed"] or (new[was.index[was["keep"]]] == name).all()
        assert not (use["table"] and name == names[-1]) or was.index.equals(now.index)
        assert not use["exchange"] or was.area[new == name].sum() >= 0.39999 * was.area.sum()
        yard = yards.geometry[(yards["farmer"] == name) & use["yards"]].tolist()
        origin = shapely.multipoints(yard or was.centroid.tolist())
        assert not use["distance"] or (now[old[now.index] != name].centroid.distance(origin) <= 130.001).all()
        cost += min((now.centroid.distance(site) ** 2).sum() for site in yard or now.centroid)
    assert plan.summary["cost"] == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("crossings", [[], [f"{VILLAGE}:bridge"]])
def test_each_farmer_of_the_village_gets_one_block(crossings):
    plan = quick(f"{VILLAGE}:lots", barriers=[f"{VILLAGE}:river"], crossings=crossings)
    assert (plan.summary["lots"], plan.summary["blocks"], plan.summary["farmers_in_one_block"]) == (399, 7, 7)


def test_the_village_under_all_limits(village_plan):
    lots, farmers = village_plan.lots, village_plan.farmers
    assert village_plan.summary["valid"]
    assert village_plan.summary["blocks"] == 7
    for values, tolerance in (lots.area, 0.02), (lots["soil"], 0.03):
        change = values.groupby(lots["new_owner"]).sum() / values.groupby(lots["farmer"]).sum() - 1
        assert change.abs().max() <= tolerance + 1e-6
    assert not lots["changed"][lots["yard"] == 1].any()
    assert (farmers["distance_after"] < 0.7 * farmers["distance_before"]).all()


@pytest.mark.parametrize(
    ("lots", "settings", "expected"),
    [
        (grid("a"), {}, "a"),
        (grid("aa", "aa"), {}, "aaaa"),
        (grid("abc"), {}, "abc"),
        (grid("a.b.a.b"), {"max_exchange": "0%"}, "a.b.a.b"),
        (grid("aabb", "aabb"), {}, "aabbaabb"),
    ],
)
@pytest.mark.parametrize("method", ["search", "exact"])
def test_holdings_that_cannot_be_bettered_come_back_unchanged(lots, settings, expected, method):
    plan = quick(lots, method=method, **settings)
    assert plan.summary["valid"]
    assert owners(plan) == expected


def test_equal_lots_are_swapped_at_zero_tolerance_and_as_few_as_need_be():
    assert owners(quick(grid("aababb").to_crs(25832), tolerance="0.001%")) == "aaabbb"
    assert owners(quick(grid("aababb").set_crs(25832, allow_override=True), tolerance="0%")) == "aaabbb"


@pytest.mark.parametrize("method", ["search", "exact"])
def test_a_farmer_can_leave_while_another_grows(method):
    table = pd.DataFrame({"owner": ["a", "c"], "target": ["4ha", 0]})
    plan = quick(grid("acab", "cbbb"), farmers=table, method=method)
    assert plan.summary["valid"]
    assert sorted(owners(plan)) == list("aaaabbbb")
    assert plan.farmers["blocks"].tolist() == [1, 1, 0]


def test_targets_that_cannot_fit_are_refused_with_the_sums():
    with pytest.raises(InputError, match=r"adds up to 4\.00 ha.*at least 6\.65 ha"):
        quick(grid("abab"), farmers=pd.DataFrame({"owner": ["a"], "target": ["5ha"]}))


def test_targets_that_no_lots_meet_give_the_closest_plan_and_say_so():
    plan = quick(grid("aabb"), farmers=pd.DataFrame({"owner": ["a", "b"], "target": ["2.4ha", "1.6ha"]}))
    assert not plan.summary["valid"]
    assert plan.summary["broken"][0] == "a: area is 2.00 ha, which is 2,800 m² below the minimum of 2.28 ha."
    assert "closest" in notices(plan)


def test_a_farmer_with_fixed_lots_cannot_leave():
    table = pd.DataFrame({"owner": ["a", "b"], "target": [0, "4ha"]})
    with pytest.raises(InputError, match=r"fixed lots of 'a' \(1\)"):
        quick(grid("abab", keep=[1, 0, 0, 0]), farmers=table, fixed="keep")


def test_start_keeps_the_intervals_of_today_and_pins_fixed_lots():
    lots = grid("ababab", draft=list("bbbbba"), pin=[1, 0, 0, 0, 0, 0])
    plan = quick(lots, start="draft", fixed="pin")
    assert owners(plan) == "bbbaaa"
    assert plan.farmers["area_min"].tolist() == pytest.approx([28_500, 28_500])


@pytest.mark.parametrize("method", ["shelved-retrieved", "dcpd"])
@pytest.mark.parametrize(
    "limit", [{"fixed": "keep"}, {"balance": ["area", "soil"]}, {"max_distance": 50}, {"max_exchange": "30%"}]
)
def test_a_method_that_cannot_keep_a_limit_refuses(method, limit):
    with pytest.raises(InputError, match=f"{method} cannot work with"):
        quick(random_lots(1), method=method, **limit)


@pytest.mark.parametrize(
    ("lots", "settings", "reason"),
    [
        (grid("aa.aa"), {}, "Impossible: this farmer needs area of at least 3.80 ha, and the largest"),
        (grid("aba", keep=[1, 1, 1]), {"fixed": "keep"}, "Impossible: the fixed lots lie in 2 areas"),
        (grid("aaabbb.a"), {"tolerance": "26%", "max_exchange": "0%"}, "Impossible for whoever holds this land: lot 8"),
        (grid("abab"), {"max_exchange": "0%"}, "Not found"),
        (grid("abab"), {"max_exchange": "0%", "method": "exact"}, "Impossible for all farmers at once"),
    ],
)
def test_reasons_keep_impossible_apart_from_not_found(lots, settings, reason):
    assert quick(lots, **settings).farmers["why_not_one_block"][0].startswith(reason)


def test_an_unknown_keyword_names_the_near_one():
    with pytest.raises(TypeError, match="Did you mean 'barriers'"):
        wbcc_gis.consolidate(grid("ab"), "farmer", barrier=[])
