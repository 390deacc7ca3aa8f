"""How the vehicles of `Trips` choose their paths."""

from dataclasses import dataclass
from numbers import Integral

from discflux.model import checks
from discflux.model.checks import Number, Time
from discflux.model.errors import InputError

MOST_ITERATIONS = 10_000
# A reader's note, which the summary of a routed run leaves out.
WITHOUT_ROUTING = "Without routing, trips follow fractions from the quickest paths at free speed."


@dataclass(frozen=True, kw_only=True)
class Routing:
    """Anything that may be given as `simulate(routing=…)`."""

    packet: Number | None = None

    def __post_init__(self) -> None:
        if self.packet is not None:
            checks.positive(self.packet, f"{type(self).__name__}: packet")


@dataclass(frozen=True, kw_only=True)
class FreeFlow(Routing):
    """Every trip takes its quickest path through the empty network, whatever it meets.

    Parameters
    ----------
    packet : float, optional
        The most vehicles that share one label, and so one path. Smaller packets are more exact
        and slower. By default it is chosen for the size of the demand.
    """


@dataclass(frozen=True, kw_only=True)
class Reactive(Routing):
    """At each junction, vehicles take the way that is quickest by the present travel times.

    Parameters
    ----------
    interval : float, optional
        The time between two looks at the queues and closures. Half of the vehicles learn of
        each. By default it is 120 s in a network in SI units, or 10 steps if that is longer.
    packet : float, optional
        The most vehicles that share one label, as in `FreeFlow`.
    """

    interval: Time | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.interval is not None:
            checks.positive(self.interval, "Reactive: interval")


@dataclass(frozen=True, kw_only=True)
class Equilibrium(Routing):
    """The run is repeated until hardly anyone could have arrived sooner by another path.

    This is the dynamic user equilibrium. The result is the best of the runs, and
    `Solution.gaps` tells how near each came.

    Parameters
    ----------
    gap : float
        The relative gap at which to stop: the time that all trips lose against their quickest
        paths, as a share of the time on those paths. 0.01 is 1%.
    iterations : int
        The most runs. An `InputWarning` tells if they do not reach `gap`.
    packet : float, optional
        The most vehicles that share one label, as in `FreeFlow`.
    """

    gap: Number = 0.01
    iterations: int = 30

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.share(self.gap, "Equilibrium: gap")
        is_whole = isinstance(self.iterations, Integral) and not isinstance(self.iterations, bool)
        if not is_whole or not 1 <= self.iterations <= MOST_ITERATIONS:
            raise InputError(
                f"Equilibrium: iterations is {self.iterations!r}; "
                f"give a whole number from 1 to {MOST_ITERATIONS:,}"
            )


ROUTINGS = (FreeFlow, Reactive, Equilibrium)
