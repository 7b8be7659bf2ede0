import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import wbcc_gis
from tests.by_hand import outcome_by_hand
from tests.support import VILLAGE, grid, owners, quick
from wbcc_gis.output.reopening import read_plan
from wbcc_gis.output.store import write_plan
from wbcc_gis.plan.making import make_plan
from wbcc_gis.plan.mending import mend
from wbcc_gis.settings import Settings

RIVER = {"owner": "farmer", "barriers": f"{VILLAGE}:river", "crossings": f"{VILLAGE}:bridge"}


@pytest.fixture(scope="module")
def agreed():
    return make_plan(f"{VILLAGE}:lots", Settings.of(RIVER))


def test_the_village_has_a_block_each_and_little_border(agreed):
    assert agreed.summary["blocks"] == 7
    assert agreed.summary["border"] <= 4500


@pytest.mark.parametrize("pins", [5, pytest.param(120, marks=pytest.mark.long)])
def test_pinning_a_lot_moves_few_others(agreed, pins):
    labels, rng = agreed.after.labels, np.random.default_rng(0)
    for lot in [agreed.land.problem.sizes.argmax(), *rng.choice(len(labels), pins - 1)]:
        pinned = np.arange(len(labels)) == lot
        start = np.where(pinned, (labels + rng.integers(1, 7)) % 7, labels)
        mended = mend(agreed.edited(start), pinned, []).after
        assert mended.valid
        assert mended.labels[lot] == start[lot]
        assert (mended.labels != labels).sum() <= 20


def test_a_start_column_is_mended_likewise(agreed):
    lots = gpd.read_file(VILLAGE, layer="lots").assign(start=agreed.lots()["new_owner"], pin=False)
    lot = lots.area.idxmax()
    lots.loc[lot, ["start", "pin"]] = next(name for name in lots["start"] if name != lots["start"][lot]), True
    plan = wbcc_gis.consolidate(lots, **RIVER, start="start", fixed="pin", effort=0.3)
    assert plan.summary["valid"]
    assert plan.lots["new_owner"][lot] == lots["start"][lot]
    assert (plan.lots["new_owner"] != lots["start"]).sum() <= 20


def test_a_start_that_is_only_today_changes_nothing():
    lots = grid("abcabc", "bcabca", "cabcab")
    assert owners(quick(lots, start="farmer")) == owners(quick(lots))


def test_one_who_drops_out_gets_their_land_back_and_no_bystander_moves():
    lots = grid("abbacdcd", start=list("aabbccdd"))
    plan = quick(lots, start="start", farmers=pd.DataFrame({"owner": ["a"], "fixed": ["yes"]}))
    assert owners(plan) == "abbaccdd"


def test_a_withdrawal_lasts_in_the_file_and_a_pin_does_not(tmp_path):
    plan = outcome_by_hand(grid("abbacdcdefef"), "aabbccddeeff")
    write_plan(mend(plan, np.arange(12) == 9, [0]), tmp_path / "plan.gpkg", overwrite=False)
    again = read_plan(tmp_path / "plan.gpkg")
    assert np.flatnonzero(again.land.problem.fixed).tolist() == [0, 3]
    mended = mend(again, np.zeros(12, bool), [2])
    assert "".join(mended.lots()["new_owner"]) == "abbacdcdeeff"
    assert mended.land.problem.stays.tolist() == [True, False, True, False, False, False]
    assert mended.summary["valid"]


def test_one_who_withdraws_drops_their_target():
    targets = pd.DataFrame({"owner": ["a", "b"], "target": ["0ha", "4ha"], "max_loss": [None, "2.1ha"]})
    mended = mend(outcome_by_hand(grid("abab"), "bbbb", farmers=targets), np.zeros(4, bool), [0])
    assert "".join(mended.lots()["new_owner"]) == "abab"
    assert mended.summary["valid"]


def test_a_withdrawal_that_anothers_target_cannot_bear_is_refused():
    targets = pd.DataFrame({"owner": ["a", "b"], "target": ["0ha", "4ha"]})
    with pytest.raises(wbcc_gis.InputError, match="targets cannot fit"):
        mend(outcome_by_hand(grid("abab"), "bbbb", farmers=targets), np.zeros(4, bool), [0])


def test_an_early_stop_does_not_turn_the_plan_back_into_todays_holdings(agreed):
    broken = agreed.edited(np.where(np.arange(399) < 60, 0, agreed.after.labels))
    with pytest.raises(wbcc_gis.InputError, match="nothing was changed"):
        mend(broken, np.zeros(399, bool), [], lambda _: True)
