"""Periods, modes and matrices of trips."""

import h5py
import numpy as np
import pandas as pd
import pytest

import discflux as df
from discflux.io.trips import matrices
from tests.io.networks.inspection import inflows, report, steady_flows
from tests.io.networks.test_gmns_dialects import sample

pytestmark = pytest.mark.filterwarnings("error")

FORK = "1 2 3600 1 1\n2 1 3600 1 1\n2 3 1800 1 1\n2 4 1800 1 1\n"
SQUARE = np.array([[0, 500, 20], [0, 0, 0], [0, 0, 0]])
FROM_SQUARE = [("1", "3", 500), ("1", "4", 20)]


@pytest.fixture
def read(tmp_path):
    def read(trips, **options):
        (tmp_path / "net.tntp").write_text(FORK)
        if isinstance(trips, str):
            (tmp_path / "trips.csv").write_text(trips)
            trips = tmp_path / "trips.csv"
        units = {"length_unit": "km", "time_unit": "min"}
        return df.read_tntp(tmp_path / "net.tntp", trips=trips, **units | options)

    return read


@pytest.fixture
def omx(tmp_path):
    def write(lookups, **arrays):
        with h5py.File(tmp_path / "trips.omx", "w") as file:
            for group, members in {"data": arrays, "lookup": lookups}.items():
                file.create_group(group).update(members)
        return tmp_path / "trips.omx"

    return write


def hourly(network):
    trips = network.trips
    return list(zip(trips.origin, trips.destination, (3600 * trips.rate).round(9), strict=True))


def timed(network):
    trips = network.trips
    return list(zip(trips.start, trips.end, trips.vehicles().round(9), strict=True))


def test_each_period_has_its_own_vehicles():
    solution = df.simulate(sample("time-sliced-demand"), 14400, dt=30, save_at=np.arange(5) * 3600)
    assert solution.entered("a") == pytest.approx([0, 600, 1500, 1800, 1800])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time_period", "0700_0715", "0715_0745"),
        ("period", "07:00-07:15", "7:15 – 7:45"),
        ("Time", "7:00 AM to 7:15 AM", "7:15am-7:45am"),
        ("time_day", "01111100_0700_0715", "01111100_07:15_07:45"),
        ("demand_period", "AM1 (16:00-16:15)", "AM2 (16:15-16:45)"),
        ("interval", "0-900", "900-2700"),
        ("start,end", "0,900", "900,2700"),
        ("begin,end", "25200,26100", "26100,27900"),
        ("start_time,end_time", "0700,0715", "0715,0745"),
        ("start_time,end_time", "23:15:00,23:30:00", "23:30:00,00:00:00"),
        ("start (min),end (min)", "420,435", "435,465"),
        ("start_min,end_min", "0,15", "15,45"),
        ("start (h),end (min)", "7,435", "7.25,465"),
        ("start,end", "0 min,15 min", "15 min,0.75 h"),
        ("start,end", "14 Mar 2024 07:00,14 Mar 2024 07:15", "14 Mar 2024 07:15,14 Mar 2024 07:45"),
        ("start,duration (min)", "7:00,15", "7:15,30"),
        ("start,end", "2024-03-01 23:45,2024-03-02 00:00", "2024-03-02 00:00,2024-03-02 00:30"),
    ],
)
def test_ways_to_write_times(read, header, first, second):
    network = read(f"o,d,volume,{header}\n1,4,50,{second}\n1,3,100,{first}\n")
    assert timed(network) == [(900, 2700, 50), (0, 900, 100)]
    assert network.roads["1-2"].upstream.rate.breaks == (900, 2700)


@pytest.mark.parametrize(
    ("times", "meaning", "end"),
    [
        ("7,8", "hours", 3600),
        ("1600,1730", "clock times", 5400),
        ("600,1200", "seconds", 600),
        ("45365.291666667,45365.3125", "days", 1800),
    ],
)
def test_bare_numbers_that_could_mean_something_else(read, times, meaning, end):
    with pytest.warns(df.InputWarning, match=f"taken as {meaning}"):
        assert timed(read(f"o,d,volume,start,end\n1,3,10,{times}\n")) == [(0, end, 10)]


@pytest.mark.parametrize(
    "text",
    [
        "o,d,volume,hour\n1,3,0,6\n1,3,10,7\n1,3,20,8\n",
        "o,d,volume,time\n1,3,0,06:00\n1,3,10,07:00\n1,3,20,08:00\n",
        "o,d,0600_0700,0700_0800,0800_0900\n1,3,0,10,20\n",
    ],
)
def test_time_0_is_the_first_period_though_it_is_empty(read, text):
    assert timed(read(text)) == [(3600, 7200, 10), (7200, 10800, 20)]


@pytest.mark.parametrize("column", ["volume (veh/h)", "vph", "rate"])
def test_a_rate_stays_a_rate(read, column):
    assert timed(read(f"o,d,period,{column}\n1,3,0700_0715,400\n")) == [(0, 900, 100)]
    assert hourly(read(f"o,d,{column}\n1,3,1000\n", flow_unit="veh/30 min")) == [("1", "3", 1000)]


def test_fractions_deliver_every_periods_vehicles_under_a_profile(read):
    text = "o,d,volume (vehicles),period\n1,3,300,0700_0715\n1,4,100,0715_0800\n2,4,45,0715_0800\n"
    network = read(text, demand_scale=2)
    with pytest.warns(df.InputWarning, match="stretched"):
        solution = df.simulate(network, 5400, dt=10)
    assert [solution.exited(road)[-1] for road in ("2-3", "2-4")] == pytest.approx([600, 290])
    network = read(text, profile=df.Steps([450, 1800], [1, 0, 3]))
    assert network.trips.vehicles() == pytest.approx([150, 200, 90])
    rate = network.roads["1-2"].upstream.rate
    assert np.diff([0, *rate.breaks]) @ rate.values[:-1] == pytest.approx(350)


def test_named_periods_are_chosen_or_given_times(read):
    text = "o,d,volume,period\n1,3,100,AM\n1,3,60,PM\n"
    with pytest.warns(df.InputWarning, match="were added and last for ever; choose"):
        assert inflows(read(text)) == pytest.approx({"1-2": 160})
    assert hourly(read(text, period="pm")) == [("1", "3", 60)]
    network = read(text, period={"AM": "07:00-09:00", "PM": "16:00-17:00"})
    assert timed(network) == [(0, 7200, 100), (32400, 36000, 60)]
    assert timed(read("o,d,volume\n1,3,100\n", period="0700_0900")) == [(0, 7200, 100)]
    text = "o,d,volume,demand_period,time_period\n1,3,100,AM,0700_0800\n1,3,60,PM,1600_1800\n"
    assert timed(read(text, period="PM")) == [(0, 7200, 60)]


def test_modes(read):
    text = "o,d,agent_type,volume\n1,3,auto,100\n1,3,truck,10\n1,3,walk,500\n"
    with pytest.warns(df.InputWarning) as caught:
        assert inflows(read(text)) == pytest.approx({"1-2": 110})
    added, left = (str(warning.message) for warning in caught)
    assert '2 ("auto", "truck")' in added
    assert 'left out (mode= chooses): 1 ("walk")' in left
    assert hourly(read(text, mode="Truck")) == [("1", "3", 10)]
    wide = "o,d,car,truck\n1,3,100,10\n"
    assert inflows(read(wide, matrix=["car", "truck"])) == pytest.approx({"1-2": 110})
    assert hourly(read(wide, mode="truck")) == [("1", "3", 10)]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("trip_id,o,d,day,volume\n1,1,3,Mon,5\n2,1,3,Tue,5\n", "day"),
        ("o,d,volume,volume_pm\n1,3,10,7\n", "volume_pm"),
    ],
)
def test_a_column_that_is_not_applied_is_named(read, text, column):
    with pytest.warns(df.InputWarning, match=rf'not read.*: 1 \("{column}"\)'):
        assert inflows(read(text)) == pytest.approx({"1-2": 10})


def test_matrices_one_under_another_are_named(read):
    with pytest.warns(df.InputWarning, match="Origins with several rows"):
        assert inflows(read("zone,1,3\n1,0,5\n3,0,0\n" * 2)) == pytest.approx({"1-2": 10})


def test_several_tables_share_one_clock(read):
    frames = [
        pd.DataFrame({"o": [1], "d": [3], "volume": [30], "period": [period]})
        for period in ("0800_0900", "0700_0730")
    ]
    assert timed(read(frames)) == [(3600, 7200, 30), (0, 1800, 30)]


def test_a_square_matrix_in_a_folder():
    assert steady_flows(sample("od-matrix")) == pytest.approx({"a": 500, "b": 500})


@pytest.mark.parametrize(
    "table",
    [
        ",1,3,4\n1,,500,20\n3,,,\n4,,,\n",
        "Morning peak\nO\\D;4;3;1;Total\n1;20;500;0;520\n3;0;0;0;0\nTotal;20;500;0;520\n",
        "origin,3,4\n1,500,20\n",
        pd.DataFrame(SQUARE, [1, 3, 4], [1, 3, 4]),
        pd.DataFrame(SQUARE, [1.0, 3.0, 4.0], [1.0, 3.0, 4.0]),
        pd.DataFrame({"o": 1, "d": [3, 4], "v": [500, 20]}).pivot(
            index="o", columns="d", values="v"
        ),
    ],
)
def test_ways_to_write_a_matrix(read, table):
    assert sorted(hourly(read(table))) == FROM_SQUARE


@pytest.mark.parametrize("zones", [[1, 3, 4], [1.0, 3.0, 4.0], [b"1", b"3", b"4"]])
def test_omx_with_a_lookup(read, omx, zones):
    path = omx({"district": [7, 7, 8], "taz": zones}, car=SQUARE)
    assert hourly(read(path)) == FROM_SQUARE


def test_omx_with_a_choice_of_matrices(read, omx):
    trucks = np.zeros((3, 3), "f4")
    trucks[0] = (np.nan, 2, -1)
    path = omx({}, car=SQUARE, truck=trucks)
    with pytest.raises(df.InputError, match="the matrices car, truck; choose with matrix="):
        read(path)
    with pytest.raises(df.InputError, match='"truck", row 1, column 3: -1 is no number of trips'):
        read(path, matrix="truck")
    with h5py.File(path, "a") as file:
        file["data/truck"].attrs["NA"] = -1
    assert hourly(read(path, mode="TRUCK")) == [("1", "2", 2)]
    network = read(path, matrix=["car", "truck"], period="07:00-07:30")
    assert network.trips.vehicles().tolist() == pytest.approx([500, 20, 2])
    assert "numbered from 1" in report(network)


def test_omx_past_the_limit_or_without_matrices_of_its_own(read, omx, monkeypatch):
    with pytest.raises(df.InputError, match="without matrices"):
        read(omx({}, car=h5py.ExternalLink("other.omx", "/data/car")))
    monkeypatch.setattr(matrices, "MAX_PAIRS", 8)
    with pytest.raises(df.InputError, match="9 pairs of zones are past the limit"):
        read(omx({}, car=SQUARE))


def test_files_are_known_by_their_contents(read, tmp_path):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame(FROM_SQUARE, columns=["origin", "destination", "volume"])
    frame.to_parquet(tmp_path / "a.txt")
    pd.DataFrame(SQUARE, [1, 3, 4], [1, 3, 4]).to_excel(tmp_path / "b.xlsx")
    (tmp_path / "c.csv").write_text("Origin 1\n~ to the east\n3 : 500; 4 : 20;\n")
    for name in ("a.txt", "b.xlsx", "c.csv"):
        assert hourly(read(tmp_path / name)) == FROM_SQUARE


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "o,d,volume,period\n1,3,5,0700_0800\n1,3,5,PM\n",
            {},
            'row 3, column "period": "PM" is no',
        ),
        ("o,d,volume,start,end\n1,3,5,8:00,7:00\n", {}, '"7:00" does not end after it starts'),
        (
            "o,d,volume,start,end\n1,3,5,7:00,8:00\n1,3,5,7:00,\n",
            {},
            "row 3.*empty cell is no time",
        ),
        ("o,d,volume,period\n1,3,5,AM\n", {"period": "MD"}, 'no period "MD", only: AM'),
        ("o,d,volume,period\n1,3,5,AM\n", {"period": {}}, "give a name"),
        ("o,d,volume\n1,3,5\n", {"period": "AM"}, "gives no times"),
        ("o,d,volume,mode\n1,3,5,car\n", {"mode": "cars"}, 'did you mean "car"'),
        ("o,d,volume\n1,3,5\n", {"mode": 1.5}, "give a name"),
        ("o,d,am,pm\n1,3,5,6\n", {}, 'choose among am, pm with matrix="am"'),
        ("zone,1,3\n1,0,x\n3,0,0\n", {}, 'row 2, column "3": "x" is not a usable number'),
        ("zone,1,3\n1,0,5\n3,0,0\n", {"matrix": "3"}, "one matrix"),
        ("zone,1,,3\n1,0,5,1\n3,0,0,0\n", {}, '"5" has no destination'),
        (None, {"matrix": "car"}, "there are none"),
    ],
)
def test_errors(read, text, options, message):
    with pytest.raises(df.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("unit", ["vpd", "VPD", "Per Day", "veh d-1"])
def test_a_rate_in_the_header_may_be_spelt_in_any_way(read, unit):
    assert hourly(read(f"o,d,Trips ({unit})\n1,3,2400\n")) == [("1", "3", 100)]


@pytest.mark.parametrize("unit", ["daily", "persons/day", "1000s"])
def test_a_unit_in_the_header_that_is_not_read_is_named(read, unit):
    with pytest.warns(df.InputWarning, match=f"{unit}.* as if it named no unit"):
        assert hourly(read(f"o,d,Trips ({unit})\n1,3,2400\n")) == [("1", "3", 2400)]


@pytest.mark.parametrize(("header", "cell"), [("period_end", "08:00"), ("duration (min)", "15")])
def test_an_end_without_a_start_is_named(read, header, cell):
    with pytest.warns(df.InputWarning, match=f'add a column "start".*"{header[:8]}'):
        assert hourly(read(f"o,d,volume,{header}\n1,3,10,{cell}\n")) == [("1", "3", 10)]


def test_a_table_of_nodes_among_tables_of_zones_is_refused(read):
    by_node = pd.DataFrame({"o_node_id": [1], "d_node_id": [3], "volume": [500]})
    by_zone = pd.DataFrame({"o_zone_id": [1], "d_zone_id": [4], "volume": [20]})
    with pytest.raises(df.InputError, match="either nodes or zones in all"):
        read([by_node, by_zone])
