"""Virtual detectors: counts and densities at a place, sampled on each detector's own clock.

A sample that is due within a step is interpolated across it, so detectors cut no step, and
change nothing that they watch.
"""

import math
from array import array

import numpy as np

from discflux.kernels.roads import Roads
from discflux.model.columns import Floats
from discflux.model.control import Detector
from discflux.results.record import DetectorSeries
from discflux.solver.checkpoint import Saved, State
from discflux.solver.links import Links

SAME_TIME = 1 + 1e-13

Sample = tuple[float, float, float]  # time, vehicles that have passed, integral of density


class Detectors:
    """`samples` holds each detector's samples, one after another."""

    def __init__(self, links: Links, roads: Roads, readings: Floats) -> None:
        self._links, self._roads, self._readings = links, roads, readings
        self._detectors: list[Detector] = list(links.network.detectors.values())
        self._places = list(map(self._place, self._detectors))
        self.intervals = [float(detector.interval) for detector in self._detectors]
        self.samples = [array("d", self._sample(k, 0)) for k in range(len(self._places))]

    def numbers_by(self, time: float) -> float:
        """Return how many numbers the samples and their series will hold at `time`."""
        return sum(7 * time / interval for interval in self.intervals)

    def due_times(self) -> list[float]:
        """Return when each detector's next sample is due."""
        return [len(s) // 3 * step for s, step in zip(self.samples, self.intervals, strict=True)]

    def begin(self, time: float, until: float) -> float:
        """Return where to stop next, on the way from `time` to `until`, and prepare for it."""
        due, dt = self.due_times(), self._links.grid.dt
        tick = math.floor(min(due) * SAME_TIME / dt)
        stop = min(until, dt * (tick if tick * dt > time * SAME_TIME else tick + 1))
        self._starts = {
            k: self._sample(k, time) for k, at in enumerate(due) if at <= stop * SAME_TIME
        }
        return stop

    def end(self, time: float) -> None:
        """Take the samples that have fallen due since `begin`."""
        for k, start in self._starts.items():
            now = self._sample(k, time)
            while (due := len(self.samples[k]) // 3 * self.intervals[k]) <= time * SAME_TIME:
                late = (time - due) / (time - start[0]) if time > due * SAME_TIME else 0
                counts = (b - late * (b - a) for a, b in zip(start[1:], now[1:], strict=True))
                self.samples[k].extend((due, *counts))

    def series(self, time: float) -> dict[str, DetectorSeries]:
        """Return the means over each interval, of which the last may be short."""
        result = {}
        for k, detector in enumerate(self._detectors):
            is_open = time > self.samples[k][-3] * SAME_TIME
            samples = [*self.samples[k], *(self._sample(k, time) if is_open else ())]
            times, passed, occupied = np.reshape(samples, (-1, 3)).T
            flow, density = np.diff(passed) / np.diff(times), np.diff(occupied) / np.diff(times)
            flux = self._links.network.roads[detector.road].flux.coefficients
            is_used = density > 1e-12 * flux.critical_density  # below, flow is only round-off
            speed = np.divide(flow, density, out=np.full_like(flow, np.inf), where=is_used)
            # Flow is read at a point and density over a cell, so their ratio can overshoot.
            speed = speed.clip(0, flux.free_speed)
            result[detector.name] = DetectorSeries(times[1:], flow, density, speed)
        return result

    def state(self) -> State:
        """Return the samples so far."""
        counts = np.array([len(samples) // 3 for samples in self.samples], dtype=np.int64)
        samples = np.concatenate([[], *self.samples])
        return {"samples": ("sample_number", samples), "sample_counts": ("detector", counts)}

    def restore(self, saved: Saved, time: float) -> None:
        """Take up a `state` that was saved at `time`."""
        counts = saved.array("sample_counts", "detector", len(self.samples), int)
        saved.require((counts > 0).all(), "a detector has no samples")
        samples = saved.array("samples", "sample_number", 3 * sum(counts.tolist()))
        self.samples = [array("d", part) for part in np.split(samples, 3 * counts.cumsum())[:-1]]
        saved.require(all(due >= time for due in self.due_times()), "a detector lacks samples")

    def _place(self, detector: Detector) -> tuple[int, int, float]:
        """Return a detector's link, its cell there, and how far through that cell it stands."""
        links = self._links
        reach = links.in_cells(detector.road, detector.position)
        cell = min(int(reach), links.grid.cells.item(links.number(detector.road)) - 1)
        return *links.locate(detector.road, cell), reach - cell

    def _sample(self, k: int, time: float) -> Sample:
        return time, self._roads.passed(*self._places[k]), self._readings.item(k)
