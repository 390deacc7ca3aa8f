"""Virtual detectors: counts and densities at a place, sampled on each detector's own clock."""

import math
from array import array

import numpy as np

from discflux.kernels.roads import Roads
from discflux.model.control import Detector
from discflux.solver.links import Links
from discflux.solver.record import DetectorSeries, Floats

SAME_TIME = 1 + 1e-13


class Detectors:
    """For each detector, samples of (time, vehicles that have passed, integral of density)."""

    def __init__(self, links: Links, roads: Roads, readings: Floats) -> None:
        self._links, self._roads, self._readings = links, roads, readings
        self._detectors: list[Detector] = list(links.network.detectors.values())
        self.samples = [array("d", self._sample(k, 0)) for k in range(len(self._detectors))]

    def shortest_interval(self) -> float:
        """Return the least time between two samples of one detector."""
        return min((float(detector.interval) for detector in self._detectors), default=math.inf)

    def numbers_by(self, time: float) -> float:
        """Return how many numbers the samples and their series will hold at `time`."""
        return sum(7 * time / float(detector.interval) for detector in self._detectors)

    def next_time(self) -> float:
        """Return when the next sample is due."""
        return min(map(self._due, range(len(self.samples)))) if self.samples else math.inf

    def take_samples(self, time: float) -> None:
        """Sample the detectors that are due."""
        for k, samples in enumerate(self.samples):
            if self._due(k) <= time * SAME_TIME:
                samples.extend(self._sample(k, self._due(k)))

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

    def _due(self, k: int) -> float:
        return len(self.samples[k]) // 3 * float(self._detectors[k].interval)

    def _sample(self, k: int, time: float) -> tuple[float, float, float]:
        links, detector = self._links, self._detectors[k]
        reach = links.in_cells(detector.road, detector.position)
        link, cell = links.locate(detector.road, int(reach))
        part_of_cell = reach - min(int(reach), links.grid.cells[links.index[detector.road]] - 1)
        return time, self._roads.passed(link, cell, part_of_cell), float(self._readings[k])
