"""Tables, the sampling of curves, and η and γ of every diagram."""

import math
from fractions import Fraction

import numpy as np
import pytest

import discflux as df
import verify
from discflux.model import plain

PAPER = df.Flux(1, Fraction(1, 2), 1, Fraction(1, 4))
PAPER_TABLE = df.TableFlux(
    [0, Fraction(1, 2), Fraction(1, 2), 1], [0, Fraction(1, 2), Fraction(1, 4), 0]
)
TWO_JUMPS = df.TableFlux([0, 2, 2, 4, 4, 8], [0, 8, 6, 5, 2, 0])
BUFFER = df.TableFlux([0, 1, 4, 4], [0, 2, 2, 0])


@pytest.mark.parametrize("method", ["__call__", "demand", "supply", "p", "g", "eta"])
def test_a_table_of_the_papers_flux_is_that_flux(method):
    table, flux = getattr(PAPER_TABLE, method), getattr(PAPER, method)
    densities = [Fraction(k, 20) for k in range(21)]
    assert [*map(table, densities)] == [*map(flux, densities)]
    np.testing.assert_allclose(table(densities), flux(densities), rtol=0, atol=1e-15)


def test_landmarks():
    assert (PAPER_TABLE.gamma, PAPER_TABLE.coefficients) == (Fraction(1, 3), PAPER.coefficients)
    assert (BUFFER.critical_density, BUFFER.jumps, BUFFER.wave_speed) == (1, ((4, 2),), 0)
    convex_start = df.TableFlux([0, 1, 2, 3], [0, 1, 4, 0])
    assert (convex_start.free_speed, convex_start.fastest_wave) == (2, 4)
    assert df.TableFlux([0, 4, 4, 5, 5, 9], [0, 8, 5, 4, 1, 0]).fastest_wave == 6


def test_a_jump_has_its_upper_flow_unless_congested():
    for u in (4, np.array([4.0])):
        assert (TWO_JUMPS(u), TWO_JUMPS.supply(u), TWO_JUMPS.supply(u, congested=True)) == (5, 5, 2)
        assert (BUFFER(u), BUFFER.supply(u, congested=True)) == (2, 0)
    assert TWO_JUMPS.eta([0.25, 1, 1.375, 1.75, 6]).tolist() == [6, 4, 3, 2, 0.25]


def test_points_that_say_nothing_are_left_out():
    assert df.TableFlux([0, 1, 1, 2], [0, 1, 1, 0]) == df.TableFlux([0, 1, 2], [0, 1, 0])
    assert df.TableFlux([0, 1, 1, 1, 2], [0, 3, 2, 1, 0]).flows == (0, 3, 1, 0)


@pytest.mark.parametrize("limit", [0.1, 0.5, 1, 1.25, 2.5, 3, 3.5, 9, math.inf])
@pytest.mark.parametrize("table", [TWO_JUMPS, BUFFER, df.TableFlux([0, 1, 2, 3], [0, 1, 4, 0])])
def test_a_speed_limit_caps_the_flow(table, limit):
    u = np.linspace(0, table.jam_density, 801)[1:]
    limited = table.with_speed_limit(limit)
    np.testing.assert_allclose(limited(u), np.minimum(table(u), limit * u), rtol=0, atol=1e-14)
    assert limited.free_speed == min(limit, table.free_speed)
    assert limited == df.TableFlux(limited.densities, limited.flows)


def test_a_table_is_stored_whole():
    for table in (PAPER_TABLE, df.TableFlux.sample(lambda u: u * (1 - u), 1, segments=5)):
        assert repr(plain.decode(plain.encode(table))) == repr(table)


@pytest.mark.parametrize(
    ("densities", "flows", "words"),
    [
        ([0, 1, 2, 3, 4], [0, 2, 1, 3, 0], "peak at density 1, .* from density 2 to a second peak"),
        ([0, 1, 1, 2, 3], [0, 2, 1, 1.5, 0], "second peak"),
        ([0, 1, 1, 2], [0, 1, 2, 0], "jumps up at density 1, from 1 to 2"),
        ([0, 0, 1], [0, 1, 0], "jumps up at density 0"),
        ([0, 1, 1, 1.001, 1.001, 2], [0, 1, 0.8, 0.8, 0.6, 0], "1 and 1.001 are so close.* 400 "),
        ([0, 2, 1], [0, 1, 0], r"densities\[2\] is 1, after 2"),
        ([1, 2, 3], [0, 1, 0], r"start at \(0, 0\)"),
        ([0, 1, 2], [0, 1, 0.5], r"jump to \(2, 0\)"),
        ([0, 1, 2], [0, 0, 0], "highest flow is 0"),
        ([0, 1, 2], [0, 1], "3 densities and 2 flows"),
        ([0, 1, 2], [0, math.nan, 0], r"flows\[1\] is nan"),
        ([0, "1", 2], [0, 1, 0], r"densities\[1\] is '1'"),
        (3, [0, 1, 0], "give a list"),
    ],
)
def test_bad_tables_are_refused_with_the_place_and_the_reason(densities, flows, words):
    with pytest.raises(df.InputError, match=words):
        df.TableFlux(densities, flows)


CURVES = {
    "Drake": (lambda u: u * np.exp(-((u / 0.2) ** 2) / 2), ()),
    "Newell": (lambda u: u * (1 - math.exp(-0.3 * (1 / u - 1))), ()),
    "Greenberg": (lambda u: u * math.log(1 / u), ()),
    "Edie": (lambda u: u * math.exp(-u) if u < 0.4 else 0.5 * u * math.log(1 / u), [0.4]),
    "trapezoid": (lambda u: min(u, 0.2123, 0.7 * (1 - u)), ()),
}


@pytest.mark.parametrize("name", CURVES)
def test_sampling_reports_its_error_and_beats_even_spacing(name):
    f, jumps = CURVES[name]
    table = df.TableFlux.sample(f, 1, jumps=jumps, segments=20)
    u = np.linspace(0, 1, 20_002)[1:-1]
    exact = np.array([*map(f, u)])
    assert len(set(table.densities)) == 21
    assert np.abs(table(u) - exact).max() == pytest.approx(table.sampling_error, 0.01, abs=1e-7)
    assert table.capacity >= exact.max() - 1e-15
    if not jumps:
        even = np.linspace(0, 1, 21)
        even_error = np.abs(np.interp(u, even, [0, *map(f, even[1:])]) - exact).max()
        assert table.sampling_error < even_error / 3


def test_a_parabola_is_sampled_evenly():
    table = df.TableFlux.sample(df.QuadraticFlux.greenshields(1, 1), 1, segments=16)
    np.testing.assert_allclose(table.densities, np.arange(17) / 16, rtol=0, atol=1e-15)
    assert table.sampling_error == pytest.approx(1 / 4 / 16**2)


def test_sampling_keeps_both_ends_of_a_jump_and_closes_an_open_tail():
    table = df.TableFlux.sample(PAPER, 1, jumps=[0.25, 0.5], segments=3)
    assert table.densities == (0, 0.25, 0.5, 0.5, 1)
    assert table.flows == pytest.approx([0, 0.25, 0.5, 0.25, 0], abs=1e-14)
    assert df.TableFlux.sample(lambda u: min(u, 1), 4).jumps == ((4, 1),)


@pytest.mark.parametrize(
    ("f", "options", "words"),
    [
        (PAPER, {}, "jumps at density 0.5; list"),
        (lambda u: 1 - u, {}, "not the speed"),
        (lambda u: u * (0.9 - u), {}, "must not be negative"),
        (lambda u: np.sin(2 * np.pi * u) ** 2, {}, "peak at density 0.25.* second peak"),
        (lambda u: u * np.sqrt(0.5 - u), {}, "is nan"),
        (lambda u: "fast", {}, "real number"),
        (lambda u: math.log(-u), {}, "f failed"),
        (PAPER, {"jumps": [2]}, "from 0 to the jam density"),
        (PAPER, {"jumps": [0.5], "segments": 1}, "need 2 or more"),
        (PAPER, {"segments": 10**9}, "from 1 to 10000"),
    ],
)
def test_bad_functions_are_refused(f, options, words):
    with pytest.raises(df.InputError, match=f"TableFlux.sample: .*{words}"):
        df.TableFlux.sample(f, 1, **options)


def test_eta_and_gamma_of_curved_branches_are_those_that_verify_derives():
    bends = {"free_curvature": Fraction(1, 2), "congested_curvature": Fraction(1, 8)}
    flux = df.QuadraticFlux(1, Fraction(2, 5), 1, Fraction(1, 10), **bends)
    exact = verify.Flux.of(flux)
    densities = [Fraction(k, 10) for k in range(11)]
    expected = [float(exact.eta(u)) for u in densities]
    assert flux.gamma == pytest.approx(float(exact.gamma), rel=1e-14)
    assert [*map(flux.eta, densities)] == pytest.approx(expected, abs=1e-14)
    assert flux.eta(densities) == pytest.approx(expected, abs=1e-14)
    assert df.QuadraticFlux.greenshields(1, 1).eta([0.1, 0.5, 0.8]) == pytest.approx(
        [0.9, 0.5, 0.2]
    )
