"""Things that change, against hand calculations, with every scheme."""

import math

import numpy as np
import pytest

import discflux as df

from .networks import PAPER, SCHEMES

pytestmark = pytest.mark.parametrize("scheme", SCHEMES, ids=repr)


def controlled(scheme, controls, times, *, detectors=(), **road):
    network = df.Network([df.Road("a", 2, PAPER, **road)], controls=controls, detectors=detectors)
    return df.simulate(network, times[-1], dx=0.02, scheme=scheme, save_at=times)


@pytest.mark.parametrize("position", [0, 0.7, 2])
@pytest.mark.parametrize(
    "make",
    [
        lambda **where: df.Incident("a", remaining=0.25, **where),
        lambda **where: df.LaneClosure("a", lanes=4, closed=3, **where),
    ],
)
def test_a_bottleneck_passes_its_share_from_start_to_end(scheme, position, make):
    control = make(position=position, start=0.123, end=0.789)
    solution = controlled(scheme, [control], [0, 0.8], initial=0.3, upstream=df.Inflow(0.3))
    behind = solution.density("a")[:, : round(position / 0.02)].sum(axis=1) * 0.02
    passed = solution.entered("a")[-1] - np.diff(behind)[0]
    assert passed == pytest.approx(0.3 * 0.123 + 0.125 * 0.666 + 0.5 * 0.011, rel=1e-12)


def test_a_closure_removes_no_vehicle(scheme):
    closures = [df.Incident("a", position=x, start=0.1) for x in (0, 0.5, 0.505, 1.5, 2)]
    solution = controlled(scheme, closures, [0.1, 5], initial=0.8)
    np.testing.assert_allclose(solution.vehicles(), 1.6, rtol=1e-13)
    assert solution.density("a").max() <= 1


def test_a_speed_limit_slows_free_traffic_and_counts_as_delay(scheme):
    limit = df.SpeedLimit("a", df.Steps([1, 21], [math.inf, 0.5, 7]))
    solution = controlled(scheme, [limit], [1, 20, 21, 40], initial=0.1, upstream=df.Inflow(0.1))
    np.testing.assert_allclose(solution.density("a").T, [[0.1, 0.2, 0.2, 0.1]] * 100, rtol=1e-9)
    assert np.diff(solution.delay())[1] == pytest.approx(0.4 - 0.2)


def test_a_signal_lets_a_standing_queue_out_during_green_alone(scheme):
    signal = df.Signal(cycle=0.37, offset=-0.5, green={"a": [(0.3, 0.05), (0.1, 0.11)]})
    times = 0.24 + np.array([0.05, 0.1, 0.11, 0.3, 0.37 + 0.05, 10 * 0.37 + 0.05])
    solution = controlled(scheme, [signal], times, initial=1, downstream=df.Outflow(0.2))
    green = np.diff(solution.exited("a")) / 0.2
    np.testing.assert_allclose(green, [0, 0.01, 0, 0.12, 9 * 0.13], atol=1e-12)


@pytest.mark.parametrize(("window", "flow"), [((0, 1), 0.3), ((0.5, 0.5), 0)])
def test_signals_that_never_switch(scheme, window, flow):
    solution = controlled(scheme, [df.Signal(cycle=1, green={"a": window})], [2], initial=0.3)
    assert solution.exited("a")[-1] == pytest.approx(2 * flow)


def test_the_strictest_of_several_limits_holds(scheme):
    meter = df.RampMeter("a", df.Steps([1, 2], [0.1, 0.3, math.inf]))
    solution = controlled(scheme, [meter], [1, 2, 3], initial=0.9, downstream=df.Outflow(0.2))
    np.testing.assert_allclose(solution.exited("a"), [0.1, 0.3, 0.5])


def test_turns_change_at_their_time(scheme):
    turns = df.Steps([0.555], [[[1, 0]], [[0.25, 0.75]]])
    roads = [df.Road("a", 1, PAPER, 0.2), df.Road("b", 1, PAPER), df.Road("c", 1, PAPER)]
    network = df.Network(roads, [df.Junction("j", ["a"], ["b", "c"], turns)])
    solution = df.simulate(network, 1, dx=0.1, scheme=scheme)
    assert solution.entered("c")[-1] == pytest.approx(0.2 * 0.445 * 0.75, rel=1e-13)


def test_a_lane_drop_breaks_down_and_recovers_only_when_its_queue_has_cleared(scheme):
    three, two = (df.Flux.from_capacity(1, 0.5 * lanes, 3 * lanes, 0.1) for lanes in (3, 2))
    demand = df.Steps([20, 22, 50, 70], [0.95, 1.3, 0.95, 0.5, 0.95])
    roads = [df.Road("wide", 2, three, upstream=df.Inflow(demand)), df.Road("narrow", 1, two)]
    network = df.Network(roads, [df.Junction("j", ["wide"], ["narrow"], discharge_drop=0.12)])
    times = [10, 20, 40, 50, 55, 57, 80, 90]
    solution = df.simulate(network, 90, dx=0.05, scheme=scheme, save_at=times)
    flows = (np.diff(solution.entered("narrow")) / np.diff(times))[::2]
    np.testing.assert_allclose(flows, [0.95, 0.88, 0.88, 0.95], rtol=1e-9)


def test_alinea_follows_its_law_to_the_target(scheme):
    roads = [
        df.Road("main", 1, PAPER, 0.3),
        df.Road("ramp", 1, PAPER, 0.9),
        df.Road("on", 1, PAPER),
    ]
    place = {"position": 0.2, "interval": 0.7}
    meter = df.Alinea(
        "ramp", watch="on", target=0.4, gain=0.5, min_rate=0.01, max_rate=0.18, **place
    )
    network = df.Network(
        roads,
        [df.Junction("j", ["main", "ramp"], ["on"])],
        controls=[meter],
        detectors=[df.Detector("d", "on", **place)],
    )
    solution = df.simulate(network, 28, dx=0.05, scheme=scheme, save_at=0.7 * np.arange(41))
    rates, measured = np.diff(solution.exited("ramp")) / 0.7, solution.detectors["d"].density
    law = np.clip(rates + 0.5 * (0.4 - measured), 0.01, 0.18)
    np.testing.assert_allclose(rates, [0.18, *law[:-1]], rtol=1e-10)
    assert rates[-1] == pytest.approx(0.4 - 0.3, rel=1e-6)


@pytest.mark.parametrize("offset", [0.1 + 0.2 - 0.3, -1e-17, 1e-310, 60 - 1e-14])
def test_an_offset_within_round_off_of_a_whole_cycle(scheme, offset):
    signal = df.Signal(cycle=60, offset=offset, green={"a": (0, 0.5)})
    solution = controlled(scheme, [signal], [1e-310, 1], initial=0.3)
    np.testing.assert_allclose(solution.exited("a"), [0, 0.15], atol=1e-13)


def test_detectors_change_nothing_and_read_between_steps(scheme):
    road = {"initial": df.Steps([0.2, 0.4], [0.1, 0.7, 0.1]), "upstream": df.Inflow(0.1)}
    detectors = [df.Detector(f"{t}", "a", position=2, interval=t) for t in (0.0001, 0.0517, 0.2)]
    plain, watched = (
        controlled(scheme, [], [0.3, 0.5], detectors=d, **road) for d in ((), detectors)
    )
    np.testing.assert_array_equal(watched.tallies, plain.tallies)
    for detector in detectors:
        times, flow, density, _ = watched.detectors[detector.name]
        np.testing.assert_allclose(np.diff(times[:-1]), detector.interval, rtol=1e-9)
        np.testing.assert_allclose([flow, density], 0.1, rtol=1e-9)


def test_events_between_steps_are_reported_and_counted(scheme):
    meter = df.RampMeter("a", df.Steps(np.arange(1, 1000) / 1000, [0.1, 0.2] * 500))
    assert "multiples of dt" in controlled(scheme, [meter], [1]).notes[0]
    with pytest.raises(df.InputError, match="lengthen the cycles"):
        controlled(scheme, [df.Signal(cycle=1e-10, green={"a": (0, 5e-11)})], [1])


@pytest.mark.parametrize("position", [0, 600, 1200])
@pytest.mark.parametrize(
    ("flux", "capacity"),
    [(df.Flux.from_capacity(30, 1, 0.3, 0.1), 0.9), (df.QuadraticFlux.greenshields(30, 0.2), 0.75)],
    ids=["straight", "Greenshields"],
)
def test_a_closure_takes_its_share_of_the_capacity_under_a_speed_limit(
    scheme, flux, capacity, position
):
    road = df.Road("a", 1200, flux, upstream=df.Inflow(0.7))
    closure = df.LaneClosure("a", position=position, lanes=2)
    given = df.Network([road], controls=[closure, df.SpeedLimit("a", 15)])
    solution = df.simulate(given, 3000, dt=1, scheme=scheme, save_at=[2900, 3000])
    assert np.diff(solution.exited("a"))[0] == pytest.approx(100 * capacity / 2)
    np.testing.assert_allclose(df.measures.flow(solution, "a")[-1], capacity / 2, rtol=1e-6)

    steered = df.Simulation(df.Network([road], controls=[closure]), dt=1, scheme=scheme)
    steered.set_speed_limit("a", 15)
    steered.advance(3000)
    assert steered.exited("a") == pytest.approx(solution.exited("a")[-1])


def test_distance_and_delay_never_fall(scheme):
    pulses = df.Inflow(df.Steps([1, 2, 3], [0.4, 0, 0.3, 0]))
    signal = df.Signal(cycle=3, green={"a": (1.5, 3)})
    times = np.arange(0, 12, 0.05)
    solution = controlled(scheme, [signal], times, initial=df.Steps([1], [0, 1]), upstream=pulses)
    assert np.diff([solution.delay(), solution.vehicle_distance()]).min() >= 0


def test_free_traffic_on_a_first_order_scheme_has_no_delay_at_any_time(scheme):
    road = df.Road("a", 2, PAPER, upstream=df.Inflow(df.Steps([1], [0.4, 0])))
    first_order = df.HighResolution(None) if getattr(scheme, "limiter", None) else scheme
    simulation = df.Simulation(df.Network([road]), dx=0.1, dt=0.01, scheme=first_order)
    for time in range(1, 6):
        simulation.advance(time)
        assert simulation.delay() == pytest.approx(0, abs=1e-13)
