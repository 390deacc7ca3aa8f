"""Traffic that will not clear: roads that block each other, and lasting queues at sources."""

from collections import defaultdict

import numpy as np

from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads
from discflux.model.columns import Floats, Integers
from discflux.model.network import Network
from discflux.solver.links import Links

EXAMPLES = 4
LASTING = 0.1  # of the run; a queue that is younger than this may be passing


def gridlock_note(links: Links, roads: Roads, junctions: Junctions, time: float) -> str | None:
    """Return a note if, at `time`, stalled roads wait for each other all the way round a cycle."""
    if not (junctions.has_cycles and time and (room := roads.stalled())):
        return None
    waits_for = _blockers(links, roads, junctions, room)
    waited_on_by = defaultdict(list)
    for link, blockers in waits_for.items():
        for blocker in blockers:
            waited_on_by[blocker].append(link)
    held = _leading_to_cycles(waits_for, waited_on_by)
    cycle = sorted(_leading_to_cycles({link: waited_on_by[link] for link in held}, waits_for))
    if not cycle:
        return None

    network, stalled_since = links.network, np.minimum(roads.read("stalled_since"), time)
    in_cycle, behind = (np.unique(links.road[list(these)]) for these in (cycle, held))
    since = _first_closed(cycle, waits_for, stalled_since)
    vehicles = roads.read_vehicles()[list(held)].sum() + roads.read("queue")[list(held)].sum()
    return (
        f"There is gridlock since {_clock(network, since)}: {_listed(network, in_cycle)} "
        f"in a closed cycle, each waiting for the next, and {_count(vehicles)} vehicles are stuck "
        f"on or before {len(behind):,} road{'s' * (len(behind) > 1)}. Try less demand, route "
        "choice (routing=Reactive()), or a lower priority for the traffic that enters the cycle."
    )


def source_note(links: Links, roads: Roads, time: float) -> str | None:
    """Return a note if some source has had a queue for a good part of the run, and still has."""
    if not links.network.columns.roads.upstream and not links.network.trips:
        return None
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
    links: Links, roads: Roads, junctions: Junctions, room: dict[int, float]
) -> dict[int, list[int]]:
    """Return, for each stalled link, the stalled exits that hold it back the most.

    One that is shut itself, or whose tightest exit is, waits for a closure and not for a queue.
    """
    is_stalled = np.zeros(roads.link_count, dtype=bool)
    is_stalled[list(room)] = True
    supply = np.where(roads.read("entry_limit") > 0, np.inf, 0)
    supply[list(room)] = list(room.values())
    source, target = links.movements()
    turns = junctions.read_turns()
    used = is_stalled[source] & (turns > 0) & (roads.read("exit_limit")[source] > 0)
    source, target, allowed = source[used], target[used], supply[target[used]] / turns[used]
    least = np.full(roads.link_count, np.inf)
    np.minimum.at(least, source, allowed)
    round_off = 1e-12 * roads.read("capacity")[source]
    binds = is_stalled[target] & (allowed <= least[source] * (1 + 1e-6) + round_off)
    waits_for: dict[int, list[int]] = {link: [] for link in room}
    for link, blocker in zip(source[binds].tolist(), target[binds].tolist(), strict=True):
        waits_for[link].append(blocker)
    return waits_for


def _leading_to_cycles(ahead: dict[int, list[int]], behind: dict[int, list[int]]) -> set[int]:
    """Return the links from which a cycle can be reached, by peeling off dead ends."""
    ways = {link: sum(other in ahead for other in others) for link, others in ahead.items()}
    dead_ends = [link for link, count in ways.items() if not count]
    for dead_end in dead_ends:
        for link in behind.get(dead_end, ()):
            if link in ways:
                ways[link] -= 1
                dead_ends += [link] * (not ways[link])
    return {link for link, count in ways.items() if count}


def _first_closed(cycle: list[int], waits_for: dict[int, list[int]], since: Floats) -> float:
    """Return when the first of the cycles had stalled all the way round."""
    inside, seen, earliest = set(cycle), set(), np.inf
    for link in cycle:
        path: list[int] = []
        while link not in seen:
            seen.add(link)
            path.append(link)
            link = min(inside.intersection(waits_for[link]), key=lambda k: (since[k], k))
        if link in path:
            earliest = min(earliest, since[path[path.index(link) :]].max())
    return float(earliest)


def _listed(network: Network, roads: Integers) -> str:
    names = network.columns.roads.names
    examples = ", ".join(f'"{names[road][:40]}"' for road in roads[:EXAMPLES])
    more = ", …" if len(roads) > EXAMPLES else ""
    return f"{len(roads):,} road{'s' * (len(roads) > 1)} ({examples}{more})"


def _clock(network: Network, time: float) -> str:
    return f"{time:,.0f} s" if network.units == "SI" else f"time {time:.4g}"


def _count(vehicles: float) -> str:
    return f"{vehicles:,.0f}" if vehicles >= 100 else f"{vehicles:.3g}"
