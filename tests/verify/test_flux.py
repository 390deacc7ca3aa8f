from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
import verify
from tests.verify.problems import PAPER, densities, straight_fluxes

FLUX = verify.Flux.symbolic()
v, critical, jam, alpha = FLUX.free_speed, FLUX.critical_density, FLUX.jam_density, FLUX.jump
w = (v * critical - alpha) / (jam - critical)
R = sp.Rational


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("alpha", alpha),
        ("wave_speed", w),
        ("gamma", w * jam / (v + w)),
        ("f_plus_inverse", critical - alpha / v),
    ],
)
def test_derived_constants_are_the_known_formulas(name, formula):
    assert sp.cancel(getattr(FLUX, name) - formula) == 0


def test_eta_keeps_the_flow_or_lands_on_the_jump():
    u = sp.Symbol("u")
    (of_free, _), (of_jump, _), (of_congested, _) = FLUX.eta(u).args
    assert sp.cancel(w * (jam - of_free) - v * u) == 0
    assert of_jump == critical
    assert sp.cancel(v * of_congested - w * (jam - u)) == 0


@pytest.mark.parametrize(
    ("z", "u"), [(0.3, 0.3), (0.5, 0.5), (0.6, 0.5), (0.6875, 0.5), (0.9, 0.7125)]
)
def test_g_tilde_and_its_inverse_are_the_papers(z, u):
    flux = verify.Flux.of(PAPER)
    assert flux.g_tilde_inverse(z, 0.75) == R(str(u))
    assert R(str(z)) in flux.g_tilde(u, 0.75)
    assert flux.g_tilde(0.5, 0.75) == sp.Interval(R(1, 2), R(11, 16))


def test_shock_speeds_by_branch():
    u = sp.Symbol("u")
    speed = verify.Flux.of(PAPER).shock_speed(u, 0.9)
    assert [speed.subs(u, R(k, 5)) for k in (1, 3)] == [R(-3, 14), R(-1, 2)]


@settings(max_examples=40)
@given(st.data())
def test_the_models_own_functions_agree_with_the_derived_ones(data):
    model = data.draw(straight_fluxes())
    u, flux = data.draw(densities(model)), verify.Flux.of(model)
    for name in ("__call__", "demand", "supply", "eta", "p", "g"):
        assert getattr(flux, name)(u) == getattr(model, name)(u), name
    assert flux.supply(u, congested=True) == model.supply(u, congested=True)
    assert flux.gamma == model.gamma


def test_floats_are_read_as_their_shortest_decimals():
    assert verify.Flux.of(df.Flux(1.1, 0.4, 1, 0.1)).capacity == Fraction(11, 25)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"free_speed": 0}, "free_speed is 0"),
        ({"jam_density": 0.5}, "jam_density is 1/2"),
        ({"jump": 0.5}, "jump is 1/2; it must be below 1/2"),
        ({"jump": "alpha"}, "jump is 'alpha'; give a number"),
        ({"jump": float("nan")}, "give a finite number"),
        ({"free_curvature": 1.5}, "free_curvature is 3/2"),
        ({"congested_curvature": -1}, "congested_curvature is -1"),
    ],
)
def test_bad_parameters_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        verify.Flux(**{"free_speed": 1, "critical_density": 0.5, "jam_density": 1, **changes})
