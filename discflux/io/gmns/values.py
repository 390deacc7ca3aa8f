"""The speeds, lanes and capacities of link.csv, as the various exporters write them."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, Floats
from discflux.io.networks.reading import Reading
from discflux.io.osm import tags as osm_tags
from discflux.io.tables.table import Table, Texts
from discflux.model.errors import InputError

MOST_IN_A_LANE = 3000  # veh/h

_STEMS = {"length": "length", "free_speed": "speed", "lanes": "lanes", "capacity": "cap"}
_TAG = re.compile(r"\[.*\]|[\d.]+ ?(?:mph|km/h|kmh|kph)", re.IGNORECASE)
_TAG_READERS: dict[str, Callable[[str], float]] = {
    "free_speed": lambda cell: osm_tags.speed({"maxspeed": cell}),
    "lanes": lambda cell: osm_tags.fewest_lanes({"lanes": cell}, "lanes"),
}


def take_tags(table: Table, column: str, reading: Reading) -> Floats:
    """Empty the cells that were copied from OpenStreetMap, and return them in SI units, or NaN."""
    codes, cells = pd.factorize(table.text(column))
    read = _TAG_READERS[column]
    values = np.array([read(cell) if _TAG.fullmatch(cell) else np.nan for cell in cells])[codes]
    is_list = np.array([cell.startswith("[") for cell in cells], dtype=bool)[codes]
    lists = [f"row {row}" for row in table.rows[is_list & (values > 0)]]
    reading.count(f"Links with a list for {column}, given the lowest", lists)
    table.clear(column, values > 0)
    return np.asarray(values, dtype=float)


def report_unread(table: Table, reading: Reading) -> None:
    """Warn where a default is about to stand in for values that the file seems to hold."""
    for column, stem in _STEMS.items():
        if column not in table:
            alike = [h for h in table.headers if stem in h.casefold() and any(table.text(h))]
            kind = f'Columns that were not read; rename one to "{column}" if it holds that'
            reading.count(kind, alike, warn=True)


def is_per_lane(
    capacity: Floats, lanes: Floats, types: Texts, given: bool | None, reading: Reading
) -> bool:
    """Return whether capacities are of one lane, as the specification says, or of whole links."""
    if given not in (None, True, False):
        raise InputError(f"capacity_per_lane is {given!r}; give True or False")
    if given is not None:
        return given
    hourly = capacity * HOUR
    too_high = np.sum((hourly > MOST_IN_A_LANE) & (hourly <= MOST_IN_A_LANE * lanes))
    if not too_high:
        return True
    # In a town most totals would pass for one lane's, but they still grow in step with the lanes.
    links = pd.DataFrame({"type": types, "lanes": lanes, "each": np.round(hourly / lanes)})
    variety = links.dropna().groupby("type").nunique()
    variety = variety[variety["lanes"] > 1]
    in_step = 2 * (variety["each"] == 1).sum() > len(variety)
    if in_step or 2 * too_high > np.sum((lanes > 1) & (capacity > 0)):
        reading.note(
            "Capacities are too high for one lane and fit the number of lanes, so they were "
            "taken as those of whole links (capacity_per_lane decides).",
            warn=True,
        )
        return False
    return True
