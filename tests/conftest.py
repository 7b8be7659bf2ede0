import geopandas as gpd
import matplotlib
import pytest
from hypothesis import settings

import wbcc_gis
from tests.support import ROOT, VILLAGE

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests that are marked long, as CI does")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture(params=["pyogrio", "fiona"])
def engine(request):
    pytest.importorskip(request.param)
    gpd.options.io_engine = request.param
    yield request.param
    gpd.options.io_engine = None


@pytest.fixture(scope="session")
def village_plan():
    """The village under all the limits of the guide."""
    return wbcc_gis.consolidate(
        f"{VILLAGE}:lots",
        owner="farmer",
        barriers=f"{VILLAGE}:river",
        crossings=f"{VILLAGE}:bridge",
        balance=["area=2%", "soil=3%"],
        fixed="yard",
        farmsteads=f"{VILLAGE}:farmsteads",
        id="parcel",
        effort=0.3,
    )


@pytest.fixture(autouse=True)
def from_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)
