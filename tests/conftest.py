import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def first_guess(monkeypatch):
    """Makes calibration keep its starts, for tests of what comes before and after the search."""
    monkeypatch.setattr(
        "discflux.analysis.calibration.search.descend", lambda _, start, **__: start
    )


@pytest.fixture(scope="session")
def data():
    """The folder of public networks and detector records, which cannot ship with the project."""
    folder = Path(__file__).parents[1] / os.environ.get("DISCFLUX_DATA", "data")
    if not folder.is_dir():
        pytest.skip("no public data: set DISCFLUX_DATA to its folder")
    return folder
