import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import discflux as df

FLUX = df.Flux(1, Fraction(1, 2), 1, Fraction(1, 4))


def test_the_papers_flux_stays_exact():
    assert (FLUX.capacity, FLUX.wave_speed, FLUX.gamma) == (0.5, 0.5, Fraction(1, 3))
    assert FLUX(Fraction(13, 15)) == Fraction(1, 15)
    assert [FLUX.eta(Fraction(k, 10)) for k in (1, 4, 5, 9)] == [
        Fraction(k, 20) for k in (16, 10, 10, 1)
    ]


def test_demand_supply_and_the_split():
    u = np.array([0, 0.2, 0.5, 0.8, 1])
    np.testing.assert_allclose(FLUX(u), [0, 0.2, 0.5, 0.1, 0])
    np.testing.assert_allclose(FLUX.demand(u), [0, 0.2, 0.5, 0.5, 0.5])
    np.testing.assert_allclose(FLUX.supply(u), [0.5, 0.5, 0.5, 0.1, 0])
    np.testing.assert_allclose(FLUX.supply(u, congested=True), [0.5, 0.5, 0.25, 0.1, 0])
    np.testing.assert_allclose(FLUX.p(u), [0, 0.2, 0.5, 0.35, 0.25])
    np.testing.assert_allclose(FLUX.g(u), [0, 0, 0, -0.25, -0.25])


def test_other_ways_to_make_a_flux():
    assert df.Flux.from_capacity(1, 0.5, 1, drop=0.5) == FLUX
    u = np.linspace(0, 3, 13)
    np.testing.assert_allclose(df.QuadraticFlux.greenshields(2, 3)(u), 2 * u * (1 - u / 3))


def test_a_speed_limit_keeps_the_congested_branch_and_the_relative_drop():
    slow = FLUX.with_speed_limit(Fraction(1, 2))
    assert (slow.free_speed, slow.wave_speed, slow.jump / slow.capacity) == (0.5, 0.5, 0.5)
    assert FLUX.with_speed_limit(2) is FLUX
    assert df.QuadraticFlux.greenshields(2, 1).with_speed_limit(1)(0.75) == 0.75 * 0.25


def test_steps_take_the_new_value_at_a_break():
    assert [df.Steps([1, 2], ["a", "b", "c"])(t) for t in (0, 1, 1.5, 2)] == list("abbc")


def roads(*names, **more):
    return [df.Road(name, 1, FLUX, **more) for name in names]


def joined(*junctions, **more):
    made = [df.Junction(f"j{k}", *ends) for k, ends in enumerate(junctions)]
    return df.Network(roads("main", "left", "right", **more), made)


def controlled(*controls):
    return df.Network(roads("main"), controls=controls)


def test_networks_are_frozen_values():
    given = np.array([0.1, 0.2])
    network = joined((["main"], ["left"]), initial=given)
    given[0] = 0.9
    assert network.roads["main"].initial[0] == 0.1
    assert pickle.loads(pickle.dumps(network)) == network != joined((["main"], ["left"]))
    assert network.roads.get("lost") is None
    with pytest.raises(TypeError):
        network.roads["main"] = None
    with pytest.raises(AttributeError):
        network.roads = {}


REFUSALS = {
    "free_speed is nan": lambda: df.Flux(math.nan, 0.5, 1),
    "free_speed is '1'; give a number": lambda: df.Flux("1", 0.5, 1),
    "jam_density is beyond": lambda: df.Flux(1, 0.5, 10**400),
    "below jam_density": lambda: df.Flux(1, 1, 1),
    "jump is 0.5.*below the capacity": lambda: df.Flux(1, 0.5, 1, 0.5),
    "drop is 10": lambda: df.Flux.from_capacity(1, 0.5, 1, 10),
    "capacity is 1800": lambda: df.Flux.from_capacity(30, 1800, 0.15),
    "peak before": lambda: df.QuadraticFlux(1, 0.5, 1, free_curvature=1.1),
    "rise again": lambda: df.QuadraticFlux(1, 0.5, 1, congested_curvature=2.1),
    "1 breaks need 2 values": lambda: df.Steps([1], [1]),
    "1 follows 2": lambda: df.Steps([2, 1], [1, 2, 3]),
    "rate is -1": lambda: df.Inflow(df.Steps([1], [1, -1])),
    "limit is nan": lambda: df.Outflow(math.nan),
    'road "a": length is -1': lambda: df.Road("a", -1, FLUX),
    'road "a": the initial density is nan': lambda: roads("a", initial=math.nan),
    'road "a".*cell 1 is -0.1': lambda: roads("a", initial=[0, -0.1]),
    'road "a".*not a list of real numbers': lambda: roads("a", initial=["0.1"]),
    'road "a".*upstream density is 2.*jam density': lambda: roads("a", upstream=df.Density(2)),
    'road "a": downstream is Inflow': lambda: roads("a", downstream=df.Inflow(1)),
    'two roads are named "a"': lambda: df.Network(roads("a", "a")),
    "no roads": lambda: df.Network([]),
    'junction "j0".*"mian"; did you mean "main"': lambda: joined((["mian"], ["left"])),
    'road "main".*twice.*"j0".*"j1"': lambda: joined((["main"], ["left"]), (["main"], ["right"])),
    'road "left".*upstream end is attached twice': lambda: joined(
        (["main"], ["left", "left"], [[1, 0]])
    ),
    'road "left".*has a boundary': lambda: joined((["main"], ["left"]), upstream=df.Inflow(1)),
    'junction "j0": the turns from "main" sum to 0.9, not 1': lambda: joined(
        (["main"], ["left", "right"], [[0.7, 0.2]])
    ),
    'a turn from "main" is -1': lambda: joined((["main"], ["left", "right"], [[-1, 2]])),
    "2 exits, so give turns": lambda: joined((["main"], ["left", "right"])),
    "incoming is 'main'; give a list": lambda: joined(("main", ["left"])),
    'priority of "left" is 0': lambda: joined((["main", "left"], ["right"], None, [1, 0])),
    "rule is 'zip'": lambda: joined((["main"], ["left"], None, None, "zip")),
    'Incident on "main": position is 3': lambda: controlled(df.Incident("main", position=3)),
    "end is 1.*after start": lambda: df.Incident("main", position=0, start=2, end=1),
    "closed is 3": lambda: df.LaneClosure("main", position=0, lanes=2, closed=3),
    'green time of "main" is 70': lambda: df.Signal(cycle=60, green={"main": (0, 70)}),
    'Signal: there is no road "x"': lambda: controlled(df.Signal(cycle=9, green={"x": (0, 1)})),
    "two speed limits": lambda: controlled(df.SpeedLimit("main", 1), df.SpeedLimit("main", 2)),
    "limiter is 'minmod'": lambda: df.HighResolution("minmod"),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_by_name(message):
    with pytest.raises(ValueError, match=message):
        REFUSALS[message]()
