"""The two lines of a diagram and the end of the free one, fitted to each resample."""

from dataclasses import dataclass, replace

import numpy as np

from discflux.analysis.fitting import branches
from discflux.analysis.fitting.branches import Floats, Sample
from discflux.analysis.fitting.capacity import capacity

FEWEST_RECORDS = 20  # on a branch


@dataclass(frozen=True)
class Lines:
    """A value for each resample, or NaN. The congested line is intercept - wave_speed × density."""

    free_speed: Floats
    capacity: Floats
    intercept: Floats
    wave_speed: Floats
    # Where speed was measured: the whole sample's lines, the congested one fitted against density.
    rival: "Lines | None" = None
    # The whole sample's lines, if all the scatter of free records is noise in speed or density.
    denoised: "Lines | None" = None

    @property
    def critical_density(self) -> Floats:
        """Where the free branch ends."""
        return self.capacity / self.free_speed

    @property
    def jam_density(self) -> Floats:
        """Where the congested line reaches zero flow, which a flat or rising one never does."""
        return self.intercept / np.maximum(self.wave_speed, 0)

    @property
    def jump(self) -> Floats:
        """The fall from the free line to the congested one at the critical density."""
        fall = self.capacity - self.intercept + self.wave_speed * self.critical_density
        return np.maximum(fall, 0)

    @property
    def crossing(self) -> Floats:
        """The flow at which the lines meet. A congested line as steep as the free one is no fit."""
        closing = 1 + self.wave_speed / self.free_speed
        return self.intercept / np.where(closing > 0, closing, np.nan)

    @property
    def corner(self) -> Floats:
        """The density at which the lines meet."""
        return self.crossing / self.free_speed

    @property
    def drop(self) -> Floats:
        """The jump as a share of capacity."""
        return self.jump / self.capacity


def fit_lines(sample: Sample, weights: Floats) -> tuple[Lines, list[str]]:
    """Fit every resample, and say what was left out or could not be fitted."""
    unknown = np.full(len(weights), np.nan)
    lines = Lines(unknown, unknown, unknown, unknown)
    if len(sample) < FEWEST_RECORDS:
        return lines, [f"Nothing is identified: there are fewer than {FEWEST_RECORDS} records."]
    is_free, is_congested = branches.regimes(sample)
    free, congested = sample[is_free], sample[is_congested]
    lightest = free[free.density <= np.quantile(free.density, 0.1)]
    if len(free) < FEWEST_RECORDS or lightest.flow.mean() > 0.85 * free.flow.mean():
        return lines, [
            "Nothing is identified: the fastest records are too few, or their flow does not "
            "grow with density. They may all be congested."
        ]

    lines = replace(lines, free_speed=branches.free_speed(free, weights))
    speed, noise = lines.free_speed[0], branches.speed_noise(free)
    # Dividing by a noisy speed inflates the mean density; a noisy density lets denser records in.
    unbiased = lines.free_speed[:1] * (1 + noise if sample.has_speed else 1 - noise)
    lines = replace(lines, denoised=replace(lines, free_speed=unbiased))
    if (slow := np.count_nonzero(congested.speed < 0.75 * speed)) < FEWEST_RECORDS:
        return lines, [
            f"Only the free speed is identified: {slow} records show congestion, "
            f"and {FEWEST_RECORDS} are needed."
        ]

    intercept, wave_speed = branches.congested_line(congested, speed, weights)
    lines = replace(lines, intercept=intercept, wave_speed=wave_speed)
    if np.isfinite(crossing := lines.crossing[0]):
        scatter = branches.flow_scatter(congested, speed, intercept[0], wave_speed[0])
        # A jump is never upwards: free flow that ends short of the crossing was not seen in full.
        highest = np.maximum(capacity(free, crossing, scatter, weights), lines.crossing)
        lines = replace(lines, capacity=highest)
    intercept, wave_speed = branches.congested_line(congested, speed, weights[:1], noise)
    lines = replace(lines, denoised=Lines(unbiased, lines.capacity[:1], intercept, wave_speed))
    if sample.has_speed:
        intercept, wave_speed = branches.line_by_density(congested, speed, weights[:1])
        lines = replace(lines, rival=replace(lines, intercept=intercept, wave_speed=wave_speed))
    notes = []
    if neither := len(sample) - len(free) - len(congested):
        notes.append(f"Slow records of low density, fitted to neither branch: {neither:,}.")
    if lines.capacity[0] > 1.02 * free.flow.max():
        notes.append("The capacity is an extrapolation: no free record comes up to it.")
    return lines, notes
