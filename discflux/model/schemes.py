"""The numerical schemes: what each asks of the grid, and how the kernels know it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Literal

import numpy as np

from discflux.model import checks
from discflux.model.checks import VehicleDensity
from discflux.model.columns import Floats, RoadColumns
from discflux.model.errors import InputError
from discflux.model.flux import Coefficients, Diagram, Values
from discflux.model.table import TableFlux

LIMITERS = (None, "mc", "superbee", "ultrabee")


class Scheme:
    """Anything that may be given as `simulate(scheme=…)`."""

    kernel: ClassVar[str]  # its name in kernels/schemes.pxd

    def fastest_wave(self, flux: Diagram | Coefficients[Values]) -> Values:
        """Return the speed s for which a step is stable if s·Δt ≤ Δx.

        Parameters
        ----------
        flux : Flux, QuadraticFlux or TableFlux
            A road's diagram.
        """
        if isinstance(flux, TableFlux):
            return self.table(flux).fastest_wave
        law = flux.coefficients if isinstance(flux, Diagram) else flux
        return np.maximum(np.maximum(law.free_speed, law.wave_speed), self._speed_at_jump(law))

    def fastest_waves(self, roads: RoadColumns) -> Floats:
        """Return that speed for each road.

        Parameters
        ----------
        roads : RoadColumns
            Those of a network.
        """
        speeds, rest = np.empty(len(roads.names)), np.ones(len(roads.names), dtype=bool)
        rest[list(roads.tables)] = False
        law = Coefficients(*(column[rest] for column in roads.flux)) if roads.tables else roads.flux
        known: dict[TableFlux, float] = {}
        road = None
        try:
            speeds[rest] = self.fastest_wave(law)
            for road, table in roads.tables.items():
                speeds[road] = known[table] = known.get(table) or self.fastest_wave(table)
        except InputError as error:
            if road is None:
                road = rest.nonzero()[0][np.argmin(law.jam_density - law.critical_density)]
            raise InputError(f'road "{roads.names[road]}": {error}') from None
        return speeds

    def supply(self, flux: Diagram, density: float, congested: bool) -> float:
        """Return the flow that traffic beyond an exit takes.

        Parameters
        ----------
        flux : Flux, QuadraticFlux or TableFlux
            A road's diagram.
        density : float
            Vehicles a unit of length.
        congested : bool
            Whether a density at a jump stands for the lower flow.
        """
        return float(flux.supply(density, congested=congested))

    def table(self, flux: TableFlux) -> TableFlux:
        """Return the table that the kernels run.

        Parameters
        ----------
        flux : TableFlux
            A road's diagram.
        """
        return flux

    def _speed_at_jump(self, flux: Coefficients[Values]) -> Values:
        # This keeps one step of inflow at capacity from overfilling a cell at u*.
        return flux.capacity / (flux.jam_density - flux.critical_density)


@dataclass(frozen=True)
class Splitting(Scheme):
    """The splitting scheme of Friedrich, Göttlich and Uphoff, with a conservative coupling.

    It is of first order, and takes the least time for each cell.

    Parameters
    ----------
    as_published : bool
        Whether to take the paper's own supply and adjustment at junctions, which lose vehicles.
    """

    kernel = "splitting"
    as_published: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.as_published, bool):
            raise InputError(f"as_published is {self.as_published!r}; give True or False")


@dataclass(frozen=True)
class Regularized(Scheme):
    """Godunov's scheme, with the jump replaced by a slope over the densities u* to u* + ε.

    Its steps must be of order ε·Δx, and it keeps an error of order ε on any grid. A table has
    such a slope at each jump; at the jam density, it lies before the jump.

    Parameters
    ----------
    epsilon : float
        ε, a density. It must fit between a jump and the next one, or the jam density.
    """

    kernel = "regularized"
    epsilon: VehicleDensity

    def __post_init__(self) -> None:
        checks.positive(self.epsilon, "Regularized: epsilon")

    def flow(self, flux: Diagram, density: Values) -> Values:
        """Return the regularised flow.

        Parameters
        ----------
        flux : Flux, QuadraticFlux or TableFlux
            A road's diagram.
        density : float
            Vehicles a unit of length.
        """
        if isinstance(flux, TableFlux):
            return self.table(flux)(density)
        ends = np.array([0, float(self.epsilon)]) + flux.coefficients.critical_density
        on_slope = (ends[0] < density) & (density < ends[1])
        return np.where(on_slope, np.interp(density, ends, flux(ends)), flux(density))

    def supply(self, flux: Diagram, density: float, congested: bool) -> float:
        """Return the regularised supply.

        Parameters
        ----------
        flux : Flux, QuadraticFlux or TableFlux
            A road's diagram.
        density : float
            Vehicles a unit of length.
        congested : bool
            Whether a density at a jump stands for the foot of its slope.
        """
        places = flux.jumps if isinstance(flux, TableFlux) else [(flux.critical_density, 0)]
        if density in (float(place) for place, _ in places):
            if not congested:
                return float(flux(density))
            density = min(density + float(self.epsilon), float(flux.jam_density))
        regularized = self.table(flux) if isinstance(flux, TableFlux) else flux
        return float(self.flow(flux, max(density, float(regularized.critical_density))))

    def table(self, flux: TableFlux) -> TableFlux:
        """Return the table with slopes in place of its jumps.

        Parameters
        ----------
        flux : TableFlux
            A road's diagram.
        """
        table: TableFlux = _regularized(flux, self.epsilon)
        return table

    def _speed_at_jump(self, flux: Coefficients[Values]) -> Values:
        epsilon = float(self.epsilon)
        foot = flux.critical_density + epsilon
        if np.any(foot > flux.jam_density * (1 + 1e-15)):
            gap = np.min(flux.jam_density - flux.critical_density)
            raise InputError(
                f"Regularized: epsilon is {self.epsilon}; it must be at most the jam density "
                f"less the critical density, {gap:g}"
            )
        return (flux.capacity - flux.congested_flow(foot)) / epsilon


@dataclass(frozen=True)
class HighResolution(Scheme):
    """The supply-and-demand form with limited slopes. It has no negative flows.

    Where a flux is not concave, a steep limiter could hold up a wrong shock. So minmod takes over
    on a curved congested branch that meets a jump, across the corners of a table, and on a side
    of a table that is not concave.

    Parameters
    ----------
    limiter : {"mc", "superbee", "ultrabee", None}
        From the smoothest to the sharpest; `None` is of first order.
    """

    kernel = "high_resolution"
    limiter: Literal["mc", "superbee", "ultrabee"] | None = "mc"

    def __post_init__(self) -> None:
        if not isinstance(self.limiter, str | None) or self.limiter not in LIMITERS:
            raise InputError(
                f'limiter is {self.limiter!r}; give "mc", "superbee", "ultrabee" or None'
            )


_regularized = lru_cache(maxsize=64)(TableFlux.regularized)  # an exit asks for it at every change
SCHEMES = (Splitting, Regularized, HighResolution)
DEFAULT_SCHEME = Splitting()
