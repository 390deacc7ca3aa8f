"""Measured and simulated speeds, side by side."""

import numpy as np
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import Days
from discflux.analysis.display import display_units
from discflux.analysis.plots.colours import SPEED
from discflux.analysis.plots.common import LITERAL, shortened
from discflux.model.errors import InputError
from discflux.model.text import printable


def draw_speeds(corridor: Corridor, day: Days, figure: Figure | None) -> Figure:
    """Draw a band for each station, in which missing records are grey."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(10, 4), layout="constrained")
    if not isinstance(figure, Figure):
        raise InputError(f"figure is {figure!r:.80}; give a Matplotlib Figure, or None")
    units, layout = display_units("SI"), corridor.layout
    positions = units.length(layout.positions)
    edges = np.r_[0, (positions[:-1] + positions[1:]) / 2, positions[-1]]
    times = np.append(day.times[0], day.times[0, -1] + np.timedelta64(round(day.interval), "s"))
    simulated = np.where(day.is_driven, corridor.replay(day).speed[0], np.nan)

    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for ax, title, speed in zip(
        panels, ("measured", "simulated"), (day.speed[0], simulated), strict=True
    ):
        bands = ax.pcolormesh(times, edges, units.speed(speed), cmap=SPEED, rasterized=True)
        bands.set_clim(0, units.speed(corridor.diagrams.free_speed.max()))
        ax.set(title=f"{day.dates[0]}, {title}", xlabel="time", facecolor="0.7")
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=7))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(DateFormatter("%H:%M"))  # type: ignore[no-untyped-call]
        ax.tick_params(labelsize="small")
    panels[0].set_ylabel(units.length.label("distance travelled"))
    names = panels[1].secondary_yaxis("right")
    labels = [shortened(printable(name)) for name in layout.stations]
    names.set_yticks(positions, labels, fontsize="x-small", **LITERAL)
    figure.colorbar(bands, ax=panels, label=units.speed.label("speed"))
    return figure
