"""`discflux fit`: a flux for each station of some detector records."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from discflux.cli import screen
from discflux.cli.outputs import FLUXES, PICTURE, guard
from discflux.cli.pictures import check_suffix
from discflux.model.errors import InputError
from discflux.results.storage import replacing

if TYPE_CHECKING:
    from discflux.analysis.fitting.result import FluxFit

MOST_PANELS = 100
# The reader's keywords, which its messages name, and which are flags here.
_KEYWORD = re.compile(r"\b((?:flow|speed|density|time)_unit|time_zone|decimal|encoding)=")
_COLUMN = re.compile(r'columns=\{"(\w+)": "its header"(?:, "(\w+)": "its header")?\}')


def fit(
    files: Annotated[list[Path], Argument(help="Tables of detector records.")],
    *,
    station: Annotated[list[str] | None, Option(help="Fit only this one; may be repeated.")] = None,
    speed_unit: Annotated[str | None, Option(help='Such as "km/h" or "mph".')] = None,
    flow_unit: Annotated[str | None, Option(help='Such as "veh/h" or "veh/interval".')] = None,
    density_unit: Annotated[str | None, Option(help='Such as "veh/km".')] = None,
    time_unit: Annotated[str | None, Option(help="For times that are plain numbers.")] = None,
    time_zone: Annotated[str | None, Option(help='Such as "America/Chicago".')] = None,
    column: Annotated[
        list[str] | None, Option(help="ROLE=HEADER, such as flow=qKfz; may be repeated.")
    ] = None,
    keep_imputed: Annotated[bool, Option("--keep-imputed", help="Use filled-in rows too.")] = False,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="For dates such as 01/02/2024.")
    ] = None,
    decimal: Annotated[str | None, Option(help='"." or ",", if the file does not show.')] = None,
    encoding: Annotated[str | None, Option(help="For a file that is not Unicode.")] = None,
    average: Annotated[
        str | None, Option(help='Average the records first, over a time such as "5 min".')
    ] = None,
    seed: Annotated[int, Option(help="Seed of the bootstrap.")] = 0,
    plot: Annotated[Path | None, Option(help="Draw the fits in this image file.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the fluxes here, not to the screen.")
    ] = None,
) -> None:
    """Fit a flux with a jump to each station of some detector records."""
    import pandas as pd

    from discflux.analysis.fitting import fit_flux
    from discflux.io.detectors import DetectorRecords, read_detectors
    from discflux.io.units import to_si

    if plot:
        check_suffix(plot)
    guard(files, plot=(plot, PICTURE), output=(output, FLUXES))
    columns = dict(map(_role_and_header, column or ()))
    try:
        records = read_detectors(
            files,
            columns=columns,
            flow_unit=flow_unit,
            speed_unit=speed_unit,
            density_unit=density_unit,
            time_unit=time_unit,
            time_zone=time_zone,
            keep_imputed=keep_imputed,
            day_first=day_first,
            decimal=decimal,
            encoding=encoding,
        )
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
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
    screen.notes(map(_with_flags, records.notes))
    _show(fits)
    if not output:
        echo(f"\n{fluxes}", nl=False)


def _role_and_header(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise InputError(f'--column is "{text}"; give ROLE=HEADER, such as flow=qKfz')
    return role.strip(), header


def _with_flags(message: str) -> str:
    message = _KEYWORD.sub(lambda match: f"--{match[1].replace('_', '-')} ", message)
    message = _COLUMN.sub(
        lambda match: " ".join(f"--column {role}=HEADER" for role in match.groups() if role),
        message,
    )
    message = re.sub(r'columns=\{"(\w+)": ("[^"]*")\}', r"--column \1=\2", message)
    message = message.replace("day_first=True or False", "--day-first or --month-first")
    return message.replace("keep_imputed=True", "--keep-imputed")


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
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _row(fit: "FluxFit", shown: Mapping[str, tuple[str, float]]) -> list[str]:
    cells = [fit.name]
    for parameter, (_, count) in shown.items():
        found = [number * count for number in getattr(fit, parameter) or ()]
        cells.append("{:.0f} ({:.0f}-{:.0f})".format(*found) if found else "?")
    if test := fit.held_out:
        errors = f"{test.with_jump * 3600:.0f} / {test.without_jump * 3600:.0f}"
        cells += [errors, f"{test.wins}/{test.folds}"]
    return cells
