"""A road's initial densities on its cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.model.errors import InputError
from discflux.model.road import Road, cell_values
from discflux.model.sampling import evaluated
from discflux.model.steps import Steps


def initial_cells(road: Road, cells: int) -> NDArray[np.float64]:
    """Return the exact cell averages of `Steps`, or a function's values at the cell centres."""
    initial: Any = road.initial
    length = float(road.length)
    try:
        if isinstance(initial, Steps):
            return _averages(initial, length, cells)
        if callable(initial):
            centres = (np.arange(cells) + 0.5) * (length / cells)
            return cell_values(evaluated(initial, centres, "its initial function of x"), road.flux)
        if not isinstance(initial, np.ndarray):
            return np.full(cells, float(initial))
        if len(initial) != cells:
            mend = f"dx={length / len(initial):.12g}, or Steps" if length else "one number"
            raise InputError(
                f"it has {len(initial)} initial densities but {cells} cells; give {mend}"
            )
        return initial
    except InputError as error:
        raise InputError(f'road "{road.name}": {error}') from error.__cause__


def end_densities(road: Road, cells: NDArray[np.float64]) -> tuple[float, float]:
    """Return the initial density at the entry and at the exit, which open ends hold."""
    if not isinstance(road.initial, Steps):
        return float(cells[0]), float(cells[-1])
    before_exit = sum(float(x) < float(road.length) for x in road.initial.breaks)
    return float(road.initial(0)), float(road.initial.values[before_exit])


def _averages(steps: Steps[Any], length: float, cells: int) -> NDArray[np.float64]:
    if length == 0:
        return np.full(cells, float(steps(0)))
    values = np.array(steps.values, dtype=float)
    breaks = np.array(steps.breaks, dtype=float) / length * cells  # in cells
    # A break within round-off of a face is on it, so that u* stays exactly u*.
    faces = np.round(breaks)
    breaks = np.where(np.abs(breaks - faces) <= 1e-15 * cells, faces, breaks)
    averages = values[np.searchsorted(breaks, np.arange(cells), side="right")]
    inside = (breaks > 0) & (breaks < cells) & (breaks != faces)
    cut = breaks[inside].astype(np.int64)
    np.add.at(averages, cut, np.diff(values)[inside] * (cut + 1 - breaks[inside]))
    in_range: NDArray[np.float64] = averages.clip(values.min(), values.max())
    return in_range
