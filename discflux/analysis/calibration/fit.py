"""`fit_corridor`: check the records, calibrate on half of the days, score on the rest."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from datetime import time
from itertools import count

import numpy as np
import pandas as pd

from discflux.analysis.calibration import checks, scores, search
from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import Days, Traffic, Window, gather
from discflux.analysis.calibration.diagrams import Factors
from discflux.analysis.calibration.layout import Layout, Places
from discflux.analysis.calibration.misfit import Misfit
from discflux.analysis.calibration.result import CorridorFit
from discflux.io.detectors import DetectorRecords
from discflux.model.errors import InputWarning
from discflux.solver.progress import progress_bar

# A jump wins if, on each half that is left out, it is this large and lowers the misfit this much.
# A smaller one can win on records that have none, by sharpening the fronts that the grid smears.
SMALLEST_DROP, SMALLEST_GAIN = 0.06, 0.02
DESCENTS = 2 * search.DESCENTS + 1
ONE_DAY = (
    "There is only one day, so stretches of it were left out in turn. "
    "Expect larger errors on other days."
)


def fit_corridor(
    records: DetectorRecords,
    stations: Places,
    *,
    window: Sequence[str | time],
    on_ramps: Places | None = None,
    off_ramps: Places | None = None,
    progress: bool = False,
) -> CorridorFit:
    """Build a freeway from detector records, calibrate it, and score it on days left out.

    The two end stations drive the model, and it is fitted to the speeds and flows of the others,
    with a jump and without. The jump stays only if it wins on the days left out.

    Parameters
    ----------
    records : DetectorRecords
        From `read_detectors`, with flows and either speeds or densities.
    stations : mapping
        Three or more stations of one carriageway, each with its position in metres. Traffic
        runs towards higher positions. Falling positions, such as mile markers listed in the
        order of travel, are recognised if the records' queues clearly show it.
    window : pair of str
        The part of each day to fit, such as ``("10:00", "21:00")``, by the clock of
        ``records.table``. It may run past midnight.
    on_ramps, off_ramps : mapping, optional
        Stations on ramps, each with the position in metres at which its ramp meets the freeway.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    CorridorFit
        The model, refitted to all days, with its scores and notes.

    Examples
    --------
    A queue that comes from beyond the last station, on two days:

    >>> import pandas as pd
    >>> import discflux as df
    >>> rows = [
    ...     (name, f"2024-03-0{day} 08:{minute:02}", *([1200, 18] if is_queued else [1800, 90]))
    ...     for day in (4, 5)
    ...     for name, delay in [("A", 10), ("B", 5), ("C", 0)]
    ...     for minute in range(60)
    ...     for is_queued in [minute >= 5 * day + delay]
    ... ]
    >>> table = pd.DataFrame(rows, columns=["station", "time", "flow (veh/h)", "speed (km/h)"])
    >>> records = df.read_detectors(table)
    >>> fit = df.fit_corridor(records, {"A": 0, "B": 1000, "C": 2000}, window=("8:00", "9:00"))
    >>> fit.has_jump
    False
    >>> (fit.replay(records)["speed"].iloc[[0, -1]] * 3.6).round().tolist()
    [90.0, 18.0]
    """
    hours = Window.of(window)
    layout = Layout.of(records, stations, on_ramps, off_ramps)
    days, notes = gather(records, layout, hours)
    is_falling = (np.diff([position for _, position in stations.items()]) < 0).all()
    is_backwards = checks.runs_backwards(days, layout)
    if is_backwards and is_falling:
        layout = layout.reversed()
        days, notes = gather(records, layout, hours)
    direction = f'Traffic was taken to run from "{layout.stations[0]}" to "{layout.stations[-1]}"'
    if is_falling:
        reason = "as its queues show" if is_backwards else "towards higher positions"
        notes.append(f"{direction}, {reason}.")
    elif is_backwards:
        notes.append(f"{direction}, but its queues suggest the opposite; if so, turn it round.")
        warnings.warn(notes[-1], InputWarning, stacklevel=2)
    days, left_out, day_notes = checks.screen(days, layout)
    notes += [*day_notes, *(f'Left out "{name}", as {why}.' for name, why in left_out.items())]
    layout = replace(layout, left_out=frozenset(left_out))

    with progress_bar("Calibrating", DESCENTS) if progress else nullcontext() as report:
        done = count(1)
        tick = (lambda: report(next(done))) if report else (lambda: None)
        table, starts, verdict = _cross_validate(days, layout, tick)
        misfit = Misfit(Corridor.guess(days, layout), days)
        factors = search.descend(misfit, min(starts, key=misfit), by_road=True)
        doubts = search.doubts(misfit, factors)

    corridor = misfit.corridor.with_factors(factors)
    scales = {layout.stations[k]: corridor.scales[k] for k in layout.roads}
    if scaled := ", ".join(f"{name} ({s:.2f})" for name, s in scales.items() if s != 1):
        notes.append(f"Rescaled, as they count so many times the common level: {scaled}.")
    if len(days) == 1:
        table = table.drop("time-of-day mean")
        notes.append(ONE_DAY)
    notes.append(verdict)
    notes += [f"The factor on {name.replace('_', ' ')} is {why}." for name, why in doubts.items()]
    if steep := [
        layout.stations[k]
        for k, flux in zip(layout.roads, corridor.fluxes, strict=True)
        if flux.wave_speed > 0.99 * factors.discharge * flux.free_speed
    ]:
        notes.append(
            f"The wave speed is at its bound, far above a real one, at {', '.join(steep)}."
        )
    return CorridorFit(corridor, hours, scores=table, doubts=doubts, notes=tuple(notes))


def _cross_validate(
    days: Days, layout: Layout, tick: Callable[[], None]
) -> tuple[pd.DataFrame, list[Factors], str]:
    """Return the scores, each fold's factors for the model that won, and the verdict in words."""
    folds = scores.folds(days)
    predictions: dict[str, list[Traffic]] = defaultdict(list)
    smooth, jumping, gains = [], [], []
    for fold in folds:
        guess = Corridor.guess(fold.seen, layout)
        without_jump, with_jump = search.search(guess, fold.seen, tick)
        smooth.append(without_jump)
        jumping.append(with_jump)
        misfit, errors = Misfit(guess, fold.left_out), []
        for name, factors in (("without a jump", without_jump), ("with a jump", with_jump)):
            predictions[name].append(guess.with_factors(factors).replay(fold.left_out))
            errors.append(misfit.of(predictions[name][-1]))
        gains.append(1 - errors[1] / max(errors[0], 1e-9))
        predictions["time-of-day mean"].append(scores.time_of_day_mean(fold))
        predictions["interpolation"].append(scores.interpolation(guess, fold.left_out))

    drops = [1 - factors.discharge for factors in jumping]
    wins = min(gains) >= SMALLEST_GAIN and min(drops) >= SMALLEST_DROP
    outcome = "is too small to trust" if min(gains) >= SMALLEST_GAIN else "does not win"
    verdict = (
        f"The jump {'is kept' if wins else f'{outcome}, and is not kept'}: it came to "
        f"{drops[0]:.0%} and {drops[1]:.0%} of capacity, and changed the misfit on the two halves "
        f"left out by {-gains[0]:+z.1%} and {-gains[1]:+z.1%}."
    )
    table = scores.scores([fold.left_out for fold in folds], predictions)
    return table, jumping if wins else smooth, verdict
