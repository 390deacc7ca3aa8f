import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import discflux as df
from discflux.model import plain
from tests.routing.cases import diverge, road


def test_columns_come_from_lists_arrays_series_and_single_values():
    trips = df.Trips(
        pd.Series([1, 2]), "b", np.array([1, 2]), start=Fraction(1, 2), end=[5, math.inf]
    )
    assert trips == df.Trips(["1", "2"], ("b", "b"), [1.0, 2.0], start=0.5, end=[5, np.inf])
    assert trips.vehicles(10).tolist() == [4.5, 19]
    assert replace(trips, scale=2).vehicles(0).tolist() == [0, 0]
    assert not trips.rate.flags.writeable


def test_a_profile_that_ends_makes_an_endless_row_finite():
    trips = df.Trips("a", "b", [1, 0], profile=df.Steps([-5, 10, 20], [9, 1, 3, 0]), scale=0.5)
    assert trips.vehicles().tolist() == [20, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"origin": ["a", "b"], "rate": [1, 2, 3]}, "origin has 2, rate has 3"),
        ({"origin": ["a", None]}, "the origin of row 1 is None"),
        ({"destination": ""}, "the destination of row 0"),
        ({"rate": [1, -2]}, "the rate of row 1 is -2"),
        ({"rate": np.array([1, np.nan])}, "the rate of row 1 is nan"),
        ({"rate": np.ma.array([1, 2], mask=[0, 1])}, "rate has masked values"),
        ({"rate": "1"}, "give a number"),
        ({"rate": np.ones((2, 2))}, "has shape"),
        ({"start": math.inf}, "the start of row 0 is inf"),
        ({"start": [0, 7], "end": 5}, "end is 5 in row 1; it must be after start, 7"),
        ({"scale": -1}, "scale is -1"),
        ({"profile": [1, 2]}, "give Steps"),
    ],
)
def test_bad_trips_are_refused(options, words):
    with pytest.raises(df.InputError, match=words):
        df.Trips(**{"origin": "a", "destination": "b", "rate": 1} | options)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trips": df.Trips("inn", "A", 1)}, 'neither a zone nor a road; did you mean "in"'),
        ({"trips": df.Trips("A", "B", 1)}, 'the entry of road "A" meets a junction'),
        ({"trips": df.Trips("in", "in", 1)}, 'the exit of road "in" meets a junction'),
        ({"zones": [df.Zone("z", exits=["C"])]}, 'zone "z": there is no road "C"'),
        ({"trips": [("in", "A", 1)]}, "give Trips"),
        ({"trips": None}, 'junction "fork": it has 2 exits, so give turns'),
        (
            {"roads": [road("in", 9, upstream=df.Density(0)), road("A", 9), road("B", 9)]},
            "has a Density upstream",
        ),
    ],
)
def test_trips_and_zones_must_fit_their_network(changes, words):
    with pytest.raises(df.InputError, match=words):
        replace(diverge(), **changes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"banned": [("a", "a")]}, "give \\(an incoming road, an outgoing road"),
        ({"banned": [("a", "b"), ("a", "c")]}, 'every turn from "a" is banned'),
        ({"banned": [("a", "b")], "turns": [[0.5, 0.5]]}, "is banned, but has 0.5"),
    ],
)
def test_bad_bans_are_refused(options, words):
    with pytest.raises(df.InputError, match=words):
        df.Junction("x", ["a"], ["b", "c"], **options)


@pytest.mark.parametrize(
    "make",
    [
        lambda: df.FreeFlow(packet=0),
        lambda: df.Reactive(interval=-1),
        lambda: df.Equilibrium(gap=1),
        lambda: df.Equilibrium(iterations=2.5),
    ],
)
def test_bad_routing_is_refused(make):
    with pytest.raises(df.InputError):
        make()


def test_trips_zones_and_bans_survive_as_plain_data():
    given = diverge(zones=[df.Zone("z", entries=["in"], exits=["A", "B"])])
    network = replace(
        given,
        roads={**given.roads, "in": road("in", 9, upstream=df.Inflow(1, from_trips=True))},
        junctions=[df.Junction("fork", ["in"], ["A", "B"], banned=[("in", "B")])],
        trips=df.Trips(
            "z", ["A", "z"], 1, end=[5, math.inf], profile=df.Steps([2], [1, 2]), scale=3
        ),
    )
    again = plain.from_plain(plain.to_plain(network, sampled={}))
    assert again == network
    assert again.roads["in"].upstream.from_trips
