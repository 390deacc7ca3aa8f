"""All that a replay knows of a day: the records of the two ends, and of any ramps."""

from typing import NamedTuple, Self

import numpy as np

from discflux.analysis.calibration.days import ENDS, Days, bridged, ratio
from discflux.analysis.calibration.layout import Layout
from discflux.model.columns import Floats

LARGEST_CORRECTION = 0.25  # of a day's counts at an end


class Boundaries(NamedTuple):
    """One day without gaps. Flows are on the level that is common to all stations."""

    flow: Floats  # (end, time)
    speed: Floats  # (end, time)
    ramp_flow: Floats  # (ramp, time)
    weight: Floats  # (time,): the interval where the ends have records, and else 0
    interval: float
    level: float = 1.0  # by which the model's flows and densities are multiplied

    @classmethod
    def of(cls, days: Days, layout: Layout, scales: Floats, usual_ramps: Floats) -> list[Self]:
        """Return those of each day. A ramp with no record has its usual flow."""
        flow = bridged(days.flow[:, ENDS]) / scales[ENDS, None]
        speed = bridged(days.speed[:, ENDS])
        ramp_flow = np.where(np.isnan(days.ramp_flow), usual_ramps, days.ramp_flow)
        by_day = zip(flow, speed, ramp_flow, days.is_driven * days.interval, strict=True)
        return [cls(*day, days.interval)._balanced(layout) for day in by_day]

    def steps_at(self) -> list[float]:
        """Return the times at which one record gives way to the next."""
        return [self.interval * k for k in range(1, len(self.weight))]

    def _balanced(self, layout: Layout) -> Self:
        """Make both ends count the same vehicles, apart from those that the road may have stored.

        The tail of a queue moves with the difference of the two flows, so a few per cent from
        ramps that nobody counted would fill or empty the whole corridor.
        """
        length = layout.positions[-1]
        counts = self.flow @ self.weight
        gained = layout.gained(self.ramp_flow, layout.positions[-1:])[0] @ self.weight
        first, last = (self.flow / self.speed)[:, [0, -1]].T * length  # vehicles, by each end
        excess = counts[0] + gained - counts[1] - (last.mean() - first.mean())
        doubt = (np.ptp(first) + np.ptp(last)) / 2
        unexplained = excess - excess.clip(-doubt, doubt)
        correction = np.nan_to_num(ratio(unexplained / 2, counts)) * [-1, 1]
        factor = 1 + correction.clip(-LARGEST_CORRECTION, LARGEST_CORRECTION)
        return self._replace(flow=self.flow * factor[:, None])
