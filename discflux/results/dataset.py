"""A run as an xarray Dataset, which is also the layout of a result file."""

from typing import Any

import numpy as np
import xarray as xr

from discflux.results.netcdf import Format
from discflux.results.problem import problem_attributes, to_json
from discflux.results.quantities import QUANTITIES, kept_cells, readings, series_by_road
from discflux.results.record import Record

SOLUTION = Format("solution", 1)


def to_dataset(record: Record) -> xr.Dataset:
    """Return everything that a run left, with units where the network declares them."""
    network = record.network

    def described(dims: tuple[str, ...], arrays: dict[str, Any]) -> dict[str, Any]:
        return {
            name: (dims, values, _attributes(name, is_si=network.units == "SI"))
            for name, values in arrays.items()
        }

    cell_road, x = kept_cells(record)
    reading_detector, (end, flow, density, speed) = readings(record)
    lengths = np.array([float(road.length) for road in network.roads.values()])
    grid = {"length": lengths, "cells": record.cells, "cell_length": record.cell_length}
    read = {"detector_flow": flow, "detector_density": density, "detector_speed": speed}
    return xr.Dataset(
        described(("time", "cell"), {"density": record.densities})
        | described(("time", "road"), series_by_road(record))
        | described(("road",), grid)
        | described(("reading",), read),
        coords=described(("time",), {"time": record.times})
        | described(("road",), {"road": np.array(list(network.roads), dtype=object)})
        | described(("cell",), {"cell_road": cell_road, "x": x})
        | described(("detector",), {"detector": _names(list(record.detectors))})
        | described(("reading",), {"reading_detector": reading_detector, "reading_time": end}),
        attrs={
            **SOLUTION.attributes(),
            "unit_system": network.units or "as given",
            "dt": float(record.dt),
            "steps": int(record.steps),
            "notes": to_json(record.notes),
            **problem_attributes(network, record.scheme, record.cells),
        },
    )


def _names(names: list[str]) -> Any:
    # An empty array of objects would be written as numbers.
    return np.array(names, dtype=object if names else str)


def _attributes(name: str, *, is_si: bool) -> dict[str, str]:
    meaning, unit = QUANTITIES[name]
    return {"long_name": meaning} | ({"units": unit} if unit and is_si else {})
