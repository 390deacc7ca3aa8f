"""The examples against exact solutions, or deterministic queueing theory in vehicles and hours.

With a straight free branch, the delay behind a bottleneck is that of a queue without length.
"""

import json

import numpy as np
import pytest

import discflux as df
import verify
from discflux.examples import EXACT, EXAMPLES
from verify.paper import examples as paper
from verify.study import l1_error

HOUR = 3600
PAPER = {
    f"paper_{name}_{k}": paper.EXAMPLES[f"{shape}, example {k}"]
    for name, shape in (("diverge", "1-to-2"), ("merge", "2-to-1"))
    for k in (1, 2)
}
SOLVED = ("production_line", "two_jumps", *PAPER)


def solve(name, values=None):
    return df.read_scenario(EXAMPLES[name], values=values).run()


def delay(solution, road=None):
    return solution.delay(road)[-1] / HOUR


def triangle(growth, duration, decline):
    """The area under a queue that grows at one rate for a time, and then declines at another."""
    longest = growth * duration
    return longest * (duration + longest / decline) / 2


def test_every_example_is_tested_here():
    assert set(EXAMPLES) == {"merge", "incident", "metering", "green_wave", "detour", *SOLVED}


def test_a_merge_that_has_broken_down_discharges_below_capacity():
    discharge = 0.9 * 4000
    expected = triangle(4400 - discharge, 1 / 4, discharge - 3100)
    assert delay(solve("merge")) == pytest.approx(expected, rel=1e-6)


def test_an_incident_costs_the_area_between_the_cumulative_curves():
    solution = solve("incident")
    assert delay(solution) == pytest.approx(triangle(4200 - 2000, 1 / 4, 6000 - 4200), rel=1e-6)
    flows = solution.detectors["behind"].flow * HOUR
    assert flows[[0, 4, 7, -1]] == pytest.approx([4200, 2000, 6000, 4200], rel=1e-3)


def test_metering_lowers_the_total_delay_with_the_ramp_queue_included():
    metered, unmetered = solve("metering"), solve("metering", {"controls.meter.enabled": False})
    broken, target, capacity = (triangle(4400 - q, 1 / 3, q - 3100) for q in (3520, 3900, 4000))
    assert delay(unmetered) == pytest.approx(broken, rel=1e-5)
    assert capacity < target < delay(metered) < broken / 2
    assert metered.queued("ramp").max() > 50
    assert delay(metered, "ramp") > 0.99 * delay(metered)


def test_alinea_settles_at_its_target_flow():
    solution = solve("metering")
    passed = np.interp([25 * 60, 40 * 60], solution.times, solution.entered("onward"))
    assert np.diff(passed) * 4 == pytest.approx(3900, rel=1e-3)


def delay_in_last_cycle(solution, road):
    return solution.delay(road)[-1] - np.interp(900 - 90, solution.times, solution.delay(road))


def test_in_a_green_wave_only_the_first_signal_delays():
    solution = solve("green_wave")
    uniform_delay = triangle(0.2, 45, 0.5 - 0.2)  # vehicle-seconds in each cycle
    assert delay_in_last_cycle(solution, "approach") == pytest.approx(uniform_delay, rel=1e-6)
    assert delay(solution) == pytest.approx(delay(solution, "approach"), rel=1e-9)


def test_without_offsets_the_platoon_meets_the_next_red():
    solution = solve("green_wave", {"controls.b.offset": 0, "controls.c.offset": 0})
    # 15 vehicles at capacity and then 3 more arrive from 36 s on, and 4.5 pass before the red.
    # From 90 s the others leave at capacity: 10.5 after 45 s, and 3 after 45 s down to 36 s.
    expected = 10.5 * 45 + 3 * (45 + 36) / 2
    assert delay_in_last_cycle(solution, "first") == pytest.approx(expected, rel=1e-6)
    assert delay(solution) > 3 * delay(solve("green_wave"))


def test_with_its_bridge_open_the_city_flows_freely():
    solution = solve("detour", {"controls": None})
    assert delay(solution) == pytest.approx(0, abs=1e-6)
    assert solution.entered("b2-c2")[-1] == pytest.approx(1500 + 400 + 500)
    west_to_east = solution.to_pandas("trips").travel_time[0]
    assert west_to_east == pytest.approx(3210 / (50 / 3.6), abs=solution.dt)


def test_while_the_bridge_is_closed_drivers_fill_the_other_two():
    solution = solve("detour")
    trips = solution.to_pandas("trips")
    assert trips.arrived.tolist() == pytest.approx([1500, 400, 500, 600, 200])
    south, old, north = (solution.entered(f"b{row}-c{row}") for row in "123")  # by the minute
    assert old[45] == pytest.approx(old[15])
    # Drivers swing between the two, so one may run dry for a minute; else each is at capacity.
    for bridge in (south, north):
        flows = np.sort(np.diff(bridge[30:46]) * 60)
        assert flows[1:] == pytest.approx(1000, rel=1e-6)
    waiting_for_it = triangle(2400, 1 / 2, 3600 - 2400)
    assert delay(solution) < waiting_for_it / 5


def exact_profiles(name):
    scenario = df.read_scenario(EXAMPLES[name])
    exact = verify.exact(scenario.network, scenario.t_end)
    return {
        road: {
            key: [round(float(number), 12) for number in numbers]
            for key, numbers in zip(("edges", "values"), exact.profile(road), strict=True)
        }
        for road in scenario.network.roads
    }


@pytest.mark.parametrize("name", SOLVED)
def test_the_demo_draws_the_exact_solution(name):
    assert json.loads(EXACT.read_bytes())[name] == exact_profiles(name)


@pytest.mark.parametrize("name", PAPER)
def test_the_papers_examples_have_the_errors_that_it_prints(name):
    solution = solve(name)
    error = l1_error(solution, verify.exact(solution.network, paper.T_END).averages)
    assert 1000 * error == pytest.approx(PAPER[name].errors[0][-1], rel=0.06)


def test_in_the_production_line_full_buffers_block_the_machines_before_them():
    # Welding is full at t = 4. Cutting has been filling at 0.5 since t = 1, and then does at 1.5.
    solution = solve("production_line")
    assert solution.density("welding")[-1] == pytest.approx(4, abs=1e-12)
    one_cell = 0.01 * (6 - 2.5)  # of the queue, whose tail the smeared first parts shift
    assert solution.vehicles("cutting")[-1] == pytest.approx(2.5 + 1.5 + 0.75, abs=one_cell)


def test_with_two_jumps_a_queue_has_two_plateaus_on_each_side():
    solution = solve("two_jumps")
    at = np.interp([0.3, 0.55, 0.9, 1.13, 1.7], solution.x("road"), solution.density("road")[-1])
    assert at == pytest.approx([0.25, 0.5, 0.9, 0.5, 0.25], abs=1e-3)


if __name__ == "__main__":
    lines = (f' "{name}": {json.dumps(exact_profiles(name))}' for name in SOLVED)
    EXACT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
