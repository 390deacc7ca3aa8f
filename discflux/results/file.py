"""The result file: a run as an xarray Dataset, and back."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from discflux.model import plain
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputError
from discflux.model.initial import initial_cells
from discflux.model.network import Network
from discflux.model.routing import ROUTINGS
from discflux.model.schemes import SCHEMES, Scheme
from discflux.model.steps import Steps
from discflux.results.netcdf import Format, json_attribute, number, variable
from discflux.results.quantities import QUANTITIES, kept_cells, readings, series_by_road
from discflux.results.record import TALLIES, DetectorSeries, History, Record, as_run
from discflux.results.trips_file import routed_fields, trip_arrays

SOLUTION = Format("solution", 2)
CHECKPOINT = Format("checkpoint", 2)
READINGS = ("reading_time", "detector_flow", "detector_density", "detector_speed")


def to_dataset(record: Record) -> xr.Dataset:
    """Return everything that a run left, with units where the network declares them."""
    network = record.network

    def described(dims: tuple[str, ...], arrays: dict[str, Any]) -> dict[str, Any]:
        return {
            name: (dims, values, _attributes(name, is_si=network.units == "SI"))
            for name, values in arrays.items()
        }

    history = None if record.history is None else list(record.history.items())
    cell_road, x = kept_cells(record)
    reading_detector, (end, flow, density, speed) = readings(record)
    sampled = {
        road.name: initial_cells(road, int(count))
        for road, count in zip(network.roads.values(), record.cells, strict=True)
        if plain.needs_sampling(road)
    }
    grid = {
        "length": network.columns.roads.length.copy(),
        "cells": record.cells,
        "cell_length": record.cell_length,
    }
    read = {"detector_flow": flow, "detector_density": density, "detector_speed": speed}
    streets = network.columns.roads.streets
    dataset = xr.Dataset(
        described(("time", "cell"), {"density": record.densities})
        | described(("time", "road"), series_by_road(record))
        | described(("road",), grid)
        | described(("reading",), read),
        coords=described(("time",), {"time": record.times})
        | described(("road",), {"road": np.array(list(network.roads), dtype=object)})
        | described(("road",), {"street": _names(streets)} if any(streets) else {})
        | described(("cell",), {"cell_road": cell_road, "x": x})
        | described(("detector",), {"detector": _names(list(record.detectors))})
        | described(("reading",), {"reading_detector": reading_detector, "reading_time": end}),
        attrs={
            **SOLUTION.attributes(),
            "unit_system": network.units or "as given",
            **({"crs": network.crs} if network.crs else {}),
            "dt": float(record.dt),
            "steps": int(record.steps),
            "notes": plain.to_json(record.notes),
            "control_history": plain.to_json(plain.encode(history)),
            "scheme": plain.to_json(plain.encode(record.scheme, SCHEMES)),
            "network": plain.to_json(
                plain.to_plain(network, sampled=sampled, stepped=partial(as_run, record))
            ),
        },
    )
    if record.trips is not None:
        dataset.attrs["routing"] = plain.to_json(plain.encode(record.routing, ROUTINGS))
        for dimension, arrays in trip_arrays(record.trips).items():
            dataset.update(described((dimension,), arrays))
    return dataset


def road_dataset(record: Record, road: str, x: Floats, density: Floats) -> xr.Dataset:
    """Return the densities of one road by time and x, and its counts and totals by time."""
    network, index = record.network, record.network.columns.roads.numbers[road]
    series = {name: ("time", by[:, index].copy()) for name, by in series_by_road(record).items()}
    dataset = xr.Dataset(
        {"density": (("time", "x"), density.copy()), **series},
        coords={"time": record.times, "x": x},
        attrs={"road": road, "street": network.roads[road].street},
    )
    for name, values in dataset.variables.items():
        values.attrs = _attributes(str(name), is_si=network.units == "SI")
    return dataset


def _names(names: list[str]) -> Any:
    # An empty array of objects would be written as numbers.
    return np.array(names, dtype=object if names else str)


def _attributes(name: str, *, is_si: bool) -> dict[str, str]:
    meaning, unit = QUANTITIES[name]
    return {"long_name": meaning} | ({"units": unit} if unit and is_si else {})


def fields_in(dataset: xr.Dataset) -> dict[str, Any]:
    """Return the fields of the `Record` in a dataset that is laid out like a result file."""
    scheme = plain.decode(json_attribute(dataset, "scheme"), SCHEMES)
    if not isinstance(scheme, Scheme):
        raise InputError(f'the attribute "scheme" holds {scheme!r:.80}, which is not a scheme')
    network = plain.from_plain(json_attribute(dataset, "network"))
    names = variable(dataset, "road", ("road",), str).tolist()
    _require(names == list(network.roads), "road", "list the roads of the network, in order")
    times = _finite(dataset, "time", "time")
    _require(times.size and (np.diff(times) > 0).all(), "time", "list times that increase")
    cells = variable(dataset, "cells", ("road",), int)
    _require((cells > 0).all(), "cells", "be above 0")
    cell_length = _finite(dataset, "cell_length", "road")
    _require((cell_length > 0).all(), "cell_length", "be above 0")
    tallies = {name: _finite(dataset, name, "time", "road") for name in TALLIES}
    _require((tallies["free_speed"] > 0).all(), "free_speed", "be above 0")
    return {
        "network": network,
        "scheme": scheme,
        "dt": number(dataset, "dt", float),
        "steps": number(dataset, "steps", int),
        "times": times,
        "cells": cells,
        "cell_length": cell_length,
        "kept": tuple(names[index] for index in _kept_roads(dataset, cells)),
        "densities": _finite(dataset, "density", "time", "cell"),
        "tallies": np.stack(list(tallies.values()), axis=1),
        "detectors": _detectors(dataset, network),
        "notes": _notes(dataset),
        "history": _history(dataset),
        **routed_fields(dataset, network),
    }


def _kept_roads(dataset: xr.Dataset, cells: Integers) -> Integers:
    cell_road = variable(dataset, "cell_road", ("cell",), int)
    _require(((cell_road >= 0) & (cell_road < len(cells))).all(), "cell_road", "index the roads")
    starts = np.flatnonzero(np.diff(cell_road, prepend=-1))
    kept: Integers = cell_road[starts]
    is_whole = np.array_equal(np.diff(starts, append=len(cell_road)), cells[kept])
    is_once = len(np.unique(kept)) == len(kept)
    _require(is_whole and is_once, "cell_road", "run through all the cells of each saved road")
    return kept


def _detectors(dataset: xr.Dataset, network: Network) -> dict[str, DetectorSeries]:
    names = variable(dataset, "detector", ("detector",), str).tolist()
    _require(names == list(network.detectors), "detector", "list the detectors of the network")
    owners = variable(dataset, "reading_detector", ("reading",), int)
    in_order = (np.diff(owners, prepend=0, append=len(names) - 1) >= 0).all()
    _require(in_order or not owners.size, "reading_detector", "index the detectors, in order")
    columns = np.array([variable(dataset, name, ("reading",), float) for name in READINGS])
    parts = np.split(columns, np.searchsorted(owners, np.arange(1, len(names) + 1)), axis=1)
    return {name: DetectorSeries(*part) for name, part in zip(names, parts[:-1], strict=True)}


def _notes(dataset: xr.Dataset) -> tuple[str, ...]:
    notes = json_attribute(dataset, "notes")
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise InputError('the attribute "notes" is not a list of text')
    return tuple(notes)


def _history(dataset: xr.Dataset) -> History | None:
    if (
        "control_history" not in dataset.attrs
        or (entries := json_attribute(dataset, "control_history")) is None
    ):
        return None
    history = {}
    for entry in plain.decode(entries) if isinstance(entries, list) else [None]:
        match entry:
            case [[str(kind), str(road)], Steps(_, values) as steps] if all(
                isinstance(value, int | float) and value >= 0 for value in values
            ):
                history[kind, road] = steps
            case _:
                raise InputError(
                    'the attribute "control_history" is not a list of changed settings'
                )
    return history


def _finite(dataset: xr.Dataset, name: str, *dims: str) -> Floats:
    values = variable(dataset, name, dims, float)
    _require(np.isfinite(values).all(), name, "hold finite numbers")
    return values


def _require(holds: object, name: str, rule: str) -> None:
    if not holds:
        raise InputError(f'it is inconsistent: "{name}" must {rule}; save the solution again')
