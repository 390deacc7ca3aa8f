"""An hour of Chicago Sketch in UXsim's C++ mode, with platoons of 30 and no vehicle logs."""

import re
import time
from collections.abc import Iterator
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from benchmarks.measure import CHICAGO, peak_bytes

INSTALLED = find_spec("uxsim") is not None
PLATOON = 30
MILE, LANE_CAPACITY, CONNECTOR_SPEED = 1609.344, 1800, 30.0


class Outcome(NamedTuple):
    """What a program needed for some trips, and what came of them."""

    seconds: float
    memory: int
    vehicles: float
    arrived: float
    mean_trip: float


def run(t_end: float, scale: float = 1) -> Outcome:
    """Run a share of the demand. The time is that of the simulation alone."""
    from uxsim import World

    world = World(
        deltan=PLATOON,
        tmax=t_end,
        cpp=True,
        vehicle_logging_timestep_interval=-1,
        print_mode=0,
        save_mode=0,
        random_seed=0,
    )
    for node, x, y in np.loadtxt(
        CHICAGO / "ChicagoSketch_node.tntp", skiprows=1, usecols=(0, 1, 2)
    ):
        world.addNode(f"{node:.0f}", x, y)
    links = np.loadtxt(CHICAGO / "ChicagoSketch_net.tntp", comments=("<", "~"), usecols=range(5))
    for tail, head, capacity, miles, minutes in links:
        world.addLink(
            f"{tail:.0f}-{head:.0f}",
            f"{tail:.0f}",
            f"{head:.0f}",
            length=miles * MILE,
            free_flow_speed=miles * MILE / (60 * minutes) if minutes else CONNECTOR_SPEED,
            number_of_lanes=max(round(capacity / LANE_CAPACITY), 1),
        )
    for origin, destination, vehicles in platoons(scale):
        # Half a platoon more, as UXsim rounds down.
        world.adddemand(origin, destination, 0, 3600, volume=vehicles + PLATOON / 2)
    world.finalize_scenario()
    world.simulation_terminated = lambda: None  # its analysis in Python is not simulation
    started = time.perf_counter()
    world.exec_simulation()
    seconds, memory = time.perf_counter() - started, peak_bytes()
    times = np.array([each.travel_time for each in world.VEHICLES.values()], dtype=float)
    done = times[times > 0]
    return Outcome(seconds, memory, PLATOON * len(times), PLATOON * len(done), done.mean())


def platoons(scale: float) -> Iterator[tuple[str, str, float]]:
    """Yield one hour's trips, each pair's rounded to whole platoons."""
    for block in (CHICAGO / "ChicagoSketch_trips.tntp").read_text().split("Origin")[1:]:
        origin = block.split()[0]
        for destination, trips in re.findall(r"(\d+)\s*:\s*([\d.]+)", block):
            if destination != origin and (count := round(scale * float(trips) / PLATOON)):
                yield origin, destination, count * PLATOON
