"""Zero waves: the supply of a link that is one plateau follows at once from its outflow."""

from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from verify.errors import UnsolvableError
from verify.tracking.layout import Layout
from verify.tracking.link import Link

# Without a cycle, zero waves settle in one round for each plateau. This is the grace for cycles.
EXTRA_ROUNDS = 40


def settle_flows(layout: Layout, links: list[Link], t: Fraction) -> None:
    """Set every node's flows, passing zero waves upstream until none is left.

    A closed loop of plateaus may allow many flows. The rounds start from those that it had, and
    at t = 0 from capacity, as zero waves would that took a moment to cross each junction.
    """
    plateaus = [link for link in links if link.is_one_plateau]
    supplies = {link: link.supply(t) for link in links}

    def after_a_round(offered: list[Fraction]) -> list[Fraction]:
        supplies.update(zip(plateaus, offered, strict=True))
        for node in layout.nodes:
            node.grant(t, supplies)
        return [link.supply(t) for link in plateaus]

    rounds = [[supplies[link] for link in plateaus]]
    for _ in range(2 * len(plateaus) + EXTRA_ROUNDS):
        rounds.append(after_a_round(rounds[-1]))
        if rounds[-1] == rounds[-2]:
            return
    limit = _limit(rounds[-len(plateaus) - 2 :])
    if limit is None or min(limit) < 0 or after_a_round(limit) != limit:
        restless = next(link for link, a, b in zip(plateaus, *rounds[-2:], strict=True) if a != b)
        raise UnsolvableError(
            f'road "{restless.road}": at t = {float(t):g} zero waves circle through it without '
            "settling; stop earlier, or move a road of that cycle off the critical density"
        )


def _limit(rounds: Sequence[Sequence[Fraction]]) -> list[Fraction] | None:
    """Return where the rounds lead, if one affine map makes each from the one before.

    Round a cycle, zero waves may only approach their end. A weighted mean of the rounds whose
    steps cancel is that end exactly.
    """
    points = sp.Matrix(rounds).T
    steps = points[:, 1:] - points[:, :-1]
    for weights in steps.nullspace():
        if sum(weights) != 0:
            return [Fraction(x.p, x.q) for x in points[:, :-1] * weights / sum(weights)]
    return None
