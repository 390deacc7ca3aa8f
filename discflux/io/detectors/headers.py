"""What the headers of a detector table mean: each column's role, lane and unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from discflux.io.detectors.dialects import DIALECTS
from discflux.io.tables.layout import header_key, split_unit
from discflux.io.tables.table import Table
from discflux.model.errors import InputError, suggestion

POSITIONS = (
    "postmile",
    "postmileabs",
    "abspostmile",
    "abspm",
    "milemarker",
    "milepost",
    "position",
    "km",
)
COUNTS = ("count", "counts", "volume", "vol", "vehicles", "nvehicles", "vehiclecount")
_PLACES = ("station", "detector", "sensor", "site", "vds", "loop", "location")
_VAGUE_TIMES = ("timeperiod", "timeinterval", "period", "interval")
# The names of each role, best first.
_NAMES = {
    "station": (*(p + end for end in ("id", "", "name") for p in _PLACES), "detid", *POSITIONS),
    "time": (
        *("timestamp", "datetime", "time", "starttime", "intervalstart", "timeofday", "start"),
        *("timeunix", "timeunixfix", "unixtime", "epoch", "5minutes", "t", "hour"),
        *("periodstart", "timefrom", "from", *_VAGUE_TIMES),
    ),
    "end": (
        *("endtime", "intervalend", "periodend", "timeend", "timeto", "end", "to"),
        *("timeperiodending", "periodending", "intervalending", "timeending", "hourending"),
    ),
    "date": ("date", "day", "startdate", "countdate"),
    "minute": ("minute",),
    "interval": ("interval", "duration", "period", "resolution"),
    "direction": (
        *("direction", "directionoftravel", "traveldirection", "directionid", "dir", "bound"),
        *("carriageway", "approach", "heading", "richtung", "fahrtrichtung", "sens"),
    ),
    "lanes": ("lanes", "numlanes", "numberoflanes", "lanecount"),
    "lane": ("lane", "laneid", "lanenumber"),
    "flow": ("flow", "flowrate", "q", *COUNTS),
    "speed": ("speed", "velocity", "v"),
    "density": ("density", "k", "rho"),
    "observed": ("observed", "pctobserved", "percentobserved", "observedpct"),
    "imputed": ("imputed", "isimputed"),
    "minutes": (),  # how many of an interval were measured
}
_MEASURES = ("flow", "speed", "density")
_AGGREGATES = ("agg", "total", "average", "avg", "mean")
_PER = {"h": "h", "hr": "h", "hour": "h", "km": "km", "m": "mi", "mi": "mi", "mile": "mi"}
_ENDINGS = {
    **dict.fromkeys(("kmh", "kmhr", "kph", "kmph", "kmperh"), "km/h"),
    **{
        f"{what}{per}{word}{lane}": f"veh/{unit}{'/lane' * bool(lane)}"
        for what, pers in {
            "v": ("p",),
            **dict.fromkeys(("veh", "pc", "pcu"), ("", "p", "per")),
        }.items()
        for per in pers
        for word, unit in _PER.items()
        for lane in ("", "pl", "ln", "lane", "perlane")
    },
    **dict.fromkeys(("s", "sec", "seconds"), "s"),
    **dict.fromkeys(("min", "minutes"), "min"),
    "vehm": "veh/m",
    "vehperm": "veh/m",
    "mph": "mph",
    "mps": "m/s",
}
_LANE = re.compile(r"(?:lane|ln|^l)(\d{1,2})|(?<=\D)l?(\d{1,2})$")

# What tells the header from a title above it.
EXPECTED = (
    *(name for names in _NAMES.values() for name in names),
    *(f"{lead}{name}" for lead in (*_AGGREGATES, "lane1") for name in (*_MEASURES, "volume")),
    *(sign for dialect in DIALECTS for sign in dialect.signs),
)


class Column(NamedTuple):
    """A header, taken apart. `lane` is empty for a column of totals."""

    header: str
    name: str
    lane: str
    unit: str | None


def find_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, list[Column]]:
    """Return the column of each role that the table has, or its columns, one for each lane.

    The roles are flow, at most one of speed and density, and whichever others are there.
    """
    for role in chosen:
        if role not in _NAMES:
            hint = suggestion(role, _NAMES) or f"; give one of {', '.join(_NAMES)}"
            raise InputError(f'columns has the key "{role}"{hint}')
    table.require(*chosen.values())
    given = {role: [_parse(table.header(name))._replace(lane="")] for role, name in chosen.items()}
    taken = {columns[0].header for columns in given.values()}
    parsed = [_parse(header) for header in dict.fromkeys(table.headers) if header not in taken]
    found = {role: given.get(role) or _playing(role, parsed) for role in _NAMES}

    state = "speed" if found["speed"] and "density" not in chosen else "density"
    del found["density" if state == "speed" else "speed"]
    if not found["flow"]:
        raise InputError(
            f"{table.name} has no column of flow or counts among: "
            f'{", ".join(table.headers)[:400]}; name it, as in columns={{"flow": "its header"}}'
        )
    found["flow"], states = _paired(table, found["flow"], found[state] or found["flow"])
    found[state] = found[state] and states
    time, end = ("".join(column.name for column in found[role][:1]) for role in ("time", "end"))
    if time in _VAGUE_TIMES and end and "time" not in chosen:
        found["time"] = []
    elif time and end in ("end", "to") and not re.search("start|from", time):  # may be a place
        found["end"] = given.get("end", [])
    if found["interval"] == found["time"]:
        found["interval"] = []
    if not any(column.name.startswith("hour") for column in found["time"]):
        found["minute"] = given.get("minute", [])
    return {role: columns for role, columns in found.items() if columns}


def _parse(header: str) -> Column:
    stem, unit = split_unit(header)
    name = header_key(stem)
    ending = max((end for end in _ENDINGS if name.endswith(end)), key=len, default="")
    if ending and name not in EXPECTED and unit is None:
        name, unit = name.removesuffix(ending), _ENDINGS[ending]
    lane = None if name in EXPECTED and "lane" not in name else _LANE.search(name)
    if lane:
        name = name.replace(lane[0], "", 1)
    for word in _AGGREGATES:
        name = name.removeprefix(word).removesuffix(word)
    return Column(header, name, str(int(lane[1] or lane[2])) if lane else "", unit)


def _playing(role: str, columns: list[Column]) -> list[Column]:
    """Return the columns that have the best of a role's names. Only measures have lanes."""
    fitting = [c for c in columns if c.name in _NAMES[role] and (role in _MEASURES or not c.lane)]
    best: dict[str, int] = {}
    for column in fitting:
        rank = _NAMES[role].index(column.name)
        best[column.lane] = min(rank, best.get(column.lane, rank))
    return [c for c in fitting if c.name == _NAMES[role][best[c.lane]]]


def _paired(
    table: Table, flows: list[Column], states: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Return the totals if both measures have them, and otherwise the lanes, in one order."""
    totals = [[column for column in side if not column.lane] for side in (flows, states)]
    lanes = [[column for column in side if column.lane] for side in (flows, states)]
    a, b = (sorted(side, key=lambda c: c.lane) for side in (totals if all(totals) else lanes))
    if [c.lane for c in a] != [c.lane for c in b] or len({c.lane for c in a}) < len(a):
        headers = ", ".join(dict.fromkeys(column.header for column in (*flows, *states)))[:400]
        raise InputError(
            f"{table.name}: the columns {headers} do not pair up lane by lane; "
            'choose two, as in columns={"flow": "its header", "speed": "its header"}'
        )
    return a, b
