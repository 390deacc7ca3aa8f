"""Cells, steps and saved times, and the runs that are refused."""

import math
import subprocess
import sys

import numpy as np
import pytest

import discflux as df

from .networks import PAPER, SCHEMES


def road(length=1, flux=PAPER, **more):
    return df.Network([df.Road("a", length, flux, **more)])


def test_dx_sets_the_cells_and_cfl_the_step():
    solution = df.simulate(road(2), 0.5, dx=0.04, cfl=0.75)
    np.testing.assert_allclose(solution.x("a"), np.arange(0.02, 2, 0.04))
    assert (solution.dt, solution.steps, *solution.times) == (0.03, 17, 0, 0.5)


def test_a_steep_diagram_gets_a_shorter_step():
    steep = df.Flux(1, 0.8, 1, 0.7)  # v = 1 and w = 0.5, but C / (jam - u*) = 4
    assert df.simulate(road(flux=steep), 0, dx=0.1, cfl=1).dt == pytest.approx(0.025)


@pytest.mark.parametrize(("length", "dt", "cells"), [(1, 0.3, 3), (0.3, 0.1, 3), (2, 0.01, 200)])
def test_dt_gives_as_many_cells_as_are_stable(length, dt, cells):
    assert len(df.simulate(road(length), 1, dt=dt).x("a")) == cells


def test_a_stable_pair_costs_cells_only_where_rounding_needs_it():
    solution = df.simulate(road(1.6), 1, dx=1, dt=1)
    assert len(solution.x("a")) == 1
    assert "fewer than length/dx" in solution.notes[0]


def test_without_dx_or_dt_the_choice_is_stated():
    assert "Neither dx nor dt" in df.simulate(road(), 1).notes[0]
    assert df.simulate(road(initial=[0.1, 0.2, 0.3]), 1).density("a").shape == (2, 3)


@pytest.mark.parametrize("scheme", [SCHEMES[0], *SCHEMES[2:]], ids=repr)
def test_short_roads_keep_the_step_and_the_flow_and_are_reported_once(scheme):
    lengths = {"a": 1, "b": 0, "c": 0.03, "d": 1}
    roads = [
        df.Road(name, length, PAPER, upstream=df.Inflow(1) if name == "a" else None)
        for name, length in lengths.items()
    ]
    network = df.Network(roads, [df.Junction(x + y, [x], [y]) for x, y in ("ab", "bc", "cd")])
    with pytest.warns(df.InputWarning, match=r"2 roads.*adds 0\.17 of travel time") as caught:
        solution = df.simulate(network, 10, dt=0.1, scheme=scheme)
    assert solution.notes[:-1] == tuple(str(warning.message) for warning in caught)
    assert "never cleared" in solution.notes[-1]
    assert solution.steps == 100
    assert solution.exited("d")[-1] == pytest.approx(0.5 * (10 - 2.2))
    assert solution.delay("c")[-1] == pytest.approx(0, abs=1e-12)


def test_saved_times_are_met_exactly_and_leave_the_grid_of_steps():
    times = [0.1, 1 / 3, 0.7]
    solution = df.simulate(road(upstream=df.Inflow(0.3)), 1, dt=0.1, save_at=iter(times))
    assert solution.times.tolist() == times
    np.testing.assert_allclose(solution.entered("a"), np.multiply(times, 0.3), rtol=1e-14)
    assert solution.steps == 11


@pytest.mark.parametrize(
    ("initial", "expected"),
    [
        (df.Steps([-1, 0.3, 0.4, 0.75, 7], [0.9, 0.2, 0.7, 0.1, 0.5, 0.9]), [0.2, 0.36, 0.1, 0.5]),
        (lambda x: x / 2, [1 / 16, 3 / 16, 5 / 16, 7 / 16]),
        (lambda x: 0.1 if x < 0.5 else math.sqrt(0.04), [0.1, 0.1, 0.2, 0.2]),
        (lambda x: 0.3, [0.3] * 4),
        (np.float32(0.25), [0.25] * 4),
    ],
)
def test_kinds_of_initial_data(initial, expected):
    np.testing.assert_allclose(
        df.simulate(road(initial=initial), 0, dx=0.25).density("a"), [expected]
    )


def test_free_flow_has_no_delay_even_on_one_cell():
    solution = df.simulate(road(1.9, upstream=df.Inflow(0.4)), 30, dt=1)
    assert solution.delay()[-1] == pytest.approx(0, abs=1e-12)


def test_a_solution_cannot_be_changed_by_accident():
    solution = df.simulate(road(initial=0.2), 1)
    solution.exited("a")[:] *= 3600
    assert solution.exited("a")[-1] == pytest.approx(0.2)
    with pytest.raises(ValueError, match="read-only"):
        solution.density("a")[:] *= 1000


def test_keep_saves_only_some_densities_but_all_counts():
    network = df.Network([df.Road("a", 1, PAPER, 0.1), df.Road("b", 2, PAPER, 0.2)])
    solution = df.simulate(network, 1, dx=0.5, keep=["b"])
    np.testing.assert_allclose(solution.densities, np.full((2, 4), 0.2))
    assert solution.exited("a")[-1] == pytest.approx(0.1)
    with pytest.raises(df.InputError, match=r'"a".*keep'):
        solution.density("a")


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (road(), {"dx": 0.1, "dt": 0.2}, r'road "a".*unstable.*dt ≤ 0\.1,'),
        (road(), {"dx": 0.1, "cfl": 1.01}, "cfl is 1.01"),
        (road(), {"dx": math.nan}, "dx is nan"),
        (road(), {"dt": 0}, "dt is 0"),
        (road(), {"t_end": -1}, "t_end is -1"),
        (road(), {"dx": 1e-13}, r"GB, for 1e\+13 cells.*larger dx"),
        (road(), {"dt": 1e-100}, "GB"),
        (road(), {"dx": 1e-7, "save_at": np.linspace(0, 1, 10**5)}, "GB.*fewer times"),
        (road(), {"dx": 0.1, "t_end": 1e12}, r"1\.11e\+13 steps.*shorten"),
        (road(), {"save_at": range(10**30)}, "more than 10,000,000 times"),
        (road(), {"save_at": [0.5, 0.2]}, "must increase"),
        (road(), {"save_at": [2]}, "after t_end"),
        (road(), {"save_at": 0.5}, "give a list"),
        (road(), {"threads": 0}, "threads is 0"),
        (road(), {"keep": ["A"]}, 'no road "A"; did you mean "a"'),
        (road(), {"scheme": df.Splitting}, r"give Splitting\(\)"),
        (road(), {"scheme": df.Regularized(0.6)}, r'road "a".*epsilon is 0\.6'),
        (road(initial=[0.1, 0.2]), {"dx": 0.1}, r'road "a".*2 initial.*10 cells.*dx=0\.5'),
        (road(initial=lambda x: 2 * x), {"dx": 0.5}, r'road "a".*cell 1 is 1\.5'),
        (road(initial=lambda x: x * math.nan), {"dx": 0.5}, r'road "a".*nan'),
        (road(0), {}, "give dt"),
        (road(1e-320), {"dx": 1}, "check the units"),
        (road(initial=lambda: 1), {}, r'road "a".*function of x failed'),
        (road(), {"keep": [["a"]]}, "no road"),
        ([], {}, "give a Network"),
    ],
)
def test_bad_runs_are_refused_with_the_mend(network, options, message):
    with pytest.raises(df.InputError, match=message):
        df.simulate(network, **{"t_end": 1} | options)


def test_the_library_is_silent_unless_asked_for_progress(capsys):
    df.simulate(road(), 1)
    assert capsys.readouterr() == ("", "")
    df.simulate(road(), 1, progress=True)
    assert "100%" in capsys.readouterr().err


ENDLESS = """
import signal, threading, discflux as df
signal.signal(signal.SIGINT, signal.default_int_handler)
simulation = df.Simulation(df.Network([df.Road("a", 1, df.Flux(1, 0.5, 1), 0.25)]), dx=1e-4)
threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
try:
    simulation.advance(5e4)
except KeyboardInterrupt:
    assert abs(simulation.entered("a") - 0.25 * simulation.time) < 1e-9
    print("stopped")
"""


def test_ctrl_c_stops_a_run_of_hours_at_a_whole_step():
    done = subprocess.run([sys.executable, "-c", ENDLESS], capture_output=True, timeout=120)
    assert done.stdout.strip() == b"stopped", done.stderr
