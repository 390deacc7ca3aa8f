"""Detector records as agencies and people really write them."""

import contextlib
import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
from discflux.io.tables.table import read_table

SAMPLES = Path(__file__).parents[1] / "samples" / "records"
MPH = 0.44704


def sample(name, **options):
    return df.read_detectors(next(SAMPLES.glob(f"{name}*")), **options)


def frame(**columns):
    return df.read_detectors(pd.DataFrame(columns))


def vehicles(records, station, duration, **options):
    rate = records.inflow(station, duration=duration, **options).rate
    return np.diff([0, *rate.breaks, duration]) @ rate.values


def clocks(records):
    return records.table["time"].dt.strftime("%d %H:%M").tolist()


def test_directions_are_two_series():
    records = sample("two-directions")
    assert records.stations == ("a N", "a S")
    assert [vehicles(records, name, 3600) for name in records.stations] == pytest.approx(
        [3600, 1440]
    )
    with pytest.raises(df.InputError, match='give one of "a N", "a S"'):
        records.inflow("a", duration=60)


def test_a_direction_may_be_in_the_lane_s_name():
    records = frame(station="a", lane=["NB 1", "NB 2", "SB 1"], time="07:00-07:01", count=30)
    assert records.table.set_index("station")["flow"].to_dict() == {"a N": 1, "a S": 0.5}


def test_a_column_of_compass_points_is_the_direction():
    records = frame(station="a", lane=[1, 2], way=["NB", "SB"], time="07:00-07:01", count=30)
    assert records.stations == ("a NB", "a SB")


def test_another_column_that_tells_rows_apart_is_named():
    rows = pd.DataFrame({"time": "07:00-07:01", "class": ["car", "bus"], "count": 30})
    with pytest.warns(df.InputWarning, match='add them up with columns={"lane": "class"}'):
        df.read_detectors(rows)
    assert df.read_detectors(rows, columns={"lane": "class"}).table["flow"].tolist() == [1]


def test_each_count_has_its_own_interval():
    records = sample("mixed-interval")
    assert vehicles(records, "a", 7200) == pytest.approx(2400)
    assert records.averaged(7200).table["flow"].tolist() == pytest.approx([1 / 3])


@pytest.mark.parametrize("stamp", ["time", "end_time"])
@pytest.mark.parametrize(
    ("intervals", "missing"),
    [
        ([5] * 3 + [15] * 8, []),
        ([60] * 2 + [15] * 8 + [60] * 3, []),
        ([5] * 5 + [15] + [5] * 5, []),
        ([15] * 5 + [5] * 9, [2, 9]),
        ([5] * 14, [3, 5]),
        ([5] * 14, [3, 5, 7]),
    ],
)
def test_a_change_of_interval_is_told_from_missing_records(stamp, intervals, missing):
    minutes = np.cumsum(intervals) - (intervals if stamp == "time" else 0)
    times = pd.Timestamp("2024-03-14") + pd.to_timedelta(minutes, "min")
    rows = pd.DataFrame({stamp: times, "count": np.multiply(intervals, 30)}).drop(missing)
    assert df.read_detectors(rows).table["flow"].tolist() == pytest.approx([0.5] * len(rows))


@pytest.mark.parametrize(
    "columns",
    [
        {"start": ["07:00", "23:45"], "end": ["07:05", "00:00"]},
        {"time": ["07:00", "23:45"], "interval_min": [5, 15]},
        {"time": ["07:00", "23:45"], "interval": ["5 min", "900 s"]},
        {"time": ["07:04-07:09", "23:44-23:59"]},
        {"time": ["07:00-07:04", "23:45-23:59"]},
    ],
)
def test_stated_intervals(columns):
    assert frame(**columns, count=900).table["flow"].tolist() == [3, 1]


def test_intervals_without_a_unit_are_warned_of_if_the_times_differ():
    with pytest.warns(df.InputWarning, match=r'name its unit, as in "interval \(min\)"'):
        frame(time=["07:00", "08:00"], interval=15, count=1)


def test_columns_that_only_sound_like_times_are_not_read():
    records = frame(time=["07:00", "07:15"], count=900, period="AM", **{"from": 1, "to": 2})
    assert records.table["flow"].tolist() == [1, 1]


def test_long_periods_and_a_day_that_ends_at_00():
    peaks = frame(date="2024-03-14", time=["06:00-10:00", "15:00-19:00"], count=1)
    assert peaks.table["interval"].tolist() == [4 * 3600] * 2
    late = frame(date="2024-03-14", end_time=["23:45", "00:00"], count=1)
    assert clocks(late) == ["14 23:30", "14 23:45"]


def test_cells_may_name_their_units():
    records = frame(time=["07:00", "07:15"], flow=["1800 veh/h", "1 veh/s"], speed="90 km/h")
    np.testing.assert_allclose(records.table[["flow", "speed"]], [[0.5, 25], [1, 25]])


def test_a_start_is_on_the_records_own_clock():
    records = sample("local-start-time")
    for start in ("2023-06-15 07:00", "2023-06-15T05:00Z"):
        assert vehicles(records, "a", 3600, start=start) == pytest.approx(3600)


@pytest.mark.parametrize("form", ["offsets", "unix", "local"])
def test_time_goes_on_while_the_clock_goes_back(form):
    times = pd.date_range("2023-10-29", periods=6, freq="h", tz="Europe/Berlin")
    written = {"offsets": times, "unix": times.as_unit("s").asi8, "local": times.tz_localize(None)}
    rows = pd.DataFrame({"time": written[form], "count": [1, 2, 4, 8, 16, 32]})
    records = df.read_detectors(rows, time_zone=None if form == "offsets" else "Europe/Berlin")
    assert records.table["time"].dt.hour.tolist() == [0, 1, 2, 2, 3, 4]
    for hour, total in {"01": 2 + 4, "02": 4 + 8, "03": 16 + 32}.items():
        start = f"2023-10-29 {hour}:00"
        assert vehicles(records, "station", 7200, start=start) == pytest.approx(total)
    assert len(records.averaged(3600).table) == 6


@pytest.mark.parametrize("name", ["d04", "counts-only"])
def test_pems_needs_no_options_and_a_ramp_no_speed(name):
    records = sample(name)
    assert [vehicles(records, station, 3600) for station in records.stations] == pytest.approx(
        [3600, 600]
    )
    assert records.station(900001)["speed"].iloc[0] == pytest.approx(61 * MPH)
    with pytest.raises(df.InputError, match="flows only"):
        records.density(900002, duration=60)


@pytest.mark.parametrize(
    ("row", "step", "flow"),
    [
        (
            "02/01/2023 {},400001,4,101,N,ML,.4,240,100,1800,.06,60,0,0,0,0,0,0,900,.06,60",
            "07:00:00",
            0.5,
        ),
        ("02/01/2023 {},400001,10,.05,60,5,.02,60" + "," * 18, "06:00:30", 0.5),
    ],
    ids=["hour", "raw"],
)
def test_other_pems_files_have_the_month_first(tmp_path, row, step, flow):
    file = tmp_path / "d04.txt.gz"
    file.write_bytes(gzip.compress("\n".join(map(row.format, ("06:00:00", step))).encode()))
    first = df.read_detectors(file).station(400001).iloc[0]
    assert first["time"] == pd.Timestamp("2023-02-01 06:00")
    assert first[["flow", "speed"]].tolist() == pytest.approx([flow, 60 * MPH])


def test_a_count_whose_speed_is_missing_still_enters():
    records = frame(
        time=["08:00", "08:05", "08:10"], count=[300, 600, 300], speed_mps=[20, None, 20]
    )
    assert vehicles(records, "station", 900) == pytest.approx(1200)
    assert "1 of 3 records have a flow but no speed" in records.notes[-1]
    assert records.averaged(900).table["speed"].tolist() == [20]


def test_webtris_times_end_their_intervals():
    records = sample("webtris")
    assert records.stations == ("ABC123",)
    assert clocks(records) == ["14 08:00", "14 08:15", "14 08:30", "14 08:45"]
    np.testing.assert_allclose(records.table[["flow", "speed"]], [[4800 / 3600, 98.5 / 3.6]] * 4)


@pytest.mark.parametrize("day", ["2024-02-01T00:00:00", "01/02/2024 00:00:00"])
def test_the_daily_report_of_webtris(day):
    rows = {"Site Name": "M25/4876A", "Report Date": day}
    rows |= {"Time Period Ending": ["23:44:00", "23:58:00"], "Time Interval": [94, 95]}
    records = frame(**rows, **{"0 - 10 mph": 1, "80+ mph": 2, "Avg mph": 60, "Total Volume": 450})
    assert records.table["time"].tolist() == [pd.Timestamp(f"2024-02-01 23:{m}") for m in (30, 45)]
    np.testing.assert_allclose(records.table[["flow", "speed"]], [[0.5, 60 * MPH]] * 2)


def test_ranges_clock_digits_dummy_dates_and_odd_spaces():
    ranges = sample("time-range")
    assert clocks(ranges)[0] == "14 07:00"
    assert (ranges.table["flow"] * 3600).tolist() == pytest.approx([400, 800, 1200, 1600])
    assert clocks(sample("hhmm"))[0] == clocks(sample("hhmm", time_unit="min"))[0] == "14 07:30"
    assert sample("dummy-date").table["time"][0] == pd.Timestamp("2024-03-14 08:00")
    assert sample("no-break-space").stations == ("North Gate", "South Gate")


@pytest.mark.parametrize(
    "times",
    [
        ("1945", "2000"),
        ("194500", "200000"),
        ("19.45", "20.00"),
        ("19.45.00", "20.00.00"),
        ("19h45", "20h"),
        ("19:45 Uhr", "20:00 Uhr"),
        ("7:45 p.m.", "8 PM"),
        ("7:45:00 PM", "8:00:00 PM"),
        ("19:45 – 20:00", "20:00 – 20:15"),
        ("19:45:00-19:59:59", "20:00:00-20:14:59"),
        ("1945-2000", "2000-2015"),
        ("7:45 to 8:00 PM", "8:00 to 8:15 PM"),
        ("7:45 PM - 8:00 PM", "8:00 PM - 8:15 PM"),
        ("12/30/1899 7:45:00 PM", "12/30/1899 8:00:00 PM"),
        ("1970-01-01T19:45:00", "1970-01-01T20:00:00"),
        ("2025-01-01 19:45", "2025-01-01 20:00"),
        ("2024-03-14 19:45-20:00", "2024-03-14 20:00-20:15"),
        ("2024-03-14T19:45/2024-03-14T20:00", "2024-03-14T20:00/2024-03-14T20:15"),
        ("14-Mar-24 19:45", "14-Mar-24 20:00"),
        ("0 days 19:45:00", "0 days 20:00:00"),
        ("19:45-05:00", "20:00-05:00"),
        ("2024-03-14 19:45-05:00", "2024-03-14 20:00-05:00"),
        ("0.822916667", "0.833333333"),
        ("45365.822916667", "45365.833333333"),
    ],
    ids=lambda times: times[0],
)
def test_the_usual_ways_to_write_a_clock_time(times):
    records = frame(date="14.03.2024", time=times, count=450)
    assert clocks(records) == ["14 19:45", "14 20:00"]
    assert records.table["flow"].tolist() == [0.5, 0.5]


def test_a_date_may_be_a_spreadsheet_s_count_of_days():
    times = frame(date=45365, time=["07:00", "07:15"], count=1).table["time"]
    assert times[0] == pd.Timestamp("2024-03-14 07:00")


def test_hours_and_minutes_in_columns_and_hours_that_end():
    assert clocks(frame(date="2024-03-14", hour=7, minute=[0, 15], count=1)) == [
        "14 07:00",
        "14 07:15",
    ]
    assert clocks(frame(date="2024-03-14", hour_ending=[23, 24], count=1)) == [
        "14 22:00",
        "14 23:00",
    ]
    assert clocks(frame(date="2024-03-14", hour=["7-8", "8-9"], count=1)) == [
        "14 07:00",
        "14 08:00",
    ]


def test_numbers_that_may_be_seconds_are_not_taken_for_clock_times():
    with pytest.raises(df.InputError, match="give time_unit"):
        frame(date="2024-03-14", time=[0, 300, 600], count=1)


@pytest.mark.parametrize("header", ["flow (pc/h/ln)", "flow_vphpl", "q_veh_h_lane"])
def test_a_flow_for_each_lane_needs_the_lanes(header):
    rows = {"time": ["07:00"], header: 1800}
    assert frame(**rows, lanes=3).table["flow"].tolist() == [1.5]
    with pytest.warns(df.InputWarning, match="is for each lane"):
        assert frame(**rows).table["flow"].tolist() == [0.5]


PARTS = [
    "07",
    "7",
    "24",
    "59",
    "1899",
    "2024-03-14",
    ":",
    ".",
    "-",
    " ",
    "T",
    "h",
    "pm",
    "+",
    "Z",
    "to",
]


@settings(max_examples=50, deadline=None)
@given(st.lists(st.lists(st.sampled_from(PARTS), max_size=8).map("".join), min_size=1, max_size=3))
def test_any_clock_gives_times_or_our_error(times):
    table = read_table(pd.DataFrame({"date": "2024-03-14", "time": times}))
    with contextlib.suppress(df.InputError):
        assert not (table.periods("date", "time")["length"] <= 0).any()
    with contextlib.suppress(df.InputError):
        assert len(table.periods("time")) == len(times)
