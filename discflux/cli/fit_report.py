"""The table and the picture of `discflux fit`."""

import math
from collections.abc import Mapping
from pathlib import Path

from discflux.analysis.fitting.result import SHOWN, FluxFit
from discflux.cli import screen
from discflux.model.errors import InputError
from discflux.results.storage import replacing

MOST_PANELS = 100


def show(fits: Mapping[str, FluxFit]) -> None:
    """Print the estimates, and each note once with the stations that it concerns."""
    headings = [f"{name.replace('_', ' ')}, {unit}" for name, (unit, _) in SHOWN.items()]
    screen.table(["station", *headings, "error, veh/h", "won"], map(_row, fits.values()))
    screen.say("Brackets hold 95% intervals; ? is not identified. The error in flow is on days")
    screen.say("left out, with a jump / without; won counts the folds in which the jump won.")
    stations: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for note in fit.notes:
            stations.setdefault(note, []).append(name)
    screen.notes(f"{note} At {', '.join(names)}." for note, names in sorted(stations.items()))


def draw(fits: Mapping[str, FluxFit], path: Path) -> None:
    """Save a panel for each station."""
    from matplotlib.figure import Figure

    if len(fits) > MOST_PANELS:
        raise InputError(f"--plot draws at most {MOST_PANELS} stations; choose some with --station")
    across = math.ceil(math.sqrt(len(fits)))
    down = math.ceil(len(fits) / across)
    figure = Figure(figsize=(4 * across, 3 * down), layout="tight")
    for number, fit in enumerate(fits.values(), start=1):
        fit.plot(ax=figure.add_subplot(down, across, number))
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _row(fit: FluxFit) -> list[str]:
    cells = [fit.name]
    for parameter, (_, count) in SHOWN.items():
        found = [number * count for number in getattr(fit, parameter) or ()]
        cells.append("{:.0f} ({:.0f}-{:.0f})".format(*found) if found else "?")
    if test := fit.held_out:
        errors = f"{test.with_jump * 3600:.0f} / {test.without_jump * 3600:.0f}"
        cells += [errors, f"{test.wins}/{test.folds}"]
    return cells
