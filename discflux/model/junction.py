"""A junction: which roads meet, where their traffic turns, and who goes first."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.steps import Steps

Turns: TypeAlias = Sequence[Sequence[Number]]

RULES = ("fair", "max_flow")
SUM_TOLERANCE = 1e-9


@dataclass(frozen=True, slots=True)
class Junction:
    """Where `incoming` roads end and `outgoing` roads begin.

    `turns[i][j]` is the share of road i's traffic that takes exit j. It may be `Steps` of such
    tables in time, and is filled in where there is one exit. `priorities` weigh the incoming
    roads, by their capacities if omitted. `rule` is "fair" or the paper's "max_flow". While
    the demand for an exit exceeds its supply, `discharge_drop` is the share of that exit's
    capacity that is lost.
    """

    name: str
    incoming: Sequence[str]
    outgoing: Sequence[str]
    turns: Turns | Steps[Turns] | None = None
    priorities: Sequence[Number] | None = None
    rule: str = "fair"
    _: KW_ONLY
    discharge_drop: Number = 0

    def __post_init__(self) -> None:
        checks.text(self.name, "a junction's name")
        try:
            object.__setattr__(self, "incoming", _road_names(self.incoming, "incoming"))
            object.__setattr__(self, "outgoing", _road_names(self.outgoing, "outgoing"))
            object.__setattr__(self, "turns", self._checked_turns())
            if self.priorities is not None:
                object.__setattr__(self, "priorities", self._checked_priorities())
            if not isinstance(self.rule, str) or self.rule not in RULES:
                raise InputError(f'rule is {self.rule!r}; give "fair" or "max_flow"')
            checks.share(self.discharge_drop, "discharge_drop")
        except InputError as error:
            raise InputError(f'junction "{self.name}": {error}') from None

    def _checked_turns(self) -> Turns | Steps[Turns]:
        if isinstance(self.turns, Steps):
            return Steps(self.turns.breaks, [self._table(table) for table in self.turns.values])
        if self.turns is not None:
            return self._table(self.turns)
        if len(self.outgoing) > 1:
            raise InputError(
                f"it has {len(self.outgoing)} exits, so give turns: "
                "for each incoming road a row of shares that sum to 1"
            )
        return ((1,),) * len(self.incoming)

    def _table(self, turns: Any) -> Turns:
        rows = checks.listed(turns, "turns")
        if len(rows) != len(self.incoming):
            raise InputError(
                f"turns has {len(rows)} rows; give one list of shares for each of the "
                f"{len(self.incoming)} incoming roads"
            )
        return tuple(map(self._row, self.incoming, rows))

    def _row(self, road: str, shares: Any) -> tuple[Number, ...]:
        what = f'a turn from "{road}"'
        row = checks.listed(shares, f'the row of turns from "{road}"')
        if len(row) != len(self.outgoing):
            raise InputError(
                f'the turns from "{road}" have {len(row)} shares, '
                f"but there are {len(self.outgoing)} outgoing roads"
            )
        for share in row:
            checks.non_negative(share, what)
        if abs(sum(row) - 1) > SUM_TOLERANCE:
            raise InputError(f'the turns from "{road}" sum to {float(sum(row)):.12g}, not 1')
        return row

    def _checked_priorities(self) -> tuple[Number, ...]:
        priorities = checks.listed(self.priorities, "priorities")
        if len(priorities) != len(self.incoming):
            raise InputError(
                f"there are {len(priorities)} priorities for {len(self.incoming)} incoming roads"
            )
        for road, priority in zip(self.incoming, priorities, strict=True):
            checks.positive(priority, f'the priority of "{road}"')
        return priorities


def _road_names(names: object, side: str) -> tuple[str, ...]:
    roads = checks.listed(names, side)
    if not roads:
        raise InputError(f"it has no {side} road; an open road end needs no junction")
    for road in roads:
        checks.text(road, f"the name of an {side} road")
    return roads
