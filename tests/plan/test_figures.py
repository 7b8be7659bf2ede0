import numpy as np
import pytest

import wbcc_gis
from tests.by_hand import by_hand, outcome_by_hand
from tests.support import grid
from wbcc_gis.cli.summaries import plan_lines
from wbcc_gis.plan.trades import payments


def test_what_a_plan_asks_of_the_farmers_worked_out_on_paper():
    plan = by_hand(grid("ababcdcdcde"), "aabbdddccce")
    s, farmers = plan.summary, plan.farmers
    assert (s["farmers_taking_part"], s["farmers_uprooted"], s["circles"]) == (4, 0, 2)
    assert (s["border_today"], s["border"]) == pytest.approx((1000, 400), 1e-4)
    assert farmers["circle"].fillna(0).tolist() == [2, 2, 1, 1, 0]
    assert farmers["shift"].tolist() == pytest.approx([50, 50, 200, 200, 0], 1e-4)
    assert plan.exchanges["circle"].tolist() == [2, 2, 1, 1, 1, 1]
    assert s["wishes_met_percent"] is s["blocks_without_access"] is None


def test_the_burden_worked_out_on_paper():
    s = by_hand(grid("abc"), "bac").summary
    assert s["farmers_uprooted"] == 2
    assert s["burden_today"] == pytest.approx(3 + 0.2 * 200 / 100, 1e-4)
    assert s["burden"] == pytest.approx(3 + 3 * 2 / 3 + (0.2 * 200 + 0.05 * 200) / 100, 1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_each_circles_payments_add_up_to_nothing(seed):
    rng = np.random.default_rng(seed)
    circle, gains = rng.permutation(np.arange(40) % 5), rng.normal(0, 1000, 40)
    gains = np.where(circle > 0, gains - (np.bincount(circle, gains) / 8)[circle], 0)
    paid = payments(gains, circle)
    assert not np.bincount(circle, (100 * paid).round()).any()
    assert abs(paid - gains).max() < 0.01
    assert (paid == paid.round(2)).all()


def test_whoever_gains_worth_pays_for_it():
    plan = by_hand(grid("ababc", price=[1000, 1010.555, 1000, 1000, 500]), "aabbc", rate="price")
    assert plan.farmers["payment"].abs().tolist() == pytest.approx([10.555, 10.555, 0], abs=0.01)
    assert plan.farmers["payment"][0] == -plan.farmers["payment"][1] > 0


def test_the_terminal_says_who_is_uprooted_and_what_differs_from_the_start():
    plan = outcome_by_hand(grid("abcdcde", agreed=list("abccdde")), "baccdde", start="agreed")
    assert plan_lines(plan)[-7:] == [
        "  Lots that change hands: 4. Land kept by its owner: 42.9%.",
        "  Lots that differ from the start plan: 2.",
        "  Farmers who take part: 4 of 5.",
        "  Farmers who keep none of their land: 2 (a, b).",
        "  The holdings of those who take part move 75 m (median), and 100 m at most (a).",
        "  Circle 1: a, b exchange 2 lots; 2 -> 2 blocks.",
        "  Circle 2: c, d exchange 2 lots; 4 -> 2 blocks.",
    ]


def test_suggest_sees_the_edits_to_a_plan():
    plan = by_hand(grid("abab"), "aabb")
    assert wbcc_gis.suggest(plan, "a").empty
    plan.lots["new_owner"] = plan.lots["farmer"]
    assert wbcc_gis.suggest(plan, "a")["moves"][0] == {2: "a", 3: "b"}
