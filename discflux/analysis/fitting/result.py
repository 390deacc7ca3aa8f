"""A fitted diagram, as a flux, as text for a scenario file and as a plot."""

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from discflux.analysis.fitting.branches import Floats
from discflux.analysis.fitting.comparison import Comparison
from discflux.analysis.fitting.resampling import Estimate
from discflux.analysis.toml_names import toml_key
from discflux.model import checks
from discflux.model.errors import InputError
from discflux.model.flux import Flux
from discflux.model.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The parameters of a flux, each with the unit in which it is shown and that unit's count in SI.
SHOWN = {
    "free_speed": ("km/h", 3.6),
    "critical_density": ("veh/km", 1000.0),
    "jam_density": ("veh/km", 1000.0),
    "jump": ("veh/h", 3600.0),
}


@dataclass(frozen=True, eq=False)
class FluxFit:
    """What `fit_flux` finds. A parameter that the records do not identify is None.

    Attributes
    ----------
    name : str
        The station, or "fitted" for arrays.
    units : "SI" or None
        With "SI", values are in metres, seconds and vehicles; otherwise in the records' units.
    flow, density : ndarray
        The records that were used.
    free_speed, critical_density, jam_density : (value, low, high) or None
        Each with its 95% interval.
    jump : (value, low, high) or None
        A flow. Its value is 0 unless its interval stays above 2% of capacity.
    wave_speed : (value, low, high) or None
        It is negative where the congested branch rises.
    held_out : (with_jump, without_jump, wins, folds) or None
        The RMS errors in flow on days left out, and in how many of the folds the jump won.
    notes : tuple of str
        What was left out, and why a parameter is None or the jump is 0.
    """

    name: str
    units: Literal["SI"] | None
    flow: Floats = field(repr=False)
    density: Floats = field(repr=False)
    _: KW_ONLY
    free_speed: Estimate | None = None
    critical_density: Estimate | None = None
    jam_density: Estimate | None = None
    jump: Estimate | None = None
    wave_speed: Estimate | None = None
    held_out: Comparison | None = None
    notes: tuple[str, ...] = ()

    def to_flux(self, *, jam_density: float | None = None) -> Flux:
        """Return the fitted flux, or raise `InputError` if a parameter is not identified.

        Parameters
        ----------
        jam_density : float, optional
            Stands in for the fitted one, or for its lack. It is in the records' units.
        """
        values = self._values() | ({} if jam_density is None else {"jam_density": jam_density})
        if missing := [parameter for parameter in SHOWN if parameter not in values]:
            mend = "give jam_density=" if missing == ["jam_density"] else "fit other records"
            raise InputError(
                f'the records of "{self.name}" do not identify {", ".join(missing)}; {mend}'
            )
        return Flux(**values)

    def to_toml(self, name: str | None = None) -> str:
        """Return a table for a scenario file. A parameter that is not identified is a comment.

        Parameters
        ----------
        name : str, optional
            The name of the flux; by default the station's.
        """
        name = self.name if name is None else name
        checks.text(name, "the name of the flux")
        lines = [f"[fluxes.{toml_key(name)}]"]
        values = self._values()
        for parameter, (unit, count) in SHOWN.items():
            if parameter not in values:
                lines.append(f"# {parameter} is not identified by the records; give your own")
            elif self.units:
                lines.append(f'{parameter} = "{_rounded(values[parameter] * count)} {unit}"')
            else:
                lines.append(f"{parameter} = {_rounded(values[parameter])}")
        return "\n".join(lines) + "\n"

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the records and the fitted branches, and return the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.
        """
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(layout="constrained")
        (x_unit, x), (y_unit, y) = SHOWN["jam_density"], SHOWN["jump"]
        x, y = (x, y) if self.units else (1, 1)
        ax.plot(self.density * x, self.flow * y, ".", color="0.6", markersize=2, rasterized=True)
        for label, style, density, flow in self._segments():
            ax.plot(np.multiply(density, x), np.multiply(flow, y), style, label=label)
        ax.set_xlabel(f"density ({x_unit})" if self.units else "density")
        ax.set_ylabel(f"flow ({y_unit})" if self.units else "flow")
        ax.set_title(printable(self.name), parse_math=False)
        ax.set(xlim=(0, None), ylim=(0, None))
        if self.free_speed:
            ax.legend(loc="best", fontsize="small", frameon=False)
        return ax

    def _values(self) -> dict[str, float]:
        return {name: found.value for name in SHOWN if (found := getattr(self, name))}

    def _segments(self) -> list[tuple[str, str, list[float], list[float]]]:
        """Return the label, style, densities and flows of each straight piece that is known."""
        if not self.free_speed:
            return []
        speed = self.free_speed.value
        end = self.critical_density.value if self.critical_density else self.flow.max() / speed
        label = f"free, {speed * SHOWN['free_speed'][1]:.0f} km/h" if self.units else "free"
        segments = [(label, "C0-", [0, end], [0, speed * end])]
        if self.jump and self.wave_speed:
            top = speed * end - self.jump.value
            far = self.jam_density.value if self.jam_density else self.density.max()
            bottom = top - self.wave_speed.value * (far - end)
            segments.append(("congested", "C1-", [end, far], [top, bottom]))
            if self.jump.value:
                label = f"jump, {self.jump.value / (speed * end):.0%}"
                segments.append((label, "k:", [end, end], [speed * end, top]))
        return segments


def _rounded(value: float) -> str:
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")
