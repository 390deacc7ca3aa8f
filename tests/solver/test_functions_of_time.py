"""Boundary data that are functions of time."""

import math

import numpy as np
import pytest
from scipy.interpolate import interp1d

import discflux as df

from .networks import PAPER, assert_same_bits


def road(initial=0, upstream=None, downstream=None):
    return df.Network([df.Road("a", 1, PAPER, initial, upstream, downstream)])


def test_a_density_in_time_is_carried_along_the_road_to_second_order():
    def wave(t):
        return 0.2 + 0.1 * np.sin(3 * t)

    network, errors = road(lambda x: wave(-x), df.Density(wave)), []
    for dx in (1 / 50, 1 / 200):
        solution = df.simulate(network, 1.5, dx=dx, scheme=df.HighResolution())
        errors.append(np.abs(solution.density("a")[-1] - wave(1.5 - solution.x("a"))).mean())
    assert errors[1] < errors[0] / 10
    assert errors[1] < 1e-5


def test_inflows_and_outflows_are_the_integrals_of_their_functions():
    network = road(0.9, df.Inflow(lambda t: 0.01 * t), df.Outflow(lambda t: 0.1 * math.exp(-t)))
    times = np.array([0, 0.3333, 1, 5])  # more steps than are read at once
    solution = df.simulate(network, 5, dx=0.05, dt=0.001, save_at=times)
    assert solution.entered("a") + solution.queued("a") == pytest.approx(0.005 * times**2, 1e-12)
    assert solution.exited("a") == pytest.approx(0.1 * (1 - np.exp(-times)), rel=1e-7)


def test_a_function_that_switches_on_a_step_is_the_same_as_steps():
    given = df.Density(df.Steps([0.25], [0.9, 0.5]), df.Steps([0.5], [True, False]))
    functions = df.Density(lambda t: 0.9 if t < 0.25 else 0.5, lambda t: t < 0.5)
    assert_same_bits(
        *(df.simulate(road(0.5, None, end), 1, dt=1 / 32) for end in (given, functions))
    )


def test_a_function_is_not_read_beyond_the_end_of_the_run():
    solution = df.simulate(road(0, df.Inflow(interp1d([0, 1.01], [0, 0.2]))), 1.01, dt=0.1)
    assert solution.entered("a")[-1] == pytest.approx(0.101)


def test_a_saved_result_holds_the_values_that_were_read(tmp_path):
    network = road(0.3, df.Inflow(lambda t: 0.3 * t), df.Outflow(lambda t: max(t - 0.5, 0)))
    options = {"dx": 0.05, "save_at": [0, 0.42, 1.5]}
    solution = df.simulate(network, 1.5, **options)
    solution.save(tmp_path / "run.nc")
    assert_same_bits(
        solution, df.simulate(df.read_solution(tmp_path / "run.nc").network, 1.5, **options)
    )


def test_a_lone_vehicle_waits_while_a_function_shuts_the_exit():
    network = road(0, None, df.Outflow(lambda t: float(t > 3)))
    solution = df.simulate(network, 5, dt=0.125, save_at=np.arange(41) / 8)
    assert df.measures.travel_time(solution, "a")[0] == pytest.approx(3)


def test_trips_add_to_a_function():
    source = df.Road("a", 1, PAPER, 0, df.Inflow(lambda t: 0.1 * t))
    roads = [source, df.Road("b", 1, PAPER), df.Road("c", 1, PAPER)]
    fork = df.Junction("j", ["a"], ["b", "c"], [[0.5, 0.5]])
    network = df.Network(roads, [fork], trips=df.Trips("a", "b", 0.1))
    for routing in (None, df.FreeFlow()):
        solution = df.simulate(network, 2, dt=0.125, routing=routing)
        assert solution.entered("a")[-1] == pytest.approx(0.2 + 0.2)


def test_a_simulation_replaces_a_function_and_refuses_to_store_one(tmp_path):
    simulation = df.Simulation(road(0, df.Inflow(lambda t: 0.2 * t)), dt=0.125)
    simulation.advance(1)
    with pytest.raises(df.InputError, match=r'road "a": a checkpoint cannot store .* give Steps'):
        simulation.checkpoint(tmp_path / "run.nc")
    simulation.set_inflow("a", 0.05)
    simulation.advance(3)
    assert simulation.entered("a") == pytest.approx(0.1 + 0.1)


@pytest.mark.parametrize(
    ("boundary", "words"),
    [
        (df.Inflow(lambda t: 0.5 - t), "at time 0.625, Inflow: the rate is -0.125"),
        (df.Inflow(lambda t: math.nan), "at time 0, Inflow: the rate is nan"),
        (df.Inflow(lambda t: None), "give a number"),
        (df.Inflow(lambda t: math.log(-1)), "its function of time failed"),
        (df.Density(lambda t: 2 * t), "from time 0.5, the density beyond it is 1.25"),
    ],
)
def test_bad_values_are_refused_with_the_road_and_the_time(boundary, words):
    with pytest.raises(df.InputError, match=f'road "a": .*{words}'):
        df.simulate(road(0, boundary), 1, dt=0.25)
