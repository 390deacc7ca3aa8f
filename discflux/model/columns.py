"""A network as NumPy columns, which is how everything that is fast looks at it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.flux import Coefficients
from discflux.model.junction import RULES, Junction, Turns
from discflux.model.road import Road
from discflux.model.steps import Steps
from discflux.model.table import TableFlux

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


class RoadColumns(NamedTuple):
    """Arrays by road. What few roads have is kept under their numbers."""

    names: list[str]
    numbers: dict[str, int]
    length: Floats
    flux: Coefficients[Floats]
    initial: Floats  # NaN where it varies along the road
    upstream: dict[int, Density | Inflow]
    downstream: dict[int, Density | Outflow]
    streets: list[str]
    tables: Mapping[int, TableFlux] = {}  # `flux` has only their landmarks


class JunctionColumns(NamedTuple):
    """Arrays by junction, then lists that run through one junction after another."""

    inputs: Integers
    exits: Integers
    rule: Integers  # an index into `RULES`
    discharge_drop: Floats
    incoming: Integers  # roads
    outgoing: Integers
    priority: Floats  # of each incoming road
    turns: Floats  # [input][exit]; the first table if they change
    timed_turns: dict[int, Steps[Turns]]
    banned: Integers = np.empty(0, np.int64)  # places in `turns`
    without_turns: Integers = np.empty(0, np.int64)  # junctions; theirs are by exit capacity


class Columns(NamedTuple):
    """A network's roads and junctions."""

    roads: RoadColumns
    junctions: JunctionColumns


def road_columns(roads: Sequence[Road]) -> RoadColumns:
    """Return the columns of some roads."""
    names = [road.name for road in roads]
    coefficients = _floats(road.flux.coefficients for road in roads)
    initials = (road.initial for road in roads)
    return RoadColumns(
        names=names,
        numbers=dict(zip(names, range(len(roads)), strict=True)),
        length=np.array([road.length for road in roads], dtype=float),
        flux=Coefficients(*coefficients.reshape(len(roads), -1).T.copy()),
        initial=np.array([u if isinstance(u, int | float) else np.nan for u in initials], float),
        upstream={k: road.upstream for k, road in enumerate(roads) if road.upstream},
        downstream={k: road.downstream for k, road in enumerate(roads) if road.downstream},
        tables={k: r.flux for k, r in enumerate(roads) if isinstance(r.flux, TableFlux)},
        streets=[road.street for road in roads],
    )


def junction_columns(junctions: Sequence[Junction], roads: RoadColumns) -> JunctionColumns:
    """Return the columns of junctions between `roads`; a `KeyError` tells of an unknown one."""
    incoming = _numbers((j.incoming for j in junctions), roads.numbers)
    priority = _floats(j.priorities or [np.nan] * len(j.incoming) for j in junctions)
    timed = {k: j.turns for k, j in enumerate(junctions) if isinstance(j.turns, Steps)}
    tables: Any = (
        timed[k].values[0] if k in timed else j.turns or _turns_by_capacity(j, roads)
        for k, j in enumerate(junctions)
    )
    return JunctionColumns(
        inputs=np.array([len(j.incoming) for j in junctions], dtype=np.int64),
        exits=np.array([len(j.outgoing) for j in junctions], dtype=np.int64),
        rule=np.array([RULES.index(j.rule) for j in junctions], dtype=np.int64),
        discharge_drop=np.array([j.discharge_drop for j in junctions], dtype=float),
        incoming=incoming,
        outgoing=_numbers((j.outgoing for j in junctions), roads.numbers),
        priority=np.where(np.isnan(priority), roads.flux.capacity[incoming], priority),
        turns=_floats(chain.from_iterable(tables)),
        timed_turns=timed,
        banned=np.fromiter(_banned_movements(junctions), np.int64),
        without_turns=np.flatnonzero([j.turns is None for j in junctions]),
    )


def starts(counts: Integers) -> Integers:
    """Return where each of some runs begins if they are laid end to end, and where they end."""
    return np.append(0, np.cumsum(counts, dtype=np.int64))


def spans(first: Integers, counts: Integers) -> Integers:
    """Return `counts` whole numbers in a row from each of `first`."""
    places: Integers = np.arange(counts.sum()) + (first - starts(counts)[:-1]).repeat(counts)
    return places


def _turns_by_capacity(junction: Junction, roads: RoadColumns) -> Iterator[list[float]]:
    capacity = {out: roads.flux.capacity.item(roads.numbers[out]) for out in junction.outgoing}
    for road in junction.incoming:
        row = [capacity[out] * ((road, out) not in junction.banned) for out in junction.outgoing]
        total = sum(row)
        yield [share / total for share in row]


def _banned_movements(junctions: Sequence[Junction]) -> Iterator[int]:
    first = 0
    for junction in junctions:
        exits = len(junction.outgoing)
        for road, out in junction.banned:
            yield first + junction.incoming.index(road) * exits + junction.outgoing.index(out)
        first += len(junction.incoming) * exits


def _floats(rows: Iterable[Iterable[Any]]) -> Floats:
    return np.fromiter(chain.from_iterable(rows), float)


def _numbers(groups: Iterable[Iterable[str]], numbers: Mapping[str, int]) -> Integers:
    return np.fromiter(map(numbers.__getitem__, chain.from_iterable(groups)), np.int64)
