"""What waves on a road must satisfy."""

from collections.abc import Iterator
from itertools import pairwise

from verify.polygon import State
from verify.symbolic.algebra import Expr, is_equal, is_less, root
from verify.symbolic.diagram import U
from verify.symbolic.flux import Flux
from verify.symbolic.table import TableFlux
from verify.symbolic.waves import Waves


def on_road(waves: Waves) -> Iterator[str]:
    """Yield each condition that the waves break."""
    flux = waves.flux
    for u, flow in waves.points:
        highest = flux(u)
        lowest = highest - sum(size for at, size in flux.jumps.items() if is_equal(u, at))
        if is_less(flow, lowest) or is_less(highest, flow):
            yield f"diagram: the density {u} cannot carry the flow {flow}"
    for (left, right), (first, last) in zip(pairwise(waves.points), waves.spans, strict=True):
        wave = f"the wave from {left.density} to {right.density}"
        if first != last:
            if isinstance(flux, TableFlux) or not _is_rarefaction(flux, left, right, first, last):
                yield f"rarefaction: {wave} does not spread along the characteristics of a branch"
        elif not is_equal(first * (right.density - left.density), right.flow - left.flow):
            yield f"Rankine-Hugoniot: {wave} does not conserve vehicles at the speed {first}"
        elif not _follows_hull(flux, left, right, first):
            yield f"entropy: the chord of {wave} is on the wrong side of the diagram"
    for (x, (_, behind)), (y, (ahead, _)) in pairwise(zip(waves.origins, waves.spans, strict=True)):
        if is_less(y, x) or (x == y and is_less(ahead, behind)):
            yield f"order: the wave of speed {behind} is past the one of speed {ahead}"


def _is_rarefaction(flux: Flux, left: State, right: State, first: Expr, last: Expr) -> bool:
    branch = flux.congested if is_less(flux.critical_density, left.density) else flux.free
    crosses = is_less(right.density, flux.critical_density) and branch == flux.congested
    fits = all(
        is_equal(branch(u), flow) and is_equal(branch(U).diff(U).subs(U, u), speed)
        for (u, flow), speed in ((left, first), (right, last))
    )
    return fits and (flux.is_one_parabola or not crosses) and is_less(first, last)


def _follows_hull(flux: Flux | TableFlux, left: State, right: State, speed: Expr) -> bool:
    """Oleinik: the diagram lies above a chord that rises in density, below one that falls."""
    low, high = sorted((left.density, right.density))
    side = 1 if low == left.density else -1
    # Each branch is concave, so it is farthest from the chord at an end or where it is parallel.
    for branch in flux.branches(low, high):
        start, end = max(low, branch.start), min(high, branch.end)
        height = branch.flow - left.flow - speed * (U - left.density)
        parallel = [root(slope, U)] if (slope := height.diff(U)).has(U) else []
        places = [u for u in (start, end, *parallel) if is_less(start, end) and start <= u <= end]
        if any(is_less(side * height.xreplace({U: u}), 0) for u in places):
            return False
    return True
