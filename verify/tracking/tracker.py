"""The event loop of front tracking."""

from fractions import Fraction
from functools import partial
from numbers import Integral

from discflux.model.checks import Number
from discflux.model.network import Network
from discflux.model.passages import for_routing
from discflux.model.routing import FreeFlow, Routing
from verify.errors import InputError, UnsolvableError
from verify.rationals import rational
from verify.tracking.layout import Layout
from verify.tracking.link import Link
from verify.tracking.mixes import Mixes
from verify.tracking.nodes import Source
from verify.tracking.solution import ExactSolution
from verify.tracking.trips import is_routed
from verify.tracking.zero_waves import settle_flows

MOST_SEGMENTS = 4096


def exact(
    network: Network,
    t_end: Number,
    *,
    routing: Routing | None = None,
    segments: int = 64,
    max_events: int = 10_000,
) -> ExactSolution:
    """Solve a whole network by tracking its fronts in fractions.

    With straight branches or tables, and piecewise constant data, the solution is exact. Curved
    branches become polygons and functions become steps; `error` then estimates what that costs.

    Parameters
    ----------
    network : discflux.Network
        In any consistent units.
    t_end : number
        The time up to which to solve.
    routing : discflux.FreeFlow, optional
        Sends the network's trips along their quickest paths, first in, first out. The default
        is that of `discflux.simulate`.
    segments : int
        The straight pieces of a curved diagram, half on each branch, and the steps of a function
        of place or time. The error falls as 1/`segments`.
    max_events : int
        The most moments at which fronts meet, a front or a change of mix reaches a road's end,
        a queue empties or a setting changes.

    Returns
    -------
    ExactSolution

    Raises
    ------
    UnsolvableError
        If the events run out, or a feature is out of reach, such as `Alinea`.

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> road = df.Road("road", 4, flux, initial=df.Steps([2], [0.4, 0.9]))
    >>> edges, densities = exact(df.Network([road]), t_end=1).profile("road")
    >>> print(*edges, "|", *densities)
    0 1/2 3/2 4 | 2/5 1/2 9/10
    """
    if not isinstance(network, Network):
        raise InputError(f"network is {network!r}; give a discflux.Network")
    end = rational(t_end, "t_end")
    if end < 0:
        raise InputError(f"t_end is {t_end}; it must not be negative")
    if not isinstance(max_events, Integral) or max_events < 0:
        raise InputError(f"max_events is {max_events!r}; give a whole number from 0 up")
    if not isinstance(segments, Integral) or not 4 <= segments <= MOST_SEGMENTS:
        raise InputError(f"segments is {segments!r}; give a whole number from 4 to {MOST_SEGMENTS}")
    routed = is_routed(network, routing)
    joined = for_routing(network, FreeFlow() if routed else None)
    if added := [name for name in joined.roads if name not in network.roads]:
        raise UnsolvableError(
            f'routes through zones add connectors of length 0, such as "{added[0]}", and front '
            "tracking needs a length; take the network of a routed solution, and give them one"
        )
    return _solved(joined, end, routed, int(segments), max_events)


def _solved(
    network: Network, end: Fraction, routed: bool, segments: int, max_events: int
) -> ExactSolution:
    layout = Layout(network, end, segments, routed)
    events = _track(layout, max_events)
    coarser = partial(_solved, network, end, routed, segments // 2, max_events)
    return ExactSolution(network, end, events, layout, coarser)


def _track(layout: Layout, max_events: int) -> int:
    """Run from event to event, and return how many there were."""
    links = [link for road in layout.roads.values() for link in road]
    carriers: list[Link | Mixes] = [*links, layout.mixes] if layout.mixes else [*links]
    movers: list[Link | Mixes | Source] = [*carriers, *layout.sources.values()]
    t = Fraction(0)
    for events in range(max_events + 1):
        for carrier in carriers:
            carrier.advance(t)
        settle_flows(layout, links, t)
        for mover in movers:
            mover.launch(t)
        coming = [mover.next_event for mover in movers]
        coming += [schedule.next_change(t) for schedule in layout.schedules]
        if (soonest := min(coming)) >= layout.t_end:
            return events
        t = Fraction(soonest)
    fewer = ", give fewer segments" if layout.sampled else ""
    raise UnsolvableError(
        f"front tracking used its {max_events} events by t = {float(t):g} of "
        f"{float(layout.t_end):g}; raise max_events{fewer} or stop earlier "
        "(cycles can breed fronts without end)"
    )
