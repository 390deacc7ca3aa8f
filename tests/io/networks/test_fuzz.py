"""Any bytes, and any damage to a good file, give a network or an `InputError`."""

import io
import re
import zipfile
from contextlib import suppress

import h5py
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
from tests.io.networks import test_gmns, test_gmns_signals, test_osm, test_tntp
from tests.io.networks.test_gmns_dialects import tables_of
from tests.io.networks.test_trip_tables import FORK, SQUARE

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::discflux.InputWarning")

WORDS = [
    *'0 1 2 3 -1 0.5 1e29 1e-29 1e-320 1e999 nan ² M a , ; : " ~ < > ( ) { [ Origin'.split(),  # noqa: SIM905
    *("", " ", "\t", "\n", "9" * 5000),
]
TNTP = {
    "net": test_tntp.NET,
    "flow": test_tntp.FLOW,
    "trips": "<TOTAL OD FLOW> 1000\nOrigin 1\n2 : 990; 4 : 10;\n",
    "nodes": "node x y\n1 0 0\n2 0.02 0\n3 0.01 0\n4 0.01 0.01\n",
}
GMNS = {
    "node": test_gmns.NODE,
    "link": test_gmns.with_column(test_gmns.LINK, "geometry", '"LINESTRING(0 0,0.009 0)"', *"   "),
    "config": test_gmns.CONFIG,
    "demand": test_gmns.DEMAND,
    "movement": test_gmns.MOVEMENT,
}
OSM = {"xml": test_osm.EXTRACT, "graphml": test_osm.graphml(test_osm.streets())}


@st.composite
def damaged(draw, files):
    """Draw the files, of which one has some words replaced, or is any bytes at all."""
    name = draw(st.sampled_from(list(files)))
    words = re.split(r"([^\w.])", files[name])
    for _ in range(draw(st.integers(1, 4))):
        words[draw(st.integers(0, len(words) - 1))] = draw(st.sampled_from(WORDS))
    content = draw(st.binary()) if draw(st.integers(0, 9)) == 9 else "".join(words).encode()
    return name, {other: text.encode() for other, text in files.items()} | {name: content}


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    def write(files):
        folder = tmp_path_factory.mktemp("damaged")
        for name, content in files.items():
            (folder / f"{name}.csv").write_bytes(content)
        return folder

    return write


@given(damaged(TNTP), st.booleans())
def test_damaged_tntp(write, damage, routed):
    folder = write(damage[1])
    paths = {name: folder / f"{name}.csv" for name in TNTP if name != "flow" or not routed}
    with suppress(df.InputError):
        assert df.read_tntp(length_unit="km", time_unit="min", **paths).roads


@settings(max_examples=60)
@given(damaged(GMNS))
def test_damaged_gmns(write, damage):
    with suppress(df.InputError):
        assert df.read_gmns(write(damage[1])).roads


@settings(max_examples=40)
@given(damaged(test_gmns_signals.TABLES))
def test_damaged_signal_plans(write, damage):
    with suppress(df.InputError):
        assert df.read_gmns(write(damage[1]), length_unit="m").roads


@given(damaged(OSM))
def test_damaged_maps(write, damage):
    pytest.importorskip("osmnx")
    name, files = damage
    with suppress(df.InputError):
        assert df.read_osm(write(files) / f"{name}.csv").roads


TRIPS = {
    "ranges": "o,d,mode,time_period,volume\n1,3,car,0700_0800,5\n1,4,car,8:00 am-9:30 am,2.5\n",
    "times": "o,d,start (min),end,volume (veh/h),day\n1,3,0,15,5,a\n1,3,15,30,2,b\n",
    "dates": "o,d,start,duration,q\n1,3,2024-03-01 07:00,15,5\n1,4,2024-03-01 07:15,15,2\n",
    "starts": "o,d,hour,trips\n1,3,7,5\n1,4,8,2\n",
    "wide": "o,d,0700_0800,0800_0900\n1,3,7,5\n",
    "square": ",1,3,Total\n1,0,5,5\n3,0,0,0\n",
}
DIALECTS = tables_of("through-centroids") | {
    "link": test_gmns.with_column(
        tables_of("through-centroids")["link"].replace("c2,3,11", "c1,3,10"),
        "dir_flag,modes,link_type,toll",
        *["0,ct,1,0"] * 5,
    ),
    "use_group": 'use_group,uses\nslow,"walk,bike"\n',
    "use_definition": "use,pce,mode_id\ncar,1,c\ntram,3,t\n",
    "lane": "link_id,allowed_uses\nmain,bus\n",
    "segment": "link_id,lanes\nmain,1\n",
    "settings": "[link_type],link_type,type_code\n,1,c\n[demand_period],time_period\n,0700_0900\n",
}


@st.composite
def spoilt(draw, content):
    """Draw a binary file with some of its bytes changed."""
    content = bytearray(content)
    for _ in range(draw(st.integers(1, 4))):
        content[draw(st.integers(0, len(content) - 1))] = draw(st.integers(0, 255))
    return bytes(content)


def packed(tables):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(zipfile.ZipInfo(f"town/{name}.csv"), text, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def omx():
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["data/car"], file["lookup/taz"] = SQUARE, [1, 3, 4]
    return stream.getvalue()


@given(damaged(TRIPS).map(lambda damage: damage[1][damage[0]]) | spoilt(omx()))
def test_damaged_trips(write, content):
    folder = write({"net": FORK.encode(), "trips": content})
    with suppress(df.InputError):
        network = df.read_tntp(
            folder / "net.csv", trips=folder / "trips.csv", length_unit="km", time_unit="min"
        )
        assert all(network.roads.values())


@settings(max_examples=40)
@given(damaged(DIALECTS))
def test_damaged_dialects(write, damage):
    with suppress(df.InputError):
        assert all(df.read_gmns(write(damage[1]), length_unit="km").junctions.values())


@settings(max_examples=40)
@given(spoilt(packed(tables_of("dir-flag"))))
def test_damaged_archives(write, content):
    with suppress(df.InputError):
        assert df.read_gmns(write({"town": content}) / "town.csv", length_unit="km").roads
