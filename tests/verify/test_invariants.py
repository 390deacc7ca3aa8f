"""What the schemes must keep, whatever the data."""

from dataclasses import fields, is_dataclass, replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
import verify
from tests.verify.problems import (
    FIRST_ORDER,
    SCHEMES,
    curved_fluxes,
    densities,
    networks,
    straight_fluxes,
)

CELLS = 12
ROUND_OFF = 1e-12
REGULARIZED = df.Regularized(0.1)


@st.composite
def two_starts(draw):
    """A flux, two rows of cell values, and the densities beyond the ends, which they share."""
    flux = draw(straight_fluxes() | curved_fluxes())
    cells = st.lists(densities(flux).map(float), min_size=CELLS, max_size=CELLS).map(np.array)
    return flux, draw(cells), draw(cells), (draw(densities(flux)), draw(densities(flux)))


def history(flux, cells, beyond, scheme):
    """The densities after each of twenty steps near the stability limit."""
    road = df.Road("road", CELLS, flux, cells, *map(df.Density, beyond))
    dt = 0.95 / scheme.fastest_wave(flux.coefficients)
    times = dt * np.arange(21)
    run = df.simulate(df.Network([road]), times[-1], dx=1, dt=dt, scheme=scheme, save_at=times)
    return run.density("road")


@settings(max_examples=40)
@given(two_starts())
def test_first_order_schemes_keep_order_and_contract_in_l1(problem):
    flux, one, other, beyond = problem
    for scheme in (*FIRST_ORDER, REGULARIZED):
        a, b, above = (history(flux, u, beyond, scheme) for u in (one, other, np.fmax(one, other)))
        assert np.all(np.fmax(a, b) <= above + ROUND_OFF), scheme
        assert np.all(np.diff(np.abs(a - b).sum(axis=1)) <= ROUND_OFF), scheme


@settings(max_examples=60)
@given(two_starts())
def test_total_variation_never_grows(problem):
    flux, cells, _, beyond = problem
    for scheme in (*SCHEMES, REGULARIZED):
        rows = history(flux, cells, beyond, scheme)
        jumps = np.diff(rows, prepend=float(beyond[0]), append=float(beyond[1]))
        assert np.all(np.diff(np.abs(jumps).sum(axis=1)) <= ROUND_OFF), scheme


# Powers of two, so that the change of units rounds nothing.
METRE, SECOND, VEHICLE = 1024, 64, 8
DENSITY, FLOW = VEHICLE / METRE, VEHICLE / SECOND
UNITS = {
    **dict.fromkeys(["length", "position"], METRE),
    **dict.fromkeys(["start", "end", "cycle", "offset", "green"], SECOND),
    **dict.fromkeys(["critical_density", "jam_density", "initial", "value"], DENSITY),
    **dict.fromkeys(["jump", "rate", "limit"], FLOW),
    "free_speed": METRE / SECOND,
}


def converted(value, name=""):
    """A part of a model in other units; `name` is the field that holds it."""
    if isinstance(value, df.Steps):
        unit = METRE if name == "initial" else SECOND
        return df.Steps([x * unit for x in value.breaks], converted(value.values, name))
    if is_dataclass(value):
        names = [field.name for field in fields(value) if field.init]
        return replace(value, **{n: converted(getattr(value, n), n) for n in names})
    if isinstance(value, dict):
        return {key: converted(item, name) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(converted(item, name) for item in value)
    return value * Fraction(UNITS[name]) if name in UNITS else value


@settings(max_examples=15)
@given(networks())
def test_a_change_of_units_changes_nothing(network):
    roads, junctions = tuple(network.roads.values()), tuple(network.junctions.values())
    other = df.Network(converted(roads), converted(junctions), controls=converted(network.controls))
    for scheme in SCHEMES:
        before = df.simulate(network, 1.5, dx=1 / 16, scheme=scheme)
        after = df.simulate(other, 1.5 * SECOND, dx=METRE / 16, scheme=scheme)
        for road in network.roads:
            assert after.density(road) / DENSITY == pytest.approx(before.density(road), abs=1e-11)
    exact, exact_other = verify.exact(network, 1.5), verify.exact(other, 1.5 * SECOND)
    assert exact_other.vehicle_time() == exact.vehicle_time() * VEHICLE * SECOND


def mirrored(junction):
    """The same junction, with its roads listed backwards."""
    tables = [[row[::-1] for row in table[::-1]] for table in junction.turns.values]
    return replace(
        junction,
        incoming=junction.incoming[::-1],
        outgoing=junction.outgoing[::-1],
        turns=df.Steps(junction.turns.breaks, tables),
        priorities=junction.priorities and junction.priorities[::-1],
    )


@settings(max_examples=15)
@given(networks())
def test_the_order_of_roads_changes_nothing(network):
    junctions = [mirrored(junction) for junction in network.junctions.values()]
    other = df.Network([*network.roads.values()][::-1], junctions[::-1], controls=network.controls)
    for scheme in SCHEMES:
        before, after = (df.simulate(n, 1.5, dx=1 / 16, scheme=scheme) for n in (network, other))
        for road in network.roads:
            assert after.density(road) == pytest.approx(before.density(road), abs=1e-11)
    exact, exact_other = verify.exact(network, 1.5), verify.exact(other, 1.5)
    assert all(exact.profile(road) == exact_other.profile(road) for road in network.roads)
