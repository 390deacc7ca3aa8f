"""An hour of demand in the public cities."""

import numpy as np
import pytest

import discflux as df
from tests.io.networks.test_public_data import CITIES, HOUR, read
from tests.routing import search
from tests.routing.cases import parallel

pytestmark = pytest.mark.filterwarnings("ignore::discflux.InputWarning")


def an_hour_of(data, city, scale=1):
    return read(data, city, "trips", demand_scale=scale, profile=df.Steps([HOUR], [1, 0]))


@pytest.mark.parametrize("city", CITIES)
def test_reactive_routing_delivers_the_full_demand_to_the_right_zones(data, city):
    network = an_hour_of(data, city)
    solution = df.simulate(network, 6 * HOUR, dt=6, routing=df.Reactive(), keep=[], threads=1)
    table = solution.to_pandas("trips")
    assert table.arrived.sum() >= 0.98 * table.vehicles.sum()
    if solution.vehicles()[-1] < 1e-9:
        np.testing.assert_allclose(table.arrived, table.vehicles, rtol=1e-6)
        for zone, due in table.groupby("destination").vehicles.sum().items():
            left = sum(solution.exited(road)[-1] for road in solution.network.zones[zone].exits)
            assert left == pytest.approx(due, rel=1e-6)


@pytest.mark.parametrize(
    ("city", "scale", "gap", "iterations", "hours", "every"),
    [("SiouxFalls", 0.3, 0.005, 50, 3, 1), ("Anaheim", 1, 0.015, 30, 3, 1),
     ("Chicago-Sketch", 0.5, 0.0075, 20, 4, 16)],
)  # fmt: skip
def test_the_equilibrium_reaches_its_gap(data, city, scale, gap, iterations, hours, every):
    network, times = an_hour_of(data, city, scale), np.arange(0, hours * HOUR + 1, 60)
    routing = df.Equilibrium(gap=0.8 * gap, iterations=iterations)
    solution = df.simulate(
        network, times[-1], dt=6, routing=routing, save_at=times, keep=[], threads=1
    )
    assert solution.gaps[-1] <= gap
    assert solution.trips.arrived.sum() == pytest.approx(solution.trips.vehicles.sum())
    found = search.gap(solution, network.trips.destinations.names[::every])
    assert -gap / 3 < found <= gap


@pytest.mark.parametrize("iterations", [1, 4, 12])
def test_the_gap_agrees_with_an_independent_search(iterations):
    routing = df.Equilibrium(packet=0.5, iterations=iterations)
    solution = df.simulate(parallel(), 4000, dt=2, routing=routing, save_at=range(0, 4001, 20))
    assert search.gap(solution, ["town"], 0.25) == pytest.approx(solution.gaps.min(), abs=0.003)
