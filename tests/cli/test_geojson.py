from pathlib import Path

import pytest

pyogrio = pytest.importorskip("pyogrio")

RUN = ("run", "town", "--length-unit", "m", "--inflows", "360 veh/h", "--t-end", "100 s")


@pytest.fixture(autouse=True)
def town(tmp_path):
    """A road from the equator along the middle meridian of UTM zone 33, which is 15° east."""
    (tmp_path / "town").mkdir()
    (tmp_path / "town/node.csv").write_text("node_id,x_coord,y_coord\n1,500000,0\n2,500000,400\n")
    (tmp_path / "town/link.csv").write_text("link_id,from_node_id,to_node_id,length\na,1,2,400\n")


def test_a_run_writes_its_map_and_may_write_it_again(cli):
    for _ in range(2):
        assert "Wrote a.geojson" in cli(*RUN, "--geojson", "a.geojson", "--crs", "EPSG:32633").out
    road = pyogrio.read_dataframe("a.geojson").iloc[0]
    assert road.geometry.coords[0] == pytest.approx((15, 0))
    assert road.entered == pytest.approx(10)


def test_a_pbf_file_goes_from_the_map_and_back(cli):
    osmium = pytest.importorskip("osmium")
    with osmium.SimpleWriter("town.osm.pbf") as writer:
        for node in (1, 2):
            writer.add(osmium.osm.mutable.Node(id=node, location=(8, 50 + node / 100)))
        writer.add(
            osmium.osm.mutable.Way(id=1, nodes=[1, 2], tags={"highway": "road", "ref": "B 9"})
        )
    assert cli("run", "town.osm.pbf", "--t-end", "1 min", "--geojson", "a.geojson").code == 0
    road = pyogrio.read_dataframe("a.geojson").iloc[0]
    assert (road.street, road.geometry.coords[:]) == ("B 9", [(8, 50.01), (8, 50.02)])


def test_a_network_without_a_place_is_refused_before_the_run(cli):
    code, _, err = cli(*RUN, "--geojson", "a.geojson", "-o", "a.nc")
    assert code == 2
    assert "--crs" in err
    assert not Path("a.nc").exists()


def test_a_map_of_the_user_s_own_is_not_replaced(cli):
    Path("a.geojson").write_text(own := '{"type": "FeatureCollection", "features": []}')
    assert cli(*RUN, "--geojson", "a.geojson", "--crs", "EPSG:32633").code == 2
    assert Path("a.geojson").read_text() == own
