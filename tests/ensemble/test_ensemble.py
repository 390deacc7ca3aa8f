"""Sweeps on local threads."""

import shutil
from functools import partial
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import discflux as df
from discflux.ensemble import ledger
from discflux.examples import EXAMPLES
from tests.ensemble.ensembles import LENGTH, RATE, SCENARIO, SETTINGS, exited, road

SAMPLES = Path(__file__).parents[1] / "samples"
OUT = {"out": "exited:a/b"}
RATES = [0.1, 0.2, 0.3, 0.7]
sweep_road = partial(df.sweep, settings=SETTINGS, measures=OUT)


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "road.toml").write_text(SCENARIO)
    return df.read_scenario(tmp_path / "road.toml")


@pytest.mark.parametrize("threads", [1, 3])
def test_a_grid_has_a_dimension_for_each_parameter(threads):
    results = sweep_road(road, grid={"rate": np.array(RATES), "length": [1, 4]}, threads=threads)
    assert results["out"].dims == ("rate", "length")
    np.testing.assert_allclose(results["out"], exited(np.c_[RATES], [1, 4]))
    assert results["out"].sel(rate=0.2, length=4) == pytest.approx(0.8)
    assert results["done"].all()


def test_a_sample_has_members_and_may_be_crossed_with_a_grid():
    table = pd.DataFrame({"rate": RATES, "length": [1, 2, 3, 4]})
    results = sweep_road(road, sample=table)
    assert results["rate"].dims == results["out"].dims == ("member",)
    np.testing.assert_allclose(results["out"], exited(RATES, [1, 2, 3, 4]))
    crossed = sweep_road(road, sample={"rate": RATES}, grid={"length": [1, 4]})
    np.testing.assert_allclose(crossed["out"], exited(np.c_[RATES], [1, 4]))


def test_a_function_may_simulate_and_a_measure_may_be_a_function():
    results = df.sweep(
        lambda rate: df.simulate(road(rate), **SETTINGS),
        grid={"rate": RATES},
        measures={"densest": lambda solution: solution.density("a/b").max(), "queue": "queued"},
    )
    np.testing.assert_allclose(results["densest"], [0.1, 0.2, 0.3, 0.5])
    np.testing.assert_allclose(results["queue"], [0, 0, 0, 1.6], atol=1e-12)


@pytest.mark.parametrize("interval", ["15 s", "100 s"])
def test_members_of_a_scenario_equal_its_own_runs_and_keep_their_units(interval):
    metering = df.read_scenario(EXAMPLES["metering"], values={"run.save_every": interval})
    grid = {"controls.meter.enabled": [True, False], "controls.meter.gain": ["20 km/h", "70 km/h"]}
    results = df.sweep(metering, grid=grid)
    assert results["controls.meter.gain"].attrs == {"units": "km/h"}
    assert results["delay"].attrs == {"units": "s"}
    for is_on, gain in ((True, 20), (True, 70), (False, 20)):
        alone = metering.with_values(dict(zip(grid, (is_on, f"{gain} km/h"), strict=True))).run()
        member = results.sel(dict(zip(grid, (is_on, gain), strict=True)))
        assert member["delay"] == alone.delay()[-1]
        assert member["vehicle_distance"] == alone.vehicle_distance()[-1]


@pytest.mark.filterwarnings("ignore::discflux.InputWarning")
def test_files_are_read_once_for_each_set_of_options_and_not_for_the_demand(monkeypatch):
    from discflux.io import tntp

    scenario = df.read_scenario(SAMPLES / "scenario_v1" / "tntp.toml")
    drops, read = [], tntp.read_tntp
    monkeypatch.setattr(tntp, "read_tntp", lambda n, **o: drops.append(o["drop"]) or read(n, **o))
    grid = {"network.demand_scale": [0.1, 0.2, 0.3], "network.drop": [0.1, 0.2]}
    results = df.sweep(scenario, grid=grid, measures=["entered:1-2"])
    assert drops == [0.1]
    np.testing.assert_allclose(results["entered:1-2"], [[30, 30], [60, 60], [90, 90]])
    with pytest.raises(df.InputError, match="limit is 100 readings"):
        df.sweep(scenario, grid={"network.drop": np.linspace(0, 0.5, 101)})


@pytest.mark.parametrize("threads", [1, 2])
def test_a_failure_is_reported_and_loses_no_other_result(threads):
    with pytest.warns(df.InputWarning, match=r"2 of 4 members failed.*'rate': -1.*negative"):
        results = sweep_road(
            lambda rate: road(1 / rate), grid={"rate": [10, -1, 0, 5]}, threads=threads
        )
    np.testing.assert_allclose(results["out"], [0.6, np.nan, np.nan, 1.2])
    assert results["done"].values.tolist() == [True, False, False, True]
    assert results["failure"].sel(rate=0).item().startswith("ZeroDivisionError")


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupted_sweep_resumes_from_its_output(tmp_path, threads):
    calls, keyboard = [], [KeyboardInterrupt]

    def model(rate):
        if rate == 0.3 and keyboard:
            raise keyboard.pop()
        calls.append(rate)
        return road(rate)

    resume = partial(sweep_road, model, grid={"rate": RATES}, output=tmp_path / "out.nc")
    with pytest.raises(KeyboardInterrupt):
        resume(threads=threads)
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        assert saved["done"].values[:3].tolist() == [True, True, False]
    np.testing.assert_allclose(resume()["out"], exited(RATES))
    calls.clear()
    np.testing.assert_allclose(resume()["out"], exited(RATES))
    assert sorted(calls) == [0.1, 0.7]  # the first and the last are checked
    assert [path.name for path in tmp_path.iterdir()] == ["out.nc"]


def test_results_are_saved_while_the_sweep_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("discflux.ensemble.ledger.SAVE_SECONDS", 0)
    monkeypatch.setattr("discflux.ensemble.ledger.SAVE_SHARE", np.inf)
    path = tmp_path / "out.nc"
    measures = {"saved": lambda _: xr.load_dataset(path)["done"].sum()}
    results = sweep_road(road, grid={"rate": RATES}, measures=measures, output=path, threads=1)
    assert results["saved"].values.tolist() == [0, 1, 2, 3]


def test_one_slow_save_does_not_put_off_the_next(tmp_path, monkeypatch):
    clock, saves = SimpleNamespace(now=0), []

    def write(*_):
        saves.append(clock.now)
        clock.now += 60 if len(saves) == 2 else 0.01

    def model(rate):
        clock.now += 1
        return road(rate)

    monkeypatch.setattr(ledger, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(ledger, "write_netcdf", write)
    sweep_road(model, grid={"rate": np.arange(20) / 50}, output=tmp_path / "out.nc", threads=1)
    assert np.diff(saves[2:]).max() < 4
    assert saves[2] - saves[1] < 60 + 4


def test_a_member_is_saved_while_the_next_one_runs(tmp_path, monkeypatch):
    saved = Event()
    monkeypatch.setattr(ledger, "SAVE_SECONDS", 0.3)
    monkeypatch.setattr(ledger, "write_netcdf", lambda data, *_: data["done"].any() and saved.set())
    measures = {"saw a save": lambda run: run.exited("a/b")[-1] > 1 and saved.wait(20)}
    results = sweep_road(
        road, grid={"rate": [0.1, 0.3]}, measures=measures, output=tmp_path / "a", threads=1
    )
    assert results["saw a save"].values.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("length", "words"), [(3, '"out" was 0.6, .* gives 0.5'), (-1, "now fails")]
)
def test_a_resume_is_refused_if_the_model_gives_other_results(tmp_path, length, words):
    lengths, path = {"road": 2}, tmp_path / "out.nc"

    def model(rate):
        return road(rate, lengths["road"])

    sweep_road(model, grid={"rate": RATES}, output=path, threads=1)
    before, lengths["road"] = path.read_bytes(), length
    with pytest.raises(df.InputError, match=f"no longer gives: .*{words}"):
        sweep_road(model, grid={"rate": RATES}, output=path, threads=1)
    assert path.read_bytes() == before


def test_netcdf4_takes_any_name(tmp_path):
    pytest.importorskip("netCDF4")
    names = ["% out", "/h", "(veh)", " padded ", "e\u0301\x7f", "long" * 70]
    options = {"measures": dict.fromkeys(names, "exited:a/b"), "output": tmp_path / "out.nc"}
    results = sweep_road(road, grid={"rate": RATES}, **options)
    assert [results[name].attrs["long_name"] for name in list(results)[:-2]] == names
    results.to_netcdf(tmp_path / "copy.nc", engine="netcdf4")
    saved = xr.load_dataset(tmp_path / "out.nc", engine="netcdf4")
    np.testing.assert_allclose(saved["_%25 out"], exited(RATES))


def test_an_output_with_names_that_only_hdf5_takes_resumes(tmp_path, monkeypatch):
    options = {"measures": {"% out": "exited:a/b"}, "output": tmp_path / "out.nc"}
    with monkeypatch.context() as patch:
        patch.setattr(ledger, "_name", ledger._escaped)
        assert "%25 out" in sweep_road(road, grid={"rate": RATES}, **options)
    resumed = sweep_road(road, grid={"rate": RATES}, **options)
    np.testing.assert_allclose(resumed["_%25 out"], exited(RATES))


def test_the_output_of_another_sweep_is_refused_and_left_whole(tmp_path, scenario):
    path = tmp_path / "out.nc"
    df.sweep(scenario, grid={RATE: RATES}, output=path)
    before = path.read_bytes()
    for model, options in [
        (scenario, {"grid": {RATE: RATES[::-1]}}),
        (scenario, {"grid": {RATE: RATES}, "measures": ["delay"]}),
        (scenario.with_values({LENGTH: 3}), {"grid": {RATE: RATES}}),
    ]:
        with pytest.raises(df.InputError, match=r"out\.nc: it belongs to another sweep"):
            df.sweep(model, output=path, **options)
    assert path.read_bytes() == before


def test_a_changed_function_or_file_makes_another_sweep(tmp_path):
    def of_length(length):
        return lambda rate: road(rate, length)

    sweep_road(of_length(1), grid={"rate": RATES}, output=tmp_path / "function.nc")
    with pytest.raises(df.InputError, match="another sweep"):
        sweep_road(of_length(2), grid={"rate": RATES}, output=tmp_path / "function.nc")

    def sweep_folder(folder):
        scenario = df.read_scenario(folder / "tntp.toml")
        df.sweep(scenario, grid={"network.demand_scale": [1]}, output=tmp_path / "files.nc")

    sweep_folder(SAMPLES / "scenario_v1")
    sweep_folder(moved := shutil.copytree(SAMPLES / "scenario_v1", tmp_path / "moved"))
    flows = moved / "line_flow.tntp"
    flows.write_text(flows.read_text().replace("1200", "1300"))
    with pytest.raises(df.InputError, match="another sweep"):
        sweep_folder(moved)


def test_a_function_is_known_by_the_scenario_that_it_uses(tmp_path, scenario):
    def sweep_over(base):
        def run(rate):
            return base.with_values({RATE: rate}).run()

        df.sweep(run, grid={"rate": [0.1]}, output=tmp_path / "out.nc")

    sweep_over(scenario)
    sweep_over(scenario.with_values({}))
    with pytest.raises(df.InputError, match="another sweep"):
        sweep_over(scenario.with_values({LENGTH: 3}))


def test_an_output_of_version_1_resumes(tmp_path, scenario):
    """The sample was interrupted after three members."""
    path = shutil.copy(SAMPLES / "sweep_v1.nc", tmp_path)
    with xr.open_dataset(path) as saved:
        assert saved["done"].values.ravel().tolist() == [True] * 3 + [False] * 5
    grid = {RATE: RATES, LENGTH: [1, 4]}
    results = df.sweep(scenario, grid=grid, measures=["exited:a/b"], output=path)
    np.testing.assert_allclose(results["exited:a%2Fb"], exited(np.c_[RATES], [1, 4]))
    xr.testing.assert_equal(xr.load_dataset(path), results)


def test_other_files_are_not_taken_for_an_output(tmp_path, scenario):
    newer = xr.load_dataset(SAMPLES / "sweep_v1.nc").assign_attrs(format_version=2)
    newer.to_netcdf(tmp_path / "newer.nc", engine="h5netcdf")
    scenario.run().save(tmp_path / "solution.nc")
    (tmp_path / "cut.nc").write_bytes((SAMPLES / "sweep_v1.nc").read_bytes()[:2000])
    causes = {"newer.nc": "newer", "solution.nc": "is a discflux solution", "cut.nc": "cut off"}
    for name, words in (causes | {"lost/out.nc": "no folder"}).items():
        with pytest.raises(df.InputError, match=words):
            df.sweep(scenario, grid={RATE: RATES}, output=tmp_path / name)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"grid": None}, "nothing to vary"),
        ({"grid": {RATE: []}}, "has no values"),
        ({"grid": {RATE: 0.1}}, "give a list"),
        ({"grid": {RATE: [0.1, 0.1]}}, "a value twice"),
        ({"grid": {RATE: range(10**12)}}, "over 1,000,000 values"),
        ({"grid": {RATE: range(2000), LENGTH: range(2000)}}, "4,000,000 members"),
        ({"grid": {"roads.a/b.lenght": [1]}}, 'road.toml: .* did you mean "length"'),
        ({"grid": None, "sample": {RATE: [1, 2], LENGTH: [1]}}, "equally many"),
        ({"sample": {RATE: [1]}}, "in the grid and in the sample"),
        ({"measures": ["dealy"]}, 'did you mean "delay"'),
        ({"measures": ["exited"]}, "exited:ROAD"),
        ({"measures": ["delay:a/c"]}, 'did you mean "a/b"'),
        ({"measures": {"done": "delay"}}, "would name two things"),
        ({"settings": SETTINGS}, "its own settings"),
        ({"threads": 0}, "threads is 0"),
        ({"threads": 2, "cluster": "scheduler"}, "not both"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused_before_it_starts(scenario, options, words):
    with pytest.raises(df.InputError, match=words):
        df.sweep(scenario, **{"grid": {RATE: RATES}} | options)


def test_a_function_must_take_the_parameters():
    with pytest.raises(df.InputError, match="does not take the parameters"):
        sweep_road(road, grid={"rat": RATES})
    with pytest.raises(df.InputError, match=r"not the arguments of simulate.*t_end"):
        sweep_road(road, grid={"rate": RATES}, settings={"dt": 1})
