"""Chicago Sketch on turning fractions, at full demand for 10,000 s, against plain C."""

import statistics
import warnings
from functools import partial

import discflux as df
from benchmarks import baselines
from benchmarks.measure import CHICAGO, best, peak_bytes, speed_up

T_END, DT = 10_000, 6


def read_chicago() -> df.Network:
    """Return the network, with the fractions of its published flows."""
    net, flow, trips = (CHICAGO / f"ChicagoSketch_{part}.tntp" for part in ("net", "flow", "trips"))
    return df.read_tntp(net, flow=flow, trips=trips, length_unit="mi", time_unit="min")


def main() -> None:
    """Print times, rates and memory."""
    if not CHICAGO.is_dir():
        print(f"There is no {CHICAGO}; set DISCFLUX_DATA")
        return
    warnings.simplefilter("ignore", df.InputWarning)
    one, two = (partial(df.simulate, read_chicago(), T_END, dt=DT, threads=n) for n in (1, 2))
    seconds, solution = best(one, 7)
    cells, gain = int(solution.cells.sum()), speed_up(one, two)
    print(f"{cells:,} cells, {solution.steps:,} steps, {peak_bytes() / 1e6:.0f} MB")
    print(f"One thread: {seconds:.3f} s; two are {gain:.2f} × as fast")
    updates, wave = cells * solution.steps, baselines.wave(cells)
    ratios = (updates / best(one, 1)[0] / baselines.rate("splitting", wave, 100) for _ in range(7))
    rate, ratio = updates / seconds / 1e6, statistics.median(ratios)
    print(f"{rate:.0f} million cell updates a second, {ratio:.1f} × plain C")


if __name__ == "__main__":
    main()
