"""How many lanes cars have in one direction. The key `lanes` counts those of buses too."""

import math

from discflux.io.osm.access import directions
from discflux.io.osm.tags import SIDES, Tags, by_way, fewest_lanes, values
from discflux.io.osm.vocabulary import BARRED, MODES, RESERVED_FOR

_MOST_LANES = 99
# The bus lanes of a two-way road that each key stands for.
_BUSWAYS = {"busway": 2, "busway:both": 2, "busway:left": 1, "busway:right": 1}


def car_lanes(tags: Tags, side: str) -> float:
    """Return the lanes that cars may use on one side: 0 if it is closed, NaN if unknown."""
    if values(tags, f"lanes:{side}") == ["0"]:
        return 0
    is_one_way = len(directions(tags)) == 1
    listed = _listed(tags, f":{side}") or (_listed(tags, "") if is_one_way else [])
    other = SIDES[side == SIDES[0]]
    lanes, reserved, suspected = (_one_way if is_one_way else _two_way)(tags, side, other)
    if math.isnan(lanes := _count(tags, f"lanes:{side}") or lanes):
        lanes = len(listed) or math.nan
    # A lane that is only suspected of being a bus lane never closes the road.
    left = max(lanes - max(reserved, suspected), float(lanes > reserved))
    return left if all(listed) else min(left, sum(listed))


def _one_way(tags: Tags, side: str, other: str) -> tuple[float, float, float]:
    """Return the lanes on a side, and how many are surely and how many are likely reserved."""
    busways = [value for key in _BUSWAYS for value in values(tags, key)]
    against = busways.count("opposite_lane")
    contraflow = _count(tags, f"lanes:{other}") or _reserved(tags, f":{other}") or against
    reserved = max(_reserved(tags, f":{side}"), _reserved(tags, "") - contraflow)
    return max(_total(tags) - contraflow, 1), reserved, busways.count("lane")


def _two_way(tags: Tags, side: str, other: str) -> tuple[float, float, float]:
    """Return the same for a two-way road. A bus lane on an unknown side may be on this one."""
    here, there = _reserved(tags, f":{side}"), _reserved(tags, f":{other}")
    busways = sum(count for key, count in _BUSWAYS.items() if "lane" in values(tags, key))
    unplaced = max(_reserved(tags, ""), _listed(tags, "").count(False), busways) - here - there
    own, oncoming = (
        _count(tags, f"lanes:{s}") or len(_listed(tags, f":{s}")) for s in (side, other)
    )
    total = _total(tags)
    if own or oncoming:
        lanes = own or total - oncoming
    else:
        odd = total % 2 == 1  # such a lane is taken for a bus lane if there is one
        lanes, unplaced = total // 2 + (odd and here > there), unplaced - odd
    return max(lanes, 1), here, math.ceil(unplaced / 2)


def _total(tags: Tags) -> float:
    return fewest_lanes(tags, "lanes") - _count(tags, "lanes:both_ways")


def _count(tags: Tags, key: str) -> float:
    return count if key in tags and (count := fewest_lanes(tags, key)) > 0 else 0


def _reserved(tags: Tags, suffix: str) -> float:
    counts = {user: _count(tags, f"lanes:{user}{suffix}") for user in RESERVED_FOR}
    return counts.pop("hov") + max(counts.values())  # buses and taxis mostly share theirs


def _listed(tags: Tags, suffix: str) -> list[bool]:
    """Return whether cars may use each lane, from lists such as `bus:lanes=yes|designated`."""
    lists = {
        user: min((text.casefold().split("|")[:_MOST_LANES] for text in texts), key=len)
        for user in (*MODES, *RESERVED_FOR, "bicycle", "turn")
        if (key := f"{user}:lanes{suffix}") in tags and (texts := by_way(tags, key))
    }
    usable = []
    for k in range(max(map(len, lists.values()), default=0)):
        lane = {user: row[k].strip() for user, row in lists.items() if k < len(row)}
        owners = {user for user, value in lane.items() if value == "designated"}
        stated = next(filter(None, map(lane.get, MODES)), None)
        is_usable = stated not in BARRED if stated else not owners
        if is_usable or owners != {"bicycle"}:  # `lanes` does not count cycle lanes
            usable.append(is_usable)
    return usable
