import re

import numpy as np
import pytest

import discflux as df
from tests.io.networks.inspection import inflows, report, steady_flows

pytestmark = pytest.mark.filterwarnings("ignore::discflux.InputWarning")

HOUR = 3600
LENGTH_UNITS = {"SiouxFalls": "mi", "Anaheim": "ft", "Chicago-Sketch": "mi", "Barcelona": "km"}
CITIES = ["SiouxFalls", "Anaheim", "Chicago-Sketch"]


def file(data, city, part):
    return next((data / "tntp" / city).glob(f"*_{part}*"))


def read(data, city, *parts, **options):
    files = {part: file(data, city, part) for part in ("net", *parts)}
    return df.read_tntp(
        length_unit=LENGTH_UNITS.get(city, "km"), time_unit="min", **files, **options
    )


def published_flows(data, city):
    rows = np.loadtxt(file(data, city, "flow"), skiprows=1)
    return {f"{tail:.0f}-{head:.0f}": volume for tail, head, volume, _ in rows}


@pytest.mark.parametrize("city", CITIES)
def test_light_demand_settles_to_the_published_flows(data, city):
    network = read(data, city, "flow", "trips", demand_scale=0.3)
    solution = df.simulate(network, 9 * HOUR, dt=30, threads=1, save_at=[8 * HOUR, 9 * HOUR])
    published = published_flows(data, city)
    error = sum(
        abs(np.diff(solution.exited(road))[0] - 0.3 * published[road]) for road in published
    )
    assert error < 1e-4 * 0.3 * sum(published.values())


@pytest.mark.parametrize("city", CITIES)
def test_full_demand_congests_spills_back_and_balances(data, city):
    network = read(data, city, "flow", "trips")
    solution = df.simulate(network, 2 * HOUR, dt=30, threads=1)
    published = published_flows(data, city)
    roads = {name: road for name, road in network.roads.items() if road.length > 0}
    queued = {n: solution.density(n)[-1] > road.flux.critical_density for n, road in roads.items()}
    # Queues grow from the far end, so one at a road's entrance has spilled over all of it.
    assert sum(cells[0] for cells in queued.values()) > 0.05 * len(roads)
    # They also block roads that have capacity to spare.
    assert any(queued[n][-1] and published[n] < HOUR * roads[n].flux.capacity for n in roads)
    assert solution.queued()[-1] > 0

    inner = {road for junction in network.junctions.values() for road in junction.incoming}
    left = sum(solution.exited(road)[-1] for road in network.roads if road not in inner)
    present = solution.vehicles()[-1] + solution.queued()[-1]
    assert left + present == pytest.approx(2 * sum(inflows(network).values()), rel=1e-12)


@pytest.mark.parametrize(
    ("city", "parts", "roads"),
    [
        ("SiouxFalls", ["flow"], None),
        ("Anaheim", ["flow"], 914),
        ("Chicago-Sketch", ["flow", "trips"], 2950),
        ("Barcelona", ["flow", "trips"], 2522),
    ],
)
def test_the_turns_reproduce_the_published_flows(data, city, parts, roads):
    network, published = read(data, city, *parts), published_flows(data, city)
    flows = steady_flows(network)
    assert {name: flows[name] for name in published} == pytest.approx(published, abs=1e-4)
    assert roads in (None, len(network.roads))


def test_sioux_falls_routes_all_its_trips(data):
    assert sum(inflows(read(data, "SiouxFalls", "trips")).values()) == pytest.approx(360_600)


def test_barcelona_is_said_to_be_unphysical(data):
    with pytest.warns(df.InputWarning, match="capacity below 50 veh/h.*2,522"):
        read(data, "Barcelona")


def test_gold_coast_has_capacities_per_lane(data):
    network = read(data, "GoldCoast", nodes=file(data, "GoldCoast", "nodes"))
    assert len(network.roads) == 11_140
    assert network.roads["1-1371"].flux.capacity == pytest.approx(2 * 900 / HOUR)


@pytest.mark.parametrize(
    ("name", "roads", "road", "metres", "remark"),
    [
        ("Freeway_Interchange", 12, "578608", 2973 * 0.3048, "lengths are in ft, not in mi"),
        ("Arlington_Signals", 10, "21", 0.125 * 1609.344, "not for cars, left out: 17"),
        ("Lima", 6095, "1 100002", 277 * 0.3048, "lengths are in ft, not in mi"),
        ("osm2gmns_ASU", 860, "0", 81.34, "the coordinates show m."),
        ("Path4GMNS_Chicago_Sketch", 2950, "1", 0.86267 * 1609.344, "times show mph"),
    ],
)
def test_gmns_samples(data, name, roads, road, metres, remark):
    folder = data / "gmns" / name
    network = df.read_gmns(folder)
    connector = re.compile("origin-.*|.*-destination")
    assert sum(not connector.fullmatch(name) for name in network.roads) == roads
    assert network.roads[road].length == pytest.approx(metres)
    assert remark in report(network)
    assert len(network.controls) == (name == "Arlington_Signals")
    if (folder / "demand.csv").exists():
        origin, destination, volume = np.loadtxt(folder / "demand.csv", delimiter=",", skiprows=1).T
        assert sum(inflows(network).values()) == pytest.approx(volume[origin != destination].sum())


@pytest.mark.parametrize("pattern", ["*/*.graphml", "*/*.osm.xml.gz"])
def test_osm_samples_have_the_length_of_their_shapes_and_carry_traffic(data, pattern):
    pytest.importorskip("osmnx")
    network = df.read_osm(next((data / "osm").glob(pattern)), inflows="20 veh/h")
    for road in network.roads.values():
        drawn = np.hypot(*np.diff(road.shape, axis=0).T).sum()
        assert drawn == pytest.approx(road.length, rel=0.01)
    solution = df.simulate(network, 600, dt=2, threads=1)
    entered = sum(solution.entered(road)[-1] for road in inflows(network))
    assert entered == pytest.approx(len(inflows(network)) * 20 / 6)
