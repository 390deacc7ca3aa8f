"""Fitting one station, and judging which parameters its records identify."""

from dataclasses import replace
from typing import Literal

import numpy as np

from discflux.analysis.fitting import resampling
from discflux.analysis.fitting.branches import Floats, Sample
from discflux.analysis.fitting.comparison import compare
from discflux.analysis.fitting.lines import Lines, fit_lines
from discflux.analysis.fitting.resampling import Estimate, Labels
from discflux.analysis.fitting.result import FluxFit

# A share of capacity. The method's own small biases can make a jump of less.
SMALLEST_JUMP = 0.02
# The share of capacity by which the two ways to fit the congested line may differ on the jump.
LARGEST_DISPUTE = 0.2
# A speed or a density is identified if its interval spans no more than this factor.
WIDEST_INTERVAL = 2
# Dividing by less could overflow.
ALMOST_ZERO = 1e-30


@np.errstate(divide="ignore", invalid="ignore", over="ignore")  # a fit that fails is NaN
def fit_station(
    name: str,
    flow: Floats,
    state: Floats,
    day: Labels | None,
    *,
    has_speed: bool,
    units: Literal["SI"] | None,
    resamples: int,
    seed: int,
) -> FluxFit:
    """Fit flows with their `state`, which is speed or density."""
    usable = (flow > ALMOST_ZERO) & (state > ALMOST_ZERO)
    notes = []
    if unusable := np.count_nonzero(~usable):
        notes.append(f"Records left out for a zero or a missing value: {unusable:,}.")
    flow, state = flow[usable], state[usable]
    day = None if day is None else np.unique(day[usable], return_inverse=True)[1]
    block, fold, block_notes = resampling.blocks(day, len(flow))
    speed, density = (state, flow / state) if has_speed else (flow / state, state)
    sample = Sample(flow, speed, density, block, has_speed)

    blocks = int(block.max(initial=0)) + 1
    lines, line_notes = fit_lines(sample, resampling.bootstrap_weights(blocks, resamples, seed))
    fit = FluxFit(name, units, flow, density, notes=(*notes, *block_notes, *line_notes))
    if np.isnan(lines.free_speed[0]):
        return fit
    free_speed = resampling.estimate(lines, "free_speed", blocks)
    if not _is_narrow(free_speed):
        return _noted(fit, "Nothing is identified: free traffic is seen on too few occasions.")
    fit = replace(fit, free_speed=free_speed)
    if not np.isnan(lines.wave_speed[0]):
        fit = _with_corner(fit, lines, blocks)
    if fit.jump is None:
        return fit
    return replace(_with_jam(fit, lines, blocks), held_out=compare(flow, density, fold))


def _with_corner(fit: FluxFit, lines: Lines, blocks: int) -> FluxFit:
    """Add the critical density and the jump, if they are identified."""
    critical = resampling.estimate(lines, "critical_density", blocks)
    jump = resampling.estimate(lines, "jump", blocks)
    drop = resampling.estimate(lines, "drop", blocks)
    if drop.low < SMALLEST_JUMP:
        corner = resampling.estimate(lines, "corner", blocks)
        critical = Estimate(corner.value, corner.low, critical.high)
        jump = Estimate(0.0, 0.0, jump.high)

    rival = lines.rival or lines
    if not abs(rival.jump[0] - lines.jump[0]) <= LARGEST_DISPUTE * lines.capacity[0]:
        trend = "rises" if rival.wave_speed[0] < 0 else "falls slowly"
        return _noted(
            fit,
            f"Only the free speed is identified: congested flow {trend} with density, "
            "but plotted against speed it gives quite another line.",
        )
    if not (_is_narrow(critical) and drop.value < 1):
        return _noted(
            fit, "Only the free speed is identified: the congested records show no steady line."
        )
    if not jump.value:
        fit = _noted(
            fit,
            f"No jump is shown: the best fit drops by {drop.value:.0%} of capacity, "
            f"and its interval reaches below {SMALLEST_JUMP:.0%}.",
        )
    return replace(fit, critical_density=critical, jump=jump)


def _with_jam(fit: FluxFit, lines: Lines, blocks: int) -> FluxFit:
    """Add the slope of the congested branch, and the jam density if it is identified."""
    wave_speed = resampling.estimate(lines, "wave_speed", blocks)
    fit = replace(fit, wave_speed=wave_speed)
    jam = resampling.estimate(lines, "jam_density", blocks)
    if _is_narrow(jam) and (lines.rival or lines).jam_density[0] <= WIDEST_INTERVAL * jam.value:
        return replace(fit, jam_density=jam)
    cause = "rises" if wave_speed.high < 0 else "is too flat, short or scattered to extrapolate"
    return _noted(fit, f"The jam density is not identified: the congested branch {cause}.")


def _is_narrow(found: Estimate) -> bool:
    return 0 < found.high <= WIDEST_INTERVAL * found.low < np.inf


def _noted(fit: FluxFit, note: str) -> FluxFit:
    return replace(fit, notes=(*fit.notes, note))
