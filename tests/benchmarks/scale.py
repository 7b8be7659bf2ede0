"""The whole command on large regions, and the neighbours beside plain Rook contiguity."""

import json
import os
import subprocess
import tempfile
import time
import timeit
from pathlib import Path

from libpysal.graph import Graph

import wbcc_gis
from tests.support import command
from wbcc_gis.files.reading import read_layer

from .layers import region
from .methods import megabytes, print_head, print_row, real_cases


def main(_):
    print_head("lots", "farmers", "valid", "blocks", "in one block", "seconds", "peak MB")
    wbcc_gis.consolidate(region(24, 3), "farmer")  # compile
    for lots in (20_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            region(lots, lots // 40).to_file(source := Path(folder) / "lots.gpkg")
            words = command(
                "consolidate", source, "--owner", "farmer", "-o", source.with_stem("plan"), "--json", "--quiet"
            )
            began = time.perf_counter()
            with subprocess.Popen(words, stdout=subprocess.PIPE) as run:
                s, usage = json.load(run.stdout), os.wait4(run.pid, 0)[2]
            seconds, share = time.perf_counter() - began, s["farmers_in_one_block"] / s["farmers"]
            print_row(
                f"{lots:,}",
                s["farmers"],
                s["valid"],
                s["blocks"],
                f"{share:.1%}",
                f"{seconds:.0f}",
                f"{megabytes(usage):.0f}",
            )


def neighbours(options):
    print_head("layer", "lots", "Rook, s", "with repair, s", "ratio")
    layers = {
        name: read_layer(case["lots"], name, None, [], lots=True).frame for name, case in real_cases(options.cases)
    }
    for name, lots in ({"region": region(20_000, 500)} | layers).items():
        jobs = lambda lots=lots: Graph.build_contiguity(lots, rook=True), lambda lots=lots: wbcc_gis.neighbours(lots)
        rook, ours = (min(timeit.repeat(job, "gc.enable()", number=1, repeat=3)) for job in jobs)
        print_row(name, len(lots), f"{rook:.2f}", f"{ours:.2f}", f"{ours / rook:.1f}")
