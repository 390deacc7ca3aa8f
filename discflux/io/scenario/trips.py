"""The tables `[trips.NAME]` and `[zones.NAME]`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from discflux.io.scenario import values as read
from discflux.io.scenario.place import Place
from discflux.io.scenario.values import Reader, Schema
from discflux.model.trips import COLUMNS, Trips, Zone


def _column(item: Reader) -> Reader:
    return read.either(list, read.list_of(item), item)


_PLACES = _column(read.typed(str | int, "the name of a zone or a road"))
TRIPS = Schema(
    {
        "origin": _PLACES,
        "destination": _PLACES,
        "rate": _column(read.flow),
        "start": _column(read.time),
        "end": _column(read.time),
        "profile": read.steps(read.number),
        "scale": read.number,
    },
    ("origin", "destination", "rate"),
    Trips,
)
ZONE = Schema(dict.fromkeys(("entries", "exits"), read.list_of(read.text)))


def read_zone(table: Any, place: Place) -> Zone:
    """Return the zone of a table."""
    given = ZONE(table, place)
    with place.blamed():
        return Zone(place.keys[-1], **given)


def joined(parts: Sequence[Trips]) -> Trips | None:
    """Return all rows as one table. Where profiles differ, a row becomes one for each factor."""
    if len(parts) < 2:
        return next(iter(parts), None)
    is_shared = len({part.profile for part in parts}) == 1
    pieces = []
    for part in parts:
        times, factors = ([0], [float(part.scale)]) if is_shared else part.factors()
        for first, last, factor in zip(times, [*times[1:], math.inf], factors, strict=True):
            start, end = np.maximum(part.start, first), np.minimum(part.end, last)
            columns = (part.origin, part.destination, part.rate * factor, start, end)
            pieces.append([column[start < end] for column in columns])
    whole = dict(zip(COLUMNS, map(np.concatenate, zip(*pieces, strict=True)), strict=True))
    return Trips(**whole, profile=parts[0].profile if is_shared else None)  # type: ignore[arg-type]
