"""Routes: roads that follow one another through junctions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from discflux.model import checks
from discflux.model.errors import InputError
from discflux.model.junction import Junction
from discflux.model.network import Network
from discflux.results.solution import Solution

# Each way. A corridor is followed to its ends, but a walk through a city stays legible.
MOST_FORKS = 6


def road_names(network: Network, roads: str | Sequence[str], what: str) -> list[str]:
    """Return one name or several as a list of roads that exist."""
    names = [roads] if isinstance(roads, str) else checks.listed(roads, what)
    if not names:
        raise InputError(f"{what} is empty; give the name of at least one road")
    for name in names:
        checks.text(name, f"a name in {what}")
    return [network.roads[name].name for name in names]


def checked_route(network: Network, route: str | Sequence[str]) -> list[str]:
    """Return a route as a list of names, each road leading into the next."""
    names = road_names(network, route, "route")
    ahead = junction_of(network, "incoming")
    for road, following in pairwise(names):
        exits = ahead[road].outgoing if road in ahead else ()
        if following not in exits:
            choices = " or ".join(f'"{name}"' for name in exits[:10])
            mend = f"go on with {choices}" if exits else "it has an open end, so stop there"
            raise InputError(f'route: road "{road}" does not lead into "{following}"; {mend}')
    return names


def main_route(solution: Solution) -> list[str]:
    """Return the saved road on which most time was spent, extended along the heaviest traffic."""
    if not solution.kept:
        raise InputError("no densities were saved; list the roads to be shown in keep=")
    roads = solution.network.roads
    spent = {name: solution.tally("road_time", name)[-1] for name in solution.kept}
    seed = max(solution.kept, key=lambda n: (roads[n].length > 0, spent[n], roads[n].length))
    traffic = {
        name: solution.entered(name)[-1] + solution.exited(name)[-1] for name in solution.kept
    }
    ahead, behind = (junction_of(solution.network, side) for side in ("incoming", "outgoing"))
    passed = {side[seed].name for side in (ahead, behind) if seed in side}
    del traffic[seed]

    def extend(far_end: dict[str, Junction], side: str) -> Iterator[str]:
        road, forks = seed, 0
        while road in far_end and forks < MOST_FORKS:
            # No junction is passed twice, which rules out U-turns; a plain ring may close.
            options = getattr(far_end[road], side)
            fresh = [n for n in options if n not in far_end or far_end[n].name not in passed]
            choices = [name for name in (fresh if len(options) > 1 else options) if name in traffic]
            if not choices:
                return
            # An open end, or a zone's connector, would cut the route short: they come last.
            road = max(
                choices,
                key=lambda n: (n in far_end, roads[n].length > 0, traffic[n], roads[n].length),
            )
            forks += sum(name in far_end for name in choices) > 1
            del traffic[road]
            if road in far_end:
                passed.add(far_end[road].name)
            yield road

    downstream = list(extend(ahead, "outgoing"))
    return [*reversed(list(extend(behind, "incoming"))), seed, *downstream]


def junction_of(network: Network, side: str) -> dict[str, Junction]:
    """Return, for each road, the junction that lists it as "incoming" or as "outgoing"."""
    junctions = network.junctions.values()
    return {road: junction for junction in junctions for road in getattr(junction, side)}
