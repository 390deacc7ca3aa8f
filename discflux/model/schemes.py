"""The numerical schemes: what each asks of the grid, and how the kernels know it."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from discflux.model import checks
from discflux.model.checks import VehicleDensity
from discflux.model.errors import InputError
from discflux.model.flux import Coefficients, Values

LIMITERS = (None, "mc", "superbee", "ultrabee")


class Scheme:
    """Anything that may be given as `simulate(scheme=…)`."""

    kernel: ClassVar[str]  # its name in kernels/schemes.pxd

    def fastest_wave(self, flux: Coefficients[Values]) -> Values:
        """Return the speed s for which a step is stable if s·Δt ≤ Δx."""
        # The last term keeps one step of inflow at capacity from overfilling a cell at u*.
        gap = flux.jam_density - flux.critical_density
        return np.maximum(np.maximum(flux.free_speed, flux.wave_speed), flux.capacity / gap)

    def supply(self, flux: Coefficients[float], density: float, congested: bool) -> float:
        """Return what a road at `density` beyond an exit takes."""
        if density < flux.critical_density or (density == flux.critical_density and not congested):
            return flux.capacity
        return float(flux.congested_flow(density))


@dataclass(frozen=True)
class Splitting(Scheme):
    """The splitting scheme of Friedrich, Göttlich and Uphoff, with a conservative coupling.

    `as_published` takes the paper's own supply and adjustment at junctions, which lose vehicles.
    """

    kernel = "splitting"
    as_published: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.as_published, bool):
            raise InputError(f"as_published is {self.as_published!r}; give True or False")


@dataclass(frozen=True)
class Regularized(Scheme):
    """Godunov's scheme, with the jump replaced by a slope over the densities u* to u* + ε."""

    kernel = "regularized"
    epsilon: VehicleDensity

    def __post_init__(self) -> None:
        checks.positive(self.epsilon, "Regularized: epsilon")

    def fastest_wave(self, flux: Coefficients[Values]) -> Values:
        """Return the steepest slope of the regularised flux."""
        return np.maximum(np.maximum(flux.free_speed, flux.wave_speed), self._slope(flux))

    def supply(self, flux: Coefficients[float], density: float, congested: bool) -> float:
        """Return the regularised supply; congested traffic at u* stands at the slope's foot."""
        epsilon, excess = float(self.epsilon), density - flux.critical_density
        if excess == 0 and congested:
            return float(flux.capacity - self._slope(flux) * epsilon)
        if 0 < excess < self.epsilon:
            return float(flux.capacity - self._slope(flux) * excess)
        return super().supply(flux, density, congested)

    def _slope(self, flux: Coefficients[Values]) -> Values:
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
    """The supply-and-demand form with limited slopes; first order with `limiter=None`."""

    kernel = "high_resolution"
    limiter: Literal["mc", "superbee", "ultrabee"] | None = "mc"

    def __post_init__(self) -> None:
        if not isinstance(self.limiter, str | None) or self.limiter not in LIMITERS:
            raise InputError(
                f'limiter is {self.limiter!r}; give "mc", "superbee", "ultrabee" or None'
            )


SCHEMES = (Splitting, Regularized, HighResolution)
DEFAULT_SCHEME = Splitting()
