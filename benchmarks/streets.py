"""What controls cost: signals on a grid of short streets, and detectors on a short road."""

import random
import warnings
from functools import partial

import discflux as df
from benchmarks.chicago import DT, T_END, read_chicago
from benchmarks.grids import street_grid
from benchmarks.measure import CHICAGO, speed_up

STEPS = 1800


def signalled(*, on_steps: bool, lengths: tuple[float, float] = (15, 90)) -> df.Network:
    """Return 2,025 crossings with signals, by default between streets of one to five cells."""
    grid, draw = street_grid(8100, *lengths), random.Random(1).uniform
    signals = [
        df.Signal(
            cycle=60,
            offset=round(draw(0, 60), 0 if on_steps else 9),
            green=dict(zip(crossing.incoming, [(0, 27)] * 2 + [(30, 57)] * 2, strict=True)),
        )
        for crossing in grid.junctions.values()
    ]
    return df.Network(grid.roads, grid.junctions, controls=signals)


def short_road(detectors: int) -> df.Network:
    """Return 5 km of motorway with a queue each hour, and detectors that report each minute."""
    flux = df.Flux.from_capacity(free_speed=30, capacity=2, jam_density=0.6, drop=0.1)
    limits = df.Steps(range(1800, 86_400, 1800), [2, 1.2] * 24)
    road = df.Road("a", 5000, flux, upstream=df.Inflow(1.5), downstream=df.Outflow(limits))
    stations = [
        df.Detector(str(k), "a", position=500 * (k + 1), interval=60) for k in range(detectors)
    ]
    return df.Network([road], detectors=stations)


def main() -> None:
    """Print ratios of whole calls on one thread."""
    warnings.simplefilter("ignore", df.InputWarning)
    between, on_steps = (
        partial(df.simulate, signalled(on_steps=flag), STEPS, dt=1, threads=1)
        for flag in (False, True)
    )
    print(f"Signals at any offset cost {speed_up(between, on_steps, 5):.2f} × those on the steps")
    for lengths, flag in (((150, 450), False), ((15, 90), False), ((15, 90), True)):
        network = signalled(on_steps=flag, lengths=lengths)
        coarse, fine = (df.simulate(network, STEPS, dt=dt).delay()[-1] for dt in (1, 0.2))
        where = f"Streets of {lengths[0]} to {lengths[1]} m, {'on' if flag else 'between'} steps"
        print(f"{where}: delay is {coarse / fine - 1:+.2%} off that at a fifth of the step")
    if CHICAGO.is_dir():
        chicago = read_chicago()
        ratio = speed_up(between, partial(df.simulate, chicago, T_END, dt=DT, threads=1), 5)
        ratio *= len(chicago.roads) * T_END / DT / (8100 * STEPS)
        print(f"A road end takes {ratio:.2f} × its time in Chicago Sketch for a step")
    nine, none = (partial(df.simulate, short_road(n), 86_400, dt=5) for n in (9, 0))
    print(f"Nine detectors on a short road cost {speed_up(nine, none, 51):.2f} × none")


if __name__ == "__main__":
    main()
