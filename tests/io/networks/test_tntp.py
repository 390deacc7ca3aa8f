import json

import numpy as np
import pandas as pd
import pytest

import discflux as df
from discflux.demand import graph
from tests.io.networks.inspection import inflows, report, steady_flows, turns

pytestmark = pytest.mark.filterwarnings("error")

# Zones 1 and 2, joined through node 3 and by a detour over node 4.
HEAD = """<NUMBER OF ZONES> 2
<FIRST THRU NODE> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\t;
"""
ROWS = """\t1\t3\t3600\t1.5\t1\t0.15\t;
\t3\t2\t1800\t2\t2\t0.15\t;
\t3\t4\t900\t1\t2\t0.15\t;
\t4\t2\t900\t1\t2\t0.15\t;
"""
NET = HEAD + ROWS
FLOW = "From To Volume Cost\n1 3 1000 1\n3 2 750 1\n3 4 250 1\n4 2 250 1\n"


@pytest.fixture
def read(tmp_path):
    def read(net=NET, **options):
        options["net"] = net
        for part in {"net", "flow", "trips", "nodes"} & options.keys():
            (tmp_path / f"{part}.tntp").write_text(options[part])
            options[part] = tmp_path / f"{part}.tntp"
        return df.read_tntp(length_unit="km", time_unit="min", **options)

    return read


def test_roads_are_in_si_units_and_empty_without_demand(read):
    network = read(drop=0.2)
    road = network.roads["1-3"]
    assert (network.units, list(network.roads)) == ("SI", ["1-3", "3-2", "3-4", "4-2"])
    assert (road.length, road.flux.free_speed) == (1500, 25)
    assert (road.flux.capacity, road.flux.jump, road.flux.jam_density) == pytest.approx(
        (1, 0.2, 0.3)
    )
    assert network.roads["3-4"].flux is network.roads["4-2"].flux
    assert not inflows(network)


@pytest.mark.parametrize(
    "net",
    [
        NET.replace("\t;", ""),
        NET.replace("\t;", ";"),
        NET.replace("\t", "  "),
        NET.replace(".", ","),
        NET.replace("\t2\t0.15", "\t2\t"),
        NET.replace("\t", ";").replace("3;4;", '"3";"4";'),
        "~ Init node Term node Length Capacity Free Flow Time\n"
        "1 3 1.5 3600 1\n3 2 2 1800 2\n3 4 1 900 2\n4 2 1 900 2",
        "My network\n" + NET.lower() + "\n####\n~ the end\n",
        "<FIRST THRU NODE> 3\n" + ROWS.replace("\n\t", "\n").strip().replace("\t", ","),
        "~ head tail length fftt capacity\n3 1 1.5 1 3600\n2 3 2 2 1800\n4 3 1 2 900\n2 4 1 2 900",
    ],
)
def test_spellings_of_one_network(read, net):
    assert dict(read(net).roads) == dict(read().roads)


@pytest.mark.parametrize(
    "flow",
    [
        FLOW,
        FLOW.partition("\n")[2],
        FLOW.replace("Volume Cost", "Volume Capacity Cost"),
        "<NUMBER OF LINKS> -1\n<END OF METADATA>\n~ Tail Head : Volume Cost ;\n"
        "4 2 : 250 1 ;\n1 3 : 1000 1 ;\n3 2 : 750 1 ;\n3 4 : 250 1 ;\n",
    ],
)
def test_flows_give_turns_and_sources(read, flow):
    network = read(flow=flow, demand_scale=0.5)
    assert turns(network) == {("1-3", "3-2"): 0.75, ("1-3", "3-4"): 0.25, ("3-4", "4-2"): 1}
    assert inflows(network) == pytest.approx({"1-3": 500})


def test_an_imbalance_of_the_flows_starts_or_ends_at_its_node(read):
    network = read(flow="1 3 1000\n3 2 600\n3 4 200\n4 2 500\n")
    expected = {"1-3": 1000, "3-2": 600, "3-4": 200, "4-2": 500}
    assert steady_flows(network) == pytest.approx(
        expected | {"3-destination": 200, "origin-4": 300}
    )
    assert network.roads["origin-4"].length == 0


def test_flows_hold_where_the_trips_disagree(read):
    with pytest.warns(df.InputWarning, match="trips disagree with the flows.*: 2"):
        network = read(flow=FLOW, trips="Origin 1\n2 : 900;")
    assert inflows(network) == pytest.approx({"1-3": 1000})


def test_links_without_time_length_or_capacity(read):
    network = read(NET + "4 5 900 3 0 0\n5 6 900 0 4 0\n6 7 900 0 inf 0\n7 8 0 1 1 0\n")
    for name in ("4-5", "5-6", "6-7"):
        assert network.roads[name].length == 0
        assert network.roads[name].flux.free_speed == pytest.approx(45 / 3.6)  # the median
    assert "7-8" not in network.roads
    assert 'left out as closed: 1 ("7-8")' in report(network)


def test_parallel_links_keep_their_own_flows(read):
    network = read(NET + "3 2 900 2 3 0\n", flow=FLOW.replace("750", "700") + "3 2 50 1\n")
    assert steady_flows(network)["3-2#2"] == pytest.approx(50)


def test_capacity_per_lane_and_per_day(read):
    net = "~\tfrom\tto\tcapacity (per lane)\tlength\tfftt\tlanes\n1\t2\t43200\t1\t1\t3\n"
    flux = read(net, flow_unit="veh/day").roads["1-2"].flux
    assert (flux.capacity, flux.jam_density) == pytest.approx((1.5, 0.45))


@pytest.mark.parametrize(
    ("net", "message"),
    [
        (NET.replace("900", "1"), r"capacity below 50 veh/h.*: 2 \("),
        (NET.replace("900", "999999"), "capacity above 30,000 veh/h"),
        (NET.replace("1.5", "15"), "faster than 200 km/h"),
        (NET.replace("length", "length (miles)"), 'gives lengths in "miles"'),
        (NET.replace("2\t0.15", "2", 1), r'usual 6 values.*: 1 \("row 7"'),
        ("1 2 900 0 5\n", "zero length but some time"),
        ("<NUMBER OF LINKS> 5\n" + NET, "declares 5 links, but has 4"),
    ],
)
def test_one_warning_for_each_kind_of_doubt(read, net, message):
    with pytest.warns(df.InputWarning, match=message) as caught:
        network = read(net)
    assert [str(warning.message) in network.notes for warning in caught] == [True]
    assert caught[0].filename == __file__


def test_degrees_become_metres_on_the_map(read):
    places = {1: (10, 60), 2: (10.02, 60.01), 3: (10.02, 60), 4: (10, 60.01)}
    points = [{"properties": {"id": n}, "geometry": {"coordinates": p}} for n, p in places.items()]
    rows = "".join(f"{node} {x} {y} ;\n" for node, (x, y) in places.items())
    for nodes in (rows, "Node X Y ;\n" + rows, json.dumps({"features": points})):
        roads = read(nodes=nodes).roads
        # A degree is 111.2 km, and half of that from west to east at 60° north.
        assert np.diff(roads["1-3"].shape, axis=0)[0] == pytest.approx((1112, 0), abs=1)
        assert np.diff(roads["3-2"].shape, axis=0)[0] == pytest.approx((0, 1112), abs=1)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"net": NET.replace("1800", "many")}, 'net.tntp, row 7, column "capacity": "many"'),
        ({"net": NET.replace("1.5", "-1.5")}, 'row 6, column "length": "-1.5" is negative'),
        ({"net": NET.replace("\t1800", "\t")}, 'row 7, column "capacity": an empty cell'),
        ({"net": NET + "4 5 900\n"}, "row 10.*does not have 6 values"),
        ({"net": NET + "x 5 900 1 1 0\n"}, "not the number of a node"),
        ({"net": NET.replace("\t1\t3", "\tl\t3")}, 'row 6, column "init_node": "l"'),
        ({"net": NET.replace("\t3\t4", "\t#REF!\t4")}, "row 8.*spreadsheet's error"),
        ({"net": HEAD + "1\t3\t3600\t\t1\t0.15\n"}, 'row 6, column "length": an empty cell'),
        ({"net": "~ id from to capacity length t\n1 5 6 900 1 1\n"}, "not name free_flow_time"),
        ({"flow": NET}, "does not name volume"),
        ({"trips": "Origin A\n2 : 7;\nOrigin 2\n1 : 5;\n"}, "trips.tntp, row 2"),
        ({"net": HEAD}, "holds no rows"),
        ({"flow": FLOW + "2 1 5 1\n"}, "flow.tntp, row 6.*network lacks"),
        ({"trips": "Origin 1\n2 : 5; 3 :\n"}, "trips.tntp, row 2"),
        ({"trips": "Origin 1\n2 : -5;\n"}, "is negative"),
        ({"nodes": '{"features": [1]}'}, "not a GeoJSON collection"),
        ({"flow": FLOW, "inflows": 0.1}, "give one of them"),
        ({"demand_scale": -1}, "demand_scale"),
        ({"drop": 10}, "drop"),
    ],
)
def test_errors(read, files, message):
    with pytest.raises(df.InputError, match=message):
        read(**files)


def test_networks_past_the_limits_are_refused(read, monkeypatch):
    star = "".join(f"0 {n} 900 1 1\n{n} 0 900 1 1\n" for n in range(1, 6000))
    with pytest.raises(df.InputError, match="pairs, past the limit"):
        read(star)
    monkeypatch.setattr(graph, "MAX_LINKS", 3)
    with pytest.raises(df.InputError, match="4 links, past the limit of 3"):
        read()


def test_repeated_trips_are_added_and_reported(read):
    network = read(trips="Origin 1\n2 : 5;\n2 : 6;\n")
    assert inflows(network) == pytest.approx({"1-3": 11})
    assert 'added to it: 1 ("row 3")' in report(network)


def test_a_network_in_a_workbook_and_its_tolls(tmp_path):
    rows = [
        ["<NUMBER OF LINKS> 2", *[None] * 6],
        ["<END OF METADATA>", *[None] * 6],
        ["~", "init_node", "term_node", "capacity", "length", "free_flow_time", "toll"],
        [None, 1, 2, 1800, 1.5, 1, 0],
        [None, 2, 3, 1800, 0.25, 1, 2.5],
    ]
    pd.DataFrame(rows).to_excel(tmp_path / "net.xlsx", header=False, index=False)
    with pytest.warns(df.InputWarning, match=r'toll plays no part.*1 \("2-3"\)'):
        network = df.read_tntp(tmp_path / "net.xlsx", length_unit="km", time_unit="min")
    assert [road.length for road in network.roads.values()] == [1500, 250]
