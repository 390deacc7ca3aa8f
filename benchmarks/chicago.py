"""Chicago Sketch at full demand for 10,000 s, against plain C and UXsim."""

import warnings
from functools import partial

import discflux as df
from benchmarks import baselines, uxsim_peer
from benchmarks.measure import CHICAGO, best, in_fresh_process, peak_bytes, speed_up

T_END, DT = 10_000, 6


def ours() -> tuple[float, float, float, int, int, int]:
    """Return the seconds to read and to simulate, a second thread's gain, cells, steps, memory."""
    warnings.simplefilter("ignore", df.InputWarning)
    net, flow, trips = (CHICAGO / f"ChicagoSketch_{part}.tntp" for part in ("net", "flow", "trips"))
    reading, network = best(
        lambda: df.read_tntp(net, flow=flow, trips=trips, length_unit="mi", time_unit="min"), 1
    )
    one, two = (partial(df.simulate, network, T_END, dt=DT, threads=n) for n in (1, 2))
    (seconds, solution), gain = best(one, 7), speed_up(one, two)
    return reading, seconds, gain, int(solution.cells.sum()), solution.steps, peak_bytes()


def main() -> None:
    """Print times, rates and memory."""
    if not CHICAGO.is_dir():
        print(f"There is no {CHICAGO}; set DISCFLUX_DATA")
        return
    reading, one, gain, cells, steps, memory = in_fresh_process(ours)
    rate, plain_c = cells * steps / one, baselines.rate("splitting", baselines.wave(cells), 500)
    print(f"{cells:,} cells, {steps:,} steps; reading took {reading:.2f} s, imports included")
    print(f"One thread: {one:.3f} s; two are {gain:.2f} × as fast; {memory / 1e6:.0f} MB")
    print(f"{rate / 1e6:.0f} million cell updates a second, {rate / plain_c:.1f} × plain C")
    if not uxsim_peer.INSTALLED:
        print("UXsim is not installed: pip install uxsim")
        return
    seconds, theirs, vehicles = min(in_fresh_process(uxsim_peer.run, T_END) for _ in range(3))
    print(f"UXsim, {vehicles:,} vehicles, choosing routes: {seconds:.2f} s, {theirs / 1e6:.0f} MB")
    print(f"One thread is {seconds / one:.1f} × as fast, in {memory / theirs:.2f} of the memory")


if __name__ == "__main__":
    main()
