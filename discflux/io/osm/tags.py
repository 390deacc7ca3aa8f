"""What OpenStreetMap tags say of a road. An edge that joins several ways has lists of values."""

import math
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from discflux.demand.graph import KM_PER_HOUR
from discflux.io.networks.road_types import NOT_FOR_CARS
from discflux.io.units import unit_factor

Tags: TypeAlias = Mapping[str, Any]

_SPEED = re.compile(r"(\d{1,3}(?:\.\d{1,20})?) ?(mph|km/h|kmh|kph|)")
_LANES = re.compile(r"\d\d?(?:\.\d)?")
_QUOTED = re.compile(r"""(['"])(.*?)\1(?=, |\])""")
_MPH = unit_factor("mph", "speed")
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
_YES = ("yes", "true", "1", "-1", "reverse")


def values(tags: Tags, key: str) -> list[str]:
    """Return a tag's values, from a list, the text of a list, or a text with semicolons."""
    text = re.sub(r"""\bu?['"]|['"\[\]{}]""", "", str(tags.get(key, "")).casefold())
    words = (word.strip() for word in re.split(r"[,;|]", text))
    return sorted(word for word in words if word not in ("", "nan", "none"))


def street(tags: Tags) -> str:
    """Return the edge's names, or else its numbers as a route, or ""."""
    for key in ("name", "ref"):
        stated = tags.get(key, "")
        names = stated if isinstance(stated, list) else [stated]
        if isinstance(stated, str) and stated.startswith("["):  # a list, as GraphML holds it
            names = [match[2] for match in _QUOTED.finditer(stated[:1000])] or names
        if known := {str(name).strip() for name in names} - {"", "nan", "None"}:
            return " / ".join(sorted(known))
    return ""


def road_type(tags: Tags) -> str:
    """Return the first type of road for cars that the edge has, or "" if it has none."""
    return next((kind for kind in values(tags, "highway") if kind not in NOT_FOR_CARS), "")


def is_for_cars(tags: Tags) -> bool:
    """Return whether the public may drive the whole of an edge."""
    if NOT_FOR_CARS.intersection(values(tags, "highway")) or values(tags, "area") == ["yes"]:
        return False
    # The most specific tag decides.
    access = next(filter(None, (values(tags, key) for key in _ACCESS)), [])
    return not {"no", "private"}.intersection(access)


def is_one_way(tags: Tags) -> bool:
    """Return whether a way is one-way, as it says or as its kind implies."""
    if stated := values(tags, "oneway"):
        return all(value in _YES for value in stated)
    return road_type(tags) == "motorway" or values(tags, "junction") == ["roundabout"]


def lanes(tags: Tags) -> float:
    """Return the fewest lanes in the edge's direction, or NaN."""
    if is_one_way(tags):
        return fewest_lanes(tags, "lanes")
    side = {"false": "forward", "true": "backward"}.get("".join(values(tags, "reversed")))
    own, both = fewest_lanes(tags, f"lanes:{side}"), fewest_lanes(tags, "lanes")
    return own if own > 0 else max(both // 2, 1) if both > 0 else math.nan


def speed(tags: Tags) -> float:
    """Return the lowest speed limit, else the speed that OSMnx imputed, or NaN."""
    for key in ("maxspeed", "speed_kph"):
        matches = filter(None, map(_SPEED.fullmatch, values(tags, key)))
        limits = [float(m[1]) * (_MPH if m[2] == "mph" else KM_PER_HOUR) for m in matches]
        if any(limits):
            return min(filter(None, limits))
    return math.nan


def fewest_lanes(tags: Tags, key: str) -> float:
    """Return the lowest count of lanes under a key, or NaN."""
    counts = map(float, filter(_LANES.fullmatch, values(tags, key)))
    return min(filter(None, counts), default=math.nan)
