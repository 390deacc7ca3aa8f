"""The time step, and how many cells each road gets."""

import warnings
from dataclasses import dataclass

import numpy as np

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError, InputWarning
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.schemes import Scheme

DEFAULT_CFL = 0.9
ROUND_OFF = 1 + 2e-15  # a ratio that should be whole, or 1, may miss by this factor


@dataclass(frozen=True, slots=True)
class Grid:
    """Lists by road. A road shorter than one step's travel is stretched to one such cell."""

    dt: float
    cells: list[int]
    cell_length: list[float]
    notes: list[str]


def make_grid(
    network: Network, scheme: Scheme, dx: Number | None, dt: Number | None, cfl: Number | None
) -> Grid:
    """Lay a stable grid over a network, from `dx`, `dt`, both or neither."""
    if not isinstance(network, Network):
        raise InputError(f"network is {network!r}; give a Network, such as Network([road])")
    _check_settings(scheme, dx, dt, cfl)
    roads = list(network.roads.values())
    lengths = [float(road.length) for road in roads]
    speeds = _fastest_waves(roads, scheme)
    notes, unit = [], " s" if network.units == "SI" else ""
    if dx is None and dt is None:
        dx = _dx_of_cell_values(roads)
    margin = float(cfl or (DEFAULT_CFL if dt is None else 1))
    if dx is None and dt is None:
        dt = margin * _default_step(lengths, speeds)
        notes.append(f"Neither dx nor dt was given, so the time step is {dt:.4g}{unit}.")

    dx = float(dx or 0)
    asked = [round(length / dx) or 1 for length in lengths] if dx else []
    if dt is None:
        limits = zip(lengths, asked, speeds, strict=True)
        dt = margin * min([(length or dx) / count / speed for length, count, speed in limits])

    if not 1 / checks.LARGEST <= dt <= checks.LARGEST / max(speeds):
        raise InputError(
            f"the step comes to {float(dt):.3g}; check the units of lengths and speeds"
        )
    grid = Grid(float(dt), [], [], notes)
    coarsened, stretched = 0, {}
    for index, (length, speed) in enumerate(zip(lengths, speeds, strict=True)):
        shortest = speed * grid.dt / margin
        count = int(min(length / shortest * ROUND_OFF, 1e30))
        if dx and count != asked[index]:
            if count < asked[index] and dx * ROUND_OFF < shortest and length >= dx / 2:
                raise InputError(
                    f'road "{roads[index].name}": dx={dx:.12g} and dt={dt} are unstable, as its '
                    f"fastest wave has speed {speed:.6g}; give dt ≤ {dx / speed * margin:.6g}, "
                    "or only one of dx and dt"
                )
            coarsened += 0 < count < asked[index]
            count = min(count, asked[index])
        if count == 0:
            stretched[roads[index].name] = (shortest - length) / float(roads[index].flux.free_speed)
        grid.cells.append(count or 1)
        grid.cell_length.append(length / count if count else shortest)
    if coarsened:
        notes.append(f"To stay stable, {coarsened} of the roads got fewer than length/dx cells.")
    if stretched:
        notes.append(_stretch_note(stretched, unit))
        warnings.warn(notes[-1], InputWarning, stacklevel=3)
    return grid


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


def _fastest_waves(roads: list[Road], scheme: Scheme) -> list[float]:
    speeds = []
    for road in roads:
        try:
            speeds.append(scheme.fastest_wave(road.flux.coefficients))
        except InputError as error:
            raise InputError(f'road "{road.name}": {error}') from None
    return speeds


def _dx_of_cell_values(roads: list[Road]) -> float | None:
    for road in roads:
        if isinstance(road.initial, np.ndarray) and road.length:
            return float(road.length) / len(road.initial)
    return None


def _default_step(lengths: list[float], speeds: list[float]) -> float:
    """Give the median road 200 cells in a small network, and down to 10 in a large one."""
    times = sorted(length / speed for length, speed in zip(lengths, speeds, strict=True) if length)
    if not times:
        raise InputError("every road has length 0, which gives no scale for a step; give dt")
    return times[len(times) // 2] / min(max(20_000 // len(times), 10), 200)


def _stretch_note(added_by_road: dict[str, float], unit: str) -> str:
    first, added = next(iter(added_by_road)), added_by_road.values()
    subject = (
        f'1 road ("{first}") is shorter than one step of travel and was'
        if len(added) == 1
        else f'{len(added)} roads (such as "{first}") are shorter than one step of travel and were'
    )
    return (
        f"{subject} stretched to one cell, which adds {sum(added):.6g}{unit} of travel time "
        f"in all and at most {max(added):.4g}{unit} on one."
    )
