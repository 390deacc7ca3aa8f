import math
from fractions import Fraction as F  # noqa: N817
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

import discflux as df
import verify
from tests.verify.problems import PAPER, assert_conserved, networks
from verify.plots import comparison, wave_diagram


def road(length=2, initial=0, controls=(), flux=PAPER, **ends):
    return df.Network([df.Road("road", length, flux, initial, **ends)], controls=controls)


def chain(*initial, **options):
    roads = [df.Road(name, 1, PAPER, u) for name, u in zip("abc", initial, strict=False)]
    joints = [df.Junction(a.name, [a.name], [b.name], **options) for a, b in pairwise(roads)]
    return df.Network(roads, joints)


def test_two_fronts_swallow_a_plateau_and_go_on_as_one_shock():
    solution = verify.exact(road(4, df.Steps([1, 2], [0.2, 0.5, 0.9])), 2)
    assert solution.profile("road", 1) == ((0, F(7, 6), F(3, 2), 4), (F(1, 5), F(1, 2), F(9, 10)))
    assert solution.profile("road").edges == (0, F(5, 4) - F(3, 14) / 2, 4)
    assert solution.events == 1


def test_averages_weigh_the_pieces_within_a_cell():
    solution = verify.exact(road(1, df.Steps([0.3, 0.4], [0.1, 0.2, 0.4])), 0)
    assert solution.averages("road", 4).tolist() == [0.1, 0.26, 0.4, 0.4]


def test_an_array_of_cell_values_is_piecewise_constant_data():
    solution = verify.exact(road(3, np.array([0.1, 0.3, 0.2])), 1)
    assert solution.averages("road", 3).tolist() == [0.1, 0.1, 0.3]


def test_a_zero_wave_crosses_a_junction_at_once():
    # The last of c's free traffic joins its queue at t = 1/5: the contact from the junction, at
    # speed 1, meets the queue's tail, at -3/2. The flow into a, two roads upstream, halves then.
    solution = verify.exact(chain(0.5, 0.5, df.Steps([0.5], [0.4, 0.9])), 0.5)
    assert solution.entered("a", 0.2) == F(1, 2) * F(1, 5)
    assert solution.entered("a") - solution.entered("a", 0.2) == F(1, 4) * F(3, 10)


def test_a_plateau_passes_its_exits_flow_up_to_the_source():
    limit = df.Outflow(df.Steps([1], [math.inf, 0.3]))
    solution = verify.exact(road(initial=0.5, upstream=df.Inflow(0.5), downstream=limit), 3)
    assert solution.profile("road").densities == (F(1, 2),)
    assert (solution.entered("road"), solution.queued("road")) == (F(11, 10), F(2, 5))


def test_a_ring_at_the_critical_density_flows_at_capacity():
    ring = df.Network([df.Road("ring", 1, PAPER, 0.5)], [df.Junction("j", ["ring"], ["ring"])])
    assert verify.exact(ring, 2).exited("ring") == 1


def test_a_loop_of_plateaus_goes_on_from_the_flow_that_it_had():
    # Until t = 1 the meter holds the ring to 3/10. Nothing then tells it to speed up again.
    meter = df.RampMeter("ring", df.Steps([1], [0.3, math.inf]))
    joint = df.Junction("j", ["ring"], ["ring"])
    ring = df.Network([df.Road("ring", 1, PAPER, 0.5)], [joint], controls=[meter])
    assert verify.exact(ring, 2).exited("ring") == F(3, 5)


def test_a_plateau_that_comes_to_fill_a_loop_keeps_its_own_flow():
    # From t = 1 any flow from 1/4 to 1/2 would fit. The plateau arrives with 1/2, behind 2/5.
    wide = df.Flux(2, 1, 2)
    roads = [df.Road("loop", 1, PAPER, 0.4), df.Road("in", 1, wide, 1), df.Road("out", 1, wide)]
    joint = df.Junction("j", ["loop", "in"], ["loop", "out"], [[0.5, 0.5]] * 2, [1, 1])
    network = df.Network(roads, [joint])
    assert verify.exact(network, 2).exited("loop") == F(2, 5) + F(1, 2)
    assert df.simulate(network, 2, dx=0.01).exited("loop")[-1] == pytest.approx(0.9)


def test_zero_waves_that_only_approach_their_end_round_a_cycle_are_followed_to_it():
    # The loop's supply is its outflow q. Road a fills it with 4/5 of its flow, so it sends q/4
    # to the exit, and the loop gets the rest of the exit's supply: q = 1/2 - q/4.
    wide = df.Flux(2, 0.5, 1, 0.25)
    roads = [df.Road("a", 1, wide, 0.9), df.Road("loop", 1, PAPER, 0.5), df.Road("exit", 1, PAPER)]
    joint = df.Junction("j", ["a", "loop"], ["loop", "exit"], [[0.8, 0.2], [0, 1]], [10, 1])
    network = df.Network(roads, [joint])
    assert verify.exact(network, 0.1).exited("loop") == F(2, 5) / 10


def test_a_queue_at_a_source_grows_and_drains():
    solution = verify.exact(road(upstream=df.Inflow(df.Steps([1], [0.8, 0.2]))), 10)
    assert [solution.queued("road", t) for t in (1, 1.5, 2, 10)] == [F(3, 10), F(3, 20), 0, 0]
    assert solution.vehicle_time() - solution.vehicle_distance() == F(3, 10)  # the triangle


@pytest.mark.parametrize(
    ("control", "passing"),
    [
        (df.Incident("road", position=9, start=1, end=2, remaining=0.2), F(1, 10)),
        (df.Incident("road", position=0, start=1, end=2, remaining=0.2), F(1, 10)),
        (df.LaneClosure("road", position=9, start=1, end=2, lanes=3, closed=2), F(1, 6)),
        (df.RampMeter("road", df.Steps([1, 2], [math.inf, 0.05, math.inf])), F(1, 20)),
        (df.Signal(cycle=50, green={"road": (1, 0)}, offset=1), 0),
    ],
)
def test_the_delay_at_a_bottleneck_is_that_of_a_point_queue(control, passing):
    arriving, capacity = F(3, 10), F(1, 2)
    network = road(10, arriving, [control], upstream=df.Inflow(arriving))
    solution = verify.exact(network, 30)
    longest = arriving - passing
    triangle = longest * (1 + longest / (capacity - arriving)) / 2
    assert solution.vehicle_time("road") - solution.vehicle_distance("road") == triangle


def test_a_signal_lets_out_capacity_in_each_green():
    signal = df.Signal(cycle=1, green={"road": [(0.9, 0.1), (0.5, 0.6)]}, offset=0.25)
    solution = verify.exact(road(20, 0.9, [signal], downstream=df.Outflow(math.inf)), 3)
    assert [solution.exited("road", t) for t in (0.15, 0.35, 3)] == [0, F(1, 10), F(9, 20)]


def test_a_discharge_drop_lowers_the_flow_of_an_overloaded_merge_only():
    def merged(density):
        roads = [df.Road(name, 9, PAPER, density) for name in "abc"]
        merge = df.Junction("merge", ["a", "b"], ["c"], discharge_drop=0.1)
        return verify.exact(df.Network(roads, [merge]), 1).entered("c")

    assert (merged(0.25), merged(0.3)) == (F(1, 2), F(9, 20))


@settings(max_examples=15)
@given(networks())
def test_vehicles_are_conserved_exactly_and_every_front_is_admissible(network):
    solution = verify.exact(network, 1.5)
    assert verify.violations(solution) == []
    assert_conserved(solution)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (
            road(controls=[df.Alinea("road", watch="road", target=0.4, gain=1, interval=1)]),
            'Alinea on "road"',
        ),
        (road(length=0), "its length is 0"),
        (road(controls=[df.Signal(cycle=0.01, green={"road": (0, 0.005)})]), "used its 50 events"),
        (chain(0.6, 0.55, discharge_drop=0.6), "switch on and off without end"),
    ],
)
def test_what_cannot_be_solved_is_said(network, message):
    with pytest.raises(verify.UnsolvableError, match=message):
        verify.exact(network, 1, max_events=50)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: verify.exact(road(), -1), "t_end is -1"),
        (lambda _: verify.exact(road(), math.inf), "give a finite number"),
        (lambda _: verify.exact("road", 1), "give a discflux.Network"),
        (lambda solution: solution.profile("rod"), 'did you mean "road"'),
        (lambda solution: solution.profile(None), "there is no road"),
        (lambda solution: solution.queued("road", 2), "t is 2; it must be from 0 to t_end, 1"),
        (lambda solution: solution.averages("road", 0), "cells is 0"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(verify.exact(road(), 1))


def test_the_wave_diagram_draws_the_fronts_under_a_plain_title(tmp_path):
    name = r"$\broken{$"
    network = df.Network([df.Road(name, 4, PAPER, df.Steps([2], [0.2, 0.9]))])
    figure = wave_diagram(verify.exact(network, 7))
    figure.savefig(tmp_path / "waves.png")
    (path,) = figure.axes[0].collections[0].get_segments()
    assert path.tolist() == [[2, 0], [0.5, 7]]


def test_the_wave_diagram_of_many_roads_takes_several_rows(monkeypatch):
    monkeypatch.setattr("verify.plots.ROWS", 2)
    network = df.Network([df.Road(name, 1, PAPER) for name in "abcdef"])
    first, *_, sixth, _ = wave_diagram(verify.exact(network, 1)).axes
    assert sixth.get_position().y1 < first.get_position().y0


def test_a_comparison_draws_each_run_over_the_exact_profile():
    network = road(4, df.Steps([2], [0.4, 0.9]))
    runs = [
        df.simulate(network, 1, dx=0.1, scheme=s) for s in (df.Splitting(), df.HighResolution())
    ]
    (axes,) = comparison(*runs).axes
    densities, edges, _ = axes.patches[0].get_data()
    assert (densities.tolist(), edges.tolist()) == ([0.4, 0.5, 0.9], [0, 0.5, 1.5, 4])
    for line, run in zip(axes.lines, runs, strict=True):
        assert np.array_equal(line.get_ydata(), run.density("road")[-1])
    with pytest.raises(df.InputError, match="differ in their network or last time"):
        comparison(runs[0], df.simulate(network, 2, dx=0.1))
