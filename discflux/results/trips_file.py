"""The part of a result file that a run with routing adds, since version 2."""

from typing import Any

import numpy as np
import xarray as xr

from discflux.model import plain
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.routing import ROUTINGS, Routing
from discflux.results.netcdf import json_attribute, variable
from discflux.results.trips import Iterations, Journeys, TripResults


def trip_arrays(results: TripResults) -> dict[str, dict[str, Any]]:
    """Return the variables, by their dimension."""
    journeys = results.journeys
    return {
        "trip": {
            "trip_vehicles": results.vehicles,
            "trip_arrived": results.arrived,
            "trip_time_spent": results.time_spent,
            "trip_free_time": results.free_time,
        },
        "packet": {
            "packet_trip": journeys.row.astype(np.int32),
            "packet_vehicles": journeys.vehicles,
            "packet_duration": journeys.duration.astype(float),
            "packet_words": journeys.length.astype(np.int32),
        },
        "word": {"path_word": journeys.words.view(np.int64)},
        "iteration": {f"iteration_{name}": a for name, a in results.iterations._asdict().items()},
    }


def routed_fields(dataset: xr.Dataset, network: Network) -> dict[str, Any]:
    """Return the `routing` and the `trips` of a `Record`, if the run had any."""
    if "routing" not in dataset.attrs:
        return {}
    routing = plain.decode(json_attribute(dataset, "routing"), ROUTINGS)
    if not isinstance(routing, Routing) or network.trips is None:
        raise InputError(f'the attribute "routing" holds {routing!r:.80}, which routes no trips')

    def read(dimension: str, name: str, dtype: type = float) -> Any:
        return variable(dataset, f"{dimension}_{name}", (dimension,), dtype)

    vehicles, free_time = read("trip", "vehicles"), read("trip", "free_time")
    journeys = Journeys(
        row=read("packet", "trip", int),
        vehicles=read("packet", "vehicles"),
        duration=read("packet", "duration"),
        length=read("packet", "words", int),
        words=variable(dataset, "path_word", ("word",), int).view(np.uint64),
    )
    iterations = Iterations(*(read("iteration", name) for name in Iterations._fields))
    amounts = np.concatenate([vehicles, journeys.vehicles, journeys.length, *iterations])
    if not (
        len(vehicles) == len(network.trips)
        and ((journeys.row >= 0) & (journeys.row < len(vehicles))).all()
        and journeys.length.sum(dtype=float) == len(journeys.words)
        and ((amounts >= 0) & (amounts < np.inf)).all()
        and np.isfinite(journeys.duration).all()
        and (free_time > 0).all()
    ):
        raise InputError(
            "it is inconsistent: the results by trip and packet do not fit the network's trips; "
            "save the solution again"
        )
    return {"routing": routing, "trips": TripResults(vehicles, free_time, journeys, iterations)}
