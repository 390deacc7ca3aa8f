"""The search for the factors under which a corridor best replays some days."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import INTERIOR, Days
from discflux.analysis.calibration.diagrams import Factors
from discflux.analysis.calibration.misfit import Misfit
from discflux.model.columns import Floats

LOWEST = Factors(0.85, 0.5, 0.7, 0.25, 0.8, 0.7, 0.6)
HIGHEST = Factors(1.15, 2.0, 1.5, 2.5, 1.2, 1.3, 1.0)
# How far a factor is expected to be from 1. Scattered records widen that of queue_density.
SPREADS = Factors(0.05, 0.02, 0.15, 0.7, 0.03, 0.1, 0.3)
OWN = ("free_speed", "queue_density")  # the factors that each interior road has for itself too
STARTS = (
    Factors(),
    Factors(capacity=1.12, wave_speed=0.5),
    Factors(capacity=0.92, wave_speed=1.4),
)
DISCHARGES = (0.92, 0.8)  # from which the search for a jump starts
MOST_DAYS_FOR_STARTS = 4
TRIALS = 8  # for each descent; a trial that succeeds costs a run for each factor too
DIFFERENCE = 0.02  # wide enough to step over the ripples that a grid leaves in the misfit
FLAT = 0.005  # the rise in the misfit, when a factor moves by a tenth


def search(guess: Corridor, days: Days, tick: Callable[[], None]) -> tuple[Factors, Factors]:
    """Return the best factors without a jump and with one; `tick` follows each descent."""
    few = np.unique(np.linspace(0, len(days) - 1, MOST_DAYS_FOR_STARTS).round().astype(int))
    rough, full = Misfit(guess, days[few]), Misfit(guess, days)

    def best(starts: list[Factors]) -> Factors:
        found = []
        for start in starts:
            found.append(descend(rough, start, by_road=False))
            tick()
        return min(found, key=full)

    smooth = best(list(STARTS))
    jumping = best([smooth._replace(discharge=discharge) for discharge in DISCHARGES])
    refined = []
    for factors in (smooth, jumping):
        refined.append(descend(full, factors, by_road=True))
        tick()
    return refined[0], refined[1]


DESCENTS = len(STARTS) + len(DISCHARGES) + 2


def descend(misfit: Misfit, start: Factors, *, by_road: bool) -> Factors:
    """Return the factors at the foot of a Gauss-Newton descent. No jump is made where none is."""
    start = common(start)
    shared = len(start) - (start.discharge == 1)
    inner = misfit.corridor.layout.roads[INTERIOR] if by_road else np.array([], dtype=int)
    scatter = max(misfit.corridor.diagrams.scatter, SPREADS.queue_density)
    expected = SPREADS._replace(queue_density=scatter)
    spreads = np.repeat([getattr(expected, name) for name in OWN], len(inner))
    # The factors have normal priors. An hour's flows are one observation and its speeds another;
    # for a road's own factors, so are those of each station.
    noise = misfit(start) / np.sqrt(2 * misfit.hours)
    weights = noise / np.r_[expected[:shared], spreads * np.sqrt(len(inner))]

    def factors_of(x: Floats) -> Factors:
        factors = Factors(*x[:shared].tolist())
        own = zip(OWN, np.split(x[shared:], len(OWN)), strict=True) if by_road else ()
        return factors._replace(
            **{name: getattr(factors, name) * np.r_[1, f, 1] for name, f in own}
        )

    def errors(x: Floats) -> Floats:
        return np.concatenate([misfit.errors(factors_of(x)), weights * np.log(x)])

    # A road's own factors mostly move its own station, so one run probes those of all roads.
    moves = misfit.stations[:, None] == np.tile(inner, len(OWN))
    pattern = sparse.vstack(
        [
            sparse.csr_array(np.c_[np.ones((len(moves), shared), bool), moves]),
            sparse.eye_array(len(weights)),
        ]
    )
    low = np.r_[LOWEST[:shared], np.exp(-4 * spreads)]
    high = np.r_[HIGHEST[:shared], np.exp(4 * spreads)]
    found = optimize.least_squares(
        errors,
        np.r_[start[:shared], np.ones_like(spreads)].clip(low, high),
        bounds=(low, high),
        jac_sparsity=pattern if by_road else None,
        diff_step=np.full_like(low, DIFFERENCE),
        x_scale=(high - low) / 4,
        ftol=2e-3,
        xtol=1e-3,
        max_nfev=TRIALS,
    )
    return factors_of(found.x)


def common(factors: Factors) -> Factors:
    """Return the factors that all roads share, which are those of the end roads."""
    return Factors(*(float(np.ravel(factor)[0]) for factor in factors))


def doubts(misfit: Misfit, factors: Factors) -> dict[str, str]:
    """Return the shared factors that are "at a bound", or "flat" in at least one direction."""
    found, least = {}, misfit(factors)
    limits = zip(Factors._fields, common(factors), LOWEST, HIGHEST, strict=True)
    for name, value, low, high in limits:
        if name == "discharge" and value == 1:
            continue
        moves = (move for move in (0.9, 1.1) if low <= value * move <= high)
        trials = [factors._replace(**{name: getattr(factors, name) * move}) for move in moves]
        if name in (
            "capacity",
            "wave_speed",
        ):  # on each road, one of the two gives way to the other
            trials = [trial for trial in trials if _moves_most_roads(misfit, factors, trial)]
        if not low * 1.01 < value < high / 1.01:
            found[name] = "at a bound"
        elif any(misfit(trial) <= least * (1 + FLAT) for trial in trials):
            found[name] = "flat"
    return found


def _moves_most_roads(misfit: Misfit, factors: Factors, trial: Factors) -> bool:
    before, after = map(misfit.corridor.diagrams.fluxes, (factors, trial))
    changes = [
        abs(float(new.capacity / old.capacity) - 1) for old, new in zip(before, after, strict=True)
    ]
    return bool(np.median(changes) > 0.01)
