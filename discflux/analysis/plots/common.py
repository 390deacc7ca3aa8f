"""What all pictures share: axes, units, saved times, and names that stay text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from discflux.analysis.display import Units, display_units
from discflux.model import checks
from discflux.model.errors import InputError
from discflux.model.road import Road
from discflux.model.text import printable
from discflux.results.solution import Solution

LONGEST_NAME = 28

# Matplotlib would take a name such as "$x_$" for a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, inches: tuple[float, float] = (7, 4.2)) -> Axes:
    """Return the given axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot  # only here, so that a given figure needs no backend

        return pyplot.subplots(figsize=inches, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax is {ax!r:.80}; give one Matplotlib Axes, or None for a new figure")
    return ax


def units_of(solution: Solution) -> Units:
    """Return the units in which a solution is shown."""
    return display_units(solution.network.units, duration=solution.times[-1])


def saved_row(solution: Solution, time: float) -> int:
    """Return the index of a saved time."""
    checks.finite(time, "the time")
    row = int(np.abs(solution.times - float(time)).argmin())
    if abs(solution.times[row] - float(time)) > 1e-9 * solution.times[-1]:
        unit = " s" if solution.network.units else ""
        raise InputError(
            f"the time {float(time):.12g}{unit} was not saved; take the nearest, "
            f"{solution.times[row]:.12g}{unit}, or list it in save_at"
        )
    return row


def shortened(name: str) -> str:
    """Return a name that fits in a label, and holds nothing that a file of any format refuses."""
    name, half = printable(name), LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def road_label(road: Road) -> str:
    """Return a road's name with that of its street, on two lines if they are long."""
    name = shortened(road.name)
    if road.label == road.name:
        return name
    gap = " " if len(road.label) <= LONGEST_NAME else "\n"
    return f"{name}{gap}({shortened(road.street)})"


def period(solution: Solution, row: int) -> str:
    """Return the title of the time between a saved time and the one before it."""
    unit = units_of(solution).time
    start, end = solution.times[row - 1] if row else 0, solution.times[row]
    return f"t = {unit(start):.4g} to {unit.text(end)}" if end else f"t = {unit.text(0)}"


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], **options: Any) -> None:
    """Add a legend whose labels are shown as they are."""
    # Set afterwards, because a label that starts with an underscore would be left out.
    box = ax.legend(handles, ["-"] * len(labels), fontsize="small", **options)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)
