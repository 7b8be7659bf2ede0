"""The whole command on each real case, scored by the check_plan.py beside the folder of cases."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import wbcc_gis
from tests.support import command

from .layers import region
from .methods import print_head, print_row, real_cases

FIGURES = {"burden": ".1f", "blocks": "d", "land_kept_percent": ".0f", "farmers_uprooted": "d", "seconds": ".1f"}


def timed(*words):
    began = time.perf_counter()
    subprocess.run(command(*words, "--quiet"), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def span(values, form):
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def main(options):
    if not options.cases:
        sys.exit("This benchmark needs --cases FOLDER.")
    scorer = [sys.executable, options.cases.parent / "check_plan.py"]
    wbcc_gis.consolidate(region(24, 3), "farmer", gap=1)  # compile
    print_head("case", "burden", "blocks", "kept, %", "uprooted", "seconds", "alternatives", "their seconds")
    for name, _ in real_cases(options.cases):
        words, runs = subprocess.check_output([*scorer, name, "--args"], text=True).splitlines(), []
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(options.seeds):
                seconds = timed("consolidate", *words, "--seed", seed, "-o", plan := Path(folder, f"{seed}.gpkg"))
                runs.append(json.loads(subprocess.check_output([*scorer, name, plan])) | {"seconds": seconds})
            seconds = timed("alternatives", *words, "-o", several := Path(folder, "alternatives"))
            spans = (span([run[figure] for run in runs], form) for figure, form in FIGURES.items())
            print_row(name, *spans, len(list(several.glob("*.gpkg"))), f"{seconds:.1f}")
