"""Situations that users of other tools report, run from their files."""

from pathlib import Path

import pytest

import discflux as df
from tests.io.networks.inspection import turns

pytestmark = pytest.mark.filterwarnings("error::discflux.InputWarning")

SAMPLES = Path(__file__).parents[2] / "samples" / "osm"


def run(name, routing=None):
    """Return the network, and the veh/h that leave each road in the last ten minutes."""
    scenario = df.read_scenario(SAMPLES / name / "scenario.toml")
    network = scenario.network
    solution = df.simulate(network, 3600, dt=1, save_at=[3000, 3600], routing=routing)
    counts = {road: solution.exited(road) for road in network.roads}
    return network, {road: 6 * (count[-1] - count[-2]) for road, count in counts.items()}


def test_a_roundabout_recovers_from_a_rush():
    _, flows = run("roundabout")
    assert sum(flows[f"{k}-1{k}"] for k in (1, 2, 3, 4)) == pytest.approx(2800)


def test_a_roundabout_keeps_turning_under_any_demand():
    # Each car drives two of the four arcs on average, and an arc in free flow takes 1,600 veh/h.
    network = df.read_osm(SAMPLES / "roundabout/map.osm", inflows="1500 veh/h")
    solution = df.simulate(network, 1800, dt=1, save_at=[1200, 1800])
    left = sum(solution.exited(f"{k}-1{k}") for k in (1, 2, 3, 4))
    assert 6 * (left[-1] - left[-2]) == pytest.approx(4 * 1600 / 2, rel=1e-3)


@pytest.mark.parametrize("routing", [None, df.FreeFlow()])
@pytest.mark.parametrize("name", ["bollard", "buses-only"])
def test_cars_take_the_detour(name, routing):
    network, flows = run(name, routing)
    assert network.roads["2-4"].length == pytest.approx(1200, rel=1e-3)
    used = {road: flow for road, flow in flows.items() if flow}
    assert used == pytest.approx({"1-2": 500, "2-4": 500, "4-5": 500}, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "capacities"),
    [("lanes-one-side", {"1-2": 3400, "2-1": 1700}), ("bus-lane", {"1-2": 1700})],
)
def test_lanes(name, capacities):
    network, flows = run(name)
    assert {n: 3600 * r.flux.capacity for n, r in network.roads.items()} == pytest.approx(
        capacities
    )
    assert flows == pytest.approx({road: min(most, 3000) for road, most in capacities.items()})


@pytest.mark.parametrize(
    ("name", "speeds"), [("speed-by-direction", [100, 30]), ("speed-by-zone", [30, 30])]
)
def test_speeds(name, speeds):
    roads = df.read_osm(SAMPLES / name / "map.osm").roads
    assert [3.6 * roads[road].flux.free_speed for road in ("1-2", "2-1")] == pytest.approx(speeds)


def test_a_turn_that_is_banned_on_red_stays_open():
    assert run("no-turn-on-red")[1]["2-5"] == pytest.approx(200)


def test_no_way_of_the_sample_of_access_is_for_cars():
    with pytest.raises(df.InputError, match="no link that motor traffic can use"):
        df.read_osm(SAMPLES / "maps/access.osm")


def test_a_circular_junction_is_one_way_and_has_no_right_of_way():
    network = df.read_osm(SAMPLES / "maps/circular.osm")
    assert set(network.roads) == {"2-4", "4-2", "2-3", "3-2", "4-5", "5-4"}
    assert [len(network.roads[arc].shape) for arc in ("2-4", "4-2")] == [2, 3]
    assert 3600 * network.roads["2-4"].flux.capacity == pytest.approx(2 * 1700)
    assert network.junctions["2"].priorities is None


def test_no_u_turn_on_a_way_that_was_not_split_leaves_straight_on():
    shares = turns(df.read_osm(SAMPLES / "maps/no_u_turn_unsplit.osm"))
    assert shares["1-2", "2-3"] == shares["3-2", "2-1"] == 0.5


def test_overpass_s_out_geom():
    network = df.read_osm(SAMPLES / "maps/out_geom.osm")
    assert network.roads["1-2"].length == pytest.approx(0.002 * 111_195 * 0.642788, rel=1e-5)
    assert "holds no barriers" in network.notes[0]
