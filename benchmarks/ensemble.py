"""10,000 members of the metered merge: `sweep` beside a plain loop over the same runs.

Run it with `python -m benchmarks.ensemble [MEMBERS]`.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import discflux as df
from benchmarks.measure import best
from discflux.examples import EXAMPLES
from discflux.io.scenario import Scenario

MEMBERS = 10_000
HOUR = 3600


def by_sweep(scenario: Scenario, sample: Any, threads: int) -> Any:
    """Return the delay for each gain, in km/h, and each surge on the ramp, in veh/h."""
    columns = {
        "controls.meter.gain": [f"{gain} km/h" for gain, _ in sample],
        "roads.ramp.upstream.inflow.values.1": [f"{surge} veh/h" for _, surge in sample],
    }
    return df.sweep(scenario, sample=columns, measures=["delay"], threads=threads)["delay"].values


def by_loop(scenario: Scenario, sample: Any, threads: int) -> Any:
    """Return the same from model objects, with nothing parsed, labelled or guarded."""
    base: Any = scenario.network

    def delay(member: tuple[float, float]) -> float:
        gain, surge = member
        rate = base.roads["ramp"].upstream.rate
        surging = df.Steps(rate.breaks, [rate.values[0], surge * (1 / HOUR), rate.values[2]])
        ramp = replace(base.roads["ramp"], upstream=df.Inflow(surging))
        meter = replace(base.controls[0], gain=gain * (1000 / HOUR))
        network = replace(base, roads={**base.roads, "ramp": ramp}, controls=[meter])
        end = scenario.t_end
        return float(df.simulate(network, end, dt=scenario.dt, save_at=[end], keep=[]).delay()[-1])

    if threads == 1:
        return np.array([delay(member) for member in sample])
    with ThreadPoolExecutor(threads) as pool:
        return np.array(list(pool.map(delay, sample)))


def main(members: int = MEMBERS) -> None:
    """Print a table of times, after checking that both ways give the same delays."""
    scenario = df.read_scenario(EXAMPLES["metering"])
    sample = np.random.default_rng(0).uniform((10, 1000), (80, 1900), (members, 2)).tolist()
    by_sweep(scenario, sample[:2], 1)  # loads xarray
    print(f"{members:,} members of the metered merge")
    print("threads  sweep (s)  loop (s)  sweep/loop  members a second")
    for threads in (1, 2):
        sweep_time, swept = best(partial(by_sweep, scenario, sample, threads), 1)
        loop_time, looped = best(partial(by_loop, scenario, sample, threads), 1)
        np.testing.assert_array_equal(swept, looped)
        print(
            f"{threads:7}  {sweep_time:9.2f}  {loop_time:8.2f}  {sweep_time / loop_time:10.2f}  "
            f"{members / sweep_time:16,.0f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
