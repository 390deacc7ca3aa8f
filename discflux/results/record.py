"""The arrays that a run leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from discflux.model.network import Network
from discflux.model.schemes import Scheme

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# What is saved of every road at every saved time, in the order of `Record.tallies`.
TALLIES = (
    "entered",  # vehicles, since time 0
    "exited",  # vehicles, since time 0
    "queued",  # vehicles that wait at its source
    "vehicles",  # vehicles on it
    "outflow",  # flow out of it in the latest step
    "vehicle_distance",  # since time 0
    "road_time",  # since time 0, of all vehicles on the road
    "waiting_time",  # since time 0, of all vehicles at its source
    "delay",  # since time 0: both times, less that of driving the distance at free speed
    "free_speed",  # under the speed limit of the moment
)


class DetectorSeries(NamedTuple):
    """Means over the intervals that end at `times`."""

    times: Floats
    flow: Floats
    density: Floats
    speed: Floats


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Record:
    """The data of a `Solution`. Arrays by road follow the order of `network.roads`."""

    network: Network
    scheme: Scheme
    dt: float
    steps: int
    times: Floats
    cells: Integers  # by road
    cell_length: Floats  # by road; above length / cells on a road that was stretched
    kept: tuple[str, ...]  # the roads whose densities were saved
    densities: Floats  # (times, cells of the kept roads, one road after another)
    tallies: Floats  # (times, TALLIES, roads)
    detectors: Mapping[str, DetectorSeries]
    notes: tuple[str, ...]  # what the solver assumed; the readers' are in `network.notes`
