import sys

import networkx
import pandas as pd
import pytest

import discflux as df
from tests.io.networks.inspection import report, steady_flows, turns

pytestmark = pytest.mark.filterwarnings("error::discflux.InputWarning")

# A street from 1 through 2 and 3 to 4, a one-way road from 3 to 5, and a footway.
EXTRACT = """<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.001"/>
<node id="3" lat="0" lon="0.002"><tag k="highway" v="traffic_signals"/></node>
<node id="4" lat="0" lon="0.003"/><node id="5" lat="0.001" lon="0.002"/>
<way id="10"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/>
  <tag k="lanes" v="3"/><tag k="lanes:forward" v="2"/><tag k="maxspeed" v="30 mph"/></way>
<way id="11"><nd ref="3"/><nd ref="4"/><nd ref="99"/><tag k="highway" v="primary"/></way>
<way id="12"><nd ref="5"/><nd ref="3"/><tag k="highway" v="service"/><tag k="oneway" v="-1"/></way>
<way id="13"><nd ref="2"/><nd ref="5"/><tag k="highway" v="footway"/></way>
<way id="14"><nd ref="1"/><nd ref="5"/><tag k="building" v="yes"/></way>
<relation id="20"><member type="way" ref="10" role="from"/><member type="node" ref="3" role="via"/>
  <member type="way" ref="12" role="to"/><tag k="type" v="restriction"/>
  <tag k="restriction" v="no_left_turn"/></relation>
</osm>"""


def streets():
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": node / 1000, "y": 0}) for node in (1, 2, 3))
    lists = {"lanes": ["3", "2"], "maxspeed": ["90", "72"]}
    graph.add_edge(1, 2, length=120, highway="motorway", oneway=True, **lists)
    graph.add_edge(2, 3, length=130, highway="residential", oneway=False, lanes="4")
    graph.add_edge(2, 3, length=140, highway="motorway_link", oneway=True, maxspeed="signals")
    graph.add_edge(3, 1, length=150, highway="service", access="private")
    return graph


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "map").write_text(text)
        return df.read_osm(tmp_path / "map", **options)

    return read


def graphml(graph):
    for *_, tags in graph.edges(data=True):
        tags.update({key: str(value) for key, value in tags.items()})
    return "\n".join(networkx.generate_graphml(graph))


def summary(road):
    return road.length, 3.6 * road.flux.free_speed, 3600 * road.flux.capacity


def test_a_graph():
    roads = df.read_osm(streets(), road_types={"ramp": {"lanes": 2}}).roads
    assert list(roads) == ["1-2", "2-3", "2-3#2"]
    assert summary(roads["1-2"]) == pytest.approx((120, 72, 2 * 2100))
    assert summary(roads["2-3"]) == pytest.approx((130, 30, 2 * 1000))
    assert summary(roads["2-3#2"]) == pytest.approx((140, 60, 2 * 1600))


def test_trips_run_between_nodes():
    trips = pd.DataFrame({"origin": [1], "destination": [3], "volume": [60]})
    flows = steady_flows(df.read_osm(streets(), trips=trips))
    assert flows == pytest.approx({"1-2": 60, "2-3": 0, "2-3#2": 60})


def test_graphml_gives_what_its_graph_does(read):
    assert read(graphml(streets())) == df.read_osm(streets())


def test_nothing_in_graphml_is_evaluated(read, tmp_path):
    graph = streets()
    graph.edges[1, 2, 0]["name"] = f"[open({str(tmp_path / 'made')!r}, 'w')]"
    graph.edges[1, 2, 0]["ref"] = "[" * 100_000 + "]" * 100_000
    assert len(read(graphml(graph)).roads) == 3
    assert not (tmp_path / "made").exists()


def test_an_extract(read):
    network = read(EXTRACT)
    assert set(network.roads) == {"1-3", "3-1", "3-4", "4-3", "3-5"}
    assert summary(network.roads["1-3"]) == pytest.approx((222.39, 48.28, 2 * 1700), rel=1e-4)
    assert summary(network.roads["3-1"]) == pytest.approx((222.39, 48.28, 1700), rel=1e-4)
    assert len(network.roads["1-3"].shape) == 3
    assert 'not for cars, left out: 1 ("13")' in report(network)
    assert 'lacks some of their nodes: 1 ("11")' in report(network)
    assert 'no plans for them: 1 ("3")' in report(network)


@pytest.mark.parametrize(("rule", "exit"), [("no_left_turn", "3-4"), ("only_left_turn", "3-5")])
def test_turn_restrictions(read, rule, exit):
    shares = turns(read(EXTRACT.replace("no_left_turn", rule)))
    assert shares["1-3", exit] == 1
    assert ("4-3", "3-5") in shares


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<osm><node>", "not XML.*line 1"),
        ("<html/>", "its root is <html>"),
        ("<osm/>", "no link that motor traffic can use"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm/>', "entities"),
        (EXTRACT.replace('lon="0.001"', 'lon="east"'), "east"),
        (graphml(streets()).replace(">120<", ">far<"), 'edge "1-2": its length is far'),
        (graphml(streets().to_undirected()), "undirected"),
    ],
    ids=range(7),
)
def test_errors(read, text, message):
    with pytest.raises(df.InputError, match=message):
        read(text)


def test_a_missing_package_is_named(read, monkeypatch):
    text = graphml(streets())
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(df.InputError, match='pip install "networkx"'):
        read(text)
