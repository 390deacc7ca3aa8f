"""The quantities of a run under their public names, as tables and result files share them."""

import numpy as np

from discflux.model.columns import Floats, Integers, spans
from discflux.results.record import TALLIES, DetectorSeries, Record

# Name: (meaning, SI unit). Vehicles are counted, so they have the unit 1.
QUANTITIES = {
    "time": ("saved time", "s"),
    "road": ("name of the road", ""),
    "street": ("name of the road's street", ""),
    "length": ("length of the road", "m"),
    "cells": ("number of cells on the road", ""),
    "cell_length": ("length of a cell, as simulated", "m"),
    "cell_road": ("index of the cell's road", ""),
    "x": ("centre of the cell along its road", "m"),
    "density": ("vehicles per length, mean over the cell", "m-1"),
    "entered": ("vehicles that have entered the road", "1"),
    "exited": ("vehicles that have left the road", "1"),
    "queued": ("vehicles that wait at the road's source", "1"),
    "vehicles": ("vehicles on the road", "1"),
    "outflow": ("vehicles per time out of the road in the latest step", "s-1"),
    "vehicle_distance": ("distance driven by all vehicles", "m"),
    "vehicle_time": ("time spent by all vehicles, on the road and at its source", "s"),
    "road_time": ("time spent by all vehicles on the road", "s"),
    "waiting_time": ("time spent by all vehicles at the road's source", "s"),
    "delay": ("vehicle_time less that of the same driving at free speed", "s"),
    "free_speed": ("free speed under the speed limit of the moment", "m s-1"),
    "detector": ("name of the detector", ""),
    "reading_detector": ("index of the reading's detector", ""),
    "reading_time": ("end of the reading's interval", "s"),
    "detector_flow": ("vehicles per time, mean over the interval", "s-1"),
    "detector_density": ("vehicles per length, mean over the interval", "m-1"),
    "detector_speed": ("speed over the interval", "m s-1"),
    "trip_vehicles": ("vehicles of this row of the trips that were due by the end", "1"),
    "trip_arrived": ("vehicles of this row of the trips that arrived", "1"),
    "trip_time_spent": ("sum of the travel times of those that arrived, waiting included", "s"),
    "trip_free_time": ("time of the quickest path through the empty network", "s"),
    "packet_trip": ("row of the trips, for a packet that arrived", ""),
    "packet_vehicles": ("vehicles in the packet", "1"),
    "packet_duration": ("travel time of the packet", "s"),
    "packet_words": ("number of words in the packet's path", ""),
    "path_word": ("exits taken, packed into 64 bits; one packet's after another's", ""),
    "iteration_gap": ("relative gap of an iteration of the equilibrium", "1"),
    "iteration_excess": ("mean time that a trip loses against its quickest path", "s"),
    "iteration_arrived": ("vehicles that arrived in the iteration", "1"),
}


def series_by_road(record: Record) -> dict[str, Floats]:
    """Return every count and total, each of shape (times, roads)."""
    series = {name: record.tallies[:, row] for row, name in enumerate(TALLIES)}
    series["vehicle_time"] = series["road_time"] + series["waiting_time"]
    return {name: series[name] for name in QUANTITIES if name in series}


def kept_cells(record: Record) -> tuple[Integers, Floats]:
    """Return the index of the road, and the centre, of each column of `record.densities`."""
    roads = record.network.columns.roads
    kept = np.array([roads.numbers[name] for name in record.kept], dtype=np.int64)
    cells = record.cells[kept]
    widths = roads.length[kept] / cells
    place = spans(np.zeros_like(cells), cells)
    return np.repeat(kept, cells), (place + 0.5) * np.repeat(widths, cells)


def readings(record: Record) -> tuple[Integers, DetectorSeries]:
    """Return the index of each reading's detector, and all detectors' series end to end."""
    series = list(record.detectors.values())
    owners = np.repeat(np.arange(len(series)), [len(one.times) for one in series] or 0)
    return owners, DetectorSeries(*np.hstack([np.empty((4, 0)), *series]))
