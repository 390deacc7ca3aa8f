"""L¹ error against wall time, for every scheme, on the paper's examples and a bump on a ring."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import erf

import discflux as df
import verify
from benchmarks.baselines import Floats
from benchmarks.measure import PAPER, best
from discflux.model.schemes import Scheme
from verify.paper.examples import EXAMPLES, T_END
from verify.study import Averages, l1_error

PICTURE = "work_precision.png"
CELLS_PER_UNIT = (12, 18, 25, 35, 50, 70, 100, 140, 200, 280, 400, 800, 1600, 3200)
EPSILONS = tuple(0.2 / 2**k for k in range(11))
MOST_UPDATES = 1e9
SCHEMES = {
    "Splitting": df.Splitting(),
    "no limiter": df.HighResolution(None),
    "MC": df.HighResolution("mc"),
    "superbee": df.HighResolution("superbee"),
    "ultrabee": df.HighResolution("ultrabee"),
}
COLOURS = ("#000000", "#56b4e9", "#0072b2", "#009e73", "#e69f00", "#cc79a7")
BUMP_WIDTH, BUMP_LAPS = 0.1, 1


class Point(NamedTuple):
    """One run."""

    seconds: float
    error: float


def measure(
    network: df.Network, t_end: float, truth: Averages, schemes: Iterable[Scheme], cfl: float
) -> list[Point]:
    """Return the runs, over all grids, that no quicker run beats."""
    points = []
    for scheme in schemes:
        for cells in CELLS_PER_UNIT:
            run = partial(df.simulate, network, dx=1 / cells, cfl=cfl, scheme=scheme, threads=1)
            start = run(0)
            updates = t_end / start.dt * start.cells.sum()
            if updates < MOST_UPDATES:
                seconds, solution = best(partial(run, t_end), 20 if updates < 1e7 else 1)
                points.append(Point(seconds, l1_error(solution, truth)))
    points.sort()
    return [p for k, p in enumerate(points) if all(p.error < q.error for q in points[:k])]


def compare(network: df.Network, t_end: float, truth: Averages) -> dict[str, list[Point]]:
    """Return each scheme's curve. Regularized gets its best ε, and its whole stability limit."""
    curves = {name: measure(network, t_end, truth, [s], 0.75) for name, s in SCHEMES.items()}
    curves["Regularized"] = measure(network, t_end, truth, map(df.Regularized, EPSILONS), 1)
    return curves


def bump_on_a_ring() -> tuple[df.Network, Averages]:
    """Return a Gaussian bump of free traffic, which is itself again after each lap."""

    def averages(road: str, cells: int) -> Floats:
        mass = erf((np.linspace(0, 1, cells + 1) - 0.5) / BUMP_WIDTH) * math.sqrt(math.pi) / 2
        return np.asarray(0.1 + 0.3 * BUMP_WIDTH * np.diff(mass) * cells)

    road = df.Road("ring", 1, PAPER, lambda x: 0.1 + 0.3 * np.exp(-(((x - 0.5) / BUMP_WIDTH) ** 2)))
    return df.Network([road], [df.Junction("join", ["ring"], ["ring"])]), averages


def draw(ax: Axes, title: str, curves: dict[str, list[Point]], target: float | None) -> None:
    """Draw one panel; errors below its floor are drawn on it."""
    for (name, points), colour in zip(curves.items(), COLOURS, strict=True):
        seconds, errors = np.transpose(points)
        ax.loglog(1e3 * seconds, np.maximum(errors, 1e-6), ".-", color=colour, label=name)
    if target:
        ax.axhline(target, color="grey", linestyle=":", label="the paper's finest error")
    ax.set(title=title, xlabel="wall time (ms)", ylabel="L¹ error")
    ax.tick_params(which="minor", labelbottom=False)


def main() -> None:
    """Print when each scheme reaches the paper's finest error, and draw all the curves."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    axes = figure.subplots(2, 3).ravel()
    print("Milliseconds to the paper's finest error, and how much sooner than Regularized")
    for ax, (title, example) in zip(axes, EXAMPLES.items(), strict=False):
        curves = compare(example.network, T_END, verify.exact(example.network, T_END).averages)
        target = example.errors[0][-1] / 1000
        times = {
            name: next((p.seconds for p in points if p.error <= target), points[-1].seconds)
            for name, points in curves.items()
        }
        row = (f"{k} {1e3 * t:.2f} ({times['Regularized'] / t:.0f} ×)" for k, t in times.items())
        short = [name for name, points in curves.items() if points[-1].error > target]
        print(f"{title}: {', '.join(row)}", *(f"[{name} fell short]" for name in short), flush=True)
        draw(ax, title, curves, target)
    ring, averages = bump_on_a_ring()
    draw(axes[4], "Gaussian bump on a ring", compare(ring, BUMP_LAPS, averages), None)
    axes[5].legend(*axes[0].get_legend_handles_labels(), loc="center", frameon=False)
    axes[5].set_axis_off()
    figure.savefig(PICTURE, dpi=90)
    print(f"Drew {PICTURE}")


if __name__ == "__main__":
    main()
