"""What calibration minimises: errors in speed and in flow, together."""

import numpy as np

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import HOUR, INTERIOR, Days, Traffic
from discflux.analysis.calibration.diagrams import Factors
from discflux.model.columns import Floats

SMALLEST_KNEE = 0.01


class Misfit:
    """The errors of a corridor on some days, in shares of the free speed and of the capacity.

    A front that comes a minute late makes one huge error, and a few of those would outweigh
    all steady traffic. So beyond twice the median, errors count by size and not by square.
    """

    def __init__(self, corridor: Corridor, days: Days) -> None:
        self.corridor, self._days = corridor, corridor.boundaries(days)
        self._measured = np.array(days.traffic)[:, :, INTERIOR]
        self._is_measured = np.isfinite(self._measured)
        capacity = np.median(corridor.diagrams.capacity) * corridor.scales[INTERIOR]
        speed = np.full_like(capacity, np.median(corridor.diagrams.free_speed))
        self._units = np.array([capacity, speed])[:, None, :, None]
        self.stations = self._is_measured.nonzero()[2] + 1  # of each error
        self.hours = days.is_driven.sum() * days.interval / HOUR
        first = np.abs(self._differences(corridor.run(self._days)))
        self._knee = max(2 * np.median(first) if first.size else 0, SMALLEST_KNEE)

    def __call__(self, factors: Factors) -> float:
        """Return the misfit under some factors."""
        return float(np.linalg.norm(self.errors(factors)))

    def of(self, traffic: Traffic) -> float:
        """Return the misfit of some readings."""
        return float(np.linalg.norm(self._softened(traffic)))

    def errors(self, factors: Factors) -> Floats:
        """Return an error for each measured value. Their norm is the misfit."""
        return self._softened(self.corridor.with_factors(factors).run(self._days))

    def _differences(self, traffic: Traffic) -> Floats:
        simulated = np.array(traffic)[:, :, INTERIOR]
        return np.asarray((simulated - self._measured) / self._units)[self._is_measured]

    def _softened(self, traffic: Traffic) -> Floats:
        """Return errors whose squares sum to the mean pseudo-Huber loss."""
        errors = self._differences(traffic)
        return np.asarray(
            errors * np.sqrt(2 / (1 + np.hypot(1, errors / self._knee)) / errors.size)
        )
