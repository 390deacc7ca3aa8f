"""Demand with destinations: trips, and the zones that they run between."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputError
from discflux.model.junction import Junction
from discflux.model.road import Road
from discflux.model.steps import Steps

Names: TypeAlias = NDArray[np.object_]

COLUMNS = ("origin", "destination", "rate", "start", "end")


@dataclass(frozen=True, slots=True)
class Passage:
    """A node of a zone as routes need it: its whole `junction`, and the `connectors` of that."""

    junction: Junction
    connectors: Sequence[Road]

    def __post_init__(self) -> None:
        object.__setattr__(self, "connectors", checks.listed(self.connectors, "connectors"))
        has_shares = isinstance(self.junction, Junction) and isinstance(self.junction.turns, tuple)
        if not has_shares or not all(isinstance(road, Road) for road in self.connectors):
            raise InputError("a passage needs a junction with fixed turns, and roads as connectors")


@dataclass(frozen=True, slots=True)
class Zone:
    """A place where trips begin and end, by whichever of its roads suits them best.

    Parameters
    ----------
    name : str
        What `Trips` call it. It goes before a road of the same name.
    entries : list of str
        Roads with an open entry, on which its trips may begin.
    exits : list of str
        Roads with an open exit, after which trips to it may end.
    passages : list
        Set by the readers, where routes may pass through although the roads end open. A run with
        `routing` joins them up, in the network of its solution.
    """

    name: str
    _: KW_ONLY
    entries: Sequence[str] = ()
    exits: Sequence[str] = ()
    passages: Sequence[Any] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        checks.text(self.name, "a zone's name")
        for side in ("entries", "exits"):
            roads = checks.listed(getattr(self, side), f'zone "{self.name}": {side}')
            for road in roads:
                checks.text(road, f'zone "{self.name}": the name of one of its {side}')
            object.__setattr__(self, side, tuple(dict.fromkeys(roads)))
        passages = checks.listed(self.passages, f'zone "{self.name}": passages')
        if not all(isinstance(passage, Passage) for passage in passages):
            raise InputError(f'zone "{self.name}": passages come from a reader; leave them out')
        object.__setattr__(self, "passages", passages)


class Places(NamedTuple):
    """The different `names` in a column, as they first appear, and each row's place among them."""

    names: list[str]
    of_row: Integers


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Trips:
    """Vehicles that drive from origins to destinations, as columns with a row for each flow.

    Each of the first five arguments is a column, or one value for all rows. They are held as
    read-only arrays. Several rows may join the same two places.

    Parameters
    ----------
    origin, destination : str or list of str
        A `Zone`; or a road with an open entry, and one with an open exit.
    rate : float or list of float
        Vehicles a unit of time.
    start, end : float or list of float
        The times between which they set out.
    profile : Steps, optional
        Factors in time on every rate.
    scale : float
        A factor on every rate.
    as_inflows : bool
        Whether the network holds them as inflows and turning fractions too, as a reader's does.
        A run on the fractions then ignores them, whatever has become of those inflows.

    Examples
    --------
    >>> trips = Trips("in", ["a", "b"], 0.5, start=[0, 300], end=[300, 600])
    >>> trips.vehicles(400)
    array([150.,  50.])
    """

    origin: Names
    destination: Names
    rate: Floats
    start: Floats
    end: Floats
    profile: Steps[Number] | None
    scale: Number
    as_inflows: bool
    origins: Places = field(init=False)
    destinations: Places = field(init=False)

    def __init__(
        self,
        origin: str | Sequence[str] | Names,
        destination: str | Sequence[str] | Names,
        rate: Number | ArrayLike,
        *,
        start: Number | ArrayLike = 0,
        end: Number | ArrayLike = math.inf,
        profile: Steps[Number] | None = None,
        scale: Number = 1,
        as_inflows: bool = False,
    ) -> None:
        try:
            given = map(_column, COLUMNS, (origin, destination, rate, start, end))
            columns = _of_one_length(dict(zip(COLUMNS, given, strict=True)))
            for name in ("origin", "destination"):
                vars(self)[name + "s"] = places = _places(name, columns[name])
                columns[name] = np.array(places.names, dtype=object)[places.of_row]
            for name in ("rate", "start", "end"):
                columns[name] = _amounts(name, columns[name])
            for column in columns.values():
                column.flags.writeable = False
            vars(self).update(columns, profile=profile, scale=scale, as_inflows=bool(as_inflows))
            self._check()
        except InputError as error:
            raise InputError(f"Trips: {error}") from None

    def __len__(self) -> int:
        return len(self.rate)

    def __repr__(self) -> str:
        origins, destinations = len(self.origins.names), len(self.destinations.names)
        return f"<Trips: {len(self)} rows, from {origins} origins to {destinations} destinations>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trips):
            return NotImplemented
        same_columns = all(np.array_equal(getattr(self, c), getattr(other, c)) for c in COLUMNS)
        return same_columns and (self.profile, self.scale) == (other.profile, other.scale)

    def __hash__(self) -> int:
        return hash((len(self), self.profile, self.scale))

    def vehicles(self, until: Number = math.inf) -> Floats:
        """Return how many vehicles of each row are due to set out by the time `until`.

        Parameters
        ----------
        until : float
            By default, all that ever are.
        """
        last = np.clip(float(until), self.start, self.end)
        duration = self.weighted_time(last) - self.weighted_time(self.start)
        return np.where(self.rate > 0, duration, 0) * self.rate

    def factors(self) -> tuple[Floats, Floats]:
        """Return times from 0 on, and the factor on the rates from each: profile × scale."""
        profile = self.profile or Steps((), [1])
        times = [0, *(time for time in profile.breaks if time > 0)]
        return np.array(times, float), np.array([profile(t) * self.scale for t in times], float)

    def weighted_time(self, until: Floats) -> Floats:
        """Return the integral of the `factors` from 0 to each of the times `until`.

        Parameters
        ----------
        until : array
            Times from 0 on.
        """
        times, factors = self.factors()
        before = np.append(0, np.cumsum(np.diff(times) * factors[:-1]))
        piece = np.searchsorted(times, until, side="right") - 1
        since = np.where(factors[piece] > 0, until - times[piece], 0)
        weighted: Floats = before[piece] + since * factors[piece]
        return weighted

    def _check(self) -> None:
        if (is_backward := self.end <= self.start).any():
            row = is_backward.argmax()
            raise InputError(
                f"end is {self.end[row]:g} in row {row}; "
                f"it must be after start, {self.start[row]:g}"
            )
        checks.non_negative(self.scale, "scale")
        if self.profile is not None:
            if not isinstance(self.profile, Steps):
                raise InputError(f"profile is {self.profile!r:.80}; give Steps(times, factors)")
            for factor in self.profile.values:
                checks.non_negative(factor, "a factor of profile")


def _column(name: str, given: Any) -> NDArray[Any]:
    if isinstance(given, np.ndarray) and np.any(getattr(given, "mask", False)):
        raise InputError(f"{name} has masked values; fill them in, or leave their rows out")
    if hasattr(given, "__array__"):
        column = np.asarray(given)
    elif isinstance(given, str) or not hasattr(given, "__iter__"):
        column = np.array(given, dtype=object)
    else:
        column = np.fromiter(checks.listed(given, name), dtype=object)
    if column.ndim > 1:
        raise InputError(f"{name} has shape {column.shape}; give one value, or one for each row")
    return column


def _of_one_length(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    lengths = {name: len(column) for name, column in columns.items() if column.ndim}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the columns differ in length: {found}; give each the same, or one value")
    rows = next(iter(lengths.values()), 1)
    return {name: np.broadcast_to(column, rows) for name, column in columns.items()}


def _places(what: str, column: NDArray[Any]) -> Places:
    given = column.tolist()
    if not set(map(type, given)) <= {str} or "" in given:
        for row, name in enumerate(given):
            if isinstance(name, Integral) and not isinstance(name, bool):
                given[row] = name = str(name)  # zones are mostly numbered
            checks.text(name, f"the {what} of row {row}")
    numbers = {name: number for number, name in enumerate(dict.fromkeys(given))}
    of_row = np.fromiter(map(numbers.__getitem__, given), np.int64, len(given))
    return Places(list(map(str, numbers)), of_row)


def _amounts(what: str, column: NDArray[Any]) -> Floats:
    check = checks.flow_limit if what == "end" else checks.non_negative
    if column.dtype.kind not in "fiu":
        for row, value in enumerate(column[: len(column) if column.strides[0] else 1].tolist()):
            check(value, f"the {what} of row {row}")
    amounts = column.astype(float)
    is_valid = (amounts >= 0) & (amounts <= checks.LARGEST)
    if not (is_valid := is_valid | (amounts == math.inf) & (what == "end")).all():
        check(amounts.item(is_valid.argmin()), f"the {what} of row {is_valid.argmin()}")
    return amounts
