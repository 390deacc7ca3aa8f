"""`discflux plot`: a picture of a saved result."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from discflux.cli import screen
from discflux.cli.outputs import PICTURE, guard
from discflux.cli.pictures import DRAWN_BY, Picture, check_suffix, draw, usual_picture
from discflux.cli.source import value_of
from discflux.model.errors import InputError

ARGUMENTS = {kind: arguments for kind, (_, arguments) in DRAWN_BY.items()}


def plot(
    result: Annotated[Path, Argument(help="A file from run --output.")],
    *,
    kind: Annotated[
        Picture | None, Option(help="By default, one that suits the network and the other flags.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="By default RESULT-KIND.png, or .gif.")
    ] = None,
    road: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeat it, in order, for a route.")
    ] = None,
    field: Annotated[
        str | None,
        Option(help="For space-time: density, flow or speed. For a difference: vehicles or delay."),
    ] = None,
    time: Annotated[
        list[str] | None,
        Option(metavar="TIME", help='A saved time, such as "20 min"; a profile takes several.'),
    ] = None,
    detector: Annotated[str | None, Option(help="For a diagram of its readings.")] = None,
    before: Annotated[
        Path | None, Option(help="Another result; map what has changed since that one.")
    ] = None,
) -> None:
    """Draw a saved result, animate its map, or map how it differs from another."""
    from discflux.io.scenario import values
    from discflux.io.scenario.place import Place
    from discflux.results.solution import read_solution

    solution = read_solution(result)
    place = Place(("--time",), has_units=solution.network.units is not None)
    times = [values.time(value_of(each), place) for each in time or ()]
    flags: dict[str, Any] = {"road": road, "field": field, "time": times, "detector": detector}
    flags["before"] = read_solution(before) if before else None
    if kind is Picture.DIFFERENCE and not before:
        raise InputError("--kind difference compares two results; give the other as --before FILE")
    if kind is None:
        is_gif = output is not None and output.suffix.lower() == ".gif"
        kind = Picture.ANIMATION if is_gif else _implied(flags, usual_picture(solution.network))
    output = output or Path(f"{result.stem}-{kind}.{'gif' if kind is Picture.ANIMATION else 'png'}")
    check_suffix(output, kind)
    guard(filter(None, (result, before)), output=(output, PICTURE))
    draw(solution, kind, output, **_arguments(kind, flags))
    screen.say(f"Wrote {output}")


def _implied(flags: dict[str, Any], usual: Picture) -> Picture:
    """Return the usual kind if it takes the flags that are given, or else the first that does."""
    given = {flag for flag, value in flags.items() if value}
    if "before" in given:
        return Picture.DIFFERENCE
    return next((kind for kind in (usual, *Picture) if given <= ARGUMENTS[kind].keys()), usual)


def _arguments(kind: Picture, flags: dict[str, Any]) -> dict[str, Any]:
    arguments = {}
    for flag, value in flags.items():
        if not value:
            continue
        if flag not in ARGUMENTS[kind]:
            takers = " or ".join(other for other in Picture if flag in ARGUMENTS[other])
            raise InputError(f"--kind {kind} takes no --{flag}; that goes with --kind {takers}")
        name = ARGUMENTS[kind][flag]
        takes_one = name in ("road", "time")
        if takes_one and len(value) > 1:
            raise InputError(f"--kind {kind} takes one --{flag}, not {len(value)}")
        arguments[name] = value[0] if takes_one else value
    return arguments
