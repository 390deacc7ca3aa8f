"""A calibrated corridor: its replays, its picture and its scenario."""

import warnings
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import INTERIOR, Days, Window, find_day, gather, mean
from discflux.analysis.calibration.layout import check_records
from discflux.analysis.calibration.scenario import scenario_text
from discflux.analysis.calibration.search import common
from discflux.io.detectors import DetectorRecords
from discflux.model.errors import InputWarning
from discflux.model.flux import Flux

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CorridorFit:
    """A freeway that `fit_corridor` has calibrated.

    Attributes
    ----------
    scores : pandas.DataFrame
        Errors at the interior stations on days left out. The rows are "without a jump", "with a
        jump", "time-of-day mean" (given two days or more) and "interpolation". The columns are
        `speed_error` (RMS, m/s), `flow_bias` (a share of the measured flow) and `geh_share`, the
        share of station-hours whose GEH statistic is under 5.
    doubts : mapping
        Those of the `factors` that are "flat" or "at a bound", and so are not to be trusted.
    notes : tuple of str
        What was rescaled, left out or assumed, and the verdict on the jump.
    """

    _corridor: Corridor
    _window: Window
    _: KW_ONLY
    scores: pd.DataFrame
    doubts: Mapping[str, str]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        jump = "with" if self.has_jump else "without"
        return f"<Corridor of {len(self.fluxes)} roads {jump} a jump, from {len(self.days)} days>"

    @property
    def has_jump(self) -> bool:
        """Whether the jump won on the days left out, and so is in the model."""
        return self._corridor.factors.discharge < 1

    @property
    def fluxes(self) -> dict[str, Flux]:
        """The diagram of the road around each station that was used, in the order of travel."""
        names = (self._corridor.layout.stations[k] for k in self._corridor.layout.roads)
        return dict(zip(names, self._corridor.fluxes, strict=True))

    @property
    def scales(self) -> dict[str, float]:
        """What each station counts for each vehicle in the model; 1 if it was not rescaled."""
        return dict(
            zip(self._corridor.layout.stations, self._corridor.scales.tolist(), strict=True)
        )

    @property
    def factors(self) -> dict[str, float]:
        """What calibration multiplied the first guess by, on all roads.

        The keys are free_speed, queue_density, capacity, wave_speed, demand (at the entry), supply
        (at the exit) and discharge, which is the share of the capacity that is left below the jump.
        """
        return common(self._corridor.factors)._asdict()

    @property
    def days(self) -> tuple[str, ...]:
        """The dates that were used, such as "2024-04-02"."""
        return tuple(map(str, self._corridor.seen.dates))

    def replay(self, records: DetectorRecords) -> pd.DataFrame:
        """Simulate the window of each day in some records, from the two end stations alone.

        Named ramps are boundaries too: they take their records, or else their usual flows. A gap
        at an end is interpolated, or left out if it lasts over an hour, with an `InputWarning`.

        Parameters
        ----------
        records : DetectorRecords
            Any days of the end stations. The stations between them are not read.

        Returns
        -------
        pandas.DataFrame
            For each station between the ends and each time of the records: `station`, `time`,
            `flow` (veh/s, as that station would count it) and `speed` (m/s).
        """
        days = self._gathered(records, ends_only=True)
        traffic = self._corridor.replay(days)
        flow, speed = (part[:, INTERIOR].swapaxes(0, 1)[:, days.is_driven] for part in traffic)
        stations, times = self._corridor.layout.stations[INTERIOR], days.times[days.is_driven]
        return pd.DataFrame(
            {
                "station": np.repeat(stations, len(times)),
                "time": np.tile(times, len(stations)),
                "flow": flow.ravel(),
                "speed": speed.ravel(),
            }
        )

    def plot(
        self,
        day: str | date | None = None,
        *,
        records: DetectorRecords | None = None,
        figure: "Figure | None" = None,
    ) -> "Figure":
        """Draw a day's measured and simulated speeds side by side, in space and time.

        Parameters
        ----------
        day : str or date, optional
            A date such as "2024-04-02"; by default the day with the lowest mean speed.
        records : DetectorRecords, optional
            The records that hold the day; by default those that were fitted.
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw on; by default a new one.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from discflux.analysis.calibration.picture import draw_speeds

        return draw_speeds(self._corridor, self._day(day, records), figure)

    def to_toml(
        self, day: str | date | None = None, *, records: DetectorRecords | None = None
    ) -> str:
        """Return the text of a scenario file that replays a day, and needs no other file.

        Parameters
        ----------
        day : str or date, optional
            A date such as "2024-04-02"; by default the day with the lowest mean speed.
        records : DetectorRecords, optional
            The records that hold the day; by default those that were fitted.

        Returns
        -------
        str
            A road and a detector for each station. Time 0 is the day's first record in the window.
        """
        return scenario_text(self._corridor, self._day(day, records))

    def _gathered(self, records: DetectorRecords, *, ends_only: bool = False) -> Days:
        check_records(records)
        days, notes = gather(records, self._corridor.layout, self._window, ends_only=ends_only)
        for note in notes:
            warnings.warn(note, InputWarning, stacklevel=3)
        return days

    def _day(self, day: str | date | None, records: DetectorRecords | None) -> Days:
        days = self._corridor.seen if records is None else self._gathered(records)
        slowest = mean(days.speed, axis=(1, 2)).argmin()
        return days[[slowest if day is None else find_day(days.dates, day)]].trimmed()
