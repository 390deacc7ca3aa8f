import contextlib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df

MPH = 0.44704
CLEAN = """station,time,count,speed (km/h)
A,2024-03-13 08:00,300,90
A,2024-03-13 08:05,150,22.5
A,2024-03-13 08:10,240,72
"""
LANES = "milemarker,time_unix," + ",".join(f"lane{n}_speed,lane{n}_volume" for n in range(1, 5))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("detectors") / "records.csv"

    def read(content, **options):
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return df.read_detectors(file, **options)

    return read


@pytest.fixture(scope="module")
def clean(read):
    return read(CLEAN)


def test_a_plain_table_comes_in_si_units(clean):
    table = clean.table
    assert table["time"].tolist() == list(pd.date_range("2024-03-13 08:00", periods=3, freq="5min"))
    expected = [[300, 1, 25], [300, 0.5, 6.25], [300, 0.8, 20]]
    np.testing.assert_allclose(table[["interval", "flow", "speed"]], expected)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Zählstelle Süd\n\n".encode("cp1252") + CLEAN.encode(),
        CLEAN.replace(
            "station,time,count,speed (km/h)", " Site ID ,TIMESTAMP,Volume, AvgSpeed_kph"
        ),
        CLEAN.replace("(km/h)", "（km/h）"),
        CLEAN.replace("\n", ",100%\n").replace("100%", "observed", 1)
        + "A,2024-03-13 08:15,1,9,75%",
        CLEAN.replace("count", "Flow (Veh/5 Minutes)"),
        CLEAN.replace("2024-03-13", "13.03.2024"),
        CLEAN.replace("2024-03-13 08:", "2024031308"),
        CLEAN.replace("time", "date,time").replace("2024-03-13 ", "3/13/2024,"),
        CLEAN + CLEAN.splitlines()[1],
    ],
)
def test_other_ways_to_save_it_give_the_same(read, clean, content):
    pd.testing.assert_frame_equal(read(content).table, clean.table)


def test_unknown_headers_and_units_can_be_named(read):
    content = "wo,wann,qKfz,dichte\n7,0,1800,20\n7,5,900,100\n"
    columns = {"station": "wo", "time": "wann", "flow": "qKfz", "density": "dichte"}
    units = {"flow_unit": "veh/h", "density_unit": "veh/km", "time_unit": "min"}
    table = read(content, columns=columns, **units).table
    expected = [[300, 0.5, 0.02], [300, 0.25, 0.1]]
    np.testing.assert_allclose(table[["interval", "flow", "density"]], expected)


@pytest.mark.parametrize(
    "content",
    [
        "station,time_s,count1,speed1_mps,count2,speed2_mps\nA,0,10,10,30,30\nA,10,0,,20,5\n",
        "station,time_s,lane,count,speed_mps\nA,0,1,10,10\nA,0,2,30,30\nA,10,1,0,\nA,10,2,20,5\n",
    ],
)
def test_lanes_add_their_flows_and_their_densities(read, content):
    np.testing.assert_allclose(read(content).table[["flow", "speed"]], [[4, 20], [2, 5]])


def test_a_lane_that_is_always_empty_does_not_exist(read):
    rows = "A,0,10,10,30,30\nA,10,10,10,,\nB,0,10,10,,\nB,10,20,10,,\n"
    records = read("station,time_s,count1,speed1_mps,count2,speed2_mps\n" + rows)
    assert records.table["flow"].tolist() == [4, 1, 2]
    assert "taken not to exist, at: B." in " ".join(records.notes)


def test_lanes_filled_with_the_mean_of_the_others_are_imputed(read):
    content = f"""{LANES}
2.50,1700000000,60,3,60,4,60,4,60,4
2.50,1700000030,50,3,60,4,71,4,60.333333,3.666667
"""
    records = read(content, speed_unit="mph")
    assert records.stations == ("2.5",)
    np.testing.assert_allclose(records.table[["flow", "speed"]], [[0.5, 60 * MPH]])
    assert records.table["time"][0] == pd.Timestamp("2023-11-14 22:13:20")
    assert len(read(content, speed_unit="mph", keep_imputed=True).table) == 2


def test_lanes_that_merely_agree_are_kept(read):
    rows = "".join(f"1,{1700000000 + t},60,4,60,4,60,4,60,4\n" for t in (0, 30))
    assert len(read(f"{LANES}\n{rows}", speed_unit="mph").table) == 2


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,120,5,20,80", "1 of 3 records that are imputed"),
        ("A,120,,20,100", "1 of 3 records with a missing"),
        ("A,120,5,-1,100", "1 of 3 records with a negative flow or an impossible speed"),
        ("A,120,5,255,100", "impossible speed"),
        ("A,120,5,20,100\nA,120,6,20,100", "1 of 3 records that differ"),
    ],
)
def test_what_is_left_out_is_reported(read, row, words):
    sound = "station,time (s),count,speed (km/h),% Observed\nA,0,5,20,100\nA,60,5,20,100\n"
    records = read(sound + row)
    assert len(records.table) == 2
    assert words in records.notes[-1]
    assert f"records.csv, row {4 + row.count(chr(10))}" in records.notes[-1]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN.replace(" (km/h)", ""), {}, 'column "speed" names no known unit; give speed_unit='),
        (CLEAN.replace("count", "flow"), {}, "give flow_unit="),
        (CLEAN, {"speed_unit": "mph"}, "is not in mph"),
        (CLEAN.replace("150", "many"), {}, 'records.csv, row 3, column "count": "many"'),
        (CLEAN.replace("03-13", "01/02").replace("2024-", ""), {}, "day_first"),
        (CLEAN.replace("count", "cars"), {}, "no column of flow or counts"),
        (CLEAN, {"columns": {"sped": "x"}}, 'did you mean "speed"'),
        (CLEAN.splitlines()[0], {}, "no records"),
        (CLEAN.replace(",300", ",").replace(",150", ",").replace(",240", ","), {}, "no usable"),
        ("time_s,count1,count2,speed1\n0,1,1,1\n", {}, "do not pair up"),
    ],
)
def test_what_cannot_be_read_is_explained(read, content, options, message):
    with pytest.raises(df.InputError, match=message):
        read(content, **options)


def test_hourly_flows_taken_for_counts_are_warned_of(read):
    with pytest.warns(df.InputWarning, match="Check flow_unit"):
        read(CLEAN.replace("0,90", "000,90").replace("0,72", "000,72"))


def test_averages_keep_the_vehicles_and_the_time_that_they_spend(clean):
    records = clean.averaged(900)
    density = (1 / 25 + 0.5 / 6.25 + 0.8 / 20) / 3
    expected = [[900, 690 / 900, 690 / 900 / density]]
    np.testing.assert_allclose(records.table[["interval", "flow", "speed"]], expected)
    with pytest.raises(df.InputError, match="multiple"):
        records.averaged(1000)
    with pytest.raises(df.InputError, match="half covered"):
        records.averaged(3600)


@pytest.mark.parametrize(
    "start", ["2024-03-13 08:02", "2024-03-13T09:02+01:00", datetime(2024, 3, 13, 8, 2)]
)
def test_boundary_data_count_time_from_the_start(clean, start):
    assert clean.inflow("A", start=start, duration=400).rate == df.Steps([180], [1, 0.5])
    density = clean.density("A", start=start, duration=700).value
    assert density.breaks == (180, 480)
    assert density.values == pytest.approx([0.04, 0.08, 0.04])


def test_a_short_gap_is_bridged_and_a_long_one_refused(read):
    records = read(CLEAN + "A,2024-03-13 08:25,30,90\n")
    with pytest.warns(df.InputWarning, match="600 s after its record of 2024-03-13 08:10"):
        assert records.inflow("A", duration=1800).rate(1400) == 0.8
    with pytest.raises(df.InputError, match="no value for 600 s"):
        records.inflow("A", duration=1800, max_gap=300)
    with pytest.raises(df.InputError, match="no value for 1,800 s"):
        records.inflow("A", duration=3600)


@pytest.mark.parametrize(
    ("station", "start", "message"),
    [
        ("a", None, 'did you mean "A"'),
        ("A", "2024-03-13 07:00", "records run from 2024-03-13 08:00"),
        ("A", "9999-01-01", "no value"),
        ("A", "at dawn", "write it like"),
    ],
)
def test_bad_requests_for_boundary_data(clean, station, start, message):
    with pytest.raises(df.InputError, match=message):
        clean.inflow(station, start=start, duration=60)


def test_the_counted_vehicles_enter_a_road(clean):
    flux = df.Flux(25, 0.08, 0.5)
    road = df.Road("main", 1000, flux, upstream=clean.inflow("A", duration=900))
    solution = df.simulate(df.Network([road]), t_end=900, dx=100)
    assert solution.entered("main")[-1] == pytest.approx(300 + 150 + 240)


HEADERS = ["station", "postmile", "time", "day", "lane", "observed", "imputed", "density_vehkm"]
CELLS = ["", "0", "1", "2.5", "-1", "1e29", "1e-320", "1700000000", "08:00", "2024-03-13", "x"]


@st.composite
def tables(draw):
    headers = draw(st.lists(st.sampled_from(HEADERS), max_size=2, unique=True))
    headers += draw(st.sampled_from([["count", "speed_mph"], ["q1_vph", "v1_kmh", "q2_vph"]]))
    headers.append(draw(st.sampled_from(["time_s", "start"])))
    cell = st.sampled_from(CELLS) | st.integers(0, 99).map(str)
    rows = draw(st.lists(st.tuples(*[cell] * len(headers)), max_size=5))
    return "\n".join(map(",".join, [headers, *rows]))


@st.composite
def damaged(draw):
    at = draw(st.integers(0, len(CLEAN)))
    return CLEAN[:at].encode() + draw(st.binary(max_size=4)) + CLEAN[at + 1 :].encode()


@pytest.mark.filterwarnings("ignore::discflux.InputWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=50)
@given(st.binary() | damaged() | tables())
def test_any_bytes_give_records_or_our_error(read, content):
    with contextlib.suppress(df.InputError):
        records = read(content)
        assert records.table["flow"].between(0, np.inf, inclusive="left").all()
        assert not records.table.duplicated(["station", "time"]).any()
        records.density(records.stations[0], duration=60)


def test_the_i24_sample_against_a_direct_sum(data):
    file = data / "detectors" / "i24" / "2024-07-09.csv"
    raw = pd.read_csv(file).query("milemarker == 53.3").iloc[0]
    counts, speeds = raw.filter(like="volume").to_numpy(), raw.filter(like="speed").to_numpy()
    records = df.read_detectors(file, speed_unit="mph")
    first = records.station(53.3).iloc[0]
    assert first["flow"] == pytest.approx(counts.sum() / 30)
    assert first["speed"] == pytest.approx(MPH / np.average(1 / speeds, weights=counts))
    assert records.notes[-1] == "Stations with no record left (1): 63.08."  # a lane is filled in
    assert len(records.stations) == 49 - 1


POSTMILES = CLEAN.replace("station", "postmile").replace("A,", "1.5,")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (POSTMILES.replace("1.5", "#DIV/0!", 1), 'row 2, column "postmile": "#DIV/0!"'),
        (POSTMILES.replace("1.5", "ditto", 1), 'row 2, column "postmile": "ditto"'),
        (CLEAN.replace("A,", "#REF!,", 1), "row 2.*spreadsheet's error"),
        ("time,count,speed_kmh\n1700000000,3,90\n1700000030,3,90\nx,3,90", 'row 4, column "time"'),
        ("lane,time,count,speed_kmh\n1,08:00,3,90\nAll,08:00,3,90", "row 3.*lanes twice"),
    ],
)
def test_a_spoilt_cell_is_named(read, content, message):
    with pytest.raises(df.InputError, match=message):
        read(content)


def test_postmiles_may_have_letters(read):
    assert read(POSTMILES.replace("1.5", "R2.5", 1)).stations == ("1.5", "R2.5")


def test_a_day_may_end_at_24_and_short_years_are_reported(read):
    records = read("time,count,speed_kmh\n13/03/24 23:55,3,90\n13/03/24 24:00,3,90")
    assert records.table["time"].iloc[-1] == datetime(2024, 3, 14)
    assert any("years of two digits" in note for note in records.notes)
