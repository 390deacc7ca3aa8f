"""Lanes, speeds and capacities by type of road, for links that do not state them."""

import re
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, KM_PER_HOUR, Floats
from discflux.io.networks.reading import Quantity, Reading, quantity
from discflux.io.tables.table import Texts
from discflux.model import checks
from discflux.model.errors import InputError, suggestion

RoadTypes: TypeAlias = Mapping[str, Mapping[str, Quantity]]

FIELDS = ("lanes", "speed", "capacity")
# Lanes in one direction, km/h, and vehicles an hour in each lane.
DEFAULTS = {
    "motorway": (2, 110, 2100),
    "trunk": (2, 90, 1900),
    "primary": (2, 60, 1700),
    "secondary": (1, 50, 1600),
    "tertiary": (1, 40, 1400),
    "residential": (1, 30, 1000),
    "service": (1, 20, 600),
    "ramp": (1, 60, 1600),
    "connector": (4, 50, 1800),
    "other": (1, 40, 1200),
}
SYNONYMS = {
    "motorway": ("freeway", "interstate"),
    "trunk": ("highway", "expressway"),
    "primary": ("arterial", "principal_arterial", "major_arterial"),
    "secondary": ("minor_arterial",),
    "tertiary": ("collector", "major_collector", "minor_collector"),
    "residential": ("local", "unclassified"),
    "service": ("living_street",),
    "ramp": ("on_ramp", "off_ramp", "motorway_link", "trunk_link"),
    "connector": ("centroid_connector", "zone_connector", "zonal_connector"),
}
NOT_FOR_CARS = frozenset(
    """abandoned bikeway bridleway bus_guideway bus_stop busway construction corridor crosswalk
    cycleway elevator escalator footway path pedestrian planned platform proposed raceway rail
    railway razed rest_area services sidewalk steps track walkway""".split()  # noqa: SIM905
)
_STANDARD = {word: kind for kind, words in SYNONYMS.items() for word in words}


def type_key(name: str) -> str:
    """Return a type of road in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def fill_in(
    stated: Floats, types: Texts, names: Texts, road_types: RoadTypes | None, reading: Reading
) -> Floats:
    """Return the rows of lanes, speeds and capacities a lane, with a default for each NaN."""
    overrides = _checked(road_types)
    codes, spellings = pd.factorize(types)
    keys = [type_key(spelling) for spelling in spellings]
    kinds = [_kind(key) for key in keys]
    unused = [key for key in overrides if key not in {*keys, *DEFAULTS}]
    reading.count("Entries of road_types that no link has", unused, warn=True)

    defaults = np.array([DEFAULTS[kind] for kind in kinds]) * (1, KM_PER_HOUR, 1 / HOUR)
    for row, key, kind in zip(defaults, keys, kinds, strict=True):
        for name, value in (overrides.get(kind, {}) | overrides.get(key, {})).items():
            row[FIELDS.index(name)] = value
    missing = np.isnan(stated)
    for name, lacking in zip(FIELDS, missing, strict=True):
        reading.count(f"Links that took their {name} from the table of road types", names[lacking])
    needy = np.unique(codes[missing.any(axis=0)])
    unknown = [spellings[i] for i in needy if kinds[i] == "other" and keys[i] not in overrides]
    reading.count('Road types that are not in the table, and count as "other"', unknown)
    return np.where(missing, defaults[codes].T, stated)


def usual_speeds(types: Texts) -> Floats:
    """Return the default speed of each link's type, in km/h."""
    codes, spellings = pd.factorize(types)
    return np.array([DEFAULTS[_kind(type_key(name))][1] for name in spellings], dtype=float)[codes]


def _kind(key: str) -> str:
    key = _STANDARD.get(key, key).removesuffix("_link")
    return key if key in DEFAULTS else "other"


def _checked(road_types: RoadTypes | None) -> dict[str, dict[str, float]]:
    example = 'give {"motorway": {"lanes": 3, "speed": "120 km/h", "capacity": "2000 veh/h"}}'
    given = {} if road_types is None else road_types
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        raise InputError(f"road_types is {road_types!r}; {example}")
    return {
        type_key(str(kind)): {name: _value(kind, name, value) for name, value in values.items()}
        for kind, values in given.items()
    }


def _value(kind: str, name: str, value: Quantity) -> float:
    what = f'road_types: the {name} of "{kind}"'
    if name not in FIELDS:
        hint = suggestion(name, FIELDS) or "; give lanes, speed or capacity"
        raise InputError(f'road_types: "{kind}" has the unknown key "{name}"{hint}')
    if name != "lanes":
        value = quantity(value, "speed" if name == "speed" else "flow", what, lanes=1)
    checks.positive(value, what)
    return float(value)
