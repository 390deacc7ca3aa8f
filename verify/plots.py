"""Pictures of exact solutions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from discflux.model.text import printable
from verify.errors import InputError
from verify.tracking.solution import ExactSolution

ROWS, COLUMNS = 300, 600  # of the picture of densities under the fronts
PANELS_IN_A_ROW = 5


def wave_diagram(solution: ExactSolution, roads: str | Sequence[str] | None = None) -> Figure:
    """Draw densities and fronts in x and t, for each of `roads`, or for all, side by side."""
    names = [roads] if isinstance(roads, str) else list(roads or solution.network.roads)
    if not solution.t_end:
        raise InputError("t_end is 0, so there is nothing to draw; solve up to a later time")
    shown = [solution.network.roads[name] for name in names]
    jam = max(float(road.flux.jam_density) for road in shown)
    times = [solution.t_end * (2 * row + 1) / (2 * ROWS) for row in range(ROWS)]
    across, down = min(len(shown), PANELS_IN_A_ROW), -(-len(shown) // PANELS_IN_A_ROW)
    figure = Figure(figsize=(1.8 + 2.4 * across, 0.8 + 2.8 * down), layout="constrained")
    for index, road in enumerate(shown):
        axes = figure.add_subplot(down, across, index + 1)
        image = axes.imshow(
            np.array([solution.averages(road.name, COLUMNS, t) for t in times]),
            extent=(0, float(road.length), 0, float(solution.t_end)),
            origin="lower",
            aspect="auto",
            cmap="YlOrRd",
            vmin=0,
            vmax=jam,
        )
        paths = [
            np.array([(x, start), (x + speed * (end - start), end)], float)
            for start, end, x, speed, *_ in solution.fronts(road.name)
        ]
        axes.add_collection(LineCollection(paths, colors="black", linewidths=0.8), autolim=False)
        axes.set_title(printable(road.name), parse_math=False)
        axes.set_xlabel("x")
        if index % across:
            axes.tick_params(labelleft=False)
        else:
            axes.set_ylabel("t")
    figure.colorbar(image, ax=figure.axes, label="density")
    return figure
