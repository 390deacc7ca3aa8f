"""What the report says of tags: those that changed a road, and those that should have."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from discflux.io.networks.reading import Reading
from discflux.io.osm import access
from discflux.io.osm import vocabulary as words
from discflux.io.osm.tags import SIDES, Generic, Tags, generic, speed_limit, values

Remark = tuple[str, bool]  # what the things have in common, and whether that is a warning

_MODE = "|".join(words.MODES)
_USER = "|".join(words.RESERVED_FOR)
_CONDITIONAL = re.compile(
    rf"(?:{_MODE}|oneway|maxspeed|lanes|(?:{_USER}):lanes|lanes:(?:{_USER}))"
    rf"(?::(?:{_MODE}|lanes))?(?::forward|:backward)?:conditional"
)
_RESERVING = re.compile(rf"(?:lanes:(?:{_USER})|(?:{_USER}|{_MODE}):lanes|busway)(?::\w+)?")
_BY_DIRECTION = re.compile(rf"(?:{_MODE}|maxspeed|lanes):(?:for|back)ward")
_SPEED_KEYS = ("maxspeed", *(f"maxspeed:{side}" for side in SIDES))
_FOR_A_TIME = "if it holds during the run, tag it plainly, or add an Incident or a SpeedLimit"
_TO_CLOSE = "to close them, tag them motorcar=no"
_REMARKS: dict[tuple[str, str], Remark] = {
    ("oneway", "reversible"): ("left out (tag oneway=yes or -1 for the hours of the run)", True),
    ("oneway", "alternating"): ("read as two-way (add a Signal for the taking of turns)", True),
    **{
        (key, "yes"): (f"read as open ({_TO_CLOSE})", True)
        for key in ("abandoned", "construction", "disused", "seasonal")
    },
    ("hov", "designated"): (f"read as open to all cars ({_TO_CLOSE})", True),
    ("junction", "roundabout"): ("whose traffic goes before that which enters", False),
    ("junction", "circular"): ("whose traffic has no right of way", False),
    ("highway", "traffic_signals"): ("left out as the map has no plans for them", False),
    ("highway", "stop"): ("where nobody stops", False),
    ("highway", "give_way"): ("where nobody gives way", False),
    ("highway", "mini_roundabout"): ("read as plain junctions", False),
}
# What OSMnx drops unless its settings `useful_tags_way` and `useful_tags_node` ask for it.
_OFTEN_LOST = {
    "barriers": "barrier",
    "access by kind of vehicle": "motor_vehicle|motorcar|vehicle",
    "lanes by direction": "lanes:(for|back)ward",
    "bus lanes": _RESERVING.pattern,
    "speeds by direction": "maxspeed:(for|back)ward",
    "roundabouts": "junction",
}


def report_tags(noun: str, things: Iterable[tuple[str, Tags]], reading: Reading) -> None:
    """Report the named ways, edges or nodes that have each remarkable tag."""
    names: dict[Remark, list[str]] = defaultdict(list)
    for name, tags in things:
        for remark in _remarks(generic(tags)):
            names[remark].append(name)
    for (what, warn), bearers in names.items():
        reading.count(f"{noun} {what}", bearers, warn=warn)


def report_lost_tags(everything: Iterable[Tags], reading: Reading) -> None:
    """Say which kinds of tags a graph has none of, as it may have lost them."""
    keys = set(map(str, set().union(*everything)))
    lost = [kind for kind, sign in _OFTEN_LOST.items() if not any(re.match(sign, k) for k in keys)]
    reading.note(
        f"The graph holds no {', no '.join(['turn restrictions', *lost])}. OSMnx drops most such "
        "tags; to have them applied, give the .osm or .osm.pbf file."
    )


@lru_cache(maxsize=4096)
def _remarks(tags: Generic) -> list[Remark]:
    return list(dict.fromkeys(_each_remark(dict(tags))))


def _each_remark(tags: Tags) -> Iterator[Remark]:
    for (key, value), (outcome, warn) in _REMARKS.items():
        if key in tags and value in values(tags, key):
            yield f"tagged {key}={value}, {outcome}", warn
    for key in (key for key in tags if ":" in key or key == "busway"):
        if _CONDITIONAL.fullmatch(key) and values(tags, key):
            yield f"tagged {key}, which was not applied ({_FOR_A_TIME})", True
        elif _RESERVING.fullmatch(key) and values(tags, key):
            yield "with lanes that may be reserved, which cars do not use", False
        elif _BY_DIRECTION.fullmatch(key) and values(tags, key):
            yield "with lanes, speeds or access by direction, which each direction follows", False

    keys = {access.deciding_key(tags, side) for side in SIDES}
    users = {user for key in keys for user in values(tags, key)}
    if users & words.LOCAL and not users & words.PUBLIC:
        yield f"for local traffic only, read as open to through traffic too ({_TO_CLOSE})", True
    elif users - words.PUBLIC - words.BARRED - words.LOCAL:
        yield f"with an unknown value of access, read as open ({_TO_CLOSE})", True
    if not users and words.GATES.intersection(values(tags, "barrier")) and access.is_passable(tags):
        yield f"with a gate and no access tag, read as open ({_TO_CLOSE})", True

    limits = {limit for key in _SPEED_KEYS for limit in values(tags, key)}
    if not all(map(speed_limit, limits - {"signals", "variable"})):
        yield "whose maxspeed was not understood (tag a number, or give road_types)", True
    elif any(not limit[0].isdigit() for limit in limits - {"signals", "variable"}):
        yield "whose speed is the legal limit of their zone", False
    if values(tags, "lanes") == ["1"] and access.directions(tags) == SIDES:
        yield "with one lane for both directions, given one each way", False
