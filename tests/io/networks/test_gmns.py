import pandas as pd
import pytest

import discflux as df
from tests.io.networks.inspection import inflows, report, steady_flows, turns

pytestmark = pytest.mark.filterwarnings("error")

# On the equator, 0.009° is 1,001 m. Link c is a short cut beside b and d.
NODE = "node_id,x_coord,y_coord,zone_id\nW,0,0,1\nM,0.009,0,\nE,0.018,0,\nS,0.009,-0.009,2\n"
LINK = """link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity,facility_type
a,W,M,1,1.0,72,2,1800,arterial
b,M,E,1,1.0,54,1,1440,arterial
c,M,S,1,1.0,54,1,1440,On-Ramp
d,E,S,1,1.5,54,1,1440,street
"""
CONFIG = "dataset_name,long_length,speed\ntest,kilometer,kph\n"
DEMAND = "o_zone_id,d_zone_id,volume\n1,2,360\n"
MOVEMENT = "mvmt_id,node_id,ib_link_id,ob_link_id\n1,M,a,b\n2,M,a,b\n"


def with_column(table, name, *values):
    rows = zip(table.splitlines(), (name, *values), strict=True)
    return "".join(f"{row},{value}\n" for row, value in rows)


@pytest.fixture
def read(folder):
    def read(options=None, **tables):
        tables = {"node": NODE, "link": LINK, "config": CONFIG} | tables
        return df.read_gmns(folder(**tables), **(options or {}))

    return read


def test_capacity_is_per_lane(read):
    road = read().roads["a"]
    flux = road.flux
    assert (road.length, flux.free_speed, flux.capacity, flux.jam_density) == pytest.approx(
        (1000, 20, 1, 0.3)
    )


def test_capacities_of_whole_links_are_recognised(read):
    link = LINK.replace("2,1800", "2,3600")
    with pytest.warns(df.InputWarning, match="those of whole links"):
        assert read(link=link).roads["a"].flux.capacity == pytest.approx(1)
    assert read({"capacity_per_lane": False}).roads["a"].flux.capacity == pytest.approx(0.5)


def test_a_two_way_link_gives_two_roads_and_dir_flag_only_orders_points(read):
    link = with_column(LINK.replace("W,M,1", "W,M,FALSE"), "dir_flag", 0, -1, 0, 1)
    link = with_column(link, "geometry", "", '"LINESTRING (0.018 0, 0.01 0.001, 0.009 0)"', "", "")
    roads = read(link=link).roads
    assert list(roads) == ["a", "b", "c", "d", "a-reverse"]
    assert roads["a-reverse"].shape == roads["a"].shape[::-1]
    assert roads["a-reverse"].flux is roads["a"].flux
    assert (len(roads["b"].shape), roads["b"].shape[0]) == (3, roads["a"].shape[-1])


def test_links_that_carry_no_cars_are_left_out(read):
    link = with_column(LINK, "allowed_uses", "auto;bike", '"WALK, BIKE"', "slow", "")
    network = read(link=link, use_group='use_group,uses\nslow,"walk,bike"\n')
    assert list(network.roads) == ["a", "d"]
    assert 'not for cars, left out: 2 ("b", "c")' in report(network)
    link = LINK.replace("street", "footway").replace("1,1440,On", "0,1440,On")
    assert list(read(link=link).roads) == ["a", "b"]


def test_missing_values_come_from_the_table_of_road_types(read):
    link = LINK.replace("54,1,1440", ", ,")
    network = read(
        {"road_types": {"primary": {"speed": "36 km/h"}, "Street": {"lanes": 3}}}, link=link
    )
    fluxes = {name: road.flux for name, road in network.roads.items()}
    assert [3.6 * f.free_speed for f in fluxes.values()] == pytest.approx([72, 36, 60, 40])
    assert [3600 * f.capacity for f in fluxes.values()] == pytest.approx([3600, 3400, 1600, 3600])
    assert 'took their lanes from the table of road types: 3 ("b", "c", "d")' in report(network)


def test_a_missing_length_is_measured(read):
    network = read(link=LINK.replace("1.5", ""))
    assert network.roads["d"].length == pytest.approx(1001 * 2**0.5, rel=1e-3)


@pytest.mark.parametrize("node", [NODE, NODE.replace("0.009", "3280").replace("0.018", "6560")])
def test_feet_declared_as_miles_are_corrected_with_a_warning(read, node):
    tables = {
        "node": node,
        "link": LINK.replace("1.0", "3280").replace("1.5", "4900"),
        "config": "long_length,speed\nmile,mph\n",
    }
    with pytest.warns(df.InputWarning, match="lengths are in ft, not in mi"):
        assert read(**tables).roads["a"].length == pytest.approx(3280 * 0.3048)
    assert read({"length_unit": "ft"}, **tables).roads["a"].length == pytest.approx(3280 * 0.3048)


def test_the_callers_unit_holds_against_the_coordinates(read):
    with pytest.warns(df.InputWarning, match="lengths are in km, not in mi"):
        assert read({"length_unit": "mi"}).roads["a"].length == 1609.344


def test_units_without_a_config(read):
    road = read(config="").roads["a"]
    assert (road.length, road.flux.free_speed) == pytest.approx((1000, 20))
    in_mph = with_column(LINK, "VDF_fftt1", 0.52, 0.69, 0.69, 1.04)
    for link in (in_mph, LINK.replace("free_speed", "Free speed (mph)")):
        assert read(config="", link=link).roads["a"].flux.free_speed == pytest.approx(72 * 0.44704)
    with pytest.warns(df.InputWarning, match="km/h was assumed.*do not look like it"):
        read(config="", link=LINK.replace("54", "35"))
    with pytest.raises(df.InputError, match="give length_unit"):
        read(config="", node="node_id\nW\nM\nE\nS\n")


def test_a_sketch_is_not_taken_for_a_map(read):
    sketch = NODE.replace("0.009", "1").replace("0.018", "2")
    assert read(node=sketch).roads["a"].length == 1000


def test_demand_is_found_and_keeps_to_the_listed_movements(read):
    assert steady_flows(read(demand=DEMAND)) == pytest.approx({"a": 360, "b": 0, "c": 360, "d": 0})
    flows = steady_flows(read(movement=MOVEMENT))
    assert flows == pytest.approx({"a": 360, "b": 360, "c": 0, "d": 360})


def test_the_callers_demand_replaces_the_folders(read):
    trips = pd.DataFrame({"from": [1], "to": [2], "trips": [5]})
    assert inflows(read({"trips": trips}, demand=DEMAND)) == pytest.approx({"a": 5})
    assert inflows(read({"inflows": "7 veh/h"})) == pytest.approx({"a": 7})


def test_a_movement_whose_links_do_not_meet_is_left_out(read):
    with pytest.warns(df.InputWarning, match=r'do not meet at their node.*1 \("3"\)'):
        network = read(movement=MOVEMENT + "3,M,a,d\n")
    assert turns(network) == {("a", "b"): 1, ("b", "d"): 1}


def test_no_path_passes_through_a_centroid(read):
    node = with_column(NODE, "node_type", "", "", "Centroid", "")
    with pytest.warns(df.InputWarning, match="no permitted path"):
        assert not inflows(read(node=node, demand=DEMAND, movement=MOVEMENT))


def test_a_zone_of_several_nodes_is_entered_at_its_centroid_or_else_the_nearest(read):
    node = NODE.replace("0.009,0,", "0.009,0,2")
    assert steady_flows(read(node=node, demand=DEMAND))["c"] == 0
    node = with_column(node, "node_type", "", "", "", "centroid")
    assert steady_flows(read(node=node))["c"] == pytest.approx(360)


def test_loops_parallel_links_and_names_that_clash(read):
    link = LINK + "loop,M,M,1,1.0,54,1,1440,\norigin-M,M,S,1,1.0,54,1,1440,\n"
    flows = steady_flows(read({"inflows": {"a": 0.1, "c": 0.1}}, link=link))
    assert flows["origin-M#2"] == pytest.approx(360)
    assert flows["c"] + flows["d"] + flows["origin-M"] == pytest.approx(720)


def test_tables_as_a_spreadsheet_saves_them(read, tmp_path):
    expected = read(demand=DEMAND)
    for path in list(tmp_path.iterdir()):
        header, _, rows = path.read_text().replace(",", ";").replace(".", ",").partition("\n")
        text = f"Exported today\r\n\r\n{header.upper()}\r\n{rows}"
        path.rename(path.with_name(path.name.upper())).write_bytes(text.encode("utf-16"))
    assert df.read_gmns(tmp_path) == expected


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"link": LINK.replace("b,M,E", "a,M,E")}, 'row 3, column "link_id": "a" is the id of an'),
        (
            {"link": LINK.replace("b,M,E", "b,M,X")},
            'row 3, column "to_node_id": "X" is not in node',
        ),
        ({"link": LINK.replace("72", "-72")}, 'column "free_speed": "-72" is negative'),
        ({"link": LINK.replace("W,M,1", "W,M,2")}, "neither true nor false"),
        ({"link": "link_id,length\na,1\n"}, 'no column "from_node_id"'),
        ({"config": "long_length,speed\nhour,kph\n"}, 'config.csv, row 2, column "long_length"'),
        ({"options": {"road_types": {"ramp": {"lane": 2}}}}, 'did you mean "lanes"'),
        ({"options": {"road_types": {"ramp": {"speed": 0}}}}, "must be above 0"),
        ({"options": {"signal_plan": 4}}, "timing_plan_ids are: none"),
    ],
)
def test_errors(read, tables, message):
    with pytest.raises(df.InputError, match=message):
        read(**tables)


def test_a_folder_without_links_is_refused(tmp_path):
    with pytest.raises(df.InputError, match=r"has no link\.csv"):
        df.read_gmns(tmp_path)
    with pytest.raises(df.InputError, match="not a folder"):
        df.read_gmns(tmp_path / "absent")


def test_totals_that_grow_with_the_lanes_are_recognised_though_most_are_low(read):
    link = "from_node_id,to_node_id,length,lanes,capacity\n"
    link += "".join(f"W,M,1,{lanes},{1200 * lanes}\n" for lanes in (2, 2, 1, 3))
    with pytest.warns(df.InputWarning, match="those of whole links"):
        assert read(link=link).roads["W-M"].flux.capacity == pytest.approx(2400 / 3600)


@pytest.mark.parametrize(
    "link",
    [
        LINK.replace("72,2", "44.7387 mph,\"['3', '2']\""),
        LINK.replace("free_speed", "free_speed (m/s)").replace("72", "20"),
        LINK.replace("free_speed,lanes", "speed_limit_in_kmh,number_of_lanes"),
        with_column(LINK.replace("72", ""), "VDF_fftt1", 50 / 60, "", "", ""),
    ],
)
def test_other_ways_to_state_speeds_and_lanes(read, link):
    flux = read(link=link, movement="\ufeff\n").roads["a"].flux
    assert (flux.free_speed, flux.capacity) == pytest.approx((20, 1))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"link": LINK.replace("free_speed", "PostedSpeed")}, 'not read.*"PostedSpeed"'),
        ({"link": LINK.replace("72,2", "72,25").replace("1800", "1000")}, "over 20 lanes"),
        ({"link": LINK.replace("1.5", "0.015")}, r'than on the map.*: 1 \("d"'),
        (
            {
                "node": NODE.replace("zone_id", "x2"),
                "zone": "zone_id\n",
                "demand": "o,d,trips\nW,S,1",
            },
            "zone.csv is not read",
        ),
    ],
)
def test_doubtful_tables_warn(read, tables, message):
    with pytest.warns(df.InputWarning, match=message):
        read(**tables)
