"""One map gives one network, in every form of file."""

import gzip
import json
import re
import sys
from contextlib import suppress
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
from discflux.io.osm import files
from tests.io.networks.inspection import turns
from tests.io.networks.test_fuzz import damaged
from tests.io.osm.maps import extract, node, restriction, way

osmium = pytest.importorskip("osmium")

MAP = extract(
    *(node(1, 0, 0), node(2, 1, 0), node(3, 2, 1), node(4, 3, 0), node(5, 2, -1), node(6, 4, 0)),
    *(node(7, 1, 1, "barrier=bollard"), node(8, 0, 1), node(9, 9, 9, "amenity=bench")),
    way(10, [1, 2], "name=Königstraße, lanes=3, bus:lanes:forward=yes|designated"),
    way(11, [2, 3, 4], "maxspeed=DE:zone30, maxspeed:backward=20 mph, maxwidth=6'6\""),
    way(12, [4, 5, 2], "oneway=yes, lanes=2, lanes:psv=1"),
    way(13, [4, 6], "motor_vehicle=yes"),
    way(14, [2, 7, 8]),
    restriction([10], [11], [13], "restriction=no_left_turn"),
    restriction([12], 2, [10], "restriction=only_left_turn", 901),
)


def as_json(text):
    elements = []
    for item in ElementTree.fromstring(text):
        element = {"type": item.tag, **{k: json.loads(v) for k, v in item.attrib.items()}}
        element["tags"] = {tag.get("k"): tag.get("v") for tag in item.iter("tag")}
        element["nodes"] = [int(point.get("ref")) for point in item.iter("nd")]
        element["members"] = [m.attrib | {"ref": int(m.get("ref"))} for m in item.iter("member")]
        elements.append({key: value for key, value in element.items() if value not in ([], {})})
    return json.dumps({"version": 0.6, "elements": elements}, indent=1)


@pytest.fixture(scope="module")
def pbf(tmp_path_factory):
    """The map as osmium writes it, without compression, so that damage reaches its contents."""
    path = tmp_path_factory.mktemp("pbf") / "map.osm.pbf"
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,pbf_compression=none")) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(MAP.encode(), "osm")):
            writer.add(item)
    return path.read_bytes()


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "map"

    def load(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return df.read_osm(path, inflows=0.1)

    return load


def test_every_form_gives_the_same(load, pbf):
    network = load(MAP)
    assert network.roads["1-2"].street == "Königstraße"
    assert ("2-4#2", "4-6") not in turns(network)
    assert ("2-4", "4-6") in turns(network)
    for content in (pbf, gzip.compress(pbf), as_json(MAP), MAP.encode("utf-16")):
        assert load(content) == network


def test_overpass_may_list_nodes_last_and_twice(load):
    nodes = re.findall("<node.*", MAP)
    bare = [re.sub("<tag.*/>", "", text) for text in nodes]
    text = re.sub("<node.*", "", MAP).replace("</osm>", "".join([*nodes, *bare, "</osm>"]))
    assert load(text) == load(MAP)


@pytest.mark.parametrize("with_refs", [True, False])
def test_ways_that_carry_their_own_geometry_meet(load, with_refs):
    places = {10: [(1, 0, 0), (2, 0.001, 0)], 11: [(2, 0.001, 0), (3, 0.002, 0)]}
    ways = [
        {"type": "way", "id": name, "tags": {"highway": "primary", "oneway": "yes"}}
        | {"geometry": [{"lon": lon, "lat": lat} for _, lon, lat in points]}
        | ({"nodes": [ref for ref, *_ in points]} if with_refs else {})
        for name, points in places.items()
    ]
    network = load(json.dumps({"elements": ways}))
    assert [road.length for road in network.roads.values()] == pytest.approx(
        [111.195] * 2, rel=1e-5
    )
    assert len(turns(network)) == 1


def test_a_name_that_no_file_could_hold_does_not_cost_the_result(load):
    text = as_json(MAP).replace("nigs", r"\u0000\ud800")
    assert load(text).roads["1-2"].street == "Kö  traße"


def test_what_an_editor_deleted_is_gone(load):
    text = MAP.replace('<relation id="900"', '<relation action="delete" id="900"')
    assert "2-4#2" not in load(text).roads


def test_an_unfinished_answer_of_overpass_is_named(load):
    with pytest.warns(df.InputWarning, match="incomplete.*timed out"):
        load(MAP.replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>"))


def test_a_long_file_is_read_across_its_pieces(load, monkeypatch):
    whole = load(MAP)
    monkeypatch.setattr(files, "_PIECE", 7)
    assert load(MAP) == whole


def test_only_pbf_needs_osmium(load, pbf, monkeypatch):
    for module in ("osmium", "osmnx", "networkx"):
        monkeypatch.setitem(sys.modules, module, None)
    assert load(MAP).roads
    with pytest.raises(df.InputError, match=r'needs osmium.*pip install "osmium"'):
        load(pbf)


def test_too_many_ways_are_refused_before_any_is_kept(load, pbf, monkeypatch):
    monkeypatch.setattr("discflux.demand.graph.MAX_LINKS", 4)
    monkeypatch.setattr(files.Extract, "add_way", None)
    for content in (MAP, as_json(MAP), pbf):
        with pytest.raises(df.InputError, match="5 links, past the limit of 4"):
            load(content)
    monkeypatch.undo()
    monkeypatch.setattr(files, "MAX_POINTS", 4)
    with pytest.raises(df.InputError, match="past the limit of 4 points"):
        load(pbf)


def test_other_files_are_told_what_to_be(load, pbf):
    with pytest.raises(df.InputError, match="not an answer of Overpass"):
        load('{"type": "FeatureCollection", "features": [{"properties": {"highway": "primary"}}]}')
    with pytest.raises(df.InputError, match="element 1 is of the type 'Node'"):
        load(as_json(MAP).replace('"node"', '"Node"'))
    with pytest.raises(df.InputError, match="download or export it again"):
        load(pbf[:-20])


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::discflux.InputWarning")
class TestDamage:
    @settings(max_examples=80)
    @given(damage=damaged({"xml": MAP, "json": as_json(MAP)}))
    def test_to_text(self, load, damage):
        name, contents = damage
        with suppress(df.InputError):
            assert load(contents[name]).roads

    @given(changes=st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255))))
    def test_to_pbf(self, load, pbf, changes):
        content = bytearray(pbf)
        for place, byte in changes[:2]:
            content[int(place * len(pbf))] = byte
        with suppress(df.InputError):
            assert load(bytes(content)).roads
