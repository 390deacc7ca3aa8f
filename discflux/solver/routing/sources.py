"""Whether a run routes its trips, and what then feeds the open entries."""

from collections import defaultdict
from typing import Any

import numpy as np

from discflux.model.boundary import Density, Inflow
from discflux.model.errors import InputError
from discflux.model.network import Network, has_stand_ins, is_stand_in
from discflux.model.routing import FreeFlow, Routing
from discflux.model.steps import Steps, as_steps, is_function, values_of
from discflux.model.trips import Trips

ON_FRACTIONS = (
    "Without routing, the trips enter at their origins and follow the turning fractions, "
    "whatever their destinations."
)


def chosen(network: Network, routing: Routing | None) -> Routing | None:
    """Return the routing of a run: as given, or `FreeFlow` for trips without fractions."""
    if not isinstance(routing, Routing | None) or type(routing) is Routing:
        raise InputError(
            f"routing is {routing!r:.80}; give FreeFlow(), Reactive(), Equilibrium() or None"
        )
    if network.trips is None:
        if routing is not None:
            raise InputError(
                f"routing is {type(routing).__name__}, but the network has no trips; "
                "give Network(…, trips=Trips(…)) or a reader's trips=, or leave routing out"
            )
        return None
    junctions = network.columns.junctions
    has_fractions = not len(junctions.without_turns) and (junctions.exits > 1).any()
    return routing or (None if has_fractions or has_stand_ins(network) else FreeFlow())


def sources(network: Network, *, is_routed: bool) -> tuple[dict[int, Density | Inflow], list[str]]:
    """Return the boundaries at the open entries, by road, and notes on them."""
    given, trips = network.columns.roads.upstream, network.trips
    if trips is None or (not is_routed and has_stand_ins(network)):
        return given, []
    if not is_routed:
        return given | _as_inflows(network, trips), [ON_FRACTIONS]
    numbers, idle = network.columns.roads.numbers, Inflow(0)
    entries = (road for zone in trips.origins.names for road in network.roads_of(zone, "entries"))
    own = {road: idle if is_stand_in(source) else source for road, source in given.items()}
    return {numbers[road]: idle for road in entries} | own, _notes_on_strays(network, own)


def _notes_on_strays(network: Network, own: dict[int, Density | Inflow]) -> list[str]:
    roads, junctions = network.columns
    if not len(junctions.without_turns):
        return []
    amounts = (end.rate if isinstance(end, Inflow) else end.value for end in own.values())
    if not (roads.initial != 0).any() and not any(any(values_of(each)) for each in amounts):
        return []
    first = list(network.junctions)[junctions.without_turns[0]]
    return [
        "Vehicles without a destination divide by the capacities of the exits at junctions "
        f'without turns: {len(junctions.without_turns):,} (such as "{first}").'
    ]


def _as_inflows(network: Network, trips: Trips) -> dict[int, Inflow]:
    """Return each entry's own inflow plus the trips from it. A zone's entries share equally."""
    roads = network.columns.roads
    rows_of: dict[int, list[int]] = defaultdict(list)
    entries = [network.roads_of(place, "entries") for place in trips.origins.names]
    for row, origin in enumerate(trips.origins.of_row.tolist()):
        for road in entries[origin]:
            rows_of[roads.numbers[road]].append(row)
    shares = trips.rate / np.array([max(len(each), 1) for each in entries])[trips.origins.of_row]
    changes, factors = trips.factors()
    inflows = {}
    for number, rows in rows_of.items():
        given: Any = getattr(roads.upstream.get(number), "rate", 0)
        own = as_steps(0 if is_function(given) else given)
        start, end = trips.start[rows], trips.end[rows]
        times = np.unique(np.concatenate([changes, start, end, np.array(own.breaks, float)]))
        times = times[(times >= 0) & (times < np.inf)]
        rates = np.array([shares[rows][(start <= t) & (t < end)].sum() for t in times])
        rates *= factors[np.searchsorted(changes, times, side="right") - 1]
        total = Steps(times[1:].tolist(), (rates + [float(own(t)) for t in times]).tolist())
        inflows[number] = Inflow(_sum_of(given, total) if is_function(given) else total)
    return inflows


def _sum_of(function: Any, steps: Steps[float]) -> Any:
    return lambda time: function(float(time)) + steps(time)
