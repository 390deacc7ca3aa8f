"""Probes on roads: the virtual detectors with their samples, and then those of ALINEA meters."""

import numpy as np

from discflux.kernels.probes import Probes
from discflux.kernels.roads import Roads
from discflux.model.checks import Number
from discflux.model.columns import Floats
from discflux.results.record import DetectorSeries
from discflux.solver.checkpoint import Saved, State
from discflux.solver.links import Links

SAME_TIME = 1 + 2e-13
SPELL = ("count", "free_density", "free_flow", "is_free")
READING = np.dtype([(name, float) for name in (SPELL[0], "occupied", *SPELL[1:])])


class Detectors:
    """`probes` is the kernel that watches `places`, of which the detectors' come first."""

    def __init__(self, links: Links, roads: Roads, places: list[tuple[str, Number]]) -> None:
        self._links, self._detectors = links, list(links.network.detectors.values())
        self.intervals = [float(detector.interval) for detector in self._detectors]
        self._readings = np.zeros(len(places), READING)
        self._taken = np.zeros(len(places), np.int64)
        self._samples: list[Floats] = []  # for each detector, rows of (time, count, occupied)
        self._room = -np.inf  # the time up to which they have rows
        self.probes = None
        if places:
            located = [self._locate(*place) for place in places]
            self.probes = Probes(roads, located, self._readings, self._taken)
            self._taken[: len(self._detectors)] = 1
            for k in range(len(self._detectors)):
                self._samples.append(np.array([[0, *self.probes.peek(k)]]))

    def numbers_by(self, time: float) -> float:
        """Return how many numbers the samples and their series will hold at `time`."""
        return sum(8 * time / interval for interval in self.intervals)

    def make_room(self, until: float) -> None:
        """Let the kernel take all samples that are due by `until`."""
        if until <= self._room:
            return
        for k, interval in enumerate(self.intervals):
            rows = int(until / interval * (1 + 1e-11)) + 2
            if rows > len(old := self._samples[k]) and self.probes:
                self._samples[k] = np.empty((max(rows, len(old) * 5 // 4), 3))
                self._samples[k][: len(old)] = old
                self.probes.record(k, interval, self._samples[k])
        sizes = zip(self._samples, self.intervals, strict=True)
        self._room = min(((len(table) - 2) * step for table, step in sizes), default=np.inf)

    def series(self, time: float) -> dict[str, DetectorSeries]:
        """Return the means over each interval, of which the last may be short."""
        result = {}
        flux = self._links.network.columns.roads.flux
        for k, detector in enumerate(self._detectors):
            samples = self._samples[k][: self._taken[k]]
            if time > samples[-1, 0] * SAME_TIME and self.probes:
                samples = np.vstack([samples, [time, *self.probes.peek(k)]])
            spans, passed, occupied = (samples[1:] - samples[:-1]).T
            flow, density = passed / spans, occupied / spans
            road = self._links.number(detector.road)
            speed = np.full(len(flow), flux.free_speed[road])
            is_used = density > 1e-12 * flux.critical_density[road]  # below, it is round-off
            # As a queue's front passes, the flow at the point can be ahead of the cell's density.
            np.divide(flow, density, out=speed, where=is_used & (flow < density * speed))
            result[detector.name] = DetectorSeries(samples[1:, 0].copy(), flow, density, speed)
        return result

    def state(self) -> State:
        """Return the samples so far, and what each probe has seen since."""
        counts = self._taken[: len(self._samples)]
        samples = (rows[:count].ravel() for rows, count in zip(self._samples, counts, strict=True))
        return {
            "samples": ("sample_number", np.concatenate([[], *samples])),
            "sample_counts": ("detector", counts),
            "probes": ("probe", self._readings["occupied"]),
            **{f"probe_{name}": ("probe", self._readings[name]) for name in SPELL},
        }

    def restore(self, saved: Saved, time: float) -> None:
        """Take up a `state` that was saved at `time`, once the roads have theirs."""
        size, counts = len(self._readings), self._taken[: len(self._samples)]
        counts[:] = saved.array("sample_counts", "detector", len(counts), int)
        saved.require((counts > 0).all(), "a detector has no samples")
        saved.require((counts * self.intervals >= time).all(), "a detector lacks samples")
        samples = saved.array("samples", "sample_number", 3 * sum(counts.tolist())).reshape(-1, 3)
        self._samples = np.split(samples, counts.cumsum())[:-1]
        self._readings["occupied"] = saved.array("probes", "probe", size)
        if saved.version > 1:
            for name in SPELL:
                self._readings[name] = saved.array(f"probe_{name}", "probe", size)
        for k, rows in enumerate(self._samples if saved.version == 1 else ()):
            self._readings["count"][k] = rows[-1, 1]

    def _locate(self, road: str, position: Number) -> tuple[int, int, float]:
        """Return the link at a position, the cell there, and how far through that cell it is."""
        links = self._links
        reach = links.in_cells(road, position)
        cell = min(int(reach), links.grid.cells.item(links.number(road)) - 1)
        return *links.locate(road, cell), reach - cell
