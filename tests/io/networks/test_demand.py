import pickle
from dataclasses import replace
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest

import discflux as df
from discflux.demand import assignment as routing
from discflux.demand import graph
from tests.io.networks.inspection import inflows, report, steady_flows, turns

pytestmark = pytest.mark.filterwarnings("error")

# Two roads cross at node 5; from 3 a slow road leads on to 4.
CROSSING = "1 5 1800 1 1\n2 5 1800 1 1\n5 3 2700 1 1\n5 4 900 1 3\n3 4 900 1 1\n"


@pytest.fixture
def read(tmp_path):
    def read(trips=None, net=CROSSING, **options):
        (tmp_path / "net.tntp").write_text(net)
        if isinstance(trips, list):
            trips = pd.DataFrame(trips, columns=["origin", "destination", "volume"])
        return df.read_tntp(
            tmp_path / "net.tntp", length_unit="km", time_unit="min", trips=trips, **options
        )

    return read


def test_trips_take_the_quickest_path_and_may_end_amid_other_traffic(read):
    flows = steady_flows(read([(1, 4, 100), (2, 3, 50), (3, 4, 0.1)]))
    expected = {"1-5": 100, "2-5": 50, "5-3": 150, "5-4": 0, "3-4": 100.1}
    assert flows == pytest.approx(expected | {"origin-3": 0.1, "3-destination": 50})


def test_no_path_passes_through_a_barred_zone_and_each_movement_has_its_share(read):
    network = read([(1, 4, 100), (2, 3, 30), (2, 4, 10)], "<FIRST THRU NODE> 5\n" + CROSSING)
    shares = {("1-5", "5-4"): 1, ("2-5", "5-3"): 0.75, ("2-5", "5-4"): 0.25}
    assert turns(network) == pytest.approx(shares)
    assert len(network.roads) == 5


def test_trips_that_cannot_be_routed_are_counted(read):
    with pytest.warns(df.InputWarning) as caught:
        network = read([(1, 4, 100), (4, 1, 7), (3, 2, 0.5), (1, 99, 2), (1, 1, 3)])
    assert len(caught) == 2
    assert "no permitted path serves were left out, 7.5 veh/h; pairs of zones: 2" in report(network)
    assert 'not on the network were left out, 2 veh/h; pairs of zones: 1 ("1 to 99")' in report(
        network
    )
    assert "within one zone were left out, 3 veh/h" in report(network)
    assert inflows(network) == pytest.approx({"1-5": 100})


@pytest.mark.parametrize(
    "text",
    [
        "<TOTAL OD FLOW> 12.5\n<END OF METADATA>\nOrigin 1\n 3 : 0.0; 4 : 10.0;\nOrigin\t2\n4:2.5",
        "o_zone_id,d_zone_id,volume\n1,4,4\n2,4,2.5\n1,4,6\n",
        "Morning peak\nORIG_TAZ;DEST_TAZ;TOTAL\n1;4;10\n2;4;2,5\n",
    ],
)
def test_trip_files(read, tmp_path, text):
    (tmp_path / "trips").write_text(text)
    assert inflows(read(tmp_path / "trips")) == pytest.approx({"1-5": 10, "2-5": 2.5})


@pytest.mark.parametrize("batch", [1, 1000, 100_000])
def test_loads_agree_with_networkx_on_a_random_network(read, monkeypatch, batch):
    monkeypatch.setattr(routing, "_BATCH", batch)
    random = np.random.default_rng(5)
    streets = networkx.DiGraph(networkx.connected_watts_strogatz_graph(40, 4, 0.2, seed=5))
    for edge in streets.edges.values():
        edge["weight"] = random.uniform(0.5, 5)
    trips = [(a, b, random.uniform(1, 9)) for a, b in random.integers(40, size=(200, 2))]
    expected = {f"{a}-{b}": 0 for a, b in streets.edges}
    for origin, destination, volume in trips:
        for a, b in networkx.utils.pairwise(networkx.dijkstra_path(streets, origin, destination)):
            expected[f"{a}-{b}"] += volume
    net = "".join(f"{a} {b} 1800 1 {time}\n" for a, b, time in streets.edges(data="weight"))
    flows = steady_flows(read(trips, net))
    assert {name: flows[name] for name in expected} == pytest.approx(expected, abs=1e-8)


def test_a_profile_and_a_scale_multiply_the_demand(read):
    network = read([(1, 4, 360)], profile=df.Steps([600, 1200], [1, 2, 0]), demand_scale=0.5)
    solution = df.simulate(network, 3600, dt=10)
    assert solution.exited("3-4")[-1] == pytest.approx(0.05 * (600 + 2 * 600))


def test_inflows_at_every_entry_turn_by_capacity(read):
    flows = steady_flows(read(inflows="400 veh/h"))
    assert flows == pytest.approx({"1-5": 400, "2-5": 400, "5-3": 600, "5-4": 200, "3-4": 600})


def test_inflows_by_road_may_join_other_traffic(read):
    flows = steady_flows(read(inflows={"1-5": 0.1, "3-4": "30 veh/h"}))
    assert (flows["origin-3"], flows["3-4"]) == pytest.approx((30, 270 + 30))


def test_the_ends_of_a_two_way_street_are_entries_and_exits(read):
    network = read(net="1 2 900 1 1\n2 1 900 1 1\n2 3 900 1 1\n3 2 900 1 1\n", inflows=0.1)
    assert set(inflows(network)) == {"1-2", "3-2"}
    assert turns(network) == {("1-2", "2-3"): 1, ("3-2", "2-1"): 1}


def test_a_rate_meant_for_an_hour_is_warned_of(read):
    with pytest.warns(df.InputWarning, match="vehicles a second"):
        read(inflows=600)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inflows": {"1-6": 0.1}}, 'no road "1-6"; did you mean'),
        ({"inflows": "60 km/h"}, "inflows.*unit of flow"),
        ({"inflows": 0.1, "net": "1 2 900 1 1\n2 3 900 1 1\n3 1 900 1 1\n"}, "no entries"),
        ({"inflows": 0.1, "trips": [(1, 4, 1)]}, "give one of them"),
        ({"profile": [1, 2]}, "give Steps"),
        ({"profile": df.Steps([1], [1, -1])}, "factor of profile"),
        ({"trips": pd.DataFrame({"a": [1]})}, 'no column "origin"'),
    ],
)
def test_errors(read, options, message):
    with pytest.raises(df.InputError, match=message):
        read(**options)


def test_routing_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(routing, "MAX_WORK", 10)
    with pytest.raises(df.InputError, match="routing from 2 zones"):
        read([(1, 4, 1), (2, 4, 1)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("link.csv", "from_node_id,to_node_id\n,\n", '"1,2'),
        ("net.tntp", "<END OF METADATA>\n~ 1 2\n", "\t1\t2"),
        ("map.graphml", "<graphml>\n", '<edge source="1"'),
        ("map.osm", "<osm>\n", "<tag k='highway'"),
    ],
)
def test_too_many_links_are_refused_before_parsing(
    tmp_path, monkeypatch, name, head, row, end, encoding
):
    monkeypatch.setattr(graph, "MAX_LINKS", 4)
    # None of these rows can be parsed.
    (tmp_path / name).write_text(head + f"{row}\n\n" * 5, encoding, newline=end)
    readers = {
        "link.csv": lambda path: df.read_gmns(path.parent),
        "net.tntp": lambda path: df.read_tntp(path, length_unit="m", time_unit="s"),
    }
    with pytest.raises(df.InputError, match="has 5 links, past the limit of 4"):
        readers.get(name, df.read_osm)(tmp_path / name)


def test_a_reader_makes_objects_on_demand_that_agree_with_its_columns(monkeypatch):
    folder = Path(__file__).parents[2] / "samples" / "scenario_v1"
    with monkeypatch.context() as patch:
        for kind in (df.Road, df.Junction):
            patch.delattr(kind, "__post_init__")  # so that making one fails
        network = df.read_tntp(
            folder / "line_net.tntp",
            flow=folder / "line_flow.tntp",
            length_unit="km",
            time_unit="min",
        )
        assert replace(network, notes=()).columns is network.columns
    copy = pickle.loads(pickle.dumps(network))
    made = df.Network(list(copy.roads.values()), list(copy.junctions.values()))
    np.testing.assert_equal(made.columns, network.columns)
