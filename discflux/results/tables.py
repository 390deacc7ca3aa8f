"""A run as pandas tables and as CSV."""

import csv
import os
from typing import Any

import numpy as np
import pandas as pd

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
        raise InputError(f'table is {table!r}; give "roads", "counts", "cells" or "detectors"')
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


def _objects(names: Any) -> Any:
    # NumPy's own strings would make every name as long as the longest.
    return np.array(list(names), dtype=object)


TABLES = {"roads": _roads, "counts": _counts, "cells": _cells, "detectors": _detectors}
