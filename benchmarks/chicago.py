"""Chicago Sketch at full demand for 10,000 s, against plain C and UXsim."""

import warnings

import discflux as df
from benchmarks import baselines, uxsim_peer
from benchmarks.measure import CHICAGO, best, in_fresh_process, peak_bytes

T_END, DT = 10_000, 6


def ours() -> tuple[float, float, float, int, int, int]:
    """Return seconds to read, and to simulate on one and two threads; cells, steps, memory."""
    warnings.simplefilter("ignore", df.InputWarning)
    net, flow, trips = (CHICAGO / f"ChicagoSketch_{part}.tntp" for part in ("net", "flow", "trips"))
    reading, network = best(
        lambda: df.read_tntp(net, flow=flow, trips=trips, length_unit="mi", time_unit="min"), 1
    )
    one, solution = best(lambda: df.simulate(network, T_END, dt=DT, threads=1), 7)
    two, _ = best(lambda: df.simulate(network, T_END, dt=DT, threads=2), 7)
    return reading, one, two, int(solution.cells.sum()), solution.steps, peak_bytes()


def main() -> None:
    """Print times, rates and memory."""
    if not CHICAGO.is_dir():
        print(f"There is no {CHICAGO}; set DISCFLUX_DATA")
        return
    reading, one, two, cells, steps, memory = in_fresh_process(ours)
    rate, plain_c = cells * steps / one, baselines.rate("splitting", baselines.wave(cells), 500)
    print(f"{cells:,} cells, {steps:,} steps; reading took {reading:.2f} s, imports included")
    print(f"One thread: {one:.3f} s; two: {two:.3f} s ({one / two:.2f} ×); {memory / 1e6:.0f} MB")
    print(f"{rate / 1e6:.0f} million cell updates a second, {rate / plain_c:.1f} × plain C")
    if not uxsim_peer.INSTALLED:
        print("UXsim is not installed: pip install uxsim")
        return
    seconds, theirs, vehicles = min(in_fresh_process(uxsim_peer.run, T_END) for _ in range(3))
    print(f"UXsim, {vehicles:,} vehicles, choosing routes: {seconds:.2f} s, {theirs / 1e6:.0f} MB")
    print(f"One thread is {seconds / one:.1f} × as fast, in {memory / theirs:.2f} of the memory")


if __name__ == "__main__":
    main()
