"""Tags mean what the wiki of OpenStreetMap says. What is not applied raises a warning."""

import networkx
import pytest

import discflux as df
from tests.io.networks.inspection import report, turns
from tests.io.osm.maps import node, way

pytestmark = pytest.mark.filterwarnings("error::discflux.InputWarning")

MPH = 1.609344


@pytest.fixture
def street(read):
    """Read a way from 1 to 2, beside another, and return its roads forward and backward."""

    def street(tags, **options):
        nodes = [node(k, k, 0) for k in (1, 2, 3)]
        roads = read(*nodes, way(10, [1, 2], tags), way(11, [2, 3]), **options).roads
        return roads.get("1-2"), roads.get("2-1")

    return street


@pytest.mark.parametrize(
    ("tags", "open_sides"),
    [
        *((f"access={value}", "") for value in ("no", "private", "psv", "delivery", "permit")),
        ("motor_vehicle=agricultural;forestry", ""),
        ("motor_vehicle=agricultural; yes", "><"),
        ("vehicle=no, bicycle=yes", ""),
        ("access=no, motor_vehicle=yes", "><"),
        ("access=yes, vehicle=no, motorcar=permissive", "><"),
        ("motor_vehicle=yes, motorcar=no", ""),
        ("access=no, motorcar=unknown", ""),
        ("access=No", ""),
        ("hgv=no, foot=no, maxweight=3.5, maxheight=6'6\"", "><"),
        ("maxwidth=1.5", ""),
        ("maxwidth=5'", ""),
        ("motor_vehicle:backward=no", ">"),
        ("access=no, vehicle:backward=yes", "<"),
        ("highway=service, service=emergency_access", ""),
        *((f"highway={kind}", "") for kind in ("no", "via_ferrata", "escape", "track")),
        ("highway=track, motorcar=yes", "><"),
        ("highway=footway, access=yes", ""),
        ("highway=construction, motor_vehicle=yes", ""),
        ("smoothness=impassable", ""),
        ("oneway=-1", "<"),
        ("oneway=yes, oneway:bicycle=no", ">"),
        ("oneway:motor_vehicle=yes", ">"),
        ("oneway=yes, oneway:motorcar=no", "><"),
        ("highway=motorway", ">"),
        ("junction=circular, oneway=no", "><"),
        ("maxspeed:hgv:conditional=60 @ (22:00-06:00), bicycle:conditional=no @ wet", "><"),
    ],
)
def test_access(street, tags, open_sides):
    assert "".join(s for s, road in zip("><", street(tags), strict=True) if road) == open_sides


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ("lanes=3", (1, 1)),
        ("lanes=3, lanes:forward=1", (1, 2)),
        ("lanes=5, lanes:both_ways=1", (2, 2)),
        ("lanes=4, lanes:both_ways=1, lanes:backward=1", (2, 1)),
        ("lanes:backward=3", (2, 3)),
        ("lanes=3, turn:lanes:forward=left|through", (2, 1)),
        ("lanes=4, lanes:psv=2", (1, 1)),
        ("lanes=5, lanes:bus=1", (2, 2)),
        ("lanes=4, lanes:bus:forward=1", (1, 2)),
        ("lanes=3, lanes:bus:backward=1", (1, 1)),
        ("lanes=2, lanes:psv:backward=1", (1, 0)),
        ("lanes=2, lanes:forward=0, lanes:backward=2", (0, 2)),
        ("lanes=5, lanes:forward=3, lanes:bus=1, lanes:bus:forward=1", (2, 2)),
        ("lanes=5, bus:lanes:backward=yes|yes|designated", (2, 2)),
        ("lanes=6, busway=lane", (2, 2)),
        ("oneway=yes, lanes=3, lanes:psv=1, lanes:bus=1", (2, 0)),
        ("oneway=yes, lanes=3, lanes:bus=1, bus:lanes=||designated", (2, 0)),
        ("oneway=yes, lanes=4, hov:lanes=designated|||", (3, 0)),
        ("oneway=yes, lanes=3, motor_vehicle:lanes=yes|no|no", (1, 0)),
        ("oneway=yes, lanes=2, access:lanes=yes|no|yes, bicycle:lanes=|designated|", (2, 0)),
        ("oneway=yes, lanes=2, motorcar:lanes=yes|yes, bus:lanes=|designated", (2, 0)),
        ("oneway=yes, psv:lanes=yes|yes|yes|designated", (3, 0)),
        ("oneway=yes, lanes=3, busway:right=lane", (2, 0)),
        ("oneway=yes, lanes=1, busway:right=lane", (1, 0)),
        ("oneway=yes, lanes=3, busway=opposite_lane", (2, 0)),
        ("oneway=yes, lanes=3, lanes:psv=1, lanes:psv:backward=1", (2, 0)),
        ("oneway=yes, lanes=3, lanes:backward=1", (2, 0)),
        ("oneway=-1, lanes=3, lanes:bus=1", (0, 2)),
    ],
)
def test_lanes(street, tags, lanes):
    found = [3600 * road.flux.capacity / 1700 if road else 0 for road in street(tags)]
    assert found == pytest.approx(lanes)


@pytest.mark.parametrize(
    ("tags", "speeds"),
    [
        ("maxspeed:forward=70, maxspeed:backward=20 mph", (70, 20 * MPH)),
        ("maxspeed:backward=30", (60, 30)),
        ("maxspeed=50, maxspeed:motorcar=80, maxspeed:hgv=30", (80, 80)),
        ("maxspeed:lanes:forward=80|70, maxspeed:backward=DE:urban", (70, 50)),
        ("maxspeed=40, source:maxspeed=DE:urban", (40, 40)),
        *(
            (tags, (speed, speed))
            for tags, speed in {
                "maxspeed=DE:rural": 100,
                "maxspeed=RU:urban": 60,
                "maxspeed=BE-BRU:urban": 30,
                "maxspeed=CA-ON:urban": 50,
                "maxspeed=DE:zone:20": 20,
                "maxspeed=GB:nsl_single": 60 * MPH,
                "maxspeed=GB:zone20": 20 * MPH,
                "maxspeed=walk": 7,
                "maxspeed=10 knots": 18.52,
                "maxspeed=none": 60,
                "maxspeed=none, source:maxspeed=DE:motorway": 130,
                "zone:maxspeed=FR:30, zone:traffic=FR:urban": 30,
                "maxspeed:type=AT:urban": 50,
                "source:maxspeed=sign": 60,
            }.items()
        ),
    ],
)
def test_speeds(street, tags, speeds):
    assert [3.6 * road.flux.free_speed for road in street(tags)] == pytest.approx(speeds)


@pytest.mark.parametrize(
    ("tags", "passable"),
    [
        *((f"barrier={kind}", False) for kind in ("bollard", "block", "bus_trap", "yes", "kerb")),
        *((f"barrier={kind}", True) for kind in ("toll_booth", "cattle_grid", "entrance")),
        ("barrier=bollard, bicycle=yes", False),
        ("barrier=bollard, motor_vehicle=yes", True),
        ("barrier=kerb, kerb=lowered", True),
        ("barrier=gate, access=private", False),
        ("barrier=gate, locked=yes", False),
        ("barrier=lift_gate, access=no, motorcar=yes", True),
        ("barrier=height_restrictor, maxheight=1.2", False),
        ("motor_vehicle=no", False),
        ("highway=crossing", True),
    ],
)
def test_barriers(read, tags, passable):
    network = read(node(1, 0, 0), node(2, 1, 0, tags), node(3, 2, 0), way(10, [1, 2, 3]))
    assert set(network.roads) == ({"1-3", "3-1"} if passable else {"1-2", "2-1", "2-3", "3-2"})
    assert not turns(network)


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ("motor_vehicle=destination", "local traffic only.*motorcar=no"),
        ("access=ask", "unknown value of access.*motorcar=no"),
        (
            "motor_vehicle:conditional=no @ (Mo-Fr 07:00-09:00)",
            "motor_vehicle:conditional.*Incident",
        ),
        ("access=no, access:conditional=yes @ (20:00-06:00)", "access:conditional"),
        ("maxspeed:forward:conditional=30 @ wet", "maxspeed:forward:conditional.*SpeedLimit"),
        ("lanes:bus:conditional=1 @ (07:00-09:00)", "lanes:bus:conditional"),
        ("oneway:conditional=-1 @ (15:00-19:00)", "oneway:conditional"),
        ("oneway=reversible", "reversible, left out.*oneway=yes"),
        ("oneway=alternating", "alternating.*Signal"),
        ("construction=yes", "construction=yes.*motorcar=no"),
        ("maxspeed=XY:rural", "maxspeed was not understood"),
    ],
)
def test_what_is_not_applied_is_named_with_its_way(street, tags, message):
    with pytest.warns(df.InputWarning, match=rf'{message}.*: 1 \("10"\)'):
        street(tags)


def test_a_gate_that_may_be_shut(read):
    with pytest.warns(df.InputWarning, match=r'gate and no access tag.*: 1 \("2"\)'):
        network = read(
            node(1, 0, 0), node(2, 1, 0, "barrier=gate"), node(3, 2, 0), way(9, [1, 2, 3])
        )
    assert "1-3" in network.roads


def test_an_unknown_kind_of_way_is_named_until_it_is_confirmed(street):
    with pytest.warns(df.InputWarning, match='no known road.*road_types.*"sledge_run"'):
        street("highway=sledge_run")
    assert all(street("highway=sledge_run", road_types={"sledge_run": {"lanes": 1}}))


def graph(node_tags=(), **tags):
    """A two-way street from 1 through 2 to 3, as OSMnx makes it."""
    streets = networkx.MultiDiGraph()
    for tail, head in ((1, 2), (2, 1), (2, 3), (3, 2)):
        usual = {"length": 100, "highway": "primary", "oneway": False, "reversed": tail > head}
        streets.add_edge(tail, head, **usual | (tags if 1 in (tail, head) else {}))
    streets.nodes[2].update(node_tags)
    return df.read_osm(streets)


def test_a_graph_s_tags_count_and_those_that_it_lacks_are_noted():
    network = graph({"barrier": "bollard"}, **{"maxspeed:backward": "30"})
    assert not turns(network)
    assert [3.6 * network.roads[r].flux.free_speed for r in ("1-2", "2-1")] == pytest.approx(
        [60, 30]
    )
    assert "holds no turn restrictions, no access by kind of vehicle, no lanes" in report(network)
    assert "no barriers" not in report(network)
    assert "no barriers" in report(graph())
    assert set(graph(**{"oneway:motorcar": "yes"}).roads) == {"1-2", "2-3", "3-2"}
    with pytest.warns(df.InputWarning, match="circular junctions that are two-way"):
        graph(junction="circular")


@pytest.mark.parametrize("form", [list, str])
def test_an_edge_that_joins_ways_takes_the_worst_of_them(form):
    assert set(graph(access=form(["yes", "psv"])).roads) == {"2-3", "3-2"}
    tags = {"lanes": "3", "lanes:forward": "2", "name": form(["Rue d'Arc", "Quai, Nord"])}
    road = graph(reversed=form([False, True]), **tags).roads["1-2"]
    assert 3600 * road.flux.capacity == pytest.approx(1700)
    assert road.street == "Quai, Nord / Rue d'Arc"
