"""The whole command on large regions, and the neighbours beside plain Rook contiguity."""

import json
import os
import subprocess
import tempfile
import time
import timeit
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from libpysal.graph import Graph

import wbcc_gis
from tests.support import command
from wbcc_gis.files.reading import read_layer

from .layers import region
from .methods import megabytes, print_head, print_row, real_cases


def main(_):
    print_head("lots", "with", "farmers", "valid", "blocks", "in one block", "seconds", "peak MB")
    wbcc_gis.consolidate(region(24, 3), "farmer")  # compile
    for scheme in (False, True):
        for lots in (20_000, 200_000):
            s, seconds, peak = run(lots, scheme)
            share, extras = s["farmers_in_one_block"] / s["farmers"], "roads, soil map" if scheme else "nothing"
            figures = s["farmers"], s["valid"], s["blocks"], f"{share:.1%}", f"{seconds:.0f}", f"{peak:.0f}"
            print_row(f"{lots:,}", extras, *figures)


def run(lots, scheme):
    """The summary, the seconds and the peak MB."""
    with tempfile.TemporaryDirectory() as name:
        folder, land = Path(name), region(lots, lots // 40)
        land.to_file(folder / "lots.gpkg")
        words = ["consolidate", folder / "lots.gpkg", "--owner", "farmer", "-o", folder / "plan.gpkg"]
        if scheme:
            roads(land).to_file(folder / "roads.gpkg")
            soil_map(land).to_file(folder / "soil.gpkg")
            words += ["--roads", folder / "roads.gpkg", "--rate-map", folder / "soil.gpkg", "--rate", "price"]
        began = time.perf_counter()
        with subprocess.Popen(command(*words, "--json", "--quiet"), stdout=subprocess.PIPE) as process:
            summary, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
        return summary, time.perf_counter() - began, megabytes(usage)


def roads(lots):
    """A winding road every 600 m each way, as one long line each."""
    x0, y0, x1, y1 = lots.total_bounds
    x, y = np.arange(x0, x1, 40), np.arange(y0, y1, 40)
    across = [np.c_[x, at + 60 * np.sin(x / 300)] for at in np.arange(y0 + 300, y1, 600)]
    down = [np.c_[at + 60 * np.sin(y / 300), y] for at in np.arange(x0 + 300, x1, 600)]
    return gpd.GeoDataFrame(geometry=[shapely.LineString(line) for line in across + down], crs=lots.crs)


def soil_map(lots, seed=0):
    """A patch for every 20 lots, with a vertex every 15 m, dissolved into one feature for each price."""
    rng, extent = np.random.default_rng(seed), shapely.box(*lots.total_bounds)
    middles = shapely.multipoints(rng.uniform(*lots.total_bounds.reshape(2, 2), (len(lots) // 20, 2)))
    patches = shapely.get_parts(shapely.voronoi_polygons(middles, extend_to=extent))
    prices = {"price": rng.integers(16, 25, len(patches)) * 1000}
    soil = gpd.GeoDataFrame(prices, geometry=shapely.intersection(patches, extent), crs=lots.crs)
    soil = soil.dissolve("price", as_index=False)
    return soil.set_geometry(soil.segmentize(15))


def neighbours(options):
    print_head("layer", "lots", "Rook, s", "with repair, s", "ratio")
    layers = {
        name: read_layer(case["lots"], name, None, [], lots=True).frame for name, case in real_cases(options.cases)
    }
    for name, lots in ({"region": region(20_000, 500)} | layers).items():
        jobs = lambda lots=lots: Graph.build_contiguity(lots, rook=True), lambda lots=lots: wbcc_gis.neighbours(lots)
        rook, ours = (min(timeit.repeat(job, "gc.enable()", number=1, repeat=3)) for job in jobs)
        print_row(name, len(lots), f"{rook:.2f}", f"{ours:.2f}", f"{ours / rook:.1f}")
