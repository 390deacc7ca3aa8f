"""A run as pandas tables and as CSV."""

import csv
import os
from typing import Any

import numpy as np
import pandas as pd

from discflux.model.columns import Floats
from discflux.model.errors import InputError
from discflux.results.quantities import kept_cells, readings, series_by_road
from discflux.results.record import Record
from discflux.results.storage import replacing

# A spreadsheet runs a cell that starts like this, quoted or not. The apostrophe that prevents
# it is listed too, so that dropping one leading apostrophe always gives the name back.
FORMULA_START = r"^(?=[=+\-@\t\r\n'])"


def to_table(record: Record, table: str) -> pd.DataFrame:
    """Return one of the `TABLES`."""
    if not isinstance(table, str) or table not in TABLES:
        *others, last = (f'"{name}"' for name in TABLES)
        raise InputError(f"table is {table!r}; give {', '.join(others)} or {last}")
    return pd.DataFrame(TABLES[table](record))


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table with its text quoted and kept from being taken for a formula."""
    guarded = {
        str(name): column.astype(str).str.replace(FORMULA_START, "'", regex=True)
        for name, column in frame.select_dtypes(exclude="number").items()
    }
    with replacing(path) as scratch:
        try:
            frame.assign(**guarded).to_csv(scratch, index=False, quoting=csv.QUOTE_NONNUMERIC)
        except (UnicodeError, csv.Error) as error:
            raise InputError(f"cannot write {path}: CSV refuses a name: {error}") from None


def _roads(record: Record) -> dict[str, Any]:
    roads = record.network.columns.roads
    return {
        "road": roads.names,
        "length": roads.length,
        "cells": record.cells,
        **{name: series[-1] for name, series in series_by_road(record).items()},
        **({"street": roads.streets} if any(roads.streets) else {}),
    }


def _counts(record: Record) -> dict[str, Any]:
    return {
        "time": np.repeat(record.times, len(record.cells)),
        "road": np.tile(_objects(record.network.roads), len(record.times)),
        **{name: series.ravel() for name, series in series_by_road(record).items()},
    }


def _cells(record: Record) -> dict[str, Any]:
    cell_road, x = kept_cells(record)
    return {
        "time": np.repeat(record.times, len(x)),
        "road": np.tile(_objects(record.network.roads)[cell_road], len(record.times)),
        "x": np.tile(x, len(record.times)),
        "density": record.densities.ravel(),
    }


def _detectors(record: Record) -> dict[str, Any]:
    owners, series = readings(record)
    detectors = [record.network.detectors[name] for name in record.detectors]
    return {
        "detector": _objects(record.detectors)[owners],
        "road": _objects(detector.road for detector in detectors)[owners],
        "position": np.array([float(detector.position) for detector in detectors])[owners],
        "time": series.times,
        "flow": series.flow,
        "density": series.density,
        "speed": series.speed,
    }


def _trips(record: Record) -> dict[str, Any]:
    trips, results = record.routed()
    return {
        **{name: getattr(trips, name) for name in ("origin", "destination", "start", "end")},
        "vehicles": results.vehicles,
        "arrived": results.arrived,
        "travel_time": _mean(results.time_spent, results.arrived),
    }


def _travel_times(record: Record) -> dict[str, Any]:
    trips, results = record.routed()
    keys = trips.origins.of_row * len(trips.destinations.names) + trips.destinations.of_row
    _, row, pair = np.unique(keys, return_index=True, return_inverse=True)
    vehicles, arrived, time_spent = (
        np.bincount(pair, column).astype(float)
        for column in (results.vehicles, results.arrived, results.time_spent)
    )
    return {
        "origin": trips.origin[row],
        "destination": trips.destination[row],
        "vehicles": vehicles,
        "arrived": arrived,
        "travel_time": _mean(time_spent, arrived),
        "free_time": results.free_time[row],
    }


def _gaps(record: Record) -> dict[str, Any]:
    gap, excess, arrived = record.routed()[1].iterations
    number = np.arange(1, len(gap) + 1)
    return {"iteration": number, "percent": 100 * gap, "seconds": excess, "arrived": arrived}


def _mean(total: Floats, count: Floats) -> Floats:
    return total / np.where(count > 0, count, np.nan)


def _objects(names: Any) -> Any:
    # NumPy's own strings would make every name as long as the longest.
    return np.array(list(names), dtype=object)


TABLES = {
    "roads": _roads,
    "counts": _counts,
    "cells": _cells,
    "detectors": _detectors,
    "trips": _trips,
    "travel_times": _travel_times,
    "gaps": _gaps,
}
