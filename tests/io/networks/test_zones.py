"""What a reader hands to route choice: trips, zones, movements and priorities."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import discflux as df
from tests.io.networks.inspection import report, routed

pytestmark = pytest.mark.filterwarnings("error")

# From 1 to 4 directly, or round by 3. Zone 5 joins at 2 by a connector.
LINK = """link_id,from_node_id,to_node_id,length,lanes,capacity,free_speed,facility_type
in,1,2,1,1,1800,60,
direct,2,4,1,1,1800,60,
round,2,3,1,1,1800,60,
back,3,4,1,1,1800,60,
out,4,6,1,1,1800,60,
feed,5,2,1,9,1800,60,connector
"""
NODE = "node_id,zone_id\n1,W\n2,\n3,M\n4,\n5,C\n6,E\n"


@pytest.fixture
def read(folder):
    def read(rows, options=None, **tables):
        trips = rows and pd.DataFrame(rows, columns=["origin", "destination", "volume"])
        path = folder(**{"link": LINK, "node": NODE} | tables)
        return df.read_gmns(path, length_unit="km", speed_unit="km/h", trips=trips, **options or {})

    return read


def priorities(junction):
    return dict(zip(junction.incoming, 3600 * np.array(junction.priorities), strict=True))


def test_trips_keep_their_zones_scale_and_profile(read):
    profile = df.Steps([1800], [1, 0])
    network = read([("W", "E", 360), ("M", "E", 72)], {"demand_scale": 0.5, "profile": profile})
    assert network.trips == df.Trips(["W", "M"], "E", [0.1, 0.02], profile=profile, scale=0.5)
    assert list(routed(network).zones.values()) == [
        df.Zone("W", entries=["in"]),
        df.Zone("M", entries=["origin-3"]),
        df.Zone("E", exits=["out"]),
    ]
    assert network.roads["in"].upstream.from_trips
    assert not read(None, {"inflows": 0.1}).roads["in"].upstream.from_trips


def test_a_zone_has_the_entries_and_exits_of_all_its_nodes(read):
    node = "node_id,zone_id\n1,W\n2,\n3,E\n4,\n5,W\n6,E\n"
    network = read([("W", "E", 360)], node=node, link=LINK.replace("connector", ""))
    zones = routed(network).zones
    assert (zones["W"].entries, zones["E"].exits) == (("in", "feed"), ("out", "3-destination"))


def test_only_turns_that_the_files_lack_are_banned(read):
    movement = "node_id,ib_link_id,ob_link_id\n2,in,direct\n2,in,round\n2,feed,round\n"
    network = read([("W", "E", 360)], movement=movement)
    assert network.junctions["2"].banned == (("feed", "direct"),)
    copy = pickle.loads(pickle.dumps(network))
    made = df.Network(list(copy.roads.values()), list(copy.junctions.values()))
    np.testing.assert_equal(made.columns, network.columns)


def test_trips_without_a_path_are_reported_and_not_kept(read):
    with pytest.warns(df.InputWarning, match=r'no permitted path.*"E to W"'):
        assert list(read([("W", "E", 360), ("E", "W", 5)]).trips.origin) == ["W"]


@pytest.mark.parametrize(("option", "passing"), [(None, 900), (0.5, 1200), ("capacity", 180)])
def test_a_connector_does_not_starve_through_traffic(read, option, passing):
    network = read([("W", "E", 1800), ("C", "E", 1800)], {"connector_priority": option})
    before, after = df.simulate(network, 7200, dt=10, save_at=[3600, 7200]).exited("in")
    assert after - before == pytest.approx(passing)


def test_added_connectors_too_but_only_trips_change_the_default(read):
    link = LINK.replace("round,2,3,1,1,1800", "round,2,3,1,1,600")
    network = routed(read([("M", "E", 100)], link=link))
    assert priorities(network.junctions["3"]) == pytest.approx({"round": 600, "origin-3": 600})
    assert "connector_priority" in report(network)
    assert read(None, {"inflows": 0.1}).junctions["2"].priorities is None
    junction = read(None, {"inflows": 0.1, "connector_priority": 2}).junctions["2"]
    assert priorities(junction) == pytest.approx({"in": 1800, "feed": 3600})


@pytest.mark.parametrize("option", [0, -1, "high", [1]])
def test_a_priority_that_is_none(read, option):
    with pytest.raises(df.InputError, match="connector_priority is"):
        read(None, {"connector_priority": option})


@pytest.mark.parametrize(
    ("tables", "diverts"),
    [
        ({}, True),
        ({"movement": "node_id,ib_link_id,ob_link_id\n2,in,direct\n2,feed,round\n"}, False),
        ({"node": "node_id,zone_id,is_centroid\n1,W,\n2,,\n3,M,1\n4,,\n5,C,\n6,E,\n"}, False),
    ],
    ids=["free", "a banned turn", "a centroid"],
)
def test_routes_go_round_a_bottleneck_unless_they_are_barred(read, tables, diverts):
    network = read([("W", "E", 900)], {"period": "0700_0800"}, **tables)
    network = replace(network, controls=[df.LaneClosure("direct", position=900, lanes=4, closed=3)])
    solution = df.simulate(network, 9000, dt=10, routing=df.Reactive(interval=30, packet=1))
    assert solution.exited("out")[-1] == pytest.approx(900)
    assert (solution.entered("round")[-1] > 0) == diverts
