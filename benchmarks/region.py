"""A generated region: 39,000 roads, 1,800 zones and 1.4 million trips in an hour."""

import warnings
from collections import defaultdict
from functools import partial

import numpy as np

import discflux as df
from benchmarks.measure import best, peak_bytes

SIDE, ZONES, TRIPS, HOUR, T_END, DT = 95, 1800, 1_400_000, 3600, 10_000, 6
STREET = df.Flux.from_capacity(free_speed=14, capacity=0.5, jam_density=0.15, drop=0.1)
ARTERIAL = df.Flux.from_capacity(free_speed=25, capacity=1.5, jam_density=0.45, drop=0.1)
REACH = 6  # blocks, over which the pull of a zone falls by a factor e


def gravity_trips(places: np.ndarray, random: np.random.Generator) -> df.Trips:
    """Return whole trips between zones, most of them short."""
    distance = np.abs(places[:, None] - places).sum(axis=2)
    pull = np.where(distance > 0, np.exp(-distance / REACH), 0)
    counts = random.multinomial(TRIPS, (pull / pull.sum()).ravel()).reshape(pull.shape)
    origin, destination = counts.nonzero()
    names = np.array([f"zone {k}" for k in range(len(places))], dtype=object)
    return df.Trips(names[origin], names[destination], counts[counts > 0] / HOUR, end=HOUR)


def region() -> df.Network:
    """Return a grid with an arterial every sixth block, and fractions that stand for its trips."""
    random = np.random.default_rng(0)
    roads, zones = [], []
    incoming, outgoing = defaultdict(list), defaultdict(list)
    for x, y in np.ndindex(SIDE, SIDE):
        for far, line in (((x + 1, y), y), ((x, y + 1), x)):
            length = random.uniform(400, 1200)
            for tail, head in (((x, y), far), (far, (x, y))) if max(far) < SIDE else ():
                roads.append(df.Road(f"{tail}-{head}", length, STREET if line % 6 else ARTERIAL))
                outgoing[tail].append(roads[-1].name)
                incoming[head].append(roads[-1].name)
    places = np.column_stack(np.divmod(np.sort(random.choice(SIDE**2, ZONES, replace=False)), SIDE))
    trips = gravity_trips(places, random)
    rates = np.bincount(trips.origins.of_row, trips.rate).tolist()
    for k, ((x, y), rate) in enumerate(zip(places.tolist(), rates, strict=True)):
        inflow = df.Inflow(df.Steps([HOUR], [rate, 0]), from_trips=True)
        roads += [
            df.Road(f"from {k}", 200, STREET, upstream=inflow),
            df.Road(f"to {k}", 200, STREET),
        ]
        incoming[x, y].append(f"from {k}")
        outgoing[x, y].append(f"to {k}")
        zones.append(df.Zone(f"zone {k}", entries=[f"from {k}"], exits=[f"to {k}"]))
    junctions = [df.Junction(str(node), incoming[node], outgoing[node]) for node in incoming]
    return df.Network(roads, junctions, trips=trips, zones=zones, units="SI")


def main() -> None:
    """Print the time with `Reactive` against that on fractions, and the memory."""
    warnings.simplefilter("ignore", df.InputWarning)
    network = region()
    call = partial(df.simulate, network, T_END, dt=DT, threads=1)
    on_fractions, _ = best(call, 1)
    routed, solution = best(partial(call, routing=df.Reactive()), 1)
    trips, results = solution.routed()
    arrived = results.arrived.sum()
    print(f"{len(network.roads):,} roads, {solution.cells.sum():,} cells, {len(trips):,} pairs")
    print(f"{arrived:,.0f} trips done, in {results.time_spent.sum() / arrived:.0f} s on average")
    print(f"Fractions {on_fractions:.2f} s, Reactive {routed:.2f} s: {routed / on_fractions:.1f} ×")
    print(f"Peak memory of the process: {peak_bytes() / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
