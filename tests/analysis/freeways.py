"""Records of a freeway whose diagram is known, from another scheme and grid than calibration's."""

import numpy as np
import pandas as pd

import discflux as df

STATIONS = {"A": 0, "B": 700, "C": 1500, "D": 2200, "E": 3000}
WINDOW = ("07:00", "08:30")
SECONDS = 5400
MARGIN = 600  # of road before the first station and after the last


def true_flux(drop=0, width=1):
    """108 km/h, 6,480 veh/h, and waves of 24 km/h, which is not where the search starts."""
    capacity = 1.8 * width
    jam = capacity / 30 + capacity * (1 - drop) / (24 / 3.6)
    return df.Flux.from_capacity(30, capacity, jam, drop)


def network(day, *, drop=0, lane_drop=False, ramps=False, interval=60):
    """A peak of demand, and a queue that comes from beyond the exit or forms at a lane drop."""
    rng = np.random.default_rng(day)
    peak = np.array([0.55, 0.8, 0.97, 0.85, 0.7, 0.7, 0.55, 0.45, 0.4]) * rng.uniform(0.93, 1.03, 9)
    demand = df.Inflow(df.Steps(range(600, SECONDS, 600), 1.8 * peak * (0.85 if ramps else 1)))
    limits = 1.8 * rng.uniform([0.65, 0.35, 0.55], [0.75, 0.5, 0.7])
    exit_ = df.Outflow(
        df.Steps([1700 + 100 * (day % 5), 2500, 3000, 3500], [np.inf, *limits, np.inf])
    )
    flux, start = true_flux(drop), 1.8 * peak[0] / 30
    roads = [
        df.Road("up", MARGIN + 1100, flux, start, upstream=demand),
        df.Road("middle", 750, flux, start),
        df.Road("down", 1150 + MARGIN, true_flux(drop, 0.75), start)
        if lane_drop
        else df.Road("down", 1150 + MARGIN, flux, start, downstream=exit_),
    ]
    junctions = [df.Junction("1", ["up"], ["middle"]), df.Junction("2", ["middle"], ["down"])]
    places = {"A": ("up", 600), "B": ("up", 1300), "C": ("middle", 400)}
    places |= {"D": ("down", 350), "E": ("down", 1150)}
    if ramps:
        joining = df.Inflow(df.Steps([1500, 3000], rng.uniform(0.15, 0.45, 3)))
        roads += [df.Road("on", 300, flux, upstream=joining), df.Road("off", 300, flux)]
        junctions = [
            df.Junction("1", ["up", "on"], ["middle"], priorities=[1, 100]),
            df.Junction("2", ["middle"], ["down", "off"], [[0.85, 0.15]]),
        ]
        places |= {"on": ("on", 150), "off": ("off", 150)}
    detectors = [
        df.Detector(name, road, position=x, interval=interval) for name, (road, x) in places.items()
    ]
    return df.Network(roads, junctions, detectors=detectors)


def table(days, *, noise=0.03, start="07:00", interval=60, **options):
    """The rows of some days, in SI units, with noise in flow and in speed."""
    parts = []
    for day in days:
        solution = df.simulate(network(day, interval=interval, **options), SECONDS, dx=50)
        rows = solution.to_pandas("detectors")
        opening = pd.Timestamp(f"2024-03-{day + 1:02} {start}")
        blur = np.random.default_rng(100 + day).normal(1, noise, (2, len(rows)))
        columns = {
            "station": rows["detector"],
            "time": opening + pd.to_timedelta((rows["time"] - interval).round(), unit="s"),
            "flow": rows["flow"] * blur[0],
            "speed": rows["speed"] * blur[1],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def read(rows):
    return df.read_detectors(rows, flow_unit="veh/s", speed_unit="m/s")
