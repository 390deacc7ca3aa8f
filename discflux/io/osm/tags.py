"""Reading OpenStreetMap tags. An edge of a graph that joins several ways has lists of values."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from discflux.demand.graph import KM_PER_HOUR
from discflux.io.osm.vocabulary import IMPLICIT_LIMITS, MODES, ZONE_KEYS
from discflux.io.units import unit_factor

Tags: TypeAlias = Mapping[str, Any]
Generic: TypeAlias = tuple[tuple[str, str], ...]

SIDES = ("forward", "backward")  # with and against the order of a way's nodes

_INDIVIDUAL = ("name", "ref", "osmid", "length", "geometry", "travel_time", "tiger:", "x", "y")
_LANES = re.compile(r"\d\d?(?:\.\d)?")
_PUNCTUATION = re.compile(r"""\bu?['"]|['"\[\]{}]""")
_QUOTED = re.compile(r"""(['"])(.*?)\1(?=, |\])""")
_UNWRITABLE = re.compile("[\\0\\ud800-\\udfff]")
_SPEED = re.compile(r"(\d{1,3}(?:\.\d{1,20})?) ?(mph|knots|km/h|kmh|kph|)")
_NUMBERED_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d{1,3})(?: ?mph)?")
_MPH = unit_factor("mph", "speed")
_SPEED_UNITS = {"mph": _MPH, "knots": 1.852 * KM_PER_HOUR}


def generic(tags: Tags) -> Generic:
    """Return the tags that say how a way or a node is driven, as a key that its like share."""
    return tuple((str(k), str(v)) for k, v in tags.items() if not str(k).startswith(_INDIVIDUAL))


def values(tags: Tags, key: str) -> list[str]:
    """Return a tag's values, from a list, the text of a list, or a text with semicolons."""
    return split(str(tags[key])) if key in tags else []


def split(text: str) -> list[str]:
    """Return the values in the text of a tag, in lower case and sorted."""
    words = [text] if text.isalnum() else re.split(r"[,;|]", _PUNCTUATION.sub("", text))
    return sorted({word.strip().casefold() for word in words} - {"", "nan", "none"})


def first_key(tags: Tags, keys: Iterable[str]) -> str:
    """Return the first of some keys that has a value, or ""."""
    return next((key for key in keys if values(tags, key)), "")


def by_way(tags: Tags, key: str) -> list[str]:
    """Return a tag's text on each of the ways that an edge joins."""
    stated = tags.get(key, "")
    texts = stated if isinstance(stated, list) else [stated]
    if isinstance(stated, str) and stated.startswith("["):  # a list, as GraphML holds it
        texts = [match[2] for match in _QUOTED.finditer(stated[:1000])] or texts
    return sorted({str(text).strip() for text in texts} - {"", "nan", "None"})


def street(tags: Tags) -> str:
    """Return the edge's names, or else its numbers as a route, or ""."""
    return _UNWRITABLE.sub(" ", " / ".join(by_way(tags, "name") or by_way(tags, "ref")))


def fewest_lanes(tags: Tags, key: str) -> float:
    """Return the lowest count of lanes under a key, or NaN."""
    counts = map(float, filter(_LANES.fullmatch, values(tags, key)))
    return min(filter(None, counts), default=math.nan)


def speed(tags: Tags, side: str = "forward") -> float:
    """Return the lowest limit for cars, else that of the zone, else OSMnx's guess, or NaN."""
    kinds = [*(f"maxspeed:{mode}" for mode in MODES[:-1]), "maxspeed", "maxspeed:lanes"]
    signed = (key for kind in kinds for key in (f"{kind}:{side}", kind))
    for key in (*signed, *ZONE_KEYS, "speed_kph"):
        if key in tags and (limits := list(filter(None, map(speed_limit, values(tags, key))))):
            return min(limits)
    return math.nan


def speed_limit(value: str) -> float | None:
    """Return the metres a second that one value of `maxspeed` stands for, if it is known."""
    if zone := _NUMBERED_ZONE.fullmatch(value):
        return float(zone[2]) * (_MPH if zone[1] in ("gb", "uk", "us") else KM_PER_HOUR)
    countrywide = re.sub(r"-\w+:", ":", value[:50])
    match = _SPEED.fullmatch(IMPLICIT_LIMITS.get(value) or IMPLICIT_LIMITS.get(countrywide, value))
    return float(match[1]) * _SPEED_UNITS.get(match[2], KM_PER_HOUR) if match else None
