"""An hour of Chicago Sketch with route choice, for 10,000 s, against UXsim on the same trips.

UXsim needs each pair's trips rounded to its platoons, so discflux runs those, and then all.
"""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

import discflux as df
from benchmarks import uxsim_peer
from benchmarks.measure import CHICAGO, best, in_fresh_process, peak_bytes, speed_up
from benchmarks.uxsim_peer import Outcome

T_END, DT, HOUR = 10_000, 6, 3600
REACTIVE = df.Reactive(packet=5)
EQUILIBRIUM = df.Equilibrium(gap=0, iterations=20)


def chicago(scale: float, *, is_rounded: bool = False) -> df.Network:
    """Return the network with a share of an hour's trips, as published or as UXsim has them."""
    warnings.simplefilter("ignore", df.InputWarning)
    net, trips = (CHICAGO / f"ChicagoSketch_{part}.tntp" for part in ("net", "trips"))
    network = df.read_tntp(
        net,
        trips=trips,
        length_unit="mi",
        time_unit="min",
        demand_scale=scale,
        profile=df.Steps([HOUR], [1, 0]),
    )
    if not is_rounded:
        return network
    origin, destination, vehicles = zip(*uxsim_peer.platoons(scale), strict=True)
    return replace(
        network, trips=df.Trips(origin, destination, np.divide(vehicles, HOUR), end=HOUR)
    )


def ours(scale: float, routing: df.Reactive | df.Equilibrium, is_rounded: bool) -> Outcome:
    """Time the whole call on one thread."""
    network = chicago(scale, is_rounded=is_rounded)
    call = partial(df.simulate, network, T_END, dt=DT, routing=routing, threads=1)
    seconds, solution = best(call, 3 if routing is REACTIVE else 1)
    _, trips = solution.routed()
    arrived = trips.arrived.sum()
    mean_trip = trips.time_spent.sum() / arrived
    return Outcome(seconds, peak_bytes(), trips.vehicles.sum(), arrived, mean_trip)


def show(name: str, outcome: Outcome, peer: Outcome | None = None) -> None:
    """Print a row of the table."""
    seconds, memory, vehicles, arrived, mean_trip = outcome
    ratios = f"{peer.seconds / seconds:>7.2f} {memory / peer.memory:>7.2f}" if peer else ""
    print(
        f"{name:<36} {seconds:>6.2f} {memory / 1e6:>6.0f} {vehicles:>10,.0f} {arrived:>10,.0f} "
        f"{mean_trip:>9.0f} {ratios}",
        flush=True,
    )


def main() -> None:
    """Print times, memory and trips, with speed and memory as multiples of UXsim's."""
    if not CHICAGO.is_dir():
        print(f"There is no {CHICAGO}; set DISCFLUX_DATA")
        return
    print(f"{'':<36}      s     MB      trips       done mean trip   speed  memory")
    peer = in_fresh_process(uxsim_peer.run, T_END) if uxsim_peer.INSTALLED else None
    if peer:
        show("UXsim, main loop", peer)
    else:
        print("UXsim is not installed: pip install uxsim")
    show("Reactive, the same trips", in_fresh_process(ours, 1, REACTIVE, True), peer)
    show("Reactive, all trips", in_fresh_process(ours, 1, REACTIVE, False), peer)
    show(
        "20 of Equilibrium, half of all trips",
        in_fresh_process(ours, 0.5, EQUILIBRIUM, False),
        peer,
    )
    call = partial(df.simulate, chicago(1), T_END, dt=DT, routing=REACTIVE)
    gain = speed_up(partial(call, threads=1), partial(call, threads=2), 5)
    print(f"Reactive on two threads is {gain:.2f} × as fast as on one")


if __name__ == "__main__":
    main()
