"""Plans that no search made, so that their figures can be worked out on paper."""

import pandas as pd

from wbcc_gis import Plan
from wbcc_gis.land.land import read_land
from wbcc_gis.plan.outcome import Outcome, Run, labels_in
from wbcc_gis.settings import Settings


def outcome_by_hand(lots, new_owners, **given):
    """`new_owners` has a name for each lot, and a dot for none."""
    settings = Settings.of({"owner": "farmer", **given})
    land = read_land(lots, settings)
    labels = labels_in(land, pd.Series([None if name == "." else name for name in new_owners], name="new_owner"))
    return Outcome(land, labels, Run({"lots": "lots.gpkg", **settings.stored(), "graph": None}))


def by_hand(lots, new_owners, **given):
    return Plan(outcome_by_hand(lots, new_owners, **given))
