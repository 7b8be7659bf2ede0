import numpy as np
import pytest

from tests.by_hand import by_hand
from tests.support import grid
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
