"""Any flow-density diagram with one peak, as points joined by straight lines."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from discflux.model import checks, sampling
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.flux import Coefficients, Diagram, Values, as_values, choose

# Jumps may lie so close that they shorten the stable step by this factor, and no closer.
MOST_SHORTENING = 100

Point = tuple[Number, Number]


@dataclass(frozen=True)
class TableFlux(Diagram):
    """A `Diagram` of points joined by straight lines, with any number of jumps down.

    It rises to one peak, which may be flat, and then falls. It need not be concave. A jump to
    zero at the jam density is a buffer that, once full, takes only what it lets out. A speed
    limit caps the flow at limit × density.

    Parameters
    ----------
    densities : sequence of float
        From 0 up to the jam density. A density that stands twice is a jump.
    flows : sequence of float
        The flow at each density. The first and the last are 0.
    sampling_error : float, optional
        The largest distance, as a flow, from the curve that the table stands for. `sample`
        sets it.

    Raises
    ------
    InputError
        For two peaks, a jump up, or jumps so close that the time step would be under a
        hundredth of what the slopes allow.

    Examples
    --------
    >>> flux = TableFlux([0, 2, 2, 4, 4, 8], [0, 8, 6, 5, 2, 0])
    >>> flux.capacity, flux.jumps, flux(3)
    (8, ((2, 2), (4, 3)), 5.5)
    """

    densities: Sequence[Number]
    flows: Sequence[Number]
    sampling_error: float | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        densities, flows = (_numbers(getattr(self, name), name) for name in ("densities", "flows"))
        _check_order(densities, flows)
        _check_peak(densities, flows)
        if self.sampling_error is not None:
            checks.non_negative(self.sampling_error, "TableFlux: sampling_error")
        self._hold(zip(densities, flows, strict=True))
        self._check_jumps()

    @classmethod
    def sample(
        cls,
        f: Callable[[Any], Any],
        jam_density: Number,
        *,
        jumps: Sequence[Number] = (),
        segments: int = 64,
    ) -> Self:
        """Make the table of a function, with its points where the curve bends.

        One point is at the peak, so the capacity is the function's own. The largest error of
        the flow is in the table's `sampling_error`.

        Parameters
        ----------
        f : callable
            The flow at a density, or at an array of them. It is not called at 0. If it is still
            above zero at the jam density, as Drake's is, the table ends in a jump to zero.
        jam_density : float
            The highest density.
        jumps : sequence of float
            The densities at which `f` jumps.
        segments : int
            The number of straight lines, not counting the jumps; at most 10,000.

        Examples
        --------
        >>> flux = TableFlux.sample(lambda u: u * (1 - u), 1, segments=4)
        >>> flux.densities, flux.sampling_error
        ((0.0, 0.25, 0.5, 0.75, 1.0), 0.015625)
        """
        try:
            curve = sampling.traced(f, jam_density, jumps, segments)
            _check_peak(curve[0].tolist(), curve[1].tolist(), sampling.ROUND_OFF * curve[1].max())
            (densities, flows), error = sampling.thinned(curve, segments)
        except InputError as fault:
            reason = str(fault).removeprefix("TableFlux: ")
            raise InputError(f"TableFlux.sample: {reason}") from fault.__cause__
        return cls(densities, flows, sampling_error=error)

    @cached_property
    def free_speed(self) -> Number:
        """The highest speed of traffic, f(u)/u. In a concave table it is the first slope."""
        return max(flow / u for u, flow in self._points[1:])

    @cached_property
    def capacity(self) -> Number:
        """The highest flow."""
        return max(self.flows)

    @cached_property
    def critical_density(self) -> Number:
        """The least density that carries the capacity."""
        return self.densities[self.flows.index(self.capacity)]

    @property
    def jam_density(self) -> Number:
        """The last density."""
        return self.densities[-1]

    @cached_property
    def jumps(self) -> tuple[Point, ...]:
        """The density and the size of each jump."""
        return tuple((u, f - g) for (u, f), (v, g) in pairwise(self._points) if u == v)

    @cached_property
    def wave_speed(self) -> Number:
        """The steepest fall between the jumps, taken positive."""
        return max(0, -min(self._slopes))

    @cached_property
    def fastest_wave(self) -> float:
        """The speed s for which a step is stable if s·Δt ≤ Δx.

        It is the greater of the steepest slope, and the sum of the jumps over their least distance.
        """
        gaps = [v - u for (u, _), (v, _) in pairwise(self.jumps)]
        crowding = sum(size for _, size in self.jumps) / min(gaps) if gaps else 0
        return float(max(self._steepest, crowding))

    @cached_property
    def coefficients(self) -> Coefficients[float]:
        """The landmarks, in floats."""
        landmarks = (self.free_speed, self.critical_density, self.jam_density)
        fall = (sum(size for _, size in self.jumps), self.wave_speed)
        return Coefficients(*map(float, (*landmarks, *fall, 0, 0, self.capacity)))

    @property
    def gamma(self) -> Number:
        """γ, where the line from the jam through the foot of a jump at the peak meets the rise.

        Without such a jump it is the density at which the peak ends.
        """
        densities, flows = self.densities[: self._peak_end + 1], self.flows[: self._peak_end + 1]
        foot, jam = self.supply(densities[-1], congested=True), self.jam_density
        if foot == self.capacity or densities[-1] == jam:
            return densities[-1]
        slope = foot / (jam - densities[-1])
        heights = [f - slope * (jam - u) for u, f in zip(densities, flows, strict=True)]
        return _interpolated(0, heights, densities)  # type: ignore[no-any-return]

    def eta(self, density: Values) -> Values:
        """Return η(u): where the other side of the peak has the same flow.

        For a flow within a jump, that is the density of the jump.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        """
        u, end = as_values(density), self._peak_end
        flow = self(u)
        return choose(
            np.asarray(u, dtype=float) <= float(self.densities[end]),
            _interpolated(-flow, [-f for f in self.flows[end:]], self.densities[end:]),
            _interpolated(flow, self.flows[: end + 1], self.densities[: end + 1]),
        )

    def regularized(self, epsilon: Number) -> Self:
        """Return the table with a slope in place of each jump.

        Parameters
        ----------
        epsilon : float
            The density over which a slope runs: after its jump, or before one at the jam.
        """
        jam, width = float(self.jam_density), float(epsilon)
        slack = 1e-15 * jam
        spans = [
            (u, u + width) if u < jam else (jam - width, jam)
            for u in (float(place) for place, _ in self.jumps)
        ]
        for (place, _), (start, end), before in zip(
            self.jumps, spans, [0, *(end for _, end in spans)], strict=False
        ):
            if start < max(before - slack, slack) or end > jam + slack:
                raise InputError(
                    f"Regularized: epsilon is {epsilon}; the table has no room for so wide a "
                    f"slope at its jump at density {place}, so give a smaller one"
                )
        ends = {u: float(self(u)) for span in spans for u in span if u < jam - slack}
        kept = [
            (float(u), float(flow))
            for u, flow in self._points[:-1]
            if not any(start - 2 * slack <= u <= end + 2 * slack for start, end in spans)
        ]
        points = [*sorted([*kept, *ends.items()]), (jam, 0.0)]
        return self._derived(
            [a for a, b in pairwise(points) if b[0] - a[0] > 2 * slack] + points[-1:]
        )

    @property
    def _points(self) -> list[Point]:
        return list(zip(self.densities, self.flows, strict=True))

    @cached_property
    def _slopes(self) -> list[Number]:
        return [(g - f) / (v - u) for (u, f), (v, g) in pairwise(self._points) if u != v]

    @cached_property
    def _peak_end(self) -> int:
        return len(self.flows) - 1 - self.flows[::-1].index(self.capacity)

    def _flow(self, u: Values, *, lower: bool) -> Values:
        return _interpolated(u, self.densities, self.flows, last=lower)

    def _slowed(self, speed: Number) -> Self:
        points = self._points[:1]
        for (u, f), (v, g) in pairwise(self._points):
            before, after = f - speed * u, g - speed * v
            # A crossing within round-off of a point would leave a sliver with any slope.
            if u < v and before * after < 0 and 1e-9 < before / (before - after) < 1 - 1e-9:
                crossing = u + (v - u) * before / (before - after)
                points.append((crossing, max(min(speed * crossing, max(f, g)), min(f, g))))
            points.append((v, min(g, speed * v)))
        slowed = self._derived(points)
        vars(slowed).update(free_speed=speed)  # to the last bit, as results tell the limit by it
        return slowed

    def _derived(self, points: Iterable[Point]) -> Self:
        """Return a table that is no harder to run than this one, and so needs no checks."""
        table = object.__new__(type(self))
        vars(table).update(sampling_error=None)
        table._hold(points)
        return table

    def _hold(self, points: Iterable[Point]) -> None:
        """Keep the points, but for those that repeat another or lie inside a jump."""
        kept: list[Point] = []
        for u, flow in points:
            if not kept or float(u) != float(kept[-1][0]):
                kept.append((u, flow))
            elif len(kept) > 1 and kept[-2][0] == kept[-1][0]:
                kept[-1] = (kept[-1][0], flow)
            elif float(flow) != float(kept[-1][1]):
                kept.append((kept[-1][0], flow))
        densities, flows = zip(*kept, strict=True)
        vars(self).update(densities=densities, flows=flows)

    @property
    def _steepest(self) -> Number:
        return max(max(self._slopes), -min(self._slopes))

    def _check_jumps(self) -> None:
        steepest = self._steepest
        if steepest > checks.LARGEST:
            raise InputError(f"TableFlux: it has a slope of {float(steepest):g}; check the units")
        shortening = self.fastest_wave / steepest
        if shortening > MOST_SHORTENING:
            places = [place for place, _ in self.jumps]
            u, v = min(pairwise(places), key=lambda pair: pair[1] - pair[0])
            raise InputError(
                f"TableFlux: the jumps at densities {u} and {v} are so close that the time step "
                f"would be {shortening:.3g} times shorter than the slopes need; join them in one "
                f"jump, or put them {float(v - u) * shortening / MOST_SHORTENING:.2g} or more apart"
            )


def _numbers(given: Any, name: str) -> list[Number]:
    numbers = [checks.unwrapped(number) for number in checks.listed(given, f"TableFlux: {name}")]
    for k, number in enumerate(numbers):
        checks.non_negative(number, f"TableFlux: {name}[{k}]")
    return numbers


def _check_order(densities: list[Number], flows: list[Number]) -> None:
    if len(densities) != len(flows) or len(flows) < 3:
        raise InputError(
            f"TableFlux: it has {len(densities)} densities and {len(flows)} flows; "
            "give one flow for each density, and three or more of each"
        )
    for k, (u, v) in enumerate(pairwise(densities), 1):
        if float(v) < float(u):
            raise InputError(
                f"TableFlux: densities[{k}] is {v}, after {u}; list the points by rising density"
            )
    if densities[0] != 0 or flows[0] != 0:
        raise InputError(
            f"TableFlux: the first point is ({densities[0]}, {flows[0]}); start at (0, 0)"
        )
    if flows[-1] != 0:
        raise InputError(
            f"TableFlux: the last point is ({densities[-1]}, {flows[-1]}); end with a flow of 0 "
            f"at the jam density, if need be by a jump to ({densities[-1]}, 0)"
        )
    checks.positive(max(flows), "TableFlux: the highest flow")
    checks.positive(densities[-1], "TableFlux: the jam density")


def _check_peak(densities: list[Number], flows: list[Number], round_off: float = 0) -> None:
    peak = valley = 0  # the highest point so far, and the lowest one after it
    levels = [float(flow) for flow in flows]
    for k in range(1, len(flows)):
        if float(densities[k]) == float(densities[k - 1]) and levels[k] > levels[k - 1] + round_off:
            raise InputError(
                f"TableFlux: the flow jumps up at density {float(densities[k]):.12g}, from "
                f"{levels[k - 1]:.12g} to {levels[k]:.12g}; only jumps down are possible"
            )
        if levels[valley] + round_off < min(levels[peak], levels[k]):
            raise InputError(
                f"TableFlux: the flow has a peak at density {float(densities[peak]):.12g}, falls, "
                f"and rises again from density {float(densities[valley]):.12g} to a second peak; "
                "supply and demand need a diagram with one peak"
            )
        if levels[k] >= levels[peak]:
            peak = valley = k
        elif levels[k] <= levels[valley]:
            valley = k


def _interpolated(
    x: Values, xs: Sequence[Number], ys: Sequence[Number], *, last: bool = False
) -> Values:
    """Interpolate, with the ends held. Where `xs` repeat x, take the first y, or the `last`."""
    if not isinstance(x, np.ndarray):
        k = (bisect_right if last else bisect_left)(xs, float(x), key=float)
        near, far = (k - 1, k) if last else (k, k - 1)
        if not 0 < k < len(xs):
            return ys[-1 if k else 0]
        if float(x) == float(xs[near]):
            return ys[near]
        return ys[near] + (ys[far] - ys[near]) * (x - xs[near]) / (xs[far] - xs[near])
    known, values = np.array([xs, ys], dtype=float)
    return np.interp(x, known, values) if last else np.interp(-x, -known[::-1], values[::-1])
