"""The numbers that a page holds: as many saved times as fit, in compact arrays."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.analysis import measures
from discflux.analysis.measures.series import EMPTY
from discflux.analysis.plots.common import units_of
from discflux.model.columns import Floats
from discflux.model.errors import InputWarning
from discflux.results.quantities import series_by_road
from discflux.results.solution import Solution

# Roads × times. Each takes up to 22 bytes of a page, which thus stays near 20 MB at most.
MOST_FIGURES = 800_000
MOST_TIMES = 5000


def thinned(solution: Solution) -> Solution:
    """Return a solution with no more saved times than a page can hold."""
    saved, most = len(solution.times), np.clip(MOST_FIGURES // len(solution.cells), 2, MOST_TIMES)
    if saved <= most:
        return solution
    rows = np.append(np.arange(0, saved - 1, -(-(saved - 1) // (most - 1))), saved - 1)
    warnings.warn(
        f"to stay small, the page shows {len(rows):,} of the {saved:,} saved times, "
        "with flows and speeds averaged between them",
        InputWarning,
        stacklevel=2,
    )
    kept: dict[str, Any] = {"times": solution.times[rows], "tallies": solution.tallies[rows]}
    return replace(solution, **kept, kept=(), densities=np.empty((len(rows), 0)))


def figures(solution: Solution) -> dict[str, Floats]:
    """Return the flow, speed and vehicles of each road as shown, each of shape (times, roads)."""
    series, units = series_by_road(solution), units_of(solution)
    passed, driven, spent = (
        np.diff(series[name], axis=0, prepend=0)
        for name in ("exited", "vehicle_distance", "road_time")
    )
    spans = np.diff(solution.times, prepend=0)[:, None]
    lengths = solution.cells * solution.cell_length
    full = solution.network.columns.roads.flux.jam_density * lengths * spans
    is_used = spent > EMPTY * full
    flow = np.divide(passed, spans, out=np.zeros_like(passed), where=spans > 0)
    speed = np.divide(driven, spent, out=series["free_speed"].copy(), where=is_used)
    if solution.times[0] == 0:  # no time has passed, so the diagram speaks
        speed[0] *= 1 - measures.congestion(solution).to_numpy()[0]
        flow[0] = speed[0] * series["vehicles"][0] / lengths
    return {
        "flow": units.flow(flow),
        "speed": units.speed(speed.clip(min=0)),
        "vehicles": series["vehicles"] + series["queued"],
    }


def points(lines: list[Floats]) -> dict[str, NDArray[Any]]:
    """Return all lines' points end to end, each with the direction to its right."""
    x, y = np.concatenate(lines).T
    ahead = np.concatenate([np.gradient(line, axis=0) for line in lines])
    ahead /= np.linalg.norm(ahead, axis=1, keepdims=True).clip(min=1e-300)
    # From the corner of the map, as single precision would blur coordinates in the millions.
    return {"x": x - x.min(), "y": y - y.min(), "right_x": ahead[:, 1], "right_y": -ahead[:, 0]}
