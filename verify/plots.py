"""Pictures of exact solutions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import discflux as df
from discflux.analysis.plots.colours import DENSITY, density_norm, landmarks
from discflux.model.text import printable
from verify.errors import InputError
from verify.tracking.solution import ExactSolution
from verify.tracking.tracker import exact

ROWS, COLUMNS = 300, 600  # of the picture of densities under the fronts
PANELS_IN_A_ROW = 5


def comparison(
    *solutions: df.Solution,
    roads: str | Sequence[str] | None = None,
    reference: ExactSolution | None = None,
) -> Figure:
    """Draw computed densities at their last time over the exact ones, road by road.

    Parameters
    ----------
    *solutions : discflux.Solution
        Runs of one network up to one time. Each is labelled with its scheme.
    roads : str or list of str, optional
        The roads to show; by default all.
    reference : ExactSolution, optional
        By default that of `verify.exact`, with the network, time and routing of the first run.

    Examples
    --------
    >>> from discflux.examples import EXAMPLES
    >>> run = df.read_scenario(EXAMPLES["paper_diverge_1"], values={"run.dx": 0.02}).run()
    >>> [axes.get_title() for axes in comparison(run).axes]
    ['in_1', 'out_1', 'out_2']
    """
    if not solutions or not all(isinstance(one, df.Solution) for one in solutions):
        raise InputError("give one or more results of discflux.simulate, each as an argument")
    network, t = solutions[0].network, float(solutions[0].times[-1])
    if any(one.network != network or one.times[-1] != t for one in solutions[1:]):
        raise InputError("the runs differ in their network or last time; draw each by itself")
    truth = reference or exact(network, t, routing=solutions[0].routing)
    schemes = [type(one.scheme).__name__ for one in solutions]
    if len(set(schemes)) < len(schemes):
        schemes = [repr(one.scheme) for one in solutions]
    figure, panels = _panels(network, roads, "density")
    for road, axes in panels:
        edges, densities = (np.array(part, float) for part in truth.profile(road.name, t))
        label = "exact" if truth.is_exact else f"{truth.segments} segments, tracked"
        axes.stairs(densities, edges, baseline=None, color="black", label=label, zorder=3)
        for one, scheme in zip(solutions, schemes, strict=True):
            x, density = one.x(road.name), one.density(road.name)[-1]
            axes.plot(x, density, ".", markersize=4, label=scheme)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    return figure


def wave_diagram(solution: ExactSolution, roads: str | Sequence[str] | None = None) -> Figure:
    """Draw densities and fronts in x and t, road by road.

    Parameters
    ----------
    solution : ExactSolution
        The result of `verify.exact`.
    roads : str or list of str, optional
        The roads to show; by default all.
    """
    if not solution.t_end:
        raise InputError("t_end is 0, so there is nothing to draw; solve up to a later time")
    figure, panels = _panels(solution.network, roads, "t")
    times = [solution.t_end * (2 * row + 1) / (2 * ROWS) for row in range(ROWS)]
    for road, axes in panels:
        image = axes.imshow(
            np.array([solution.averages(road.name, COLUMNS, t) for t in times]),
            extent=(0, float(road.length), 0, float(solution.t_end)),
            origin="lower",
            aspect="auto",
            cmap=DENSITY,
            norm=density_norm(landmarks(road.flux)),
        )
        paths = [
            np.array([(x, start), (x + speed * (end - start), end)], float)
            for start, end, x, speed, *_ in solution.fronts(road.name)
        ]
        axes.add_collection(LineCollection(paths, colors="black", linewidths=0.8), autolim=False)
    bar = figure.colorbar(image, ax=figure.axes, label="density")
    if all(other.flux == road.flux for other, _ in panels):
        bar.set_ticks([0, float(road.flux.critical_density), float(road.flux.jam_density)])
    else:  # each road has its own scale
        empty, free, queued, jam = landmarks(road.flux)
        bar.set_ticks([empty, (free + queued) / 2, jam], labels=["empty", "critical", "jam"])
    return figure


def _panels(
    network: df.Network, roads: str | Sequence[str] | None, ylabel: str
) -> tuple[Figure, list[tuple[df.Road, Axes]]]:
    """Return a figure with a panel for each road, all on one vertical scale."""
    names = [roads] if isinstance(roads, str) else list(roads or network.roads)
    across, down = min(len(names), PANELS_IN_A_ROW), -(-len(names) // PANELS_IN_A_ROW)
    figure = Figure(figsize=(1.8 + 2.4 * across, 0.8 + 2.8 * down), layout="constrained")
    for index, name in enumerate(names):
        axes = figure.add_subplot(down, across, index + 1, sharey=figure.axes[0] if index else None)
        axes.set_title(printable(name), parse_math=False)
        axes.set_xlabel("x")
        if index % across:
            axes.tick_params(labelleft=False)
        else:
            axes.set_ylabel(ylabel)
    return figure, [
        (network.roads[name], axes) for name, axes in zip(names, figure.axes, strict=True)
    ]
