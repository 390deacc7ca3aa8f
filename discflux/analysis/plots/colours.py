"""The colours of traffic. Each scale darkens all the way, so it reads without hue."""

import numpy as np
from matplotlib.colors import Colormap, FuncNorm, LinearSegmentedColormap, Normalize

from discflux.model.columns import Floats
from discflux.model.flux import Diagram
from discflux.model.table import TableFlux

EMPTY, FREE, CRITICAL, SLOW, JAMMED = "#ffffff", "#b8d0e6", "#e69f00", "#b8321e", "#24062e"

# Where the `landmarks` of a diagram lie on the scale of density.
STOPS = (0, 0.4, 0.5, 1)
NEAR_CRITICAL = 0.015  # as a share of the critical density

_scale = LinearSegmentedColormap.from_list
DENSITY: Colormap = _scale(
    "density",
    [(0, EMPTY), (0.4, FREE), (0.4, CRITICAL), (0.5, CRITICAL), (0.5, SLOW), (1, JAMMED)],
)
CONGESTION = _scale("congestion", [FREE, CRITICAL, SLOW, JAMMED])
SPEED = _scale("speed", [(0, JAMMED), (0.35, SLOW), (0.7, CRITICAL), (1, "#e4eef7")])
# Blue against red stays apart under every common kind of colour blindness.
CHANGE = _scale("change", ["#08306b", "#4292c6", "#dcdcdc", "#e8703a", "#7f1405"])


def landmarks(flux: Diagram) -> Floats:
    """Return the densities at which free, critical and queued traffic begin, and the jam."""
    first = last = float(flux.critical_density)
    if isinstance(flux, TableFlux):  # whose peak may be flat, and may reach the jam
        last = float(flux.densities[-1 - flux.flows[::-1].index(flux.capacity)])
    jam = float(flux.jam_density)
    queued = min(last * (1 + NEAR_CRITICAL), jam - NEAR_CRITICAL * max(jam - last, last / 100))
    return np.array([0, first * (1 - NEAR_CRITICAL), queued, jam])


def density_norm(densities: Floats) -> Normalize:
    """Return the scale that puts a diagram's `landmarks`, in any unit, at their colours."""
    there_and_back = (
        lambda values: np.interp(values, densities, STOPS),
        lambda shares: np.interp(shares, STOPS, densities),
    )
    return FuncNorm(there_and_back, vmin=0, vmax=densities[-1])
