"""The event loop of front tracking."""

from fractions import Fraction
from numbers import Integral

from discflux.model.checks import Number
from discflux.model.network import Network
from verify.errors import InputError, UnsolvableError
from verify.rationals import rational
from verify.tracking.layout import Layout
from verify.tracking.link import Link
from verify.tracking.nodes import Source
from verify.tracking.solution import ExactSolution

# Without a cycle, zero waves settle in one round for each plateau. This is the grace for cycles.
EXTRA_ROUNDS = 200


def exact(network: Network, t_end: Number, *, max_events: int = 10_000) -> ExactSolution:
    """Solve a network with straight branches and piecewise constant data exactly, up to `t_end`.

    An event is a moment at which fronts meet, a front reaches a road's end, a queue empties or a
    setting changes. More than `max_events`, or a feature out of reach, is an `UnsolvableError`.
    """
    if not isinstance(network, Network):
        raise InputError(f"network is {network!r}; give a discflux.Network")
    end = rational(t_end, "t_end")
    if end < 0:
        raise InputError(f"t_end is {t_end}; it must not be negative")
    if not isinstance(max_events, Integral) or max_events < 0:
        raise InputError(f"max_events is {max_events!r}; give a whole number from 0 up")
    layout = Layout(network)
    links = [link for road in layout.roads.values() for link in road]
    movers: list[Link | Source] = [*links, *layout.sources.values()]
    t = Fraction(0)
    for events in range(max_events + 1):
        for link in links:
            link.advance(t)
        _settle_flows(layout, links, t)
        for mover in movers:
            mover.launch(t)
        coming = [mover.next_event for mover in movers]
        coming += [schedule.next_change(t) for schedule in layout.schedules]
        if (soonest := min(coming)) >= end:
            return ExactSolution(network, end, events, layout)
        t = Fraction(soonest)
    raise UnsolvableError(
        f"front tracking used its {max_events} events by t = {float(t):g} of {float(end):g}; "
        "raise max_events or stop earlier (cycles can breed fronts without end)"
    )


def _settle_flows(layout: Layout, links: list[Link], t: Fraction) -> None:
    """Set every node's flows, passing zero waves upstream until none is left.

    The supply of a link that is one plateau follows from its outflow. Starting from capacity
    gives a closed loop of plateaus its greatest flow, as the regularised flux does.
    """
    plateaus = [link for link in links if link.is_one_plateau]
    for link in plateaus:
        link.outflow = link.diagram.capacity
    supplies = {link: link.supply(t) for link in links}
    for _ in range(len(plateaus) + EXTRA_ROUNDS):
        for node in layout.nodes:
            node.grant(t, supplies)
        changed = {link: new for link in plateaus if (new := link.supply(t)) != supplies[link]}
        if not changed:
            return
        supplies |= changed
    raise UnsolvableError(
        f'road "{next(iter(changed)).road}": at t = {float(t):g} zero waves circle through it '
        "without settling; stop earlier, or move a road of that cycle off the critical density"
    )
