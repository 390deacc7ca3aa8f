"""The paper's four examples, its four ways to solve them, and the errors that it prints."""

from typing import NamedTuple

import discflux as df
from discflux.model.schemes import Scheme

FLUX = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
LENGTH = 2
# The text says t = 1 for three of the examples, but every printed error is that at t = 0.5.
T_END = 0.5
GRIDS = (0.04, 0.02, 0.01, 0.005)


class Method(NamedTuple):
    """A scheme, and the ratio λ = Δt/Δx at which it runs."""

    label: str
    scheme: Scheme
    ratio: float

    def run(self, network: df.Network, dx: float) -> df.Solution:
        """Simulate an example on one core."""
        return df.simulate(network, T_END, dx=dx, dt=self.ratio * dx, scheme=self.scheme, threads=1)


METHODS = (
    Method("splitting, λ = 0.75", df.Splitting(as_published=True), 0.75),
    Method("splitting, λ = 0.1", df.Splitting(as_published=True), 0.1),
    Method("regularised, ε = 0.1", df.Regularized(0.1), 0.1),
    Method("regularised, ε = 0.01", df.Regularized(0.01), 0.01),
)


class Example(NamedTuple):
    """A network, with the printed errors × 1000 by method and grid, and the printed rates."""

    network: df.Network
    errors: tuple[tuple[float, ...], ...]
    rates: tuple[float, ...]


def _junction(
    incoming: list[float],
    outgoing: list[float],
    *,
    turns: list[list[float]] | None = None,
    priorities: list[float] | None = None,
) -> df.Network:
    before, after = (
        [df.Road(f"{side} {k}", LENGTH, FLUX, density) for k, density in enumerate(densities, 1)]
        for side, densities in (("in", incoming), ("out", outgoing))
    )
    ins, outs = [road.name for road in before], [road.name for road in after]
    junction = df.Junction("junction", ins, outs, turns, priorities, rule="max_flow")
    return df.Network(before + after, [junction])


EXAMPLES = {
    "1-to-2, example 1": Example(
        _junction([0.4], [0.9, 0.7], turns=[[0.75, 0.25]]),
        errors=(
            (33.44, 24.17, 14.16, 8.97),
            (46.77, 29.05, 20.12, 12.49),
            (82.26, 65.59, 60.86, 58.37),
            (51.82, 30.69, 24.45, 20.44),
        ),
        rates=(0.64695, 0.62453, 0.1593, 0.4353),
    ),
    "1-to-2, example 2": Example(
        _junction([0.4], [0.7, 0.2], turns=[[0.5, 0.5]]),
        errors=(
            (4.58, 2.97, 2.03, 1.24),
            (7.41, 4.24, 2.89, 1.99),
            (44.70, 43.47, 42.50, 41.80),
            (14.57, 11.28, 10.06, 9.21),
        ),
        rates=(0.61911, 0.62327, 0.0322, 0.2150),
    ),
    "2-to-1, example 1": Example(
        _junction([0.2, 0.25], [0.3], priorities=[0.75, 0.25]),
        errors=(
            # Printed as 9.25, 5.90, 2.98, 8.97. The printed rate is that of these four.
            (9.25, 5.90, 4.23, 2.98),
            (16.22, 11.63, 8.13, 5.71),
            (16.22, 11.63, 8.13, 5.71),
            (17.01, 12.19, 8.52, 5.99),
        ),
        rates=(0.53838, 0.50353, 0.50353, 0.50347),
    ),
    "2-to-1, example 2": Example(
        _junction([0.6, 0.7], [0.4], priorities=[0.8, 0.2]),
        errors=(
            (14.12, 9.65, 6.41, 4.51),
            (20.10, 13.86, 9.57, 6.69),
            (85.69, 79.98, 75.96, 73.22),
            (27.55, 21.65, 17.49, 14.65),
        ),
        rates=(0.55295, 0.52959, 0.07551, 0.30432),
    ),
}
