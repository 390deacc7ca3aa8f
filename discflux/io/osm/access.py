"""Where a private car may drive: which ways, in which directions, and past which nodes."""

import re

from discflux.io.osm import vocabulary as words
from discflux.io.osm.tags import SIDES, Tags, by_way, first_key, split, values

ONE_WAY_FOR_CARS = [f"oneway:{mode}" for mode in words.MODES[:-1]]

_SIZE = re.compile(r"""(\d{1,3}(?:\.\d{1,9})?) ?(?:m|t|(')(?:(\d\d?)")?|)""")


def road_type(tags: Tags) -> str:
    """Return the edge's type, and one for cars if it has several, or "" if it has none."""
    return min(values(tags, "highway"), key=words.NO_ROADS.__contains__, default="")


def directions(tags: Tags) -> tuple[str, ...]:
    """Return the `SIDES` on which a way is driven, as it says or as its kind implies."""
    stated = values(tags, first_key(tags, [*ONE_WAY_FOR_CARS, "oneway"]))
    if stated == ["reversible"]:
        return ()
    if stated:
        is_one_way = all(value in words.ONE_WAY for value in stated)
        return (words.ONE_WAY[stated[0]],) if is_one_way else SIDES
    is_ring = words.RINGS.intersection(values(tags, "junction"))
    return SIDES[:1] if is_ring or road_type(tags) == "motorway" else SIDES


def deciding_key(tags: Tags, side: str = "") -> str:
    """Return the most specific access key that a way or a node has, or ""."""
    keys = (key for mode in words.MODES for key in (f"{mode}:{side}", mode) if key in tags)
    return first_key(tags, (key for key in keys if values(tags, key) != ["unknown"]))


def is_open(tags: Tags, side: str) -> bool:
    """Tell whether the public may drive the whole of an edge in one direction."""
    key = deciding_key(tags, side)
    # A plain access=yes on a footway is meant for those who walk.
    invites_cars = not key.startswith("access") and words.PUBLIC.intersection(values(tags, key))
    no_roads = words.NO_ROADS.intersection(values(tags, "highway"))
    if no_roads and not (invites_cars and no_roads <= words.PATHS):
        return False
    return side in directions(tags) and not _is_closed(tags, key)


def is_passable(tags: Tags) -> bool:
    """Tell whether a car may pass a node."""
    if not tags:
        return True
    key, barriers = deciding_key(tags), set(values(tags, "barrier"))
    if words.LOW_KERBS.intersection(values(tags, "kerb")) or "crossing" in values(tags, "highway"):
        barriers.discard("kerb")  # that of a crossing is the pavement's
    return not _is_closed(tags, key) and bool(key or barriers <= words.GATES | words.OPENINGS)


def _is_closed(tags: Tags, access_key: str) -> bool:
    # One way that is barred closes an edge; one value that admits cars opens a way.
    admitted = (set(split(text)) for text in by_way(tags, access_key))
    return (
        any(users and users <= words.BARRED for users in admitted)
        or any(closing.intersection(values(tags, key)) for key, closing in words.CLOSING.items())
        or any(_is_below(tags, key, size) for key, size in words.CAR_SIZE.items() if key in tags)
    )


def _is_below(tags: Tags, key: str, size: float) -> bool:
    """Tell whether a limit in metres, tonnes, or feet and inches is less than a size."""
    limits = filter(None, map(_SIZE.fullmatch, by_way(tags, key)))
    return any(
        0 < (float(m[1]) + float(m[3] or 0) / 12) * (0.3048 if m[2] else 1) < size for m in limits
    )
