"""The numerical schemes: what each asks of the grid, and how the kernels know it."""

from dataclasses import dataclass
from typing import Literal

from discflux.model import checks
from discflux.model.checks import VehicleDensity
from discflux.model.errors import InputError
from discflux.model.flux import Coefficients

LIMITERS = (None, "mc", "superbee", "ultrabee")


class Scheme:
    """Anything that may be given as `simulate(scheme=…)`."""

    def kernel(self) -> tuple[str, float]:
        """Return the name of its kernel and the one number that the kernel takes."""
        raise NotImplementedError

    def fastest_wave(self, flux: Coefficients[float]) -> float:
        """Return the speed s for which a step is stable if s·Δt ≤ Δx."""
        # The last term keeps one step of inflow at capacity from overfilling a cell at u*.
        gap = flux.jam_density - flux.critical_density
        return max(flux.free_speed, flux.wave_speed, flux.capacity / gap)

    def supply(self, flux: Coefficients[float], density: float, congested: bool) -> float:
        """Return what a road at `density` beyond an exit takes."""
        if density < flux.critical_density or (density == flux.critical_density and not congested):
            return flux.capacity
        return flux.congested_flow(density)


@dataclass(frozen=True)
class Splitting(Scheme):
    """The splitting scheme of Friedrich, Göttlich and Uphoff, with a conservative coupling.

    `as_published` takes the paper's own supply and adjustment at junctions, which lose vehicles.
    """

    as_published: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.as_published, bool):
            raise InputError(f"as_published is {self.as_published!r}; give True or False")

    def kernel(self) -> tuple[str, float]:
        """Return the name of its kernel, and 1 for the paper's coupling."""
        return "splitting", float(self.as_published)


@dataclass(frozen=True)
class Regularized(Scheme):
    """Godunov's scheme, with the jump replaced by a slope over the densities u* to u* + ε."""

    epsilon: VehicleDensity

    def __post_init__(self) -> None:
        checks.positive(self.epsilon, "Regularized: epsilon")

    def kernel(self) -> tuple[str, float]:
        """Return the name of its kernel, and ε."""
        return "regularized", float(self.epsilon)

    def fastest_wave(self, flux: Coefficients[float]) -> float:
        """Return the steepest slope of the regularised flux."""
        return max(flux.free_speed, flux.wave_speed, self._slope(flux))

    def supply(self, flux: Coefficients[float], density: float, congested: bool) -> float:
        """Return the regularised supply; congested traffic at u* stands at the slope's foot."""
        excess = density - flux.critical_density
        if excess == 0 and congested:
            return flux.capacity - self._slope(flux) * float(self.epsilon)
        if 0 < excess < self.epsilon:
            return flux.capacity - self._slope(flux) * excess
        return super().supply(flux, density, congested)

    def _slope(self, flux: Coefficients[float]) -> float:
        epsilon = float(self.epsilon)
        foot = flux.critical_density + epsilon
        if foot > flux.jam_density * (1 + 1e-15):
            raise InputError(
                f"Regularized: epsilon is {self.epsilon}; it must be at most the jam density "
                f"less the critical density, {flux.jam_density - flux.critical_density:g}"
            )
        return (flux.capacity - flux.congested_flow(foot)) / epsilon


@dataclass(frozen=True)
class HighResolution(Scheme):
    """The supply-and-demand form with limited slopes; first order with `limiter=None`."""

    limiter: Literal["mc", "superbee", "ultrabee"] | None = "mc"

    def __post_init__(self) -> None:
        if not isinstance(self.limiter, str | None) or self.limiter not in LIMITERS:
            raise InputError(
                f'limiter is {self.limiter!r}; give "mc", "superbee", "ultrabee" or None'
            )

    def kernel(self) -> tuple[str, float]:
        """Return the name of its kernel, and the limiter's number."""
        return "high_resolution", float(LIMITERS.index(self.limiter))


SCHEMES = (Splitting, Regularized, HighResolution)
DEFAULT_SCHEME = Splitting()
