"""Where links end. A node sets the flows of its links from their demands and supplies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from verify.errors import UnsolvableError
from verify.rules import RULES, distribute
from verify.tracking.link import Link
from verify.tracking.mixes import Steering
from verify.tracking.schedule import Schedule, Time

Flows = Sequence[Fraction]
Supplies = dict[Link, Fraction]


@dataclass
class Entry:
    """An upstream end with a given demand."""

    link: Link
    demand: Schedule

    def grant(self, t: Fraction, supplies: Supplies) -> None:
        """Set the flow into the link."""
        self.link.inflow = min(self.demand.at(t), supplies[self.link])


@dataclass
class Exit:
    """A downstream end with a given supply."""

    link: Link
    supply: Schedule

    def grant(self, t: Fraction, supplies: Supplies) -> None:
        """Set the flow out of the link."""
        self.link.outflow = min(self.link.demand(t), self.supply.at(t))


class Queue(NamedTuple):
    """The vehicles that wait at a source, from `start` until their growth changes."""

    start: Fraction
    size: Fraction
    growth: Fraction

    def at(self, t: Fraction) -> Fraction:
        """Return how many wait at t."""
        return self.size + self.growth * (t - self.start)


class Source:
    """An upstream end whose surplus waits."""

    def __init__(self, link: Link, rate: Schedule) -> None:
        self.link, self.rate = link, rate
        self.queues = [Queue(Fraction(0), Fraction(0), Fraction(0))]
        self.next_event: Time = math.inf

    def grant(self, t: Fraction, supplies: Supplies) -> None:
        """Set the flow into the link."""
        supply = supplies[self.link]
        self.link.inflow = supply if self.queues[-1].at(t) else min(self.rate.at(t), supply)

    def launch(self, t: Fraction) -> None:
        """Note how the queue grows from t on, and when it will be empty."""
        growth = self.rate.at(t) - self.link.inflow
        if growth != self.queues[-1].growth:
            size = self.queues[-1].at(t)
            self.queues.append(Queue(t, size, growth))
            self.next_event = t - size / growth if growth < 0 else math.inf


@dataclass
class Junction:
    """A junction of the network, or the point of a road at which a bottleneck stands."""

    name: str
    incoming: Sequence[Link]
    outgoing: Sequence[Link]
    turns: Schedule | Steering
    priorities: Flows
    rule: str = "fair"
    discharge_drop: Fraction = Fraction(0)
    _solved: dict[object, tuple[Flows, Flows]] = field(default_factory=dict)

    def grant(self, t: Fraction, supplies: Supplies) -> None:
        """Set the flows out of the incoming links and into the outgoing ones."""
        demands = tuple(link.demand(t) for link in self.incoming)
        offered = tuple(supplies[link] for link in self.outgoing)
        solve = self._flows_with_drop if self.discharge_drop else self._flows
        sent, received = solve(t, demands, offered)
        for link, flow in zip(self.incoming, sent, strict=True):
            link.outflow = flow
        for link, flow in zip(self.outgoing, received, strict=True):
            link.inflow = flow

    def _flows(self, t: Fraction, demands: Flows, supplies: Flows) -> tuple[Flows, Flows]:
        turns = self.turns.at(t)
        problem = (turns, *demands, *supplies)  # most events are elsewhere and leave it as is
        if (flows := self._solved.get(problem)) is None:
            sent = RULES[self.rule](demands, supplies, turns, self.priorities)
            flows = self._solved[problem] = sent, distribute(sent, turns)
        return flows

    def _flows_with_drop(self, t: Fraction, demands: Flows, supplies: Flows) -> tuple[Flows, Flows]:
        # The flows change the states beside the junction at once, and those decide the drop.
        dropped = self._overloaded(t, demands, supplies)
        tried = []
        while dropped not in tried:
            tried.append(dropped)
            lowered = [
                min(supply, (1 - self.discharge_drop * drops) * link.diagram.capacity)
                for link, supply, drops in zip(self.outgoing, supplies, dropped, strict=True)
            ]
            sent, received = self._flows(t, demands, lowered)
            senders = zip(self.incoming, sent, demands, strict=True)
            takers = zip(self.outgoing, received, supplies, strict=True)
            dropped = self._overloaded(
                t,
                [link.demand(t, queued=flow < most) for link, flow, most in senders],
                [link.supply(t, cleared=True) if q < most else most for link, q, most in takers],
            )
        if dropped != tried[-1]:
            raise UnsolvableError(
                f'junction "{self.name}": at t = {float(t):g} its discharge drop would switch on '
                "and off without end, which no fronts describe; stop earlier or remove the drop"
            )
        return sent, received

    def _overloaded(self, t: Fraction, demands: Flows, supplies: Flows) -> list[bool]:
        wanted = distribute(demands, self.turns.at(t))
        return [demand > supply for demand, supply in zip(wanted, supplies, strict=True)]
