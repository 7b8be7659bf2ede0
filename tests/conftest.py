import geopandas as gpd
import matplotlib
import pytest
from hypothesis import settings

import wbcc_gis
from tests.support import ROOT, VILLAGE

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
