"""The numbers that a sweep takes from each member's solution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from discflux.model import checks
from discflux.model.errors import InputError, suggestion
from discflux.model.network import Network
from discflux.results.solution import Solution

Measure: TypeAlias = Callable[[Solution], float]

DEFAULT_MEASURES = ("delay", "vehicle_time", "vehicle_distance")
OF_ONE_ROAD = ("entered", "exited")
TOTALS = (*DEFAULT_MEASURES, "queued", "vehicles", *OF_ONE_ROAD)


@dataclass(frozen=True)
class Total:
    """A method of `Solution` at the last saved time, for one road or for all."""

    quantity: str
    road: str | None

    def __call__(self, solution: Solution) -> float:
        """Return its value."""
        return float(getattr(solution, self.quantity)(self.road)[-1])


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
    if quantity not in TOTALS:
        hint = suggestion(quantity, TOTALS) or f"; give a function or one of {', '.join(TOTALS)}"
        raise InputError(f'there is no measure "{quantity}"{hint}')
    if quantity in OF_ONE_ROAD and not colon:
        raise InputError(f'the measure "{quantity}" is that of one road; give "{quantity}:ROAD"')
    if colon and network is not None and road not in network.roads:
        hint = suggestion(road, network.roads)
        raise InputError(f'the measure "{name}": there is no road "{road}"{hint}')
    return Total(quantity, road if colon else None)
