"""A diagram with straight branches, in fractions."""

from fractions import Fraction
from typing import NamedTuple

from discflux.model.checks import Number
from discflux.model.flux import Diagram as ModelFlux
from verify.rationals import rational


class State(NamedTuple):
    """A point of the diagram. At u* the density alone does not tell the flow."""

    density: Fraction
    flow: Fraction


def front_speed(left: State, right: State) -> Fraction:
    """Return the speed that conserves vehicles (Rankine-Hugoniot)."""
    return (right.flow - left.flow) / (right.density - left.density)


class Diagram:
    """The states of a road, and which of them meet in a single front."""

    def __init__(self, flux: ModelFlux) -> None:
        self.free_speed = rational(flux.free_speed)
        self.critical = rational(flux.critical_density)
        self.jam = rational(flux.jam_density)
        self.capacity = self.free_speed * self.critical
        self.congested_capacity = self.capacity - rational(flux.jump)
        self.wave_speed = self.congested_capacity / (self.jam - self.critical)
        self._gamma = self.wave_speed * self.jam / (self.free_speed + self.wave_speed)

    def read(self, density: Number) -> Fraction:
        """Return a given density exactly. One that rounds to u* or the jam density is that."""
        landmarks = {float(self.critical): self.critical, float(self.jam): self.jam}
        return landmarks.get(float(density), rational(density))

    def demand(self, density: Fraction) -> Fraction:
        """Return the most that traffic at this density can send."""
        return self.free_speed * density if density < self.critical else self.capacity

    def supply(self, density: Fraction, congested: bool = False) -> Fraction:
        """Return the most that traffic at this density can take."""
        if density > self.critical or (congested and density == self.critical):
            return self.wave_speed * (self.jam - density)
        return self.capacity

    def free(self, flow: Fraction) -> State:
        """Return the free state that carries a flow."""
        return State(flow / self.free_speed, flow)

    def held_back(self, flow: Fraction) -> State:
        """Return the state of a queue that lets out a flow; inside the jump it stands at u*."""
        return State(max(self.critical, self.jam - flow / self.wave_speed), flow)

    def state(self, density: Fraction) -> State:
        """Return the state at a density; at u*, the free one."""
        return State(density, min(self.demand(density), self.supply(density)))

    def behind(self, density: Fraction, ahead: State) -> list[State]:
        """Return the states that join a density to the state ahead, from downstream to upstream."""
        if density == ahead.density:
            return []
        plateau = State(self.critical, self.supply(self.critical, ahead.density > self.critical))
        if density == self.critical:
            return [plateau]
        discharges = ahead.density < self.critical < density
        brakes_twice = self._gamma < density < self.critical < ahead.density
        own = self.state(density)
        return [plateau, own] if discharges or brakes_twice else [own]
