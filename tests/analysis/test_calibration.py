import datetime
import tomllib

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import discflux as df
from discflux.analysis.calibration import checks, scores, search
from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import Traffic, Window, gather
from discflux.analysis.calibration.diagrams import Factors
from discflux.analysis.calibration.layout import Layout
from discflux.analysis.calibration.misfit import Misfit
from tests.analysis.freeways import STATIONS, WINDOW, read, table, true_flux

RAMPS = {"on_ramps": {"on": 1100}, "off_ramps": {"off": 1850}}


@pytest.fixture(scope="module")
def rows():
    return table(range(4))


@pytest.fixture(scope="module")
def fit(rows):
    return df.fit_corridor(read(rows), STATIONS, window=WINDOW)


@pytest.fixture(scope="module")
def new_day():
    return table([7], noise=0)


def gathered(rows, stations=STATIONS, window=WINDOW):
    records = read(rows)
    layout = Layout.of(records, stations, None, None)
    return gather(records, layout, Window.of(window))[0], layout


def errors(replay, rows):
    """The RMS error in speed, in km/h, and the bias in flow."""
    both = replay.merge(rows, on=["station", "time"], suffixes=("", "_true"), validate="1:1")
    assert len(both) == len(replay)
    speed = np.sqrt(np.mean((both["speed"] - both["speed_true"]) ** 2)) * 3.6
    return speed, both["flow"].sum() / both["flow_true"].sum() - 1


def assert_recovered(fit, drop, jam_error=0.1):
    for flux in fit.fluxes.values():
        assert flux.free_speed == pytest.approx(true_flux(drop).free_speed, rel=0.02)
        assert flux.capacity == pytest.approx(true_flux(drop).capacity, rel=0.05)
        assert flux.jam_density == pytest.approx(true_flux(drop).jam_density, rel=jam_error)
        assert flux.jump / flux.capacity == pytest.approx(drop, abs=0.03)
    # The jam density lies far beyond any record, and neighbouring roads trade their storage.
    jam_density = np.mean([flux.jam_density for flux in fit.fluxes.values()])
    assert jam_density == pytest.approx(true_flux(drop).jam_density, rel=0.05)


def scenario_of(text, tmp_path):
    (tmp_path / "day.toml").write_text(text, encoding="utf-8")
    return df.read_scenario(tmp_path / "day.toml")


def test_the_parameters_are_recovered_and_no_jump_is_found_where_there_is_none(fit):
    assert not fit.has_jump
    assert_recovered(fit, drop=0)
    assert set(fit.scales.values()) == {1}
    model, baselines = fit.scores.loc["without a jump"], fit.scores.iloc[2:]
    assert [*baselines.index] == ["time-of-day mean", "interpolation"]
    assert model["speed_error"] < baselines["speed_error"].min() / 2


def test_a_jump_that_is_there_is_found():
    fit = df.fit_corridor(read(table(range(2), drop=0.15)), STATIONS, window=WINDOW)
    assert fit.has_jump
    # The noise of only two days moves a road's jam density by 12%; exact records give 4%.
    assert_recovered(fit, drop=0.15, jam_error=0.15)


def test_a_lane_drop_between_the_ends_is_found_from_one_day():
    fit = df.fit_corridor(read(table([0], lane_drop=True)), STATIONS, window=WINDOW)
    capacity = {name: flux.capacity / 1.8 for name, flux in fit.fluxes.items()}
    assert capacity["D"] == pytest.approx(0.75, rel=0.04)
    assert min(capacity["A"], capacity["B"], capacity["C"]) > 0.9
    assert not fit.has_jump
    assert fit.doubts["supply"] == "flat"  # no queue ever reaches the exit
    assert "time-of-day mean" not in fit.scores.index
    assert any("only one day" in note for note in fit.notes)


def test_a_replay_needs_only_the_ends_and_reads_nothing_else(fit, new_day):
    is_end = new_day["station"].isin(["A", "E"])
    replay = fit.replay(read(new_day[is_end]))
    assert [*replay] == ["station", "time", "flow", "speed"]
    assert len(replay) == (~is_end).sum()
    speed_error, bias = errors(replay, new_day)
    assert speed_error < 8
    assert abs(bias) < 0.01
    spoilt = new_day.assign(speed=new_day["speed"].where(is_end, 1))
    pd.testing.assert_frame_equal(fit.replay(read(spoilt)), replay)


def test_a_day_on_which_an_end_miscounts_is_replayed_all_the_same(fit, new_day):
    flow = new_day["flow"] * np.where(new_day["station"] == "A", 1.15, 1)
    # Taken at its word, the entry would fill the road long before the exit holds anything back.
    sound, miscounted = (fit.replay(read(day)) for day in (new_day, new_day.assign(flow=flow)))
    assert errors(miscounted, new_day)[0] < errors(sound, new_day)[0] + 4
    # Two ends cannot tell which of them is wrong, so the day is one with half the excess at both.
    halfway = fit.replay(read(new_day.assign(flow=new_day["flow"] * 1.075)))
    assert errors(miscounted, halfway)[0] < 1
    assert errors(miscounted, new_day)[1] == pytest.approx(0.075, abs=0.005)


def test_a_replay_takes_records_of_another_interval_or_of_density(fit, new_day):
    coarse = read(new_day).averaged(300)
    assert errors(fit.replay(coarse), coarse.table)[0] < 12
    dense = new_day.assign(density=new_day["flow"] / new_day["speed"]).drop(columns="speed")
    records = df.read_detectors(dense, flow_unit="veh/s", density_unit="veh/m")
    assert errors(fit.replay(records), new_day)[0] < 8


def test_short_gaps_at_an_end_are_bridged_and_long_ones_left_out(fit, new_day):
    minute = (new_day["time"] - new_day["time"].min()).dt.total_seconds() / 60
    at_exit = new_day["station"] == "E"
    with pytest.warns(df.InputWarning, match="5 of 90 intervals were interpolated"):
        replay = fit.replay(read(new_day[~(at_exit & minute.between(10, 14))]))
    assert len(replay) == 3 * 90
    assert errors(replay, new_day)[0] < 8
    with pytest.warns(df.InputWarning, match="70 of 90 intervals were left out"):
        replay = fit.replay(read(new_day[~(at_exit & minute.between(10, 79))]))
    assert len(replay) == 3 * 20


@pytest.mark.parametrize(
    ("last", "fate"), [(14, "5 of 90 .* interpolated"), (79, "70 .* left out")]
)
def test_an_end_that_counts_without_speeds_has_a_gap(fit, new_day, last, fate):
    minute = (new_day["time"] - new_day["time"].min()).dt.total_seconds() / 60
    is_lost = (new_day["station"] == "E") & minute.between(10, last)
    with pytest.warns(df.InputWarning, match=fate):
        fit.replay(read(new_day.assign(speed=new_day["speed"].mask(is_lost))))


def test_a_day_without_an_end_is_named_and_left_out(fit, rows):
    is_lost = (rows["station"] == "A") & (rows["time"].dt.day == 2)
    with pytest.warns(df.InputWarning, match="Days left out.*2024-03-02"):
        assert set(fit.replay(read(rows[~is_lost]))["time"].dt.day) == {1, 3, 4}
    with pytest.raises(df.InputError, match='"A" has no records'):
        fit.replay(read(rows[rows["station"] != "A"]))


def test_a_window_may_run_past_midnight_and_off_the_records_beat():
    rows = table([0, 1], start="23:20:20")
    days, _ = gathered(rows, window=("23:30", datetime.time(0, 30)))
    assert [str(date) for date in days.dates] == ["2024-03-01", "2024-03-02"]
    expected = rows[rows["station"] == "C"].iloc[10:70]
    assert (days.times[0] == expected["time"].to_numpy()).all()
    assert days.speed[0, 2] == pytest.approx(expected["speed"])


@pytest.mark.usefixtures("first_guess")
def test_a_miscounting_station_is_rescaled_and_a_faulty_one_left_out(rows):
    rows = rows[rows["time"].dt.day <= 2].copy()
    rows.loc[rows["station"] == "B", "flow"] *= 0.7
    is_faulty = rows["station"] == "C"
    rows.loc[is_faulty, "flow"] = np.where(rows["time"][is_faulty].dt.minute < 30, 0.2, 2)
    fit = df.fit_corridor(read(rows), STATIONS, window=WINDOW)
    assert fit.scales["B"] == pytest.approx(0.7, abs=0.01)
    assert [*fit.fluxes] == ["A", "B", "D", "E"]
    assert 'Left out "C", as its counts do not' in " ".join(fit.notes)
    assert "B (0.70)" in " ".join(fit.notes)
    replay = fit.replay(read(rows))
    assert set(replay["station"]) == {"B", "C", "D"}
    assert abs(errors(replay[replay["station"] == "B"], rows)[1]) < 0.02


def test_a_station_that_fails_on_one_day_loses_only_that_day(rows):
    is_dead = (rows["station"] == "C") & (rows["time"].dt.day == 3)
    days, left_out, notes = checks.screen(*gathered(rows.assign(flow=rows["flow"] * ~is_dead)))
    assert not left_out
    assert notes == ['The counts of "C" stray on 2024-03-03. It was left out.']
    assert np.isnan(days.flow[:, 2]).all(axis=1).tolist() == [False, False, True, False]


def test_vehicles_stored_in_a_queue_are_not_taken_for_a_miscount():
    days, layout = gathered(table([1], noise=0), window=("07:00", "07:55"))
    assert days.flow[0, -1].sum() < 0.93 * days.flow[0, 0].sum()
    assert checks.count_scales(days, layout).tolist() == [1] * 5


@pytest.mark.usefixtures("first_guess")
def test_the_order_of_listing_is_free_and_queues_show_the_direction(rows):
    shuffled = {name: STATIONS[name] for name in "DAECB"}
    days, layout = gathered(rows, shuffled)
    assert layout.stations == tuple("ABCDE")
    assert not checks.runs_backwards(days, layout)
    markers = {name: 9000 - x for name, x in STATIONS.items()}
    fit = df.fit_corridor(read(table([1])), markers, window=("07:20", "08:10"))
    assert [*fit.fluxes] == [*"ABCDE"]
    with pytest.warns(df.InputWarning, match="queues suggest the opposite"):
        df.fit_corridor(read(table([1])), dict(reversed(markers.items())), window=("7:20", "8:10"))


@pytest.mark.usefixtures("first_guess")
def test_named_ramps_explain_the_counts_and_go_into_the_scenario(tmp_path):
    rows, new_day = table([2, 3], ramps=True), table([5], ramps=True, noise=0)
    rows.loc[rows["station"].isin(["on", "off"]), "speed"] = np.nan
    fit = df.fit_corridor(read(rows), STATIONS, window=WINDOW, **RAMPS)
    assert set(fit.scales.values()) == {1}
    replay = fit.replay(read(new_day))
    speeds = new_day.pivot(index="time", columns="station", values="speed")
    share = replay["station"].map(STATIONS) / STATIONS["E"]
    line = replay["time"].map(speeds["A"]) * (1 - share) + replay["time"].map(speeds["E"]) * share
    assert errors(replay, new_day)[0] < errors(replay.assign(speed=line), new_day)[0]
    # On this day a queue's tail creeps past D, so a small error in flow moves it by minutes.
    # Those few records rule the RMS error.
    both = replay.merge(new_day, on=["station", "time"])
    assert (both["speed_x"] - both["speed_y"]).abs().quantile(0.9) < 9 / 3.6
    assert abs(errors(replay[replay["station"] == "C"], new_day)[1]) < 0.02
    with pytest.warns(df.InputWarning, match="usual flow in 90 empty intervals"):
        assert len(fit.replay(read(new_day[new_day["station"].isin(["A", "E"])]))) == len(replay)
    solution = scenario_of(fit.to_toml(records=read(new_day)), tmp_path).run()
    counted = new_day.groupby("station")["flow"].sum() * 60
    assert solution.exited("on")[-1] == pytest.approx(counted["on"], rel=0.02)
    assert solution.entered("off")[-1] == pytest.approx(counted["off"], rel=0.05)


def test_the_scenario_runs_as_the_replay_does_and_takes_a_closure(fit, rows, tmp_path):
    text = fit.to_toml("2024-03-02")
    assert text == fit.to_toml(datetime.date(2024, 3, 2)) == fit.to_toml("03-02")
    solution = scenario_of(text, tmp_path).run()
    replay = fit.replay(read(rows)).query("station == 'C' and time.dt.day == 2")
    assert solution.detectors["C"].speed == pytest.approx(replay["speed"], abs=1)
    assert solution.detectors["C"].flow == pytest.approx(replay["flow"], abs=0.05)

    advice = [line[2:] for line in text.splitlines()[4:] if line.startswith("# ")][1:]
    closed = scenario_of("\n".join([text, *advice, "closed = 3"]), tmp_path).run()
    assert closed.delay()[-1] > 2 * solution.delay()[-1]
    due = [each.entered("A")[-1] + each.queued("A")[-1] for each in (closed, solution)]
    assert due[0] == pytest.approx(due[1])
    with pytest.raises(df.InputError, match="give one of 2024-03-01, 2024-03-02"):
        fit.to_toml("2024-05-01")


@pytest.mark.usefixtures("first_guess")
def test_a_bar_shows_only_when_asked_for(capsys):
    for progress in (False, True):
        df.fit_corridor(read(table([1])), STATIONS, window=("07:00", "07:10"), progress=progress)
        assert ("Calibrating" in capsys.readouterr().err) == progress


@pytest.mark.usefixtures("first_guess")
def test_names_stay_text_in_the_scenario_and_the_picture(tmp_path):
    names = {"A": "1.5", "B": 'say "b"', "C": "$x_$", "D": "Ü\\n", "E": "[e]"}
    records = read(table([1]).replace({"station": names}))
    stations = {names[name]: x for name, x in STATIONS.items()}
    fit = df.fit_corridor(records, stations, window=("07:00", "07:10"))
    assert [*tomllib.loads(fit.to_toml())["roads"]] == [*names.values()]
    fit.plot(figure=Figure()).savefig(tmp_path / "names.png")


def test_the_picture_has_the_measured_beside_the_simulated(fit, rows):
    measured, simulated = (ax.collections[0] for ax in fit.plot("03-01", figure=Figure()).axes[:2])
    day = rows[rows["time"].dt.day == 1]
    replay = fit.replay(read(day))
    assert measured.get_array()[1].data == pytest.approx(day.query("station == 'B'").speed * 3.6)
    assert simulated.get_array()[1].data == pytest.approx(
        replay.query("station == 'B'").speed * 3.6
    )
    assert measured.get_clim() == simulated.get_clim()


def test_scores_by_hand(rows):
    days, _ = gathered(rows, window=("07:00", "08:00"))
    days.flow[:], days.speed[:] = 1, 20
    days.flow[0, 1, :10] = np.nan
    # GEH is 4.9 for 3,900 against 3,600 veh/h, and 5.05 for 3,910.
    flow = np.array([0, 3900, 3910, 3600, 0])[:, None] / 3600 * np.ones_like(days.flow)
    speed = np.array([0, 23, 16, 20, 0])[:, None] * np.ones_like(days.flow)
    found = scores.scores([days], {"guess": [Traffic(flow, speed)]}).loc["guess"]
    assert found["speed_error"] == pytest.approx(np.sqrt(25 / 3))
    assert found["flow_bias"] == pytest.approx((230 * 300 + 240 * 310) / (710 * 3600))
    assert found["geh_share"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("last_day", [1, 4])
def test_each_record_is_scored_once_and_never_by_a_model_that_saw_it(rows, last_day):
    days, _ = gathered(rows[rows["time"].dt.day <= last_day])
    scored = []
    for fold in scores.folds(days):
        seen, left_out = (set(part.times[np.isfinite(part.speed[:, 2])]) for part in fold)
        assert seen
        assert not seen & left_out
        scored += left_out
    assert sorted(scored) == sorted(days.times.ravel())


def test_a_factor_at_a_bound_is_named(rows):
    days, layout = gathered(rows)
    misfit = Misfit(Corridor.guess(days, layout), days)
    assert search.doubts(misfit, Factors(demand=search.HIGHEST.demand))["demand"] == "at a bound"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stations": {"A": 0, "E": 3000}}, "at least one between"),
        ({"stations": ["A", "B", "E"]}, "names with metres"),
        ({"stations": {"A": 0, "b": 700, "E": 3000}}, 'did you mean "B"'),
        ({"stations": {"A": 0, "B": 0.7, "E": 3}}, "span 3 m; give their positions in metres"),
        ({"stations": {"A": 0, "B": 0, "E": 3000}}, "both at 0 m"),
        ({"stations": {"A": 0, "B": "far", "E": 3000}}, 'position of "B"'),
        ({"window": "07:00-08:00"}, "two different clock times"),
        ({"window": ("7", "25:00")}, "two different clock times"),
        ({"window": ("12:00", "13:00")}, '"A" has records from 07:00 to 08:29'),
        ({"on_ramps": {"B": 900}}, '"B" is named twice'),
        ({"stations": {"A": 0, "B": 700, "D": 2200}, "on_ramps": {"E": 3000}}, "between two"),
        ({"records": pd.DataFrame()}, "give read_detectors"),
    ],
)
def test_bad_input_is_named(rows, change, message):
    arguments = {"records": read(rows), "stations": STATIONS, "window": WINDOW} | change
    with pytest.raises(df.InputError, match=message):
        df.fit_corridor(**arguments)


def test_an_end_that_counts_something_else_is_refused(rows):
    flow = rows["flow"] * np.where(rows["station"] == "E", 0.1, 1)
    with pytest.raises(df.InputError, match=r'"E" cannot be an end, as it counts 0.10 times'):
        df.fit_corridor(read(rows.assign(flow=flow)), STATIONS, window=WINDOW)
