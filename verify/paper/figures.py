"""The paper's figures, drawn from the derived formulas and from runs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import discflux as df
from verify.paper.examples import EXAMPLES, FLUX, LENGTH, METHODS, T_END
from verify.symbolic.algebra import Expr
from verify.symbolic.flux import Flux
from verify.tracking.tracker import exact


def figures_in(folder: Path) -> dict[Path, Callable[[], Figure]]:
    """Return the file of each figure in a folder, with the function that draws it."""
    return {
        folder / "paper-flux.png": flux_figure,
        folder / "paper-1-to-2.png": partial(example_figure, "1-to-2, example 1"),
        folder / "paper-2-to-1.png": partial(example_figure, "2-to-1, example 2"),
        folder / "paper-lost-vehicles.png": lost_vehicles_figure,
    }


def flux_figure() -> Figure:
    """Draw the flux with γ and f₊⁻¹, its split into p and g, and η."""
    flux = Flux.of(FLUX)
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    diagram, split, eta = figure.subplots(1, 3)
    _draw(diagram, flux, flux, "f", "C0")
    gamma, twin, critical = flux.gamma, flux.f_plus_inverse, flux.critical_density
    foot = (critical, flux.congested_capacity)
    guides = np.array([(twin, flux(twin)), foot, (gamma, flux(gamma))], float)
    diagram.plot(*guides.T, marker="o", markevery=[0, 2], color="grey", linestyle=":")
    for label, point in (("$f_+^{-1}$", guides[0]), (r"$\gamma$", guides[2])):
        diagram.annotate(label, point, xytext=(-8, 4), textcoords="offset points", ha="right")
    _draw(split, flux, flux.p, "p", "C1")
    _draw(split, flux, flux.g, "g", "C2")
    _draw(eta, flux, flux.eta, "η", "C3")
    eta.axvspan(float(twin), float(critical), color="0.92", label="η = u*")
    for axes, title in ((diagram, "The flux"), (split, "f = p + g"), (eta, "Equal flow: η(u)")):
        axes.set(title=title, xlabel="density u")
        axes.legend(frameon=False, loc="upper right")
    return figure


def example_figure(name: str, dx: float = 0.01) -> Figure:
    """Draw an example's exact solution, and the two schemes at λ = 0.1."""
    network = EXAMPLES[name].network
    truth = exact(network, T_END)
    runs = {method.label: method.run(network, dx) for method in METHODS[1:3]}
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, road in zip(figure.subplots(1, 3), network.roads, strict=True):
        start = -LENGTH if road.startswith("in") else 0  # the junction is at x = 0
        edges, densities = (np.array(part, float) for part in truth.profile(road))
        axes.stairs(densities, start + edges, baseline=None, color="black", label="exact")
        for (label, solution), style in zip(runs.items(), ("-", "--"), strict=True):
            axes.plot(start + solution.x(road), solution.density(road)[-1], style, label=label)
        axes.set(title=road, xlabel="x", ylim=(densities.min() - 0.05, densities.max() + 0.05))
    figure.axes[0].set_ylabel("density")
    figure.axes[0].legend(frameon=False, loc="upper left" if "1-to" in name else "lower left")
    figure.suptitle(f"{name}, at t = {T_END} with Δx = {dx}")
    return figure


def lost_vehicles_figure(dx: float = 0.04) -> Figure:
    """Draw the vehicles that each coupling fails to account for in the first example."""
    network = EXAMPLES["1-to-2, example 1"].network
    times = np.arange(0, T_END, METHODS[0].ratio * dx)
    figure = Figure(figsize=(5.5, 3), layout="constrained")
    axes = figure.subplots()
    for label, as_published in (("as published", True), ("conservative", False)):
        scheme = df.Splitting(as_published)
        run = df.simulate(network, T_END, dx=dx, cfl=METHODS[0].ratio, scheme=scheme, save_at=times)
        gained = run.entered("in 1") - run.exited("out 1") - run.exited("out 2")
        axes.plot(run.times, run.vehicles()[0] + gained - run.vehicles(), ".-", label=label)
    axes.set(title=f"1-to-2, example 1, with Δx = {dx}", xlabel="t", ylabel="vehicles lost")
    axes.legend(frameon=False)
    return figure


def _draw(axes: Axes, flux: Flux, function: Callable[[float], Expr], label: str, hue: str) -> None:
    """Draw a function of density, with a break at u*."""
    critical, jam = float(flux.critical_density), float(flux.jam_density)
    free, congested = np.linspace(0, critical, 21), np.linspace(critical + 1e-9, jam, 21)
    for densities, name in ((free, label), (congested, None)):
        axes.plot(densities, [float(function(u)) for u in densities], color=hue, label=name)
