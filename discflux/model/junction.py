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

    Parameters
    ----------
    name : str
        Its name in the network.
    incoming, outgoing : list of str
        The names of the roads. A road may lead into itself.
    turns : table or Steps of tables, optional
        `turns[i][j]` is the share of road i's traffic that takes exit j. Each row sums to 1, within
        10⁻⁹. It is filled in where there is one exit. A network with `Trips` needs none: only
        vehicles without a destination follow them, and those then divide by the capacities of the
        exits.
    priorities : list of float, optional
        The weights of the incoming roads, above 0; by default their capacities.
    rule : {"fair", "max_flow"}
        How a short supply is shared; the second is the paper's.
    discharge_drop : float
        The share of an exit's capacity that is lost while the demand for it exceeds its supply.
    banned : list of (str, str)
        Pairs of an incoming and an outgoing road that no vehicle may take. Trips may take any
        other turn, even one whose share is 0.

    Examples
    --------
    >>> Junction("merge", ["main", "ramp"], ["on"]).turns
    ((1,), (1,))
    """

    name: str
    incoming: Sequence[str]
    outgoing: Sequence[str]
    turns: Turns | Steps[Turns] | None = None
    priorities: Sequence[Number] | None = None
    rule: str = "fair"
    _: KW_ONLY
    discharge_drop: Number = 0
    banned: Sequence[tuple[str, str]] = ()

    def __post_init__(self) -> None:
        checks.text(self.name, "a junction's name")
        try:
            object.__setattr__(self, "incoming", _road_names(self.incoming, "incoming"))
            object.__setattr__(self, "outgoing", _road_names(self.outgoing, "outgoing"))
            object.__setattr__(self, "banned", self._checked_bans())
            object.__setattr__(self, "turns", self._checked_turns())
            if self.priorities is not None:
                object.__setattr__(self, "priorities", self._checked_priorities())
            if not isinstance(self.rule, str) or self.rule not in RULES:
                raise InputError(f'rule is {self.rule!r}; give "fair" or "max_flow"')
            checks.share(self.discharge_drop, "discharge_drop")
        except InputError as error:
            raise InputError(f'junction "{self.name}": {error}') from None

    def _checked_bans(self) -> tuple[tuple[str, str], ...]:
        bans = [checks.listed(ban, "a banned turn") for ban in checks.listed(self.banned, "banned")]
        for ban in bans:
            if len(ban) != 2 or ban[0] not in self.incoming or ban[1] not in self.outgoing:
                raise InputError(f"banned holds {ban}; give (an incoming road, an outgoing road)")
        distinct = dict.fromkeys(bans)
        for road in dict(bans):
            if all((road, out) in distinct for out in self.outgoing):
                raise InputError(
                    f'every turn from "{road}" is banned; permit one, or leave its end open'
                )
        return tuple(distinct)

    def _checked_turns(self) -> Turns | Steps[Turns] | None:
        if isinstance(self.turns, Steps):
            return Steps(self.turns.breaks, [self._table(table) for table in self.turns.values])
        if self.turns is not None:
            return self._table(self.turns)
        return ((1,),) * len(self.incoming) if len(self.outgoing) == 1 else None

    def _table(self, turns: Any) -> Turns:
        rows = checks.listed(turns, "turns")
        if len(rows) != len(self.incoming):
            raise InputError(
                f"turns has {len(rows)} rows; give one list of shares for each of the "
                f"{len(self.incoming)} incoming roads"
            )
        table = tuple(map(self._row, self.incoming, rows))
        for road, out in self.banned:
            if share := table[self.incoming.index(road)][self.outgoing.index(out)]:
                raise InputError(
                    f'the turn from "{road}" to "{out}" is banned, but has {share}; '
                    "give it 0, or take it out of the junction's banned"
                )
        return table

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
