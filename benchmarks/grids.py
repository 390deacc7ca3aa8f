"""Street grids of 10⁴, 10⁵ and 10⁶ roads: time and memory against size, and two threads."""

import math
import random
from functools import partial

import discflux as df
from benchmarks.measure import best, in_fresh_process, peak_bytes, speed_up

STREET = df.Flux.from_capacity(free_speed=15, capacity=0.5, jam_density=0.15, drop=0.1)
TURNS = [[0.6, 0, 0.2, 0.2], [0, 0.6, 0.2, 0.2], [0.2, 0.2, 0.6, 0], [0.2, 0.2, 0, 0.6]]
HEADINGS = ((1, 0), (-1, 0), (0, 1), (0, -1))


def street_grid(roads: int, shortest: float = 150, longest: float = 450) -> df.Network:
    """Return two-way streets of random lengths on a torus, one in six of them congested."""
    side, draw = math.isqrt(roads // 4), random.Random(0).random
    streets, junctions = [], []
    for x in range(side):
        for y in range(side):
            leaving = [f"{x},{y},{way}" for way in range(4)]
            arriving = [
                f"{(x - east) % side},{(y - north) % side},{way}"
                for way, (east, north) in enumerate(HEADINGS)
            ]
            streets += [
                df.Road(name, shortest + (longest - shortest) * draw(), STREET, 0.04 * draw())
                for name in leaving
            ]
            junctions.append(df.Junction(f"{x},{y}", arriving, leaving, TURNS))
    return df.Network(streets, junctions)


def advance(simulation: df.Simulation, steps: int) -> None:
    """Take so many steps."""
    simulation.advance(simulation.time + steps, save=False)


def measure(roads: int) -> str:
    """Return a row of the table for one size."""
    baseline = peak_bytes()
    building, network = best(lambda: street_grid(roads), 1)
    roads, steps = len(network.roads), 20_000_000 // roads
    setting_up, solution = best(lambda: df.simulate(network, 1, dt=1), 1)
    cells, memory = int(solution.cells.sum()), peak_bytes() - baseline
    one, two = (partial(advance, df.Simulation(network, dt=1, threads=n), steps) for n in (1, 2))
    return (
        f"{roads:>9,} {cells:>11,} {building / roads * 1e6:>9.1f} {setting_up / roads * 1e6:>9.1f}"
        f" {best(one)[0] / steps / cells * 1e9:>10.2f} {speed_up(one, two):>9.2f}"
        f" {memory / roads:>9.0f}"
    )


def peak_at(dt: float) -> tuple[int, int]:
    """Return the cells and the peak memory of a run on 10⁴ roads."""
    return int(df.simulate(street_grid(10**4), dt, dt=dt).cells.sum()), peak_bytes()


def main() -> None:
    """Print a row for each size, and the memory that a cell adds."""
    print("    roads       cells  build µs set-up µs  ns a cell 2 threads  B a road")
    for roads in (10**4, 10**5, 10**6):
        print(in_fresh_process(measure, roads), flush=True)
    (few, small), (many, large) = (in_fresh_process(peak_at, dt) for dt in (1, 0.02))
    print(f"{(large - small) / (many - few):.1f} bytes a cell, with the start and the end saved")


if __name__ == "__main__":
    main()
