"""The table and the picture of `discflux fit`."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from discflux.analysis.fitting.result import SHOWN, FluxFit
from discflux.model.errors import InputError
from discflux.solver.storage import replacing

MOST_PANELS = 100
IMAGE_TYPES = (".png", ".pdf", ".svg", ".jpg")
CAPTION = (
    "Under each value is its 95% interval; ? is not identified. The last column has the error in "
    "flow on days left out, with a jump / without, and the folds in which the jump won."
)


def show(fits: Mapping[str, FluxFit], notes: Iterable[str]) -> None:
    """Print the reader's notes, the estimates and the notes on each station."""
    console = Console(markup=False, emoji=False, highlight=False)
    for note in notes:
        console.print(_printable(note), soft_wrap=True)
    console.print(_estimates(fits))
    stations: dict[str, list[str]] = {}
    for name, fit in fits.items():
        for note in fit.notes:
            stations.setdefault(note, []).append(name)
    for note, names in sorted(stations.items()):
        console.print(_printable(f"{note} At {', '.join(names)}."), soft_wrap=True)


def draw(fits: Mapping[str, FluxFit], path: Path) -> None:
    """Save a panel for each station."""
    from matplotlib.figure import Figure

    if len(fits) > MOST_PANELS:
        raise InputError(f"--plot draws at most {MOST_PANELS} stations; choose some with --station")
    if path.suffix.lower() not in IMAGE_TYPES:
        raise InputError(f"cannot draw {path}; end its name in one of {', '.join(IMAGE_TYPES)}")
    across = math.ceil(math.sqrt(len(fits)))
    down = math.ceil(len(fits) / across)
    figure = Figure(figsize=(4 * across, 3 * down), layout="tight")
    for number, fit in enumerate(fits.values(), start=1):
        fit.plot(ax=figure.add_subplot(down, across, number))
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _estimates(fits: Mapping[str, FluxFit]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, caption=CAPTION, caption_justify="left", pad_edge=False)
    table.add_column("station", overflow="fold")
    flow_unit, flow_count = SHOWN["jump"]
    for heading, (unit, _) in (*SHOWN.items(), ("error", (flow_unit, flow_count))):
        table.add_column("\n".join([*heading.split("_"), unit]), justify="right", overflow="fold")
    for name, fit in fits.items():
        cells = [_printable(name)]
        for parameter, (_, count) in SHOWN.items():
            found = [number * count for number in getattr(fit, parameter) or ()]
            cells.append("{:.0f}\n{:.0f}-{:.0f}".format(*found) if found else "?")
        if test := fit.held_out:
            errors = f"{test.with_jump * flow_count:.0f} / {test.without_jump * flow_count:.0f}"
            cells.append(f"{errors}\n{test.wins} of {test.folds}")
        table.add_row(*cells)
    return table


def _printable(text: str) -> str:
    """Keep a file's control characters from reaching the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
