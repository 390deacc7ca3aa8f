"""The time step, and how many cells each road gets."""

import warnings
from dataclasses import dataclass

import numpy as np

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputError, InputWarning
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.schemes import Scheme

DEFAULT_CFL = 0.9
MOST_CELLS = 1e18  # fits in an integer; the limit on memory refuses far fewer
ROUND_OFF = 1 + 2e-15  # a ratio that should be whole, or 1, may miss by this factor


@dataclass(frozen=True, slots=True)
class Grid:
    """Arrays by road. A road shorter than one step's travel is stretched to one such cell."""

    dt: float
    cells: Integers
    cell_length: Floats
    notes: list[str]


def make_grid(
    network: Network, scheme: Scheme, dx: Number | None, dt: Number | None, cfl: Number | None
) -> Grid:
    """Lay a stable grid over a network, from `dx`, `dt`, both or neither."""
    if not isinstance(network, Network):
        raise InputError(f"network is {network!r}; give a Network, such as Network([road])")
    _check_settings(scheme, dx, dt, cfl)
    roads = network.columns.roads
    lengths, speeds = roads.length, scheme.fastest_waves(roads)
    notes, unit = [], " s" if network.units == "SI" else ""
    if dx is None and dt is None:
        dx = _dx_of_cell_values(network)
    margin = float(cfl or (DEFAULT_CFL if dt is None else 1))
    if dx is None and dt is None:
        dt = margin * _default_step(lengths, speeds)
        notes.append(f"Neither dx nor dt was given, so the time step is {dt:.4g}{unit}.")

    dx = float(dx or 0)
    asked = np.maximum(np.rint(lengths / dx), 1) if dx else np.inf
    if dt is None:
        dt = margin * float((np.where(lengths, lengths, dx) / asked / speeds).min())
    if not 1 / checks.LARGEST <= dt <= checks.LARGEST / float(speeds.max()):
        raise InputError(
            f"the step comes to {float(dt):.3g}; check the units of lengths and speeds"
        )
    shortest = speeds * float(dt) / margin
    stable = np.floor(np.minimum(lengths / shortest * ROUND_OFF, MOST_CELLS))
    if dx and (is_coarser := stable < np.minimum(asked, MOST_CELLS)).any():
        if (is_unstable := is_coarser & (dx * ROUND_OFF < shortest) & (lengths >= dx / 2)).any():
            name, speed = roads.names[is_unstable.argmax()], speeds[is_unstable][0]
            raise InputError(
                f'road "{name}": dx={dx:.12g} and dt={dt} are unstable, as its '
                f"fastest wave has speed {speed:.6g}; give dt ≤ {dx / speed * margin:.6g}, "
                "or only one of dx and dt"
            )
        if count := np.count_nonzero(stable[is_coarser]):
            notes.append(f"To stay stable, {count} of the roads got fewer than length/dx cells.")
    cells = np.maximum(np.minimum(stable, asked), 1)
    cell_length = lengths / cells
    if not stable.all():
        is_short = stable == 0
        cell_length[is_short] = shortest[is_short]
        added = ((shortest - lengths) / roads.flux.free_speed)[is_short]
        notes.append(_stretch_note(roads.names[is_short.argmax()], added, unit))
        warnings.warn(notes[-1], InputWarning, stacklevel=3)
    return Grid(float(dt), cells.astype(np.int64), cell_length, notes)


def in_cells(road: Road, position: Number, cells: int) -> float:
    """Return a position as a number of cells from the entry of a road that has `cells`."""
    return float(position) / float(road.length) * cells if road.length else 0


def nearest_face(road: Road, position: Number, cells: int) -> int:
    """Return the cell face at which an incident or a closure acts."""
    return round(in_cells(road, position, cells))


def _check_settings(
    scheme: Scheme, dx: Number | None, dt: Number | None, cfl: Number | None
) -> None:
    if not isinstance(scheme, Scheme):
        raise InputError(
            f"scheme is {scheme!r}; give Splitting(), HighResolution() or Regularized(epsilon)"
        )
    for name, value in (("dx", dx), ("dt", dt), ("cfl", cfl)):
        if value is not None:
            checks.positive(value, name)
    if cfl is not None and cfl > 1:
        raise InputError(f"cfl is {cfl}; it must be at most 1 for a stable run")


def _dx_of_cell_values(network: Network) -> float | None:
    roads = network.columns.roads
    for number in np.isnan(roads.initial).nonzero()[0]:
        road = network.roads[roads.names[number]]
        if isinstance(road.initial, np.ndarray) and road.length:
            return float(road.length) / len(road.initial)
    return None


def _default_step(lengths: Floats, speeds: Floats) -> float:
    """Give the median road 200 cells in a small network, and down to 10 in a large one."""
    times = np.sort((lengths / speeds)[lengths > 0])
    if not times.size:
        raise InputError("every road has length 0, which gives no scale for a step; give dt")
    return float(times[len(times) // 2]) / min(max(20_000 // len(times), 10), 200)


def _stretch_note(first: str, added: Floats, unit: str) -> str:
    subject = (
        f'1 road ("{first}") is shorter than one step of travel and was'
        if len(added) == 1
        else f'{len(added)} roads (such as "{first}") are shorter than one step of travel and were'
    )
    return (
        f"{subject} stretched to one cell, which adds {added.sum():.6g}{unit} of travel time "
        f"in all and at most {added.max():.4g}{unit} on one."
    )
