"""Pictures of a solution. Each takes Matplotlib axes as `ax`, or makes them, and returns them."""

from discflux.analysis.plots.along_route import profile, space_time
from discflux.analysis.plots.curves import cumulative, fundamental_diagram
from discflux.analysis.plots.difference import difference_map
from discflux.analysis.plots.maps import animate, network_map

__all__ = [
    "animate",
    "cumulative",
    "difference_map",
    "fundamental_diagram",
    "network_map",
    "profile",
    "space_time",
]
