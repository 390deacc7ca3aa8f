"""The diagram of each road: a first guess from its station, and the factors that correct it."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy.ndimage import binary_dilation

from discflux.analysis.calibration.days import bridged
from discflux.model.columns import Floats
from discflux.model.flux import Flux

USUAL_WAVE_SPEED = 20 / 3.6
QUEUED = 0.7  # the share of the free speed below which a station is queued
FEWEST_RECORDS = 5  # for a median
HEADROOM = 1.15  # over the guessed free speeds, so that one grid serves every trial


class Factors(NamedTuple):
    """What calibration multiplies the first guess by. The first two may be arrays by road."""

    free_speed: Any = 1.0
    queue_density: Any = 1.0
    capacity: float = 1.0
    wave_speed: float = 1.0
    demand: float = 1.0
    supply: float = 1.0
    discharge: float = 1.0  # the share of the capacity that is left below the jump


class Diagrams(NamedTuple):
    """Arrays by road. The typical queued state is NaN where no queue was seen."""

    free_speed: Floats
    capacity: Floats
    queue_flow: Floats
    queue_density: Floats
    scatter: float = 0  # of queued densities about these diagrams, as a share

    @classmethod
    def guess(cls, flow: Floats, speed: Floats) -> Self:
        """Read them off records as (day, road, time). A road with too few takes its neighbours'."""
        is_moving = (flow > 0) & (speed > 0)
        flow, speed = (np.where(is_moving, part, np.nan) for part in (flow, speed))
        # A station that is nearly always queued must not pass its fastest queue off as free.
        critical = np.nanpercentile(flow, 97) / np.nanpercentile(speed, 95)
        light = np.where(flow / speed <= critical, speed, np.nan)
        fast = np.where(light >= 0.8 * _by_road(light, 95)[:, None], light, np.nan)
        free_speed, capacity = (
            np.nan_to_num(bridged(found), nan=float(np.nanmax(values)))
            for found, values in ((_by_road(fast, 50), speed), (_by_road(flow, 97), flow))
        )
        # The first and last records of a queue are part free, and lie off the diagram.
        is_queued = speed < QUEUED * free_speed[:, None]
        is_queued &= ~binary_dilation(np.isfinite(speed) & ~is_queued, np.ones((1, 1, 3), bool))
        queued = [_by_road(np.where(is_queued, part, np.nan), 50) for part in (flow, speed)]
        guess = cls(free_speed, capacity, queued[0], queued[0] / queued[1])
        on_diagram = list(map(queue_density, guess.fluxes(Factors()), speed.swapaxes(0, 1)))
        errors = np.abs(flow / speed / np.stack(on_diagram, axis=1) - 1)[is_queued]
        return guess._replace(scatter=1.5 * float(np.median(errors)) if errors.size else 0)

    @property
    def top_speed(self) -> float:
        """The speed that no wave may pass."""
        return float(self.free_speed.max() * HEADROOM)

    def fluxes(self, factors: Factors) -> list[Flux]:
        """Return diagrams whose congested branches pass through the typical queued states.

        A branch starts from the capacity, unless it would then be flatter than the wave speed
        allows. Such a road, like one before a lane drop, has more capacity than it ever showed.
        """
        speed = np.minimum(self.free_speed * factors.free_speed, self.top_speed)
        flow, density = self.queue_flow, self.queue_density * factors.queue_density
        discharge, slowest = factors.discharge, USUAL_WAVE_SPEED * factors.wave_speed
        unseen = (flow + slowest * density) / (discharge + slowest / speed)
        capacity = np.fmax(self.capacity * factors.capacity, unseen)
        critical = capacity / speed
        slope = (discharge * capacity - flow) / np.maximum(density - critical, 1e-9)
        wave_speed = np.minimum(np.fmax(slope, slowest), discharge * speed)
        jam, jump = critical + discharge * capacity / wave_speed, (1 - discharge) * capacity
        return [Flux(*row) for row in np.c_[speed, critical, jam, jump].tolist()]


def queue_density(flux: Flux, speed: Any) -> Any:
    """Return the density of a queue that moves at a speed. Within the jump it is the critical."""
    f = flux.coefficients
    return np.maximum(f.wave_speed * f.jam_density / (f.wave_speed + speed), f.critical_density)


def widened(flux: Flux, width: float) -> Flux:
    """Return a diagram with the same speeds, and `width` times the flows and densities."""
    f = flux.coefficients
    return Flux(f.free_speed, f.critical_density * width, f.jam_density * width, f.jump * width)


def _by_road(values: Floats, percent: float) -> Floats:
    """Return a percentile of each road's values, or NaN if it has too few."""
    known = (road[np.isfinite(road)] for road in values.swapaxes(0, 1))
    return np.array(
        [np.percentile(v, percent) if v.size >= FEWEST_RECORDS else np.nan for v in known]
    )
