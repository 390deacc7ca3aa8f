"""The arrays that a run leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from discflux.kernels.roads import Tally
from discflux.model.boundary import step_edges
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.routing import Routing
from discflux.model.schemes import Scheme
from discflux.model.steps import Steps
from discflux.model.trips import Trips
from discflux.results.trips import TripResults

# What is saved of every road at every saved time; `QUANTITIES` says what each means.
TALLIES = tuple(member.name.lower() for member in Tally)

CHANGED = "Settings were changed during the run; the network holds the first ones."

# What held from the first break on, under ("speed_limit", "meter" or "feedback", road). A meter,
# set by a user or by its own feedback, has the value 0 while it is shut and inf otherwise.
History: TypeAlias = Mapping[tuple[str, str], Steps[float]]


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
    history: History | None = None  # None from a file that holds none
    routing: Routing | None = None  # None on turning fractions
    trips: TripResults | None = None

    def routed(self) -> tuple[Trips, TripResults]:
        """Return the trips and what came of them, which only a run with routing has."""
        if self.network.trips is None or self.trips is None:
            raise InputError(
                "this run followed turning fractions, so it has no results by trip; "
                "give the network trips, and simulate(…, routing=Reactive())"
            )
        return self.network.trips, self.trips


def as_run(record: Record, boundary: Any) -> Any:
    """Return a boundary with `Steps` in place of its functions of time, as a run read them."""
    if boundary is None or not boundary.has_function:
        return boundary
    times = [0, *record.times[record.times > 0].tolist()]
    spans = (step_edges(start, end, record.dt)[1:] for start, end in pairwise(times))
    return boundary.stepped(np.concatenate([[0], *spans]) if times[-1] else np.zeros(2))
