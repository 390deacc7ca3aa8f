"""The junction rules, for fractions and for symbols. Each returns the incoming roads' flows."""

import operator
from collections.abc import Sequence

from verify.simplex import Less, Tableau, Value, least

Values = Sequence[Value]


def fair(
    demands: Values,
    supplies: Values,
    turns: Sequence[Values],
    priorities: Values,
    less: Less = operator.lt,
) -> list[Value]:
    """Share the tightest exit by priority, then the next (Tampère et al., 2011)."""
    flows: dict[int, Value] = {}
    while waiting := [i for i in range(len(demands)) if i not in flows]:
        users = [[i for i in waiting if turns[i][j] != 0] for j in range(len(supplies))]
        levels = {
            j: (supply - sum(flow * turns[i][j] for i, flow in flows.items()))
            / sum(priorities[i] * turns[i][j] for i in users[j])
            for j, supply in enumerate(supplies)
            if users[j]
        }
        tightest = least(levels, less)
        shares = {i: levels[tightest] * priorities[i] for i in users[tightest]}
        content = {i: demands[i] for i, share in shares.items() if not less(share, demands[i])}
        flows |= content or shares
    return [flows[i] for i in range(len(demands))]


def max_flow(
    demands: Values,
    supplies: Values,
    turns: Sequence[Values],
    priorities: Values,
    less: Less = operator.lt,
) -> list[Value]:
    """Maximise the total; among the maximisers, lift the least flow/priority, then the next."""
    roads = range(len(demands))
    own_demand = [[int(i == k) for k in roads] for i in roads]
    tableau = Tableau([*own_demand, *zip(*turns, strict=True)], [*demands, *supplies], less)
    tableau.maximise(*roads)
    # From here variable i is road i's flow above priority × level. The level rises until some
    # of those variables are held at zero, which settles their roads, and rises on for the rest.
    flows: dict[int, Value] = {}
    level: Value = 0
    while True:
        flows = {i: level * priorities[i] for i in roads if i in tableau.held_at_zero} | flows
        rising = {i: priorities[i] for i in roads if i not in flows}
        if not rising:
            return [flows[i] for i in roads]
        level += tableau.maximise(tableau.add_variable(rising))


def distribute(flows: Values, turns: Sequence[Values]) -> list[Value]:
    """Return what each exit receives of the incoming roads' flows."""
    return [sum(map(operator.mul, flows, shares)) for shares in zip(*turns, strict=True)]


RULES = {"fair": fair, "max_flow": max_flow}
