"""Results go back to the map: GDAL finds each road where its file put it."""

import json
import sys
from dataclasses import replace

import networkx
import numpy as np
import pytest
import xarray as xr

import discflux as df
from discflux.model.projection import to_degrees, to_local_plane

pyogrio, pyproj = pytest.importorskip("pyogrio"), pytest.importorskip("pyproj")

A, BEND, B = (13.377704, 52.516275), (13.381, 52.5171), (13.388860, 52.517037)
STREET = 'Straße "des" 17. Juni'
FLUX = df.Flux.from_capacity(20, 0.5, 0.15, 0.1)


def in_plane(crs, *places):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return [transformer.transform(*place) for place in places]


def gmns(folder, crs=4326):
    a, bend, b = (f"{x} {y}" for x, y in in_plane(crs, A, BEND, B))
    (folder / "config.csv").write_text(f"long_length,crs\nm,{crs}\n")
    (folder / "link.csv").write_text(
        "link_id,name,from_node_id,to_node_id,directed,length,geometry\n"
        f'1-2,"Straße ""des"" 17. Juni",1,2,false,780,"LINESTRING({a},{bend},{b})"\n',
        encoding="utf-8",
    )
    return df.read_gmns(folder, inflows={"1-2": 0.1})


def osm(_, crs=4326, stated=None):
    a, bend, b = in_plane(crs, A, BEND, B)
    graph = networkx.MultiDiGraph(crs=stated or pyproj.CRS(crs))
    graph.add_nodes_from([(1, {"x": a[0], "y": a[1]}), (2, {"x": b[0], "y": b[1]})])
    line = ", ".join(f"{x} {y}" for x, y in (a, bend, b))
    graph.add_edge(1, 2, highway="primary", name=STREET, geometry=f"LINESTRING ({line})")
    return df.read_osm(graph, inflows=0.1)


def tntp(folder, crs=4326):
    (folder / "net").write_text("<END OF METADATA>\n1 2 1800 0.78 1 ;\n")
    rows = (f"{node} {x} {y} ;\n" for node, (x, y) in enumerate(in_plane(crs, A, B), 1))
    (folder / "nodes").write_text("node x y ;\n" + "".join(rows))
    units = {"length_unit": "km", "time_unit": "min"}
    return df.read_tntp(folder / "net", nodes=folder / "nodes", inflows=0.1, **units)


def through_gdal(solution, folder, **options):
    solution.to_geojson(folder / "roads.geojson", **options)
    return pyogrio.read_dataframe(folder / "roads.geojson").set_index("road")


def course(roads, name):
    return np.array(roads.geometry[name].coords)


@pytest.mark.parametrize("crs", [4326, 3857, 32633])
@pytest.mark.parametrize("read", [gmns, osm])
def test_a_saved_result_goes_back_to_its_place(tmp_path, read, crs):
    df.simulate(read(tmp_path, crs), 300, dt=2).save(tmp_path / "run.nc")
    solution = df.read_solution(tmp_path / "run.nc")
    roads = through_gdal(solution, tmp_path)
    assert roads.crs == "EPSG:4326"
    assert course(roads, "1-2") == pytest.approx(np.array([A, BEND, B]), abs=1e-7)
    assert roads.street["1-2"] == STREET
    assert roads.entered["1-2"] == pytest.approx(0.1 * 300)
    assert solution.network.roads["1-2"].label == f"1-2 ({STREET})"
    with xr.open_dataset(tmp_path / "run.nc") as plain:
        assert plain.street.sel(road="1-2") == STREET
        assert plain.crs == solution.network.crs


def test_the_way_back_runs_the_other_way(tmp_path):
    roads = through_gdal(df.simulate(gmns(tmp_path), 10), tmp_path)
    assert course(roads, "1-2-reverse") == pytest.approx(np.array([B, BEND, A]), abs=1e-7)
    assert roads.street["1-2-reverse"] == STREET


def test_the_dictionary_of_early_osmnx_is_a_crs(tmp_path):
    stated = "{'units': 'm', 'ellps': 'WGS84', 'proj': 'utm', 'zone': 33, 'no_defs': True}"
    roads = through_gdal(df.simulate(osm(tmp_path, 32633, stated), 10), tmp_path)
    assert course(roads, "1-2") == pytest.approx(np.array([A, BEND, B]), abs=1e-7)


@pytest.mark.parametrize("crs", [4326, 3857, 32633])
def test_lengths_are_measured_on_the_ground(tmp_path, crs):
    sphere = pyproj.Geod(a=6_371_009, f=0).line_length(*zip(A, BEND, B, strict=True))
    assert osm(tmp_path, crs).roads["1-2"].length == pytest.approx(sphere, rel=1e-6)


def test_degrees_need_no_declaration_and_no_pyproj(tmp_path, monkeypatch):
    solution = df.simulate(tntp(tmp_path), 10)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    solution.to_geojson(tmp_path / "roads.geojson")
    (road,) = json.loads((tmp_path / "roads.geojson").read_text())["features"]
    assert road["geometry"]["coordinates"] == [[*A], [*B]]
    with pytest.raises(df.InputError, match='pip install "pyproj"'):
        solution.to_geojson(tmp_path / "roads.geojson", crs="EPSG:32633")


def test_an_unknown_place_is_asked_for(tmp_path):
    solution = df.simulate(tntp(tmp_path, 32633), 10)
    roads = through_gdal(solution, tmp_path, crs="EPSG:32633")
    assert course(roads, "1-2") == pytest.approx(np.array([A, B]), abs=1e-7)
    written = (tmp_path / "roads.geojson").read_bytes()
    faults = {None: "place on Earth is unknown.*crs=", "Mars": "not a coordinate system"}
    for crs, message in (faults | {"EPSG:4326": "is not on Earth", 4326: "crs is 4326"}).items():
        with pytest.raises(df.InputError, match=message):
            solution.to_geojson(tmp_path / "roads.geojson", crs=crs)
    assert (tmp_path / "roads.geojson").read_bytes() == written


def test_roads_without_a_shape(tmp_path):
    bare = df.Road("bare", 780, FLUX)
    with pytest.raises(df.InputError, match="no coordinates"):
        df.simulate(df.Network([bare]), 10).to_geojson(tmp_path / "roads.geojson")
    network = df.Network([bare, replace(bare, name="drawn", shape=[A, B])], crs="EPSG:4326")
    roads = through_gdal(df.simulate(network, 10), tmp_path)
    assert roads.geometry.isna().to_dict() == {"bare": True, "drawn": False}


@pytest.mark.parametrize("origin", [A, (179.9999, -16.8), (-0.00001, 0)])
def test_the_local_plane_means_the_same_to_proj(origin):
    places = (np.array([(0.01, 0.02), (-0.03, 0.005)]) + origin + 180) % 360 - 180
    points, crs = to_local_plane(places, np.array(origin))
    assert points == pytest.approx(np.array(in_plane(crs, *places)), abs=1e-3)
    assert to_degrees(points, crs) == pytest.approx(places, abs=1e-10)


def test_one_road_by_time_and_place():
    roads = [df.Road("other", 50, FLUX), df.Road("a", 400, FLUX, upstream=df.Inflow(0.2))]
    solution = df.simulate(df.Network(roads, units="SI"), 60, dx=100, save_at=[0, 60])
    road = solution.to_xarray("a")
    assert road.x.values.tolist() == [50, 150, 250, 350]
    assert road.density.dims == ("time", "x")
    assert road.density.sel(time=60, x=50) == pytest.approx(0.2 / 20)
    assert road.entered.values == pytest.approx([0, 0.2 * 60])
    assert (road.x.units, road.density.units) == ("m", "m-1")
    with pytest.raises(df.InputError, match='no road "b"'):
        solution.to_xarray("b")
