"""Real layers, which are not in the project, scored by the independent script that comes with them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, summary_of

SCORER = Path(os.environ.get("WBCC_GIS_CASES", ROOT.parent / "shared" / "cases")).parent / "check_plan.py"
TARGETS = {
    "gimond": (7, 218),
    "denmark": (46, 410),
    "repesin": (59, 215),
    "bellechaume": (44, 130),
    "swellendam": (97, 2450),
}


@pytest.mark.skipif(not SCORER.exists(), reason="the real cases are not here")
@pytest.mark.parametrize("case", TARGETS)
def test_a_real_case_is_valid_and_meets_its_target(case, tmp_path):
    words = subprocess.check_output([sys.executable, SCORER, case, "--args"], text=True).splitlines()
    ours = summary_of("consolidate", *words, "-o", tmp_path / "plan.gpkg")
    theirs = json.loads(subprocess.check_output([sys.executable, SCORER, case, tmp_path / "plan.gpkg"]))
    assert theirs["broken"] == []
    assert theirs["blocks"] <= ours["blocks"]
    assert (theirs["blocks"], theirs["rmsstd"]) <= TARGETS[case]
