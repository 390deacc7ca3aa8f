"""`discflux fit`: a flux for each station of some detector records."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, echo

from discflux.cli import records as flags
from discflux.cli import screen
from discflux.cli.outputs import FLUXES, PICTURE, guard
from discflux.cli.pictures import check_suffix, save_figure
from discflux.model.errors import InputError
from discflux.results.storage import replacing

if TYPE_CHECKING:
    from discflux.analysis.fitting.result import FluxFit

MOST_PANELS = 100


def fit(
    files: flags.Files,
    *,
    station: Annotated[
        list[str] | None, Option(metavar="NAME", help="Fit only this one; may be repeated.")
    ] = None,
    speed_unit: flags.SpeedUnit = None,
    flow_unit: flags.FlowUnit = None,
    density_unit: flags.DensityUnit = None,
    time_unit: flags.TimeUnit = None,
    time_zone: flags.TimeZone = None,
    column: flags.Columns = None,
    keep_imputed: flags.KeepImputed = False,
    day_first: flags.DayFirst = None,
    decimal: flags.DecimalMark = None,
    encoding: flags.Encoding = None,
    average: flags.Average = None,
    seed: Annotated[int, Option(help="Seed of the bootstrap.")] = 0,
    plot: Annotated[Path | None, Option(help="Draw the fits in this image file.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the fluxes here, not to the screen.")
    ] = None,
) -> None:
    """Fit a flux with a jump to each station of some detector records."""
    import pandas as pd

    from discflux.analysis.fitting import fit_flux
    from discflux.io.detectors import DetectorRecords
    from discflux.io.units import to_si

    if plot:
        check_suffix(plot)
    guard(files, plot=(plot, PICTURE), output=(output, FLUXES))
    records = flags.read_records(files, column, **locals())
    if station:
        chosen = pd.concat(map(records.station, station)).drop_duplicates()
        records = DetectorRecords(chosen, records.notes)
    if average:
        records = records.averaged(to_si(average, "time"))
    if records.table.filter(["speed", "density"]).isna().all(axis=None):
        raise InputError(
            "a fit needs speeds or densities; name theirs, as in --column speed=HEADER"
        )
    fits = fit_flux(records, seed=seed)

    if plot:
        _draw(fits, plot)
    fluxes = "\n".join(each.to_toml() for each in fits.values())
    if output:
        with replacing(output) as scratch:
            scratch.write_text(fluxes, encoding="utf-8")
    screen.notes(map(flags.with_flags, records.notes))
    _show(fits)
    for path in filter(None, (output, plot)):
        screen.say(f"Wrote {path}")
    if not output:
        echo(f"\n{fluxes}", nl=False)


def _show(fits: Mapping[str, "FluxFit"]) -> None:
    """Print the estimates, and each note once with the stations that it concerns."""
    from discflux.analysis.fitting.result import SHOWN

    headings = [f"{name.replace('_', ' ')}, {unit}" for name, (unit, _) in SHOWN.items()]
    rows = (_row(fit, SHOWN) for fit in fits.values())
    screen.table(["station", *headings, "error, veh/h", "won"], rows)
    screen.say("Brackets hold 95% intervals; ? is not identified. The error in flow is on days")
    screen.say("left out, with a jump / without; won counts the folds in which the jump won.")
    stations: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for note in fit.notes:
            stations.setdefault(note, []).append(name)
    screen.notes(f"{note} At {', '.join(names)}." for note, names in sorted(stations.items()))


def _draw(fits: Mapping[str, "FluxFit"], path: Path) -> None:
    """Save a panel for each station."""
    from matplotlib.figure import Figure

    if len(fits) > MOST_PANELS:
        raise InputError(f"--plot draws at most {MOST_PANELS} stations; choose some with --station")
    across = math.ceil(math.sqrt(len(fits)))
    down = math.ceil(len(fits) / across)
    figure = Figure(figsize=(4 * across, 3 * down), layout="tight")
    for number, fit in enumerate(fits.values(), start=1):
        fit.plot(ax=figure.add_subplot(down, across, number))
    save_figure(figure, path, dpi=100)


def _row(fit: "FluxFit", shown: Mapping[str, tuple[str, float]]) -> list[str]:
    cells = [fit.name]
    for parameter, (_, count) in shown.items():
        found = [number * count for number in getattr(fit, parameter) or ()]
        cells.append("{:.0f} ({:.0f}-{:.0f})".format(*found) if found else "?")
    if test := fit.held_out:
        errors = f"{test.with_jump * 3600:.0f} / {test.without_jump * 3600:.0f}"
        cells += [errors, f"{test.wins}/{test.folds}"]
    return cells
