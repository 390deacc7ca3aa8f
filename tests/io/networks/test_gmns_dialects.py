"""GMNS as DTALite, AequilibraE and osm2gmns write it."""

import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import discflux as df
from tests.io.networks.inspection import inflows, report, steady_flows, turns
from tests.io.networks.test_gmns import with_column

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = Path(__file__).parents[2] / "samples" / "gmns"
UNITS = {"length_unit": "km", "speed_unit": "km/h"}
LINE = "link_id,from_node_id,to_node_id,length\na,1,2,1\nb,2,3,1\n"


def sample(name):
    path = SAMPLES / name / "scenario.toml"
    return df.read_scenario(path).network if path.exists() else df.read_gmns(path.parent)


def tables_of(name):
    return {file.stem: file.read_text() for file in (SAMPLES / name).glob("*.csv")}


def capacities(network):
    return [round(3600 * road.flux.capacity) for road in network.roads.values()]


@pytest.fixture
def read(folder):
    return lambda options=None, **tables: df.read_gmns(folder(**tables), **UNITS | (options or {}))


def test_osm2gmns_1_writes_the_capacity_of_whole_links(read):
    assert capacities(sample("whole-link-capacity")) == [2400, 2400]
    link = tables_of("whole-link-capacity")["link"]
    options = {"length_unit": "m"}
    assert capacities(read(options, link=link.replace("2400", "2100"))) == [2100, 2100]
    # Its own default for one lane shows an older version.
    assert capacities(read(options, link=link.replace("2400", "1200"))) == [2400, 2400]


@pytest.mark.parametrize(
    ("header", "cell", "capacity"),
    [
        ("link_capacity", "1800", 1800),
        ("capacity (pc/h/ln)", "1800", 3600),
        ("capacity", "1800 vphpl", 3600),
        ("capacity (veh/min)", "30", 3600),
    ],
)
def test_a_header_says_what_the_capacity_is(read, header, cell, capacity):
    link = with_column(with_column(LINE, "lanes", 2, 2), header, cell, cell)
    assert capacities(read(link=link)) == [capacity] * 2


def test_capacities_that_grow_with_the_lanes_but_could_be_a_lanes(read):
    link = with_column(LINE, "lanes,capacity", "1,1200", "2,2400")
    with pytest.warns(df.InputWarning, match="taken as those of whole links"):
        assert capacities(read(link=link)) == [1200, 2400]
    with pytest.warns(df.InputWarning, match="look like those of whole links"):
        assert (
            capacities(read(link=with_column(LINE, "lanes,capacity", "1,800", "2,1600")))[1] == 3200
        )


def test_units_in_cells_and_headers(read):
    link = with_column(LINE.replace("3,1", "3,500 m"), "speed (ft/s)", 100, "36 km/h")
    roads = read(link=link).roads.values()
    assert [road.length for road in roads] == [1000, 500]
    assert [road.flux.free_speed for road in roads] == pytest.approx([30.48, 10])


def test_dir_flag_0_is_two_way_without_a_column_directed():
    flows = {"a": 500, "b": 500, "a-reverse": 400, "b-reverse": 400}
    assert steady_flows(sample("dir-flag")) == pytest.approx(flows)


@pytest.mark.parametrize(
    ("header", "cells", "roads"),
    [
        ("directed,dir_flag", ("1,0", "1,0"), ["a", "b"]),
        ("directed,dir_flag", (",0", ",1"), ["a", "b", "a-reverse"]),
        ("oneway", ("no", "yes"), ["a", "b", "a-reverse"]),
        ("direction", (1, 0), ["a", "b", "b-reverse"]),
        ("direction", ("NB", "SB"), ["a", "b"]),
    ],
)
def test_columns_of_direction(read, header, cells, roads):
    assert list(read(link=with_column(LINE, header, *cells)).roads) == roads


def test_links_that_are_drawn_backwards(read):
    assert turns(read(link=with_column(LINE, "dir", -1, -1))) == {("b", "a"): 1}
    with pytest.warns(df.InputWarning, match=r'dir_flag -1.*1 \("b"\)'):
        assert turns(read(link=with_column(LINE, "dir_flag", 1, -1))) == {("a", "b"): 1}


def test_a_link_back_keeps_a_dir_flag_of_0_one_way(read):
    with pytest.warns(df.InputWarning, match="taken to mean two-way"):
        network = read(link=with_column(LINE + "c,2,1,1\n", "dir_flag", 0, 0, 0))
    assert list(network.roads) == ["a", "b", "c", "b-reverse"]


def test_two_rows_of_one_id_are_its_two_directions(read):
    assert inflows(sample("shared-link-id")) == pytest.approx({"7": 300, "7-reverse": 300})
    link = with_column(
        LINE + "a,2,1,1\n", "directed,lanes,capacity", "0,1,900", "1,1,900", "1,1,700"
    )
    network = read(link=link, movement="node_id,ib_link_id,ob_link_id\n2,a,b\n")
    assert dict(zip(network.roads, capacities(network), strict=True)) == {
        "a": 900,
        "b": 900,
        "a-reverse": 700,
    }
    with pytest.raises(df.InputError, match=r"row 5.*id of an earlier row"):
        read(link=LINE + "a,2,1,1\na,2,1,1\n")


def test_cars_keep_off_links_for_others():
    assert list(sample("uses").roads) == ["a"]
    assert steady_flows(sample("mode-letters")) == pytest.approx({"road": 500})


@pytest.mark.parametrize(
    ("uses", "is_open"),
    [
        *((uses, True) for uses in ("ctw", "ALL", "auto bus", "['car', 'bus']", "sov;hov2+", "p")),
        *(
            (uses, False)
            for uses in ("wbt", "t", "Light Rail", "bus only", "walk+bike", "taxi|bus")
        ),
        ("slow", False),
        ("skate", False),
        ("Mw", True),
        ("Fw", False),
    ],
)
def test_ways_to_list_uses(read, uses, is_open):
    network = read(
        link=with_column(LINE, "allowed_uses", "", f'"{uses}"'),
        use_group='use_group,uses\nslow,"slower, bike"\nslower,walk\n',
        use_definition="use,pce,mode_id\nskate,0,\n"
        + "motor,1,M\nferry,,F\nwalk,,w\n" * (len(uses) == 2),
    )
    assert ("b" in network.roads) == is_open


def test_unknown_and_limited_uses_are_named(read):
    link = with_column(LINE + "c,2,4,1\n", "facility_type,modes", ",", ",zorb", "footway,zorb")
    with pytest.warns(df.InputWarning, match=r'not known.*use_group.*1 \("zorb"\)'):
        assert list(read(link=link).roads) == ["a", "b"]
    with pytest.warns(df.InputWarning, match="car pools"):
        assert "b" in read(link=with_column(LINE, "allowed_uses", "", "hov2")).roads
    link = with_column(LINE, "allowed_uses", "", "truck")
    with pytest.warns(df.InputWarning, match="trucks alone"):
        assert "b" not in read(link=link).roads
    assert "b" in read({"mode": "truck"}, link=link).roads


def test_a_movement_for_buses_is_none_for_cars(read):
    movement = "node_id,ib_link_id,ob_link_id,allowed_uses\n2,a,b,bus\n"
    assert turns(read(link=LINE + "c,2,4,1\n", movement=movement)) == {("a", "c"): 1}


def test_no_trip_cuts_through_a_zone_that_has_only_connectors():
    assert steady_flows(sample("through-centroids"))["main"] == pytest.approx(500)


@pytest.mark.parametrize(
    "changes",
    [
        {"node": "node_id,zone_id,is_centroid\n1,1,1\n2,2,1\n3,3,1\n10,,0\n11,,0\n"},
        {"node": "node_id,zone_id,node_type\n1,1,\n2,2,\n3,3,Zone\n10,0,non-centroid\n11,0,\n"},
        {"link_type": "link_type,link_type_name\n9,Centroid connector\n"},
        {"settings": "[link_type],link_type,link_type_name,type_code\n,9,dummy,c\n"},
    ],
)
def test_other_marks_of_a_centroid(read, changes):
    tables = tables_of("through-centroids")
    link = tables["link"].replace("link_type_name", "link_type").replace("Zonal connector", "9")
    network = read(**tables | {"link": link} | changes)
    assert steady_flows(network)["main"] == pytest.approx(500)
    assert "3" not in network.junctions


def test_zones_are_matched_by_number_and_nodes_are_nodes(read):
    network = sample("zone-ids")
    assert steady_flows(network)["b"] == pytest.approx(500)
    tables = tables_of("zone-ids")
    assert list(read(**tables).trips.destination) == ["002"]
    flows = steady_flows(read(**tables | {"demand": "o_node_id,d_node_id,volume\n1,2,500\n"}))
    assert (flows["a"], flows["b"]) == pytest.approx((500, 0))


def test_turning_on_red_is_no_green():
    assert sample("right-turn-on-red").controls[0].green["s"] == ((45, 55),)


def test_an_extension_makes_a_plan_actuated(read):
    network = sample("actuated")
    assert not network.controls
    assert "without a complete fixed-time plan" in report(network)
    # Greens that fill a stated cycle leave no room for one.
    plan = "timing_plan_id,cycle_length\n1,24\n"
    assert read(**tables_of("actuated") | {"signal_timing_plan": plan}).controls[0].cycle == 24


def test_web_mercator(folder):
    road = sample("mercator").roads["a"]
    assert (road.length, 3.6 * road.flux.free_speed) == pytest.approx((1000, 50))
    with pytest.warns(df.InputWarning, match="km if they are Web Mercator"):
        df.read_gmns(folder(**tables_of("mercator") | {"config": ""}))


def test_speeds_that_look_like_another_unit(folder):
    with pytest.warns(df.InputWarning, match="look like mph"):
        sample("mph")
    link = tables_of("mph")["link"]
    with pytest.warns(df.InputWarning, match="look like m/s"):
        df.read_gmns(folder(link=link.replace("59", "27.78")), length_unit="m")
    with pytest.warns(df.InputWarning, match="look like km/h"):
        df.read_gmns(folder(link=link.replace("59", "90")), length_unit="ft")
    df.read_gmns(folder(link=link.replace("59", "90")), length_unit="m")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"demand_truck": "o,d,volume\n"}, r'look like demand.*1 \("demand_truck.csv"\)'),
        ({"morning": "o_zone_id,d_zone_id,volume\n1,3,5\n"}, "look like demand.*morning"),
        ({"link_tod": "link_id,time_day,lanes\na,11111111_0700_0900,1\n"}, "time of day"),
        ({"link": with_column(LINE, "toll", 0, 2.5)}, 'tolls play no part.*"toll"'),
        ({"link": with_column(LINE, "status", "open", "closed")}, 'open road.*"status"'),
        ({"segment": "link_id,r_lanes_added\nb,-1\n"}, r'narrows or slows.*1 \("b"\)'),
        (
            {
                "link": with_column(LINE, "lanes", 2, 2),
                "lane": "link_id,allowed_uses\na,bus\na,auto\nb,bike\nb,\nb,\n",
            },
            r'narrows or slows.*1 \("a"\)',
        ),
        ({"movement": "node_id,ib_link_id,ob_link_id,penalty\n2,a,b,30\n"}, "penalty"),
        ({"settings": "[demand_period],time_period\n,0600_0900\n"}, 'period="0600_0900"'),
        ({"settings": "[demand_file_list],scale_factor\n,0.2\n"}, r'demand_scale.*"0\.2"'),
    ],
)
def test_what_would_change_the_answer_is_named(read, tables, message):
    with pytest.warns(df.InputWarning, match=message):
        read(**{"link": LINE, "demand": "o,d,volume\n1,3,5\n"} | tables)


def test_counts_are_no_demand_and_a_chosen_table_silences_the_others(read, tmp_path):
    read(link=LINE, measurement="o_zone_id,d_zone_id,count\n")
    tables = dict.fromkeys(("demand_am", "demand_pm"), "o,d,volume\n1,3,5\n")
    network = read({"trips": tmp_path / "demand_am.csv"}, **tables)
    assert 'add: 1 ("demand_pm.csv")' in report(network)


@pytest.mark.parametrize("inner", ["", "town/", "all/town/"])
def test_a_zipped_folder(tmp_path, inner):
    with zipfile.ZipFile(tmp_path / "town.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables_of("dir-flag").items():
            archive.writestr(f"{inner}{name.upper()}.csv", text)
            archive.writestr(f"__MACOSX/{inner}._{name}.csv", b"\0\5")
    expected = df.read_gmns(SAMPLES / "dir-flag", **UNITS)
    assert df.read_gmns(tmp_path / "town.zip", **UNITS) == expected
    assert [path.name for path in tmp_path.iterdir()] == ["town.zip"]


def test_an_archive_of_several_networks_or_a_damaged_one(tmp_path):
    path = Path(shutil.make_archive(tmp_path / "all", "zip", SAMPLES))
    with pytest.raises(df.InputError, match=r"several networks; give one of .*all\.zip/actuated"):
        df.read_gmns(path)
    assert list(df.read_gmns(path / "uses").roads) == ["a"]
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(df.InputError, match="whole zip archive"):
        df.read_gmns(path)


def test_tables_in_workbooks_and_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    frames = {path.stem: pd.read_csv(path) for path in (SAMPLES / "dir-flag").glob("*.csv")}
    frames["link"].to_excel(tmp_path / "links.xlsx", index=False)
    frames["node"].to_parquet(tmp_path / "node.parquet")
    frames["demand"].to_parquet(tmp_path / "demand.parquet")
    assert df.read_gmns(tmp_path, **UNITS).roads == sample("dir-flag").roads
