"""Traffic that will not clear: roads that block each other, and lasting queues at sources."""

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads
from discflux.model.columns import Floats, Integers
from discflux.model.network import Network
from discflux.solver.links import Links
from discflux.solver.timetables import Lights

EXAMPLES = 4
LASTING = 0.1  # of the run; a queue that is younger than this may be passing


def gridlock_note(
    links: Links, roads: Roads, junctions: Junctions, lights: list[Lights], time: float
) -> str | None:
    """Return a note if, at `time`, stalled roads wait for each other all the way round a cycle."""
    if not (junctions.has_cycles and time and (room := roads.stalled())):
        return None
    since = np.full(roads.link_count, np.inf)
    since[list(room)] = np.minimum(roads.read("stalled_since"), time)[list(room)]
    is_waiting = np.isfinite(since) & (roads.read("exit_limit") > 0)
    for each in lights:  # a queue that has not seen green yet waits for the light
        is_waiting[each.link] &= each.red_since(time) > since[each.link]
    cycles, held = _cycles(_blockers(links, roads, junctions, room, since, is_waiting))
    if not cycles:
        return None

    network, first = links.network, min(since[cycle].max() for cycle in cycles)
    locked, behind = np.unique(links.road[np.concatenate(cycles)]), np.unique(links.road[held])
    vehicles = (roads.read_vehicles() + roads.read("queue"))[held].sum()
    return (
        f"There is gridlock since {_clock(network, first)}: {_listed(network, locked)} in closed "
        f"cycles, each waiting for the next, and {_count(vehicles)} vehicles stuck on or before "
        f"{len(behind):,} road{'s' * (len(behind) > 1)}. Try less demand, reactive route choice, "
        "or a lower priority for the traffic that enters the cycle."
    )


def source_note(links: Links, roads: Roads, time: float) -> str | None:
    """Return a note if some source has had a queue for a good part of the run, and still has."""
    age = roads.read("queue_age")
    if not age.any():
        return None
    queue = roads.read("queue")
    # Less than a step's worth is round-off, or goes in with the next step.
    is_long = queue > links.grid.dt * roads.read("capacity")
    lasting = (is_long & (age >= LASTING * time)).nonzero()[0]
    if not lasting.size:
        return None
    network, lasting = links.network, lasting[np.argsort(-queue[lasting], kind="stable")]
    since = time * abs(round(1 - age[lasting].max() / time, 9))
    return (
        f"The queue at the source never cleared on {_listed(network, links.road[lasting])}: "
        f"{_count(queue[lasting].sum())} vehicles still wait, in queues that stand since "
        f"{_clock(network, since)} or later. Their waiting counts as "
        "delay only up to now; run for longer, or lower the demand."
    )


def _blockers(
    links: Links,
    roads: Roads,
    junctions: Junctions,
    room: dict[int, float],
    since: Floats,
    is_waiting: NDArray[np.bool_],
) -> dict[int, int]:
    """Return the exit that holds each waiting link back the most; of equals, the first to stall."""
    is_shut = roads.read("entry_limit") == 0
    supply, since = np.where(is_shut, 0, np.inf), np.where(is_shut, -np.inf, since)
    supply[list(room)] = list(room.values())
    (source, target), turns = links.movements(), junctions.read_turns()
    used = is_waiting[source] & (turns > 0) & (supply[target] < np.inf)
    source, target, allowed = source[used], target[used], supply[target[used]] / turns[used]
    round_off = 1e-12 * roads.read("capacity")[source]
    order = np.lexsort((since[target], np.maximum(allowed, round_off)))[::-1]
    tightest = zip(source[order].tolist(), target[order].tolist(), strict=True)
    return {link: blocker for link, blocker in dict(tightest).items() if not is_shut[blocker]}


def _cycles(blockers: dict[int, int]) -> tuple[list[list[int]], list[int]]:
    """Return the cycles of links that wait for each other, and all links that wait for those."""
    cycles: list[list[int]] = []
    is_held: dict[int, bool] = {}
    for link in blockers:
        path: dict[int, int] = {}
        while link in blockers and link not in is_held and link not in path:
            path[link], link = len(path), blockers[link]
        if link in path:
            cycles.append(list(path)[path[link] :])
        is_held |= dict.fromkeys(path, link in path or is_held.get(link, False))
    return cycles, [link for link in is_held if is_held[link]]


def _listed(network: Network, roads: Integers) -> str:
    names = network.columns.roads.names
    examples = ", ".join(f'"{names[road][:40]}"' for road in roads[:EXAMPLES])
    more = ", …" if len(roads) > EXAMPLES else ""
    return f"{len(roads):,} road{'s' * (len(roads) > 1)} ({examples}{more})"


def _clock(network: Network, time: float) -> str:
    return f"{time:,.0f} s" if network.units == "SI" else f"time {time:.4g}"


def _count(vehicles: float) -> str:
    return f"{vehicles:,.0f}" if vehicles >= 100 else f"{vehicles:.3g}"
