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
from verify.tracking.zero_waves import settle_flows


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
        settle_flows(layout, links, t)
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
