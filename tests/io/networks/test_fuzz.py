"""Any bytes, and any damage to a good file, give a network or an `InputError`."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
from tests.io.networks import test_gmns, test_gmns_signals, test_osm, test_tntp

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
