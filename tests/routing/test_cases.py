"""The cases with answers in closed form: within their tolerances, and nearer on finer grids."""

import numpy as np
import pytest

import discflux as df
from tests.routing.cases import cross, diverge, mean_trip, paradox, parallel

COARSE, STATED, FINE = (1.6, 8), (0.1, 2), (0.025, 0.5)  # (packet, dt)


def diverge_errors(packet, dt):
    times = np.arange(0, 2601, 2)
    solution = df.simulate(
        diverge(), 2600, dt=dt, routing=df.FreeFlow(packet=packet), save_at=times
    )
    at_a, at_both = solution.exited("A"), solution.exited("A") + solution.exited("B")
    # The last vehicle but one arrives 4 s before the last, as the neck passes one in 4 s of B's.
    found = at_a[700], at_a[945], np.interp(959, at_both, times) + 2, mean_trip(solution)
    return np.abs(np.array(found) / [240, 360, 2370, 652.5] - 1)


def cross_errors(packet, dt):
    solution = df.simulate(cross(), 800, dt=dt, routing=df.FreeFlow(packet=packet))
    return np.abs([solution.exited("c")[-1] / 240 - 1, solution.exited("d")[-1] / 240])


def parallel_errors(packet, dt):
    routing = df.Equilibrium(packet=packet, gap=packet / 10)
    solution = df.simulate(parallel(), 4000, dt=dt, routing=routing)
    found = solution.entered("short")[-1], solution.entered("long")[-1], mean_trip(solution)
    return np.abs(np.array(found) / [1300, 500, 2500 / 3] - 1)


def paradox_errors(packet, dt):
    routing = df.Equilibrium(packet=packet, gap=packet / 10)
    solution = df.simulate(paradox(), 4000, dt=dt, routing=routing)
    return np.abs([solution.entered("free")[-1] / 1800, mean_trip(solution) / 1000 - 1])


@pytest.mark.filterwarnings("ignore:The equilibrium stopped short")
@pytest.mark.parametrize(
    ("errors", "tolerance"),
    [(diverge_errors, 0.01), (cross_errors, 0.01), (parallel_errors, 0.02), (paradox_errors, 0.02)],
)
def test_a_case_is_within_its_tolerance_and_converges(errors, tolerance):
    coarse, stated, fine = (errors(*grid).max() for grid in (COARSE, STATED, FINE))
    assert stated < tolerance
    assert fine < max(coarse / 4, 1e-9)
    assert fine < tolerance / 3


def test_fractions_mix_up_the_flows_that_cross():
    solution = df.simulate(cross(turns=[[0.5, 0.5]]), 800, dt=2)
    assert solution.routing is None
    assert [solution.exited(road)[-1] for road in "cd"] == pytest.approx([120, 120])
    assert any("follow the turning fractions" in note for note in solution.notes)


def test_shutting_the_short_route_of_the_paradox_helps_everyone():
    network = paradox(controls=[df.Incident("short", position=0)])
    for routing in df.Reactive(packet=0.1), df.Equilibrium(packet=0.1):
        solution = df.simulate(network, 3000, dt=2, routing=routing)
        assert solution.exited("free")[-1] == pytest.approx(1800)
        assert mean_trip(solution) == pytest.approx(400, rel=1e-3)


@pytest.mark.parametrize("scheme", [df.Splitting(), df.HighResolution()], ids=repr)
def test_trips_on_a_table_of_the_same_diagram_take_the_same_time(scheme):
    plain = diverge()
    roads = []
    for road in plain.roads.values():
        f = road.flux
        table = df.TableFlux([0, f.critical_density, f.jam_density], [0, f.capacity, 0])
        roads.append(df.Road(road.name, road.length, table))
    network = df.Network(roads, plain.junctions, trips=plain.trips)
    trips = df.simulate(network, 3000, dt=2, scheme=scheme, routing=df.FreeFlow(packet=0.1)).trips
    assert trips.time_spent.sum() / trips.arrived.sum() == pytest.approx(652.5, rel=0.01)
