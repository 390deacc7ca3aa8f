"""`fit_flux`: checking what it is given, and fitting each station."""

from functools import partial
from numbers import Integral
from typing import Any, Literal, Protocol, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from discflux.analysis.fitting.branches import Floats
from discflux.analysis.fitting.resampling import Labels
from discflux.analysis.fitting.result import FluxFit
from discflux.analysis.fitting.station import fit_station
from discflux.model.errors import InputError

RESAMPLES = 500
RESAMPLE_LIMITS = (100, 5000)
LARGEST = 1e30


class Records(Protocol):
    """Detector records in SI units, as `read_detectors` returns them."""

    @property
    def table(self) -> pd.DataFrame:
        """The columns station, time, flow, and speed or density."""


@overload
def fit_flux(flow: Records, /, *, resamples: int = ..., seed: int = ...) -> dict[str, FluxFit]: ...


@overload
def fit_flux(
    flow: ArrayLike,
    *,
    speed: ArrayLike | None = ...,
    density: ArrayLike | None = ...,
    days: ArrayLike | None = ...,
    units: Literal["SI"] | None = ...,
    resamples: int = ...,
    seed: int = ...,
) -> FluxFit: ...


def fit_flux(
    flow: Any,
    *,
    speed: ArrayLike | None = None,
    density: ArrayLike | None = None,
    days: ArrayLike | None = None,
    units: Literal["SI"] | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> FluxFit | dict[str, FluxFit]:
    """Fit a `Flux` to arrays, or to each station of the records that `read_detectors` returns.

    Parameters
    ----------
    flow : array_like or DetectorRecords
        A flow for each record, in any consistent units; NaN leaves a record out. Detector records
        bring their own speeds or densities, days and units.
    speed, density : array_like, optional
        Whichever was measured. Do not derive one from the other first: the fit allows for the
        noise that this shares.
    days : array_like, optional
        A label or a time for each record, so that whole days are resampled and left out. Without
        it, records count as independent.
    units : "SI", optional
        Says that the arrays are in metres and seconds, so that the plot and the scenario text
        show km/h, veh/h and veh/km.
    resamples : int
        The size of the bootstrap, from 100 to 5,000.
    seed : int
        The seed of the bootstrap.

    Returns
    -------
    FluxFit, or dict of FluxFit
        For detector records, a fit for each station by name.

    Examples
    --------
    >>> import numpy as np
    >>> import discflux as df
    >>> true = df.Flux(free_speed=30, critical_density=0.06, jam_density=0.4, jump=0.3)
    >>> rng = np.random.default_rng(0)
    >>> density = rng.uniform(0.005, 0.2, 3000)
    >>> fit = df.fit_flux(true(density) + rng.normal(0, 0.02, 3000), density=density)
    >>> print(f"{fit.free_speed.value:.0f} m/s, and a jump of {fit.jump.value:.1f} veh/s")
    30 m/s, and a jump of 0.3 veh/s
    """
    fewest, most = RESAMPLE_LIMITS
    if not isinstance(resamples, Integral) or not fewest <= resamples <= most:
        raise InputError(f"resamples is {resamples!r}; give a whole number from {fewest} to {most}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}; give a whole number from 0 up")
    if units not in ("SI", None):
        raise InputError(f'units is {units!r}; give "SI" or None')
    fit = partial(_fit_arrays, resamples=resamples, seed=seed)

    if isinstance(flow, pd.DataFrame):
        raise InputError("flow is a whole table; give read_detectors(table), or its columns")
    if not isinstance(table := getattr(flow, "table", None), pd.DataFrame):
        return fit("fitted", flow, speed, density, days, units)
    if any(given is not None for given in (speed, density, days)):
        raise InputError("detector records bring their own speed, density and days; leave them out")
    return {
        str(name): fit(
            str(name), rows["flow"], rows.get("speed"), rows.get("density"), rows["time"], "SI"
        )
        for name, rows in table.groupby("station", sort=False)
    }


def _fit_arrays(
    name: str, flow: Any, speed: Any, density: Any, days: Any, units: Any, resamples: int, seed: int
) -> FluxFit:
    if (speed is None) == (density is None):
        raise InputError("give either speed= or density= with the flows, whichever was measured")
    flows = _measurements(flow, "flow")
    kind, values = ("density", density) if speed is None else ("speed", speed)
    state = _measurements(values, kind)
    day = None if days is None else _day_numbers(days)
    for what, array in ((kind, state), ("days", day)):
        if array is not None and len(array) != len(flows):
            raise InputError(
                f"{what} has {len(array)} values; give {len(flows)}, one for each flow"
            )
    return fit_station(
        name,
        flows,
        state,
        day,
        has_speed=kind == "speed",
        units=units,
        resamples=resamples,
        seed=seed,
    )


def _measurements(values: Any, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array: Floats = np.ma.asarray(values, dtype=float).filled(np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not a list of real numbers; give one a record") from None
    if array.ndim != 1:
        raise InputError(f"{what} has shape {array.shape}; give one value for each record")
    if (is_wrong := (array < 0) | (array > LARGEST)).any():
        index = is_wrong.argmax()
        raise InputError(
            f"{what}[{index}] is {array[index]}; give a number from 0 to {LARGEST:g}, "
            "or NaN to leave the record out"
        )
    return array


def _day_numbers(days: Any) -> Labels:
    """Number the days from 0. Times stand for their dates."""
    try:
        labels = pd.Index(days)
        if isinstance(labels, pd.DatetimeIndex):
            labels = labels.normalize()
        numbers, _ = pd.factorize(labels)
    except (TypeError, ValueError):
        raise InputError("days is not a list of labels; give one for each record") from None
    if (numbers < 0).any():
        raise InputError(f"days[{numbers.argmin()}] is missing; give every record a day")
    return np.asarray(numbers, dtype=np.intp)
