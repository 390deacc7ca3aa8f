"""`discflux calibrate`: from detector records to a freeway that is scored on other days."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from discflux.cli import records as flags
from discflux.cli import screen
from discflux.cli.outputs import PICTURE, Output, guard
from discflux.cli.pictures import check_suffix, save_figure
from discflux.model.errors import InputError
from discflux.results.storage import replacing

if TYPE_CHECKING:
    from discflux.analysis.calibration import CorridorFit
    from discflux.io.detectors import DetectorRecords

_PLACE = "NAME=POSITION"
_REPEATED = 'such as "A=1.2 km"; may be repeated.'


def calibrate(
    files: flags.Files,
    *,
    window: Annotated[str, Option(help="The part of each day, such as 10:00-21:00.")],
    station: Annotated[
        list[str] | None, Option(metavar=_PLACE, help=f"A station, {_REPEATED}")
    ] = None,
    first: Annotated[
        str | None,
        Option("--from", help="In place of --station: the first of stations named by position."),
    ] = None,
    last: Annotated[str | None, Option("--to", help="The last, in the order of travel.")] = None,
    position_unit: Annotated[
        str | None, Option(help='Of names and positions that are plain numbers, such as "mi".')
    ] = None,
    on_ramp: Annotated[
        list[str] | None, Option(metavar=_PLACE, help=f"An on-ramp's station, {_REPEATED}")
    ] = None,
    off_ramp: Annotated[
        list[str] | None, Option(metavar=_PLACE, help="An off-ramp's, likewise.")
    ] = None,
    day: Annotated[
        str | None, Option(help="The date to draw and to write; by default the slowest.")
    ] = None,
    plot: Annotated[
        Path | None, Option(help="Draw measured and simulated speeds in this image file.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the day as a scenario file.")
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
) -> None:
    """Calibrate a freeway on detector records, and score it on days left out."""
    from discflux.analysis.calibration import fit_corridor
    from discflux.analysis.calibration.days import find_day
    from discflux.analysis.calibration.scenario import is_as_written
    from discflux.io.units import to_si

    clocks = re.split(r"\s*(?:[-–,]|to)\s*|\s+", window.strip())
    if len(clocks) != 2:
        raise InputError(f'--window is "{window}"; give two clock times, such as 10:00-21:00')
    if bool(station) == bool(first or last) or bool(first) != bool(last):
        raise InputError("give --from and --to, or else --station NAME=POSITION for each station")
    if plot:
        check_suffix(plot)
    scenario = Output("a scenario", (".toml",), lambda path: is_as_written(path.read_text("utf-8")))
    guard(files, plot=(plot, PICTURE), output=(output, scenario))
    records = flags.read_records(files, column, **locals())
    if average:
        records = records.averaged(to_si(average, "time"))
    if day:
        find_day(records.table["time"].to_numpy("datetime64[D]"), day)

    stations, on, off = (_places(given, position_unit) for given in (station, on_ramp, off_ramp))
    if first and last:
        stations = _between(records, first, last, position_unit, [*on, *off])
        if float(first) > float(last):
            stations, on, off = (
                {name: -x for name, x in each.items()} for each in (stations, on, off)
            )
    shown = screen.is_terminal(sys.stderr)
    fit = fit_corridor(records, stations, window=clocks, on_ramps=on, off_ramps=off, progress=shown)

    _show(fit)
    screen.notes([*map(flags.with_flags, records.notes), *fit.notes])
    if output:
        with replacing(output) as scratch:
            scratch.write_text(fit.to_toml(day), encoding="utf-8")
    if plot:
        from matplotlib.figure import Figure

        figure = fit.plot(day, figure=Figure(figsize=(10, 4), layout="constrained"))
        save_figure(figure, plot)
    for path in filter(None, (output, plot)):
        screen.say(f"Wrote {path}")


def _places(given: list[str] | None, unit: str | None) -> dict[str, float]:
    places = {}
    for text in given or ():
        name, equals, position = (part.strip() for part in text.rpartition("="))
        if not equals:
            raise InputError(f'"{text}" has no position; give NAME=POSITION, such as "A=1.2 km"')
        if name in places:
            raise InputError(f'station "{name}" is named twice; give each station once')
        places[name] = _metres(position, unit)
    return places


def _between(
    records: "DetectorRecords", first: str, last: str, unit: str | None, ramps: list[str]
) -> dict[str, float]:
    """Return the stations whose names are numbers from one to another, with their positions."""
    if not (_is_number(first) and _is_number(last)):
        raise InputError(
            "--from and --to take stations that are named by position, such as 9.87; "
            "for others give --station NAME=POSITION"
        )
    if not unit:
        raise InputError('--from and --to need the unit of the names, as in --position-unit "mi"')
    for end in (first, last):
        records.station(end)
    low, high = sorted(map(float, (first, last)))
    names = [name for name in records.stations if _is_number(name) and name not in ramps]
    names.sort(key=float, reverse=float(first) > float(last))
    return {name: _metres(name, unit) for name in names if low <= float(name) <= high}


def _metres(position: str, unit: str | None) -> float:
    from discflux.io.units import to_si

    return to_si(f"{position} {unit}" if unit and _is_number(position) else position, "length")


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?\d*\.?\d+", text))


def _show(fit: "CorridorFit") -> None:
    """Print the roads, and the scores beside the baselines."""
    from discflux.analysis.display import display_units

    units = display_units("SI")
    columns = {
        "free_speed": units.speed,
        "capacity": units.flow,
        "jam_density": units.density,
        "wave_speed": units.speed,
        "jump": units.flow,
    }
    screen.table(
        ["station", *(f"{name.replace('_', ' ')}, {unit.name}" for name, unit in columns.items())],
        (
            [station, *(f"{unit(getattr(flux, name)):,.0f}" for name, unit in columns.items())]
            for station, flux in fit.fluxes.items()
        ),
    )
    screen.say()
    days = len(fit.days)
    screen.table(
        [
            f"{days} days, each left out" if days > 1 else "stretches left out",
            *("RMS error in speed, km/h", "bias in flow", "hours with GEH < 5"),
        ],
        (
            [str(name), f"{units.speed(error):.1f}", f"{bias:+z.1%}", f"{share:.0%}"]
            for name, error, bias, share in fit.scores.itertuples()
        ),
    )
    screen.say()
