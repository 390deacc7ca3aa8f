"""What calibration minimises: errors in speed and in flow, together."""

import math

import numpy as np

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import HOUR, INTERIOR, Days, Traffic
from discflux.analysis.calibration.diagrams import Factors
from discflux.model.columns import Floats


class Misfit:
    """The errors of a corridor on some days, in shares of the free speed and of the capacity."""

    def __init__(self, corridor: Corridor, days: Days) -> None:
        self.corridor, self._days = corridor, corridor.boundaries(days)
        self._measured = np.array(days.traffic)[:, :, INTERIOR]
        self._is_measured = np.isfinite(self._measured)
        capacity = np.median(corridor.diagrams.capacity) * corridor.scales[INTERIOR]
        speed = np.full_like(capacity, np.median(corridor.diagrams.free_speed))
        self._units = np.array([capacity, speed])[:, None, :, None]
        self.stations = self._is_measured.nonzero()[2] + 1  # of each error
        self.hours = days.is_driven.sum() * days.interval / HOUR

    def __call__(self, factors: Factors) -> float:
        """Return the RMS error under some factors."""
        return float(np.linalg.norm(self.errors(factors)))

    def of(self, traffic: Traffic) -> float:
        """Return the RMS error of some readings."""
        return float(np.linalg.norm(self._errors(traffic)))

    def errors(self, factors: Factors) -> Floats:
        """Return an error for each measured value. Their norm is the RMS error."""
        return self._errors(self.corridor.with_factors(factors).run(self._days))

    def _errors(self, traffic: Traffic) -> Floats:
        simulated = np.array(traffic)[:, :, INTERIOR]
        errors: Floats = ((simulated - self._measured) / self._units)[self._is_measured]
        return errors / math.sqrt(max(errors.size, 1))
