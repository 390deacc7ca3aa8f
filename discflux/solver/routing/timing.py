"""The travel times that a run's vehicles met, by road and by the time at which they came to it."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.replanning import QUEUE_FACTOR
from discflux.kernels.roads import Roads
from discflux.kernels.stopwatch import Stopwatch
from discflux.model.columns import Floats
from discflux.solver.links import Links
from discflux.solver.routing.reaction import LEAST_OUTFLOW, closures, shut_cost
from discflux.solver.routing.setting import Setting

Singles: TypeAlias = NDArray[np.float32]


SAMPLE_STEPS = 10
MOST_SAMPLES = 2000
LEAST_DISCHARGE = 0.1  # of capacity


class Experience(NamedTuple):
    """Arrays by [sample][road]. The last sample holds for ever."""

    times: Singles
    discharge: Singles  # of the queue ahead, or the capacity if there is none


def sampling(setting: Setting, end: float) -> tuple[int, int]:
    """Return the steps between two samples of a run that lasts until `end`, and their number."""
    steps = math.ceil(end / setting.grid.dt * (1 - 1e-12))
    period = max(SAMPLE_STEPS, -(-steps // MOST_SAMPLES))
    return period, max(-(-steps // period), 1)


class Timing:
    """Times the roads in a run that lasts until `end`."""

    def __init__(self, setting: Setting, end: float) -> None:
        self._setting, self._end = setting, end
        self._period, samples = sampling(setting, end)
        self._counts = np.zeros((samples, len(setting.free_time)))
        self._ahead = np.zeros(self._counts.shape, np.float32)
        self._times = np.tile(setting.free_time.astype(np.float32), (samples, 1))

    def attach(self, links: Links, roads: Roads, initial: Floats) -> Stopwatch:
        """Return the kernel that takes the samples."""
        self._kernel = Stopwatch(
            roads,
            first_link=links.first,
            length=self._setting.length,
            initial=initial,
            counts=self._counts,
            ahead=self._ahead,
            times=self._times,
            step=self._setting.grid.dt,
            period=self._period,
            slack=min(self._setting.packet, 1) / 2,
        )
        return self._kernel

    def experience(self) -> Experience:
        """Return the samples once the run is over, without those after the last change."""
        setting, times, laps = self._setting, self._times, self._kernel.laps
        capacity = setting.network.columns.roads.flux.capacity
        clock = np.arange(len(times)) * (self._period * setting.grid.dt)
        # Who has not left by the end needs the rest of the queue to leave as it did of late.
        for road in np.flatnonzero(laps["sample"] < laps["taken"]).tolist():
            late = slice(laps["sample"][road], None)
            left, spent = self._counts[late, road] - laps["exited"][road], self._end - clock[late]
            outflow = (self._ahead[late, road][0] - left[0]) / spent[0]
            wait = left / max(outflow, LEAST_OUTFLOW * capacity[road])
            is_queued = spent[0] > times[late, road][0]
            times[late, road] = np.maximum(times[late, road], (spent + wait) * is_queued)
        # A closure delays even where nobody was there to show it.
        for road, start, end, along in closures(setting):
            there = clock + along * setting.free_time[road]
            wait = np.minimum(end - there, shut_cost(setting)) * ((start <= there) & (there < end))
            times[:, road] = np.maximum(times[:, road], setting.free_time[road] + wait)
        samples = np.flatnonzero((times != times[-1]).any(axis=1)).max(initial=-1) + 2
        times, most = times[:samples], capacity.astype(np.float32)
        seen = np.clip(self._ahead[:samples] / times, LEAST_DISCHARGE * most, most)
        return Experience(times, np.where(times > QUEUE_FACTOR * setting.free_time, seen, most))
