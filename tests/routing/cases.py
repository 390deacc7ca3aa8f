"""Small networks with trips whose answers are known in closed form."""

from itertools import pairwise

import numpy as np

import discflux as df


def road(name, length, capacity=1, **options):
    flux = df.Flux.from_capacity(20, capacity, 0.3 * capacity, 0)
    return df.Road(name, length, flux, **options)


def diverge(**options):
    """Traffic for the narrow exit B holds up that for A."""
    trips = df.Trips(
        "in",
        ["A", "B", "A", "B"],
        [0.8, 0.8, 0.4, 0.4],
        start=[0, 300, 600, 600],
        end=[300, 600, 1200, 1200],
    )
    roads = [road("in", 2000), road("A", 1000), road("B", 1000, 0.25)]
    return df.Network(roads, [df.Junction("fork", ["in"], ["A", "B"])], trips=trips, **options)


def cross(turns=None):
    """Two flows share a road, one after the other."""
    roads = [*(road(name, 1000) for name in "abcd"), road("shared", 2000)]
    junctions = [
        df.Junction("merge", ["a", "b"], ["shared"]),
        df.Junction("fork", ["shared"], ["c", "d"], turns),
    ]
    trips = df.Trips(["a", "b"], ["c", "d"], 0.4, start=[0, 600], end=[600, 1200])
    return df.Network(roads, junctions, trips=trips)


def two_routes(first, second, *, rate=1, end=1800, **options):
    """After an approach of 50 s, two chains of roads lead to one zone."""
    junctions = [df.Junction("fork", ["in"], [first[0].name, second[0].name])]
    for route in (first, second):
        pairs = pairwise(route)
        junctions += [df.Junction(f"after {a.name}", [a.name], [b.name]) for a, b in pairs]
    return df.Network(
        [road("in", 1000), *first, *second],
        junctions,
        trips=df.Trips("in", "town", rate, end=end),
        zones=[df.Zone("town", exits=[first[-1].name, second[-1].name])],
        **options,
    )


def parallel():
    """Routes of 300 s and 600 s end in necks of 0.5 and 0.25 vehicles a second."""
    short = [road("short", 5800), road("short neck", 200, 0.5)]
    return two_routes(short, [road("long", 11800), road("long neck", 200, 0.25)])


def paradox(**options):
    """Daganzo's: the queue for a short route spills back over the fork to a free one."""
    return two_routes([road("short", 800), road("neck", 200, 0.5)], [road("free", 7000)], **options)


def bridge(**options):
    """A bridge of 100 s, and a way round of 200 s."""
    return two_routes([road("bridge", 2000)], [road("round", 4000)], **{"rate": 0.4} | options)


def town(side=5, rate=0.01, end=600, seed=0, **options):
    """A grid of two-way streets with a zone at each crossing, and trips between all of them."""
    random = np.random.default_rng(seed)
    nodes = [(x, y) for x in range(side) for y in range(side)]
    names = {node: f"{node[0]}.{node[1]}" for node in nodes}
    streets = [(a, b) for a in nodes for b in nodes if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    roads = [road(f"{names[a]}-{names[b]}", random.uniform(200, 900), 0.5) for a, b in streets]
    junctions, zones = [], []
    for node, name in names.items():
        roads += [road(f"from {name}", 100), road(f"to {name}", 100)]
        incoming = [f"{names[a]}-{name}" for a, b in streets if b == node]
        outgoing = [f"{name}-{names[b]}" for a, b in streets if a == node]
        junctions.append(df.Junction(name, [*incoming, f"from {name}"], [*outgoing, f"to {name}"]))
        zones.append(df.Zone(name, entries=[f"from {name}"], exits=[f"to {name}"]))
    pairs = [(a, b) for a in names.values() for b in names.values() if a != b]
    trips = df.Trips(*zip(*pairs, strict=True), rate * random.exponential(size=len(pairs)), end=end)
    return df.Network(roads, junctions, trips=trips, zones=zones, **options)


def mean_trip(solution):
    return solution.trips.time_spent.sum() / solution.trips.arrived.sum()
