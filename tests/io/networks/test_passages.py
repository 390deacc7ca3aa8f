"""A zone that no quickest path passes keeps its open ends, and routes may still pass through it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import discflux as df
import verify
from discflux.analysis.plots.road_map import RoadMap
from discflux.cli.summary import show_run
from tests.io.networks.inspection import routed

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*stretched")

HOUR = 3600
# From 1 to 6 directly, or round by 3. Each link takes a minute, and "side" leads from 5 into 3.
LINK = """link_id,from_node_id,to_node_id,length,lanes,capacity,free_speed
in,1,2,1,1,1800,60
direct,2,4,1,1,1800,60
round,2,3,1,1,1800,60
back,3,4,1,1,1800,60
out,4,6,1,1,1800,60
side,5,3,1,1,1800,60
"""
# At node 3 "round" ends open and "back" begins open; or "side" passes into "back".
UNPASSED = [(1, 3, 720), (3, 6, 360), (1, 6, 360)]
PARTLY_PASSED = [*UNPASSED, (5, 6, 180)]
SHUT = df.Incident("direct", position=0)


@pytest.fixture
def read(folder):
    def read(rows=UNPASSED, **options):
        trips = pd.DataFrame(rows, columns=["origin", "destination", "volume"])
        path = folder(link=LINK)
        return df.read_gmns(path, length_unit="km", speed_unit="km/h", trips=trips, **options)

    return read


@pytest.fixture
def scenario(folder):
    def scenario(tables="", **values):
        demand = "origin,destination,volume\n" + "".join(f"{a},{b},{n}\n" for a, b, n in UNPASSED)
        path = folder(link=LINK, demand=demand) / "study.toml"
        path.write_text(
            'version = 1\n[run]\nt_end = "1 h"\ndt = "2 s"\n'
            f'[network]\ngmns = "."\nlength_unit = "km"\nspeed_unit = "km/h"\n{tables}'
        )
        return df.read_scenario(path, values=values)

    return scenario


def with_road(network, name, **changes):
    return replace(network, roads={**network.roads, name: replace(network.roads[name], **changes)})


def last_flow(network, road, **options):
    """Return the vehicles that leave a road in the second hour."""
    solution = df.simulate(network, 2 * HOUR, dt=10, save_at=[HOUR, 2 * HOUR], **options)
    return np.diff(solution.exited(road))[0]


@pytest.mark.parametrize("rows", [UNPASSED, PARTLY_PASSED])
def test_an_open_exit_takes_a_boundary(read, rows):
    network = with_road(read(rows), "round", downstream=df.Outflow(0.1))
    assert last_flow(network, "round") == pytest.approx(360)


def test_a_source_sits_on_the_link_and_can_be_steered(read):
    simulation = df.Simulation(read(), dt=10)
    simulation.set_inflow("back", 0.75)
    simulation.advance(40)
    assert simulation.entered("back") == pytest.approx(0.5 * 40)
    assert simulation.queued("back") == pytest.approx(0.25 * 40)


def test_a_junction_has_only_the_roads_that_its_traffic_uses(read):
    junction = read(PARTLY_PASSED).junctions["3"]
    assert (junction.incoming, junction.outgoing) == (("side", "origin-3"), ("back",))


def test_inflows_that_replace_those_of_the_trips_are_the_whole_demand(read):
    network = with_road(read([(1, 6, 360)]), "in", upstream=df.Inflow(0.2))
    assert last_flow(network, "out") == pytest.approx(720)
    assert last_flow(with_road(network, "in", upstream=None), "out") == 0


def test_the_trips_do_not_forbid_a_density_or_a_junction_until_they_are_routed(read):
    network = with_road(read([(1, 6, 360)]), "in", upstream=df.Density(0.01))
    assert last_flow(network, "out") == pytest.approx(600)  # 10 veh/km at 60 km/h
    with pytest.raises(df.InputError, match="has a Density upstream"):
        routed(network)
    network = read()
    on = replace(network.roads["out"], name="on")
    junctions = [*network.junctions.values(), df.Junction("6", ["out"], ["on"])]
    longer = replace(network, roads=[*network.roads.values(), on], junctions=junctions)
    assert last_flow(longer, "on") == pytest.approx(720)


def test_a_scenario_takes_such_boundaries_too(scenario):
    tables = '[roads.round]\ndownstream = { outflow = "360 veh/h" }\n'
    assert last_flow(scenario(tables).network, "round") == pytest.approx(360)
    tables = "".join(f'[roads.{n}]\nupstream = {{ inflow = "90 veh/h" }}\n' for n in ("in", "back"))
    assert last_flow(scenario(tables).network, "in") == pytest.approx(90)


@pytest.mark.parametrize("rows", [UNPASSED, PARTLY_PASSED])
def test_routes_pass_through_even_in_a_network_made_anew(read, rows):
    old = read(rows, period="0700_0800")
    roads, junctions, zones = ([*each.values()] for each in (old.roads, old.junctions, old.zones))
    network = df.Network(roads, junctions, controls=[SHUT], trips=old.trips, zones=zones)
    solution = df.simulate(network, 2 * HOUR, dt=10, routing=df.Reactive(packet=1))
    assert solution.to_pandas("trips").arrived.tolist() == pytest.approx([row[2] for row in rows])
    assert solution.exited("round")[-1] == pytest.approx(720 + 360)
    assert solution.exited("3-destination")[-1] == pytest.approx(720)
    note = solution.network.notes[-1]
    assert 'routes may pass: 1 ("3").' in note
    assert '"round"' in note.partition("now count through traffic")[0]


@pytest.mark.parametrize(("rows", "flow"), [(UNPASSED, 360), (PARTLY_PASSED, 540)])
def test_the_joined_network_has_the_same_flows_on_its_fractions(read, rows, flow):
    network = routed(read(rows))
    assert network.zones["3"] == df.Zone("3", entries=["origin-3"], exits=["3-destination"])
    assert last_flow(network, "back") == pytest.approx(flow)
    assert last_flow(network, "3-destination") == pytest.approx(720)


def test_a_routed_scenario_is_joined_and_scaled(scenario):
    network = scenario(**{"run.routing": "reactive", "network.demand_scale": 0.5}).network
    assert network.roads["origin-3"].upstream.rate * HOUR == pytest.approx(180)


def test_changes_to_a_junction_are_kept(read):
    network = read(PARTLY_PASSED)
    turns = df.Steps([60], [[[1], [1]]] * 2)
    own = replace(network.junctions["3"], turns=turns, priorities=[3, 1], discharge_drop=0.2)
    junction = routed(replace(network, junctions={**network.junctions, "3": own})).junctions["3"]
    assert junction.incoming == ("round", "side", "origin-3")
    assert (junction.priorities, junction.discharge_drop) == ((0.5, 3, 1), 0.2)
    assert junction.turns(90) == ((0, 1), (1, 0), (1, 0))


@pytest.mark.parametrize(
    "change",
    [
        lambda network: with_road(network, "round", downstream=df.Outflow(0.1)),
        lambda network: with_road(network, "back", upstream=df.Inflow(0.1)),
        lambda network: replace(network, trips=df.Trips("1", "round", 0.1)),
    ],
)
def test_an_end_that_has_another_use_stays_open(read, change):
    network = routed(change(read()))
    assert "3" not in network.junctions
    assert "not joined up" in network.notes[-1]


def test_a_result_file_keeps_the_passages(read, tmp_path):
    df.simulate(read(), 10, dt=10).save(tmp_path / "run.nc")
    again = df.read_solution(tmp_path / "run.nc").network
    assert again.trips.as_inflows
    assert "3" in routed(again).junctions


def test_passages_cannot_be_made_up():
    with pytest.raises(df.InputError, match="come from a reader"):
        df.Zone("town", passages=[("a", "b")])


def test_the_summary_takes_a_link_through_a_zone_for_a_street(scenario, capsys):
    tables = '[controls.meter]\ntype = "ramp_meter"\nroad = "round"\nrate = "700 veh/h"\n'
    study = scenario(tables, **{"run.routing": "free_flow"})
    show_run(study, study.run(), seconds=1)
    assert "\nround " in capsys.readouterr().out.partition("most delayed")[2]


def test_connectors_that_routing_adds_are_no_gain_on_a_difference_map(read, monkeypatch):
    shown = []
    monkeypatch.setattr(RoadMap, "show", lambda _, values: shown.extend(values))
    runs = [df.simulate(read(), HOUR, dt=10, routing=each) for each in (None, df.FreeFlow())]
    df.plots.difference_map(*runs, ax=Figure().subplots())
    # The paths are the same. The two connectors hold 0.3 veh/s for a step of 10 s at most.
    assert len(shown) == 8
    assert np.abs(shown).max() <= 3


def test_the_exact_solver_says_where_the_connectors_come_from(read):
    with pytest.raises(verify.UnsolvableError, match="routes through zones add connectors"):
        verify.exact(read(), 600, routing=df.FreeFlow())
    joined = routed(read())
    for name in ("origin-3", "3-destination"):
        joined = with_road(joined, name, length=1000)
    exact = verify.exact(joined, 600, routing=df.FreeFlow())
    assert float(exact.exited("3-destination", 600)) == pytest.approx(0.2 * (600 - 180))
