"""The numbers that a sweep takes from each member's solution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from discflux.model import checks
from discflux.model.errors import InputError, suggestion
from discflux.model.network import Network
from discflux.results.quantities import QUANTITIES
from discflux.results.solution import Solution

Measure: TypeAlias = Callable[[Solution], float]

DEFAULT_MEASURES = ("delay", "vehicle_time", "vehicle_distance")
OF_ONE_ROAD = ("entered", "exited")
TOTALS = (*DEFAULT_MEASURES, "queued", "vehicles", *OF_ONE_ROAD)
OF_TRIPS = {"trips_done": "1", "trip_time": "s", "gap": "1"}  # and their units in SI


@dataclass(frozen=True)
class Total:
    """A method of `Solution` at the last saved time, for one road or all; or one of `OF_TRIPS`."""

    quantity: str
    road: str | None

    @property
    def unit(self) -> str:
        """Its unit in a network in SI units."""
        return OF_TRIPS.get(self.quantity) or QUANTITIES[self.quantity][1]

    def __call__(self, solution: Solution) -> float:
        """Return its value."""
        if self.quantity in OF_TRIPS:
            return _of_trips(solution, self.quantity)
        return float(getattr(solution, self.quantity)(self.road)[-1])


def _of_trips(solution: Solution, quantity: str) -> float:
    if solution.trips is None:
        raise InputError(f'the measure "{quantity}" needs trips that are routed; give a routing')
    if quantity == "gap":
        return float(min(solution.gaps, default=math.nan))
    done = float(solution.trips.arrived.sum())
    if quantity == "trips_done":
        return done
    return float(solution.trips.time_spent.sum()) / done if done else math.nan


def chosen_measures(given: Any, network: Network | None) -> dict[str, Measure]:
    """Return the measures of a list of names, or of a mapping to names and functions."""
    if not isinstance(given, Mapping):
        names = [given] if isinstance(given, str) else checks.listed(given, "measures")
        for name in names:
            if not isinstance(name, str):
                raise InputError(f'measures holds {name!r:.80}; name it, as {{"name": function}}')
        given = {name: name for name in names}
    if not given:
        raise InputError('measures is empty; give at least one, such as "delay"')
    for name in given:
        checks.text(name, "a measure's name")
    return {name: how if callable(how) else _total(how, network) for name, how in given.items()}


def _total(name: Any, network: Network | None) -> Measure:
    quantity, colon, road = str(name).partition(":")
    if quantity in OF_TRIPS and colon:
        raise InputError(f'the measure "{quantity}" is that of all trips; leave out ":{road}"')
    if quantity not in (known := (*TOTALS, *OF_TRIPS)):
        hint = suggestion(quantity, known) or f"; give a function or one of {', '.join(known)}"
        raise InputError(f'there is no measure "{quantity}"{hint}')
    if quantity in OF_ONE_ROAD and not colon:
        raise InputError(f'the measure "{quantity}" is that of one road; give "{quantity}:ROAD"')
    if colon and network is not None and road not in network.roads:
        hint = suggestion(road, network.roads)
        raise InputError(f'the measure "{name}": there is no road "{road}"{hint}')
    return Total(quantity, road if colon else None)
