"""A one-way road with its diagram, its initial traffic and its open ends."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from discflux.model import checks
from discflux.model.boundary import Density, Inflow, Outflow, known_values
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.flux import Diagram
from discflux.model.steps import Steps, is_function

Initial: TypeAlias = (
    Number | Steps[Number] | Sequence[Number] | NDArray[np.float64] | Callable[[Any], Any]
)


@dataclass(frozen=True, slots=True)
class Road:
    """A road on which x runs from 0 to `length` in the direction of travel.

    Parameters
    ----------
    name : str
        Its name in the network.
    length : float
        May be 0, for a connector.
    flux : Flux, QuadraticFlux or TableFlux
        The diagram of all its lanes together.
    initial : float, Steps, array or callable
        The density at time 0: one number, `Steps` in x (averaged over each cell), a value for
        each cell, or a function of x (read at the cells' centres).
    upstream : Density or Inflow, optional
        What lies before an entry that meets no junction. Without it the initial density holds.
    downstream : Density or Outflow, optional
        The same beyond the exit.
    shape : list of (float, float), optional
        Its points on a map.
    street : str
        The name on its signs, which many roads may share.

    Examples
    --------
    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(free_speed=20, capacity=0.5, jam_density=0.15)
    >>> Road("main", 1000, lane, initial=df.Steps([800], [0.01, 0.15])).initial(900)
    0.15
    """

    name: str
    length: Number
    flux: Diagram
    initial: Initial = 0
    upstream: Density | Inflow | None = None
    downstream: Density | Outflow | None = None
    _: KW_ONLY
    shape: Sequence[tuple[float, float]] | None = None
    street: str = ""

    def __post_init__(self) -> None:
        checks.text(self.name, "a road's name")
        try:
            checks.non_negative(self.length, "length")
            if not isinstance(self.flux, Diagram):
                raise InputError(f"flux is {self.flux!r}; give a Flux, QuadraticFlux or TableFlux")
            self._check_initial()
            if self.upstream is not None:
                self._check_end("upstream", self.upstream, Inflow)
            if self.downstream is not None:
                self._check_end("downstream", self.downstream, Outflow)
            if self.shape is not None:
                object.__setattr__(self, "shape", _points(self.shape))
            if self.street != "":
                checks.text(self.street, "street")
        except InputError as error:
            raise InputError(f'road "{self.name}": {error}') from None

    @property
    def label(self) -> str:
        """The road's name for people, with its street if it has one: `1-2 (High Street)`."""
        return f"{self.name} ({self.street})" if self.street not in ("", self.name) else self.name

    def __eq__(self, other: object) -> bool:
        # The generated comparison fails on arrays of cell values.
        if not isinstance(other, Road):
            return NotImplemented
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return all(
            np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else a == b for a, b in pairs
        )

    def __hash__(self) -> int:
        return hash((self.name, self.length, self.flux))

    def _check_initial(self) -> None:
        if type(self.initial) is int and self.initial == 0:
            return
        if hasattr(self.initial, "__len__") and not isinstance(self.initial, str):
            object.__setattr__(self, "initial", cell_values(self.initial, self.flux))
        elif not is_function(self.initial):
            self._check_densities(self.initial, "the initial density")

    def _check_end(self, side: str, boundary: object, other_kind: type) -> None:
        if isinstance(boundary, Density):
            self._check_densities(boundary.value, f"the {side} density")
        elif not isinstance(boundary, other_kind):
            raise InputError(
                f"{side} is {boundary!r}; give Density(…), {other_kind.__name__}(…) or None"
            )

    def _check_densities(self, setting: object, what: str) -> None:
        for value in known_values(setting):
            checks.within(value, self.flux.jam_density, what, "the jam density, ")


def cell_values(values: Any, flux: Diagram) -> NDArray[np.float64]:
    """Return a read-only copy of initial densities, one for each cell, all in range."""
    try:
        if np.asarray(values).dtype.kind not in "fiuO":
            raise TypeError
        cells = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("the initial densities are not a list of real numbers") from None
    if cells.ndim != 1 or not cells.size:
        raise InputError(f"the initial densities have shape {cells.shape}; give one for each cell")
    jam = flux.coefficients.jam_density
    if not (cells.min() >= 0 and cells.max() <= jam):
        cell = int(np.argmin((cells >= 0) & (cells <= jam)))
        what = f"the initial density of cell {cell}"
        checks.within(float(cells[cell]), jam, what, "the jam density, ")
    cells.flags.writeable = False
    return cells


def _points(shape: object) -> tuple[tuple[float, float], ...]:
    points = tuple([checks.listed(p, "a point of shape") for p in checks.listed(shape, "shape")])
    if len(points) < 2 or set(map(len, points)) != {2}:
        raise InputError("shape must list two or more (x, y) points")
    for x, y in points:
        checks.finite(x, "a coordinate of shape")
        checks.finite(y, "a coordinate of shape")
    return points
