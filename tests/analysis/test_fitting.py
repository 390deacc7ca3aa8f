import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import least_squares

import discflux as df
from discflux.analysis.fitting.resampling import Estimate
from discflux.analysis.fitting.result import FluxFit

# In km/h, veh/km and veh/h, so that the capacity is 8000.
SPEED, CRITICAL, JAM = 100, 80, 500
COUNT = 3000
DAYS = np.arange(COUNT) * 10 // COUNT
NOISES = ["relative", "absolute", "flow only", "measured density"]


def densities(rng, densest=400):
    is_free = rng.random(COUNT) < 0.6
    return np.where(is_free, rng.uniform(4, CRITICAL, COUNT), rng.uniform(CRITICAL, densest, COUNT))


def true_flow(density, jump):
    congested = (SPEED * CRITICAL - jump) * (JAM - density) / (JAM - CRITICAL)
    return np.where(density <= CRITICAL, SPEED * density, congested)


def measure(rng, flow, density, noise="relative"):
    a, b = rng.normal(size=(2, len(flow)))
    speed = flow / density
    measured = {
        "relative": {"flow": flow * (1 + 0.05 * a), "speed": speed * (1 + 0.05 * b)},
        "absolute": {"flow": flow + 200 * a, "speed": speed + 2 * b},
        "flow only": {"flow": flow + 200 * a, "speed": (flow + 200 * a) / density},
        "measured density": {"flow": flow * (1 + 0.04 * a), "density": density * (1 + 0.03 * b)},
    }[noise]
    return {name: values.clip(0) for name, values in measured.items()}


def records(jump, noise="relative", seed=0):
    rng = np.random.default_rng(seed)
    density = densities(rng)
    return measure(rng, true_flow(density, jump), density, noise)


@pytest.mark.parametrize("noise", NOISES)
def test_known_parameters_are_recovered(noise):
    fit = df.fit_flux(**records(1000, noise), days=DAYS)
    flux = fit.to_flux()
    assert flux.free_speed == pytest.approx(SPEED, rel=0.01)
    assert flux.critical_density == pytest.approx(CRITICAL, rel=0.03)
    assert flux.jam_density == pytest.approx(JAM, rel=0.05)
    assert flux.jump == pytest.approx(1000, rel=0.2)
    assert fit.jump.low < 1000 < fit.jump.high
    assert fit.held_out.with_jump < fit.held_out.without_jump
    assert fit.held_out.folds == 5


@pytest.mark.parametrize("measured", ["speed", "density"])
@pytest.mark.parametrize("jump", [0, 0.25])
def test_exact_sorted_records_in_any_units(measured, jump):
    density = np.linspace(0.001, 0.999, 999)
    flow = np.where(density <= 0.5, density, (0.5 - jump) * 2 * (1 - density))
    state = flow / density if measured == "speed" else density
    flux = df.fit_flux(flow, **{measured: state}).to_flux()
    found = flux.free_speed, flux.critical_density, flux.jam_density, flux.jump
    assert found == pytest.approx((1, 0.5, 1, jump), abs=0.005)


@pytest.mark.parametrize("noise", NOISES)
def test_no_jump_is_found_where_there_is_none(noise):
    fit = df.fit_flux(**records(0, noise), days=DAYS)
    assert fit.to_flux().jump == 0
    assert fit.critical_density.value == pytest.approx(CRITICAL, rel=0.03)
    assert "No jump is shown" in fit.notes[-1]


def test_hours_at_capacity_are_no_jump():
    rng = np.random.default_rng(0)
    density = np.where(rng.random(COUNT) < 0.3, CRITICAL, densities(rng))
    assert df.fit_flux(**measure(rng, true_flow(density, 0), density), days=DAYS).jump.value == 0


def test_intervals_widen_when_days_differ():
    measured = records(1000)
    weather = np.linspace(0.95, 1.05, 10)
    measured = {name: values * weather[DAYS] for name, values in measured.items()}
    by_day = df.fit_flux(**measured, days=DAYS).free_speed
    by_record = df.fit_flux(**measured).free_speed
    student = 2 * 2.262 * SPEED * weather.std(ddof=1) / np.sqrt(10)
    assert by_day.high - by_day.low == pytest.approx(student, rel=0.25)
    assert by_record.high - by_record.low < student / 3


@pytest.mark.parametrize("noise", ["relative", "measured density"])
def test_intervals_allow_for_the_bias_that_more_records_do_not_shrink(noise):
    rng = np.random.default_rng(0)
    density = np.concatenate([densities(rng) for _ in range(20)])
    fit = df.fit_flux(**measure(rng, true_flow(density, 1000), density, noise), resamples=100)
    assert fit.free_speed.low < SPEED < fit.free_speed.high < 1.01 * fit.free_speed.low
    assert fit.jam_density.low < JAM < fit.jam_density.high < 1.05 * fit.jam_density.low


def test_the_rival_without_a_jump_is_the_best_triangle():
    density = np.random.default_rng(0).permutation(np.linspace(1, 400, 200))
    flow = true_flow(density, 2000)
    # Two equal folds, so that the error on each is that of the fit itself.
    twice = np.tile(flow, 2), np.tile(density, 2)
    found = df.fit_flux(twice[0], density=twice[1], days=np.repeat([0, 1], 200)).held_out
    best = least_squares(
        lambda p: np.minimum(p[0] * density, p[1] * (p[2] - density)) - flow, [SPEED, 15, JAM]
    )
    assert found.without_jump == pytest.approx(np.sqrt(np.mean(best.fun**2)), rel=0.01)
    assert found.with_jump == pytest.approx(0, abs=1e-6)


def test_the_seed_fixes_the_intervals():
    first, again, other = (df.fit_flux(**records(0), seed=s).jam_density for s in (1, 1, 2))
    assert first == again != other
    assert first.value == pytest.approx(other.value)


@pytest.mark.parametrize(("days", "folds"), [(1, 5), (2, 2)])
def test_few_days_are_resampled_in_parts(days, folds):
    fit = df.fit_flux(**records(1000), days=np.arange(COUNT) * days // COUNT)
    assert "parts of days" in fit.notes[0]
    assert fit.held_out.folds == folds
    assert fit.jump.low < fit.jump.value < fit.jump.high


def test_without_congestion_only_the_free_speed_is_known():
    rng = np.random.default_rng(0)
    density = rng.uniform(4, 70, COUNT)
    fit = df.fit_flux(**measure(rng, SPEED * density, density), days=DAYS)
    assert fit.free_speed.value == pytest.approx(SPEED, rel=0.01)
    assert fit.critical_density is fit.jam_density is fit.jump is fit.held_out is None
    assert "records show congestion" in fit.notes[-1]
    with pytest.raises(df.InputError, match="critical_density, jam_density, jump"):
        fit.to_flux()


def test_without_free_traffic_nothing_is_known():
    rng = np.random.default_rng(0)
    density = rng.uniform(150, 400, COUNT)
    fit = df.fit_flux(**measure(rng, true_flow(density, 0), density), days=DAYS)
    assert fit.free_speed is None
    assert "may all be congested" in fit.notes[-1]


@pytest.mark.parametrize(("slope", "cause"), [(0, "too flat"), (5, "rises")])
def test_a_branch_that_does_not_fall_gives_no_jam_density(slope, cause):
    rng = np.random.default_rng(0)
    density = densities(rng, densest=300)
    flow = np.where(density <= CRITICAL, SPEED * density, 6500 + slope * (density - CRITICAL))
    fit = df.fit_flux(**measure(rng, flow, density), days=DAYS)
    assert fit.jam_density is None
    assert cause in fit.notes[-1]
    with pytest.raises(df.InputError, match="give jam_density="):
        fit.to_flux()
    assert fit.to_flux(jam_density=600).jump == pytest.approx(1500, rel=0.2)
    assert "jam_density" not in tomllib.loads(fit.to_toml("a"))["fluxes"]["a"]


def test_zeros_and_missing_values_are_counted():
    measured = records(0)
    measured["flow"][:3] = 0, np.nan, 0
    assert "missing value: 3." in df.fit_flux(**measured).notes[0]


def test_records_are_fitted_station_by_station():
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(DAYS * 1440 + np.arange(COUNT) % 300, "min")
    table = pd.concat(
        pd.DataFrame({"station": name, "time": time, **records(jump)})
        for name, jump in (("a", 0), ("b", 1000))
    )
    fits = df.fit_flux(df.read_detectors(table, flow_unit="veh/h", speed_unit="km/h"))
    assert [fit.jump.value * 3600 for fit in fits.values()] == pytest.approx([0, 1000], rel=0.2)
    assert not any("resampled" in note for note in fits["a"].notes)


def known_fit(name="main"):
    values = {"free_speed": 25, "critical_density": 0.08, "jam_density": 0.6, "jump": 0.2}
    estimates = {key: Estimate(v, v, v) for key, v in (values | {"wave_speed": 1.8 / 0.52}).items()}
    return FluxFit(name, "SI", np.array([1.0]), np.array([0.04]), **estimates)


def test_scenario_text():
    assert known_fit().to_toml() == (
        '[fluxes.main]\nfree_speed = "90 km/h"\ncritical_density = "80 veh/km"\n'
        'jam_density = "600 veh/km"\njump = "720 veh/h"\n'
    )


def test_a_scenario_reads_the_text_back(tmp_path):
    file = tmp_path / "scenario.toml"
    rest = 'version = 1\nrun = { t_end = "1 s", dt = "1 s" }\n'
    rest += 'roads.a = { length = "1 km", flux = "main" }\n'
    file.write_text(rest + known_fit().to_toml())
    flux = df.read_scenario(file).network.roads["a"].flux
    assert flux.coefficients[:4] == pytest.approx((25, 0.08, 0.6, 0.2))


@given(st.text("aZ1 .\"'\\[]#=\n\t\0\x7fü😀", min_size=1))
def test_any_name_stays_one_key(name):
    assert list(tomllib.loads(known_fit(name).to_toml())["fluxes"]) == [name]


def test_the_plot_is_in_traffic_units_and_its_title_is_text():
    ax = Figure().add_subplot()
    assert known_fit(r"$\nonsense$").plot(ax=ax) is ax
    ax.figure.draw_without_rendering()
    drawn = np.concatenate([line.get_xydata() for line in ax.lines])
    corners = [(40, 3600), (0, 0), (80, 7200), (80, 6480), (600, 0), (80, 7200), (80, 6480)]
    np.testing.assert_allclose(drawn, corners, atol=1e-6)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("density (veh/km)", "flow (veh/h)")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either speed= or density="),
        ({"speed": [1, 1], "density": [1, 1]}, "either speed= or density="),
        ({"speed": [1]}, "speed has 1 values; give 2"),
        ({"speed": [1, -3]}, r"speed\[1\] is -3"),
        ({"density": [np.inf, 1]}, r"density\[0\] is inf"),
        ({"speed": ["a", "b"]}, "not a list of real numbers"),
        ({"speed": [[1, 1]]}, "shape"),
        ({"speed": [1, 1], "days": [1, None]}, r"days\[1\] is missing"),
        ({"speed": [1, 1], "resamples": 10**9}, "from 100 to 5000"),
        ({"speed": [1, 1], "seed": -1}, "seed is -1"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(df.InputError, match=message):
        df.fit_flux([1, 2], **arguments)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.floats(0, 1e30), st.floats(0, 1e30)), max_size=8),
    st.sampled_from(["speed", "density"]),
)
def test_any_records_give_a_flux_or_a_reason(points, measured):
    flow, state = np.tile(np.reshape(points, (-1, 2)), (25, 1)).T
    fit = df.fit_flux(flow, **{measured: state}, resamples=100)
    if fit.jam_density is None:
        assert any("identified" in note for note in fit.notes)
    else:
        assert fit.to_flux().capacity > 0
