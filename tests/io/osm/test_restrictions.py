"""Turn restrictions bind turning fractions and routed trips."""

import warnings
from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
from tests.io.networks.inspection import inflows, report, steady_flows, turns
from tests.io.osm.maps import node, restriction, way

pytestmark = pytest.mark.filterwarnings("error::discflux.InputWarning")

# A crossing at 5, with arms to the south (1), north (2), west (3) and east (4).
CROSSING = [node(1, 0, -1), node(2, 0, 1), node(3, -1, 0), node(4, 1, 0), node(5, 0, 0)]
ARMS = [way(10 + k, [k, 5]) for k in (1, 2, 3, 4)]
EVERY_TURN = {f"{a}{b}" for a in "1234" for b in "1234" if a != b}


def banned(network):
    """Return the turns at the crossing that nobody takes, as "13" from the south to the west."""
    return EVERY_TURN - {source[0] + target[-1] for source, target in turns(network)}


@pytest.mark.parametrize(
    ("sources", "targets", "tags", "expected"),
    [
        ([11], [13], "restriction=no_left_turn", {"13"}),
        ([11], [12], "restriction=only_straight_on", {"13", "14"}),
        ([11, 12], [14], "restriction=no_entry", {"14", "24"}),
        ([11], [13, 14], "restriction=no_exit", {"13", "14"}),
        ([11], [13], "restriction=no_left_turn, except=psv;bicycle", {"13"}),
        ([11], [13], "restriction=no_left_turn, except=psv; motor_vehicle", set()),
        ([11], [13], "restriction:hgv=no_left_turn", set()),
        ([11], [13], "type=restriction:hgv, restriction=no_left_turn", set()),
        ([11], [13], "restriction:motor_vehicle=no_left_turn", {"13"}),
        ([11], [13], "type=restriction:motorcar, restriction=no_left_turn", {"13"}),
        ([11], [13], "restriction=no_left_turn_on_red", set()),
        ([77], [13], "restriction=only_left_turn", set()),
    ],
)
def test_rules(read, sources, targets, tags, expected):
    assert banned(read(*CROSSING, *ARMS, restriction(sources, 5, targets, tags))) == expected


def test_an_order_to_turn_back_is_followed(read):
    network = read(*CROSSING, *ARMS, restriction([11], 5, [11], "restriction=only_u_turn"))
    assert turns(network)["1-5", "5-1"] == 1


@pytest.mark.parametrize(
    ("via", "target", "tags", "message"),
    [
        (5, 13, "restriction:conditional=no_left_turn @ (07:00-09:00)", "with conditions"),
        (5, 13, "restriction=no_left_turn, hour_on=07:00, hour_off=09:00", "with conditions"),
        (5, 13, "restriction=give_way", "rule is unknown"),
        (2, 13, "restriction=no_left_turn", "do not lead into each other"),
        (5, 77, "restriction=only_left_turn", "larger area"),
    ],
)
def test_a_restriction_that_is_not_applied_is_named(read, via, target, tags, message):
    with pytest.warns(df.InputWarning, match=rf'{message}.*1 \("900"\)'):
        assert not banned(read(*CROSSING, *ARMS, restriction([11], via, [target], tags)))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("no_left_turn", {"13"}), ("no_right_turn", {"14"}), ("only_right_turn", {"12", "13"})],
)
def test_the_rule_tells_the_side_of_a_way_that_was_not_split(read, rule, expected):
    ways = [*ARMS[:2], way(13, [3, 5, 4])]
    relation = restriction([11], 5, [13], f"restriction={rule}")
    assert banned(read(*CROSSING, *ways, relation)) == expected


# One-way roads from 1 and 6 meet at 2, go on over 7 to 3, and part for 4 and 5. A long way round
# leads from 5 to 4.
PLACES = {1: (0, 0), 6: (0, 2), 2: (1, 1), 7: (2, 1), 3: (3, 1), 4: (4, 0), 5: (4, 2)}
WAYS = {12: [1, 2], 62: [6, 2], 27: [2, 7], 73: [7, 3], 34: [3, 4], 35: [3, 5], 54: [5, 4]}


def weave(*left_out, rule="no_right_turn", via=(73, 27)):
    ways = (way(name, nodes, "oneway=yes") for name, nodes in WAYS.items() if name not in left_out)
    relation = restriction([12], list(via), [34], f"restriction={rule}")
    return [*(node(name, *place) for name, place in PLACES.items()), *ways, relation]


@pytest.mark.parametrize(
    ("rule", "entry", "to_4"),
    [("no_right_turn", "1-2", 0), ("only_right_turn", "1-2", 600), ("no_right_turn", "6-2", 300)],
)
def test_fractions_by_way_of_roads(read, rule, entry, to_4):
    network = read(*weave(rule=rule), inflows={entry: "600 veh/h"})
    flows = steady_flows(network)
    assert (flows["3-4"], flows["3-5"]) == pytest.approx((to_4, 600 - to_4), abs=1e-9)
    assert "Twins" in report(network)


ROUTINGS = pytest.mark.parametrize(
    "routing", [None, df.FreeFlow(), df.Reactive(), df.Equilibrium()]
)


@ROUTINGS
def test_trips_go_round_a_banned_turn(read, routing):
    trips = pd.DataFrame({"origin": [1, 4], "destination": 3, "volume": [360, 180]})
    bypass = way(23, [2, 3], "oneway=yes")
    bans = [restriction([11], 5, [to], "restriction=no_exit", 900 + to) for to in (13, 14)]
    network = read(*CROSSING, *ARMS, bypass, *bans, trips=trips, profile=df.Steps([600], [1, 0]))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*3-destination.*stretched")  # a connector of length 0
        solution = df.simulate(network, 900, dt=1, routing=routing)
    assert [solution.exited(road)[-1] for road in ("2-3", "5-3")] == pytest.approx([60, 30])


@ROUTINGS
def test_trips_by_way_of_roads(read, routing):
    trips = pd.DataFrame({"origin": [1, 6], "destination": 4, "volume": [360, 180]})
    network = read(*weave(), trips=trips, profile=df.Steps([600], [1, 0]))
    solution = df.simulate(network, 900, dt=1, routing=routing)
    assert [solution.exited(road)[-1] for road in ("5-4", "3-4")] == pytest.approx([60, 30])


def test_a_road_with_one_way_in_needs_no_twin(read):
    network = read(*weave(62), inflows="600 veh/h")
    assert not any("#" in name for name in network.roads)
    assert steady_flows(network)["3-5"] == pytest.approx(600)
    assert not {"2-7", "7-3"} & inflows(network).keys()


def test_nobody_is_led_into_a_road_whose_one_exit_is_banned(read):
    network = read(*weave(35), way(26, [2, 5], "oneway=yes"), inflows={"1-2": "600 veh/h"})
    assert steady_flows(network)["2-5"] == pytest.approx(600)


# A grid of three by three nodes, with a way between each two neighbours.
STEPS = [
    (a, b) for a in range(9) for b in range(9) if abs(a // 3 - b // 3) + abs(a % 3 - b % 3) == 1
]


def walks(size):
    """Return all walks of some nodes that never turn back."""
    found = STEPS
    for _ in range(size - 2):
        found = [(*w, b) for w in found for a, b in STEPS if a == w[-1] and b != w[-2]]
    return found


def way_of(a, b):
    return 100 + 10 * min(a, b) + max(a, b)


RULES = [walk for size in (3, 4, 5) for walk in walks(size) if len(set(walk)) == size]
WALKS = walks(7)


def obeys(walk, rule, is_order):
    for start in range(len(walk) - 1):
        part = walk[start : start + len(rule)]
        if (part[:2] == rule[:2] and part != rule[: len(part)]) if is_order else part == rule:
            return False
    return True


@settings(max_examples=25)
@given(st.lists(st.tuples(st.sampled_from(RULES), st.booleans()), min_size=1, max_size=4))
def test_the_network_allows_the_walks_that_the_rules_do(read, rules):
    elements = [node(k, k % 3, k // 3) for k in range(9)]
    elements += [way(way_of(a, b), [a, b]) for a, b in STEPS if a < b]
    for name, (rule, is_order) in enumerate(rules):
        source, *via, target = (way_of(*step) for step in pairwise(rule))
        tags = "restriction=only_straight_on" if is_order else "restriction=no_straight_on"
        elements.append(restriction([source], via or rule[1], [target], tags, name))
    with warnings.catch_warnings(action="error"):
        moves = turns(read(*elements))
    following = {}
    for source, target in moves:
        following.setdefault((source, target.partition("#")[0]), set()).add(target)
    roads = {name for move in moves for name in move}

    def can_drive(walk):
        first, *others = (f"{a}-{b}" for a, b in pairwise(walk))
        here = {name for name in roads if name.partition("#")[0] == first}
        for step in others:
            here = {target for road in here for target in following.get((road, step), ())}
        return bool(here)

    # The last steps of a lawful walk may lead into a dead end, and a first may be out of reach.
    lawful = {walk for walk in WALKS if all(obeys(walk, *rule) for rule in rules)}
    assert {walk for walk in WALKS if can_drive(walk)} <= lawful
    for _ in range(8):
        heads, tails = {walk[:-1] for walk in lawful}, {walk[1:] for walk in lawful}
        lawful = {walk for walk in lawful if walk[1:] in heads and walk[:-1] in tails}
    assert all(map(can_drive, lawful))
