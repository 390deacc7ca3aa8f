"""Small traffic studies whose answers are in the textbooks, shared by the tests of measures."""

import numpy as np
import pytest

import discflux as df

SPEED, CAPACITY, JAM = 25, 0.5, 0.125
LANE = df.Flux.from_capacity(SPEED, CAPACITY, JAM, drop=0.1)
PAPER = df.Flux(1, 0.5, 1, jump=0.25)


def every_scheme(epsilon):
    """Run a test with each scheme; `epsilon` is a density, so it depends on the study's units."""
    limiters = (None, "mc", "superbee", "ultrabee")
    schemes = [df.Splitting(), df.Regularized(epsilon), *map(df.HighResolution, limiters)]
    return pytest.mark.parametrize("scheme", schemes, ids=repr)


def fed_road(name, length, demand, **ends):
    """A lane in the steady free flow that its source keeps up."""
    return df.Road(name, length, LANE, demand / SPEED, df.Inflow(demand), **ends)


def incident(remaining=0.4, detectors=()):
    """0.4 veh/s on 6 km, with an incident at 5 km from 100 s to 400 s."""
    return df.Network(
        [fed_road("main", 6000, 0.4)],
        controls=[df.Incident("main", position=5000, start=100, end=400, remaining=remaining)],
        detectors=detectors,
        units="SI",
    )


def signal():
    """0.2 veh/s on 500 m, up to a signal that is red for the first 30 s of every minute."""
    return df.Network(
        [fed_road("approach", 500, 0.2), df.Road("beyond", 250, LANE, 0.2 / SPEED)],
        [df.Junction("lights", ["approach"], ["beyond"])],
        controls=[df.Signal(cycle=60, green={"approach": (30, 60)})],
        units="SI",
    )


def every(interval, t_end):
    return np.arange(0, t_end + interval / 2, interval)
