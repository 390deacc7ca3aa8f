"""The model of a corridor: a road around each station, driven by the two at the ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np

from discflux.analysis.calibration.boundaries import Boundaries
from discflux.analysis.calibration.checks import count_scales
from discflux.analysis.calibration.days import ENDS, Days, Traffic, bridged, mean, ratio
from discflux.analysis.calibration.diagrams import QUEUED, Diagrams, Factors, queue_density, widened
from discflux.analysis.calibration.layout import Layout
from discflux.analysis.calibration.network import Parts, connect
from discflux.model.boundary import Density, Outflow
from discflux.model.columns import Floats
from discflux.model.flux import Flux
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.schemes import HighResolution
from discflux.model.steps import Steps
from discflux.solver.simulate import simulate

STEP = 5.0
FREE = 0.9  # the share of the free speed above which the exit holds nothing back
PUSH = 1.2  # how much more than its count a queued entry offers, while the exit is not queued
USUAL_QUEUE = 300  # seconds of a usual day's queue that are added to a day's own, to steady it


@dataclass(frozen=True, eq=False)
class Corridor:
    """A first guess from some days' records, and the `factors` that correct it."""

    layout: Layout
    seen: Days
    scales: Floats  # by station: what it counts for each vehicle in the model
    diagrams: Diagrams
    factors: Factors = field(default_factory=Factors)
    _seen_ends: Sequence[Boundaries] = ()

    @classmethod
    def guess(cls, days: Days, layout: Layout) -> Self:
        """Bring the counts to a common level, and read a diagram off each station's records."""
        scales, roads = count_scales(days, layout), layout.roads
        diagrams = Diagrams.guess(days.flow[:, roads] / scales[roads, None], days.speed[:, roads])
        corridor = cls(layout, days, scales, diagrams)
        return replace(corridor, _seen_ends=corridor.boundaries(days))

    def with_factors(self, factors: Factors) -> Self:
        """Return the same guess under other factors."""
        return replace(self, factors=factors)

    @cached_property
    def fluxes(self) -> list[Flux]:
        """The diagram of each road, on a usual day."""
        return self.diagrams.fluxes(self.factors)

    def grid(self, interval: float) -> dict[str, Any]:
        """Return `dx`, and a `dt` that divides the records' interval."""
        dx = math.ceil(self.diagrams.top_speed * STEP)
        return {"dx": dx, "dt": interval / math.ceil(interval / STEP)}

    def boundaries(self, days: Days) -> list[Boundaries]:
        """Return all that a replay may know of each day."""
        seen = np.nan_to_num(bridged(mean(self.seen.ramp_flow, axis=0)))
        usual = [np.interp(days.clock, self.seen.clock, ramp) for ramp in seen]
        usual_ramps = np.reshape(usual, (-1, len(days.clock)))
        return Boundaries.of(days, self.layout, self.scales, usual_ramps)

    def replay(self, days: Days) -> Traffic:
        """Return what each station would have measured on some days."""
        return self.run(self.levelled(self.boundaries(days)))

    def levelled(self, days: list[Boundaries]) -> list[Boundaries]:
        """Return the days, scaled so that the model carries as many vehicles as its ends counted.

        Scaling the entry's flow and all diagrams alike changes no speed.
        """
        carried = self.run(days).flow[:, ENDS] / self.scales[ENDS, None]
        levels = (
            ratio(np.sum(day.flow @ day.weight), np.sum(flow @ day.weight))
            for day, flow in zip(days, carried, strict=True)
        )
        return [
            day._replace(level=float(np.nan_to_num(level, nan=1).clip(0.5, 2)))
            for day, level in zip(days, levels, strict=True)
        ]

    def run(self, days: Sequence[Boundaries]) -> Traffic:
        """Return the readings of all stations. Days run side by side, in one network."""
        parts = [self.parts(day, prefix=f"{number} ") for number, day in enumerate(days)]
        roads, junctions, detectors = (list(chain(*kind)) for kind in zip(*parts, strict=True))
        times, interval = len(days[0].weight), days[0].interval
        solution = simulate(
            Network(roads, junctions, detectors=detectors),
            times * interval,
            scheme=HighResolution(),
            keep=(),
            threads=1,
            **self.grid(interval),
        )
        series = [solution.detectors[detector.name] for detector in detectors]
        flow = np.reshape([each.flow[:times] for each in series], (len(days), -1, times))
        speed = np.reshape([each.speed[:times] for each in series], (len(days), -1, times))
        return Traffic(flow * self.scales[:, None], speed)

    def parts(self, day: Boundaries, prefix: str = "") -> Parts:
        """Return the network of one day."""
        layout, width = self.layout, day.level * self._width(day)
        fluxes = [widened(flux, width) for flux in self.fluxes]
        names = [prefix + layout.stations[k] for k in layout.roads]
        lengths = np.maximum(np.diff(layout.edges), self.grid(day.interval)["dx"]).tolist()
        roads = list(map(Road, names, lengths, fluxes, self._initial(day, fluxes)))
        roads[0] = replace(roads[0], upstream=self._entry(day, fluxes[0]))
        roads[-1] = replace(roads[-1], downstream=self._exit(day, fluxes[-1]))
        return connect(layout, roads, day, prefix)

    def _width(self, day: Boundaries) -> float:
        """Return how much more than usual the exit's queue carries at its speeds on this day."""
        counted, expected = self._queue_at_exit(day)
        steady = float(self.fluxes[-1].capacity) * USUAL_QUEUE
        return (counted / self._usual_width + steady) / (expected + steady)

    @cached_property
    def _usual_width(self) -> float:
        counted, expected = np.sum([self._queue_at_exit(day) for day in self._seen_ends], axis=0)
        return float(counted / expected) if counted > 0 else 1

    def _queue_at_exit(self, day: Boundaries) -> tuple[float, float]:
        """Return what the exit counted while it was queued, and what its speeds imply."""
        speed = day.speed[1]
        seconds = day.weight * (speed < QUEUED * self.diagrams.free_speed[-1])
        expected = speed * queue_density(self.fluxes[-1], speed)
        return float(day.flow[1] @ seconds), float(expected @ seconds)

    def _entry(self, day: Boundaries, flux: Flux) -> Density:
        """A queued station counts only what the road ahead takes, so the entry offers more.

        It offers the capacity if the queue comes from beyond the exit. If not, the cause may be
        an incident that the model does not have, and the count is the better guide.
        """
        is_queued, is_exit_queued = day.speed < QUEUED * self.diagrams.free_speed[ENDS, None]
        offer = day.flow[0] * day.level * np.where(is_queued, PUSH, self.factors.demand)
        f = flux.coefficients
        density = np.where(is_queued & is_exit_queued, np.inf, offer / f.free_speed)
        return Density(Steps(day.steps_at(), density.clip(0, f.critical_density).tolist()))

    def _exit(self, day: Boundaries, flux: Flux) -> Outflow:
        """The exit takes the flow of the measured speed, on the road's own diagram."""
        speed = day.speed[1]
        limit = speed * queue_density(flux, speed) * self.factors.supply
        limit[speed > FREE * self.diagrams.free_speed[-1]] = np.inf
        return Outflow(Steps(day.steps_at(), limit.tolist()))

    def _initial(self, day: Boundaries, fluxes: list[Flux]) -> list[float]:
        """Start from the first records of the two ends, interpolated."""
        positions = self.layout.positions[self.layout.roads]
        at_ends = day.flow[:, 0] * day.level, day.speed[:, 0] / self.diagrams.free_speed[ENDS]
        flows, paces = (np.interp(positions, positions[ENDS], values) for values in at_ends)
        return [
            float(queue_density(flux, pace * flux.free_speed))
            if pace < QUEUED
            else float(min(flow / flux.free_speed, flux.critical_density))
            for flux, flow, pace in zip(fluxes, flows, paces, strict=True)
        ]
