"""The results of a sweep so far, as a Dataset and as the file from which it resumes."""

import hashlib
import json
import os
import re
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from functools import partial
from inspect import getclosurevars, getsource
from numbers import Real
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import xarray as xr

from discflux.ensemble.design import SAMPLE_DIMENSION, describe
from discflux.ensemble.family import ScenarioFamily
from discflux.ensemble.job import Job, Outcome
from discflux.ensemble.measures import Total
from discflux.io.scenario import Scenario
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.results.netcdf import Format, reading_netcdf, variable, write_netcdf
from discflux.results.quantities import QUANTITIES

SWEEP = Format("sweep", 1)
MOST_NOTES = 10
SAVE_SECONDS = 2.0
SAVE_SHARE = 0.05  # of the time, at most, goes to saving


class Ledger:
    """By member: the measures, whether they are `done`, and why not if it failed."""

    def __init__(self, job: Job, path: str | os.PathLike[str] | None) -> None:
        design = job.design
        names = [*design.names, *job.measures, "done", "failure"]
        taken = Counter(names + [SAMPLE_DIMENSION] * bool(design.sample))
        if twice := [name for name, count in taken.items() if count > 1]:
            raise InputError(f'"{twice[0]}" would name two things in the result; rename one')
        self._job, self._path = job, path
        self._values = np.full((len(job.measures), design.size), np.nan)
        self.done = np.zeros(design.size, dtype=bool)
        self.failures: dict[int, str] = {}
        self._notes: dict[str, None] = {}
        self._attributes: dict[str, str] = {}
        if path is not None:
            given = job.family.identity(), design.sample, design.grid, dict(job.measures)
            self._attributes["sweep"] = _fingerprint(*given)
            if Path(path).exists():
                self._resume(path)
        self.save()  # a path that cannot be written is found before any work is done

    def enter(self, outcomes: Iterable[Outcome]) -> None:
        """Record outcomes, and save from time to time."""
        for member, values, failure, units, notes in outcomes:
            if failure:
                self.failures[member] = failure
                continue
            self._values[:, member] = values
            self.done[member] = True
            if units:
                self._attributes["unit_system"] = units
            if len(self._notes) < MOST_NOTES:
                self._notes |= dict.fromkeys(notes)
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Write the file, if there is one."""
        start = time.monotonic()
        if self._path is not None:
            write_netcdf(self.dataset(), self._path, SWEEP)
        self._next_save = start + max(SAVE_SECONDS, (time.monotonic() - start) / SAVE_SHARE)

    def dataset(self) -> xr.Dataset:
        """Return the results, labelled by parameter."""
        design = self._job.design
        failure = np.full(design.size, "", dtype=object)
        failure[list(self.failures)] = [_storable(why) for why in self.failures.values()]
        columns = dict(zip(self._job.measures, self._values, strict=True))
        columns |= {"done": self.done, "failure": failure}
        variables = {
            _name(name): (self._dimensions, column.reshape(design.shape), self._unit(name))
            for name, column in columns.items()
        }
        coordinates = {
            _name(name): (_name(dimension), labels, {"units": unit} if unit else {})
            for name, dimension, labels, unit in design.coordinates()
        }
        notes = {"notes": _storable("\n".join(self._notes))} if self._notes else {}
        return xr.Dataset(variables, coordinates, self._attributes | notes)

    @property
    def _dimensions(self) -> tuple[str, ...]:
        return tuple(map(_name, self._job.design.dimensions))

    def _unit(self, name: str) -> dict[str, Any]:
        measure = self._job.measures.get(name)
        if not isinstance(measure, Total) or "unit_system" not in self._attributes:
            return {}
        return {"units": QUANTITIES[measure.quantity][1]}

    def _resume(self, path: str | os.PathLike[str]) -> None:
        """Take over the members that are done. Those that failed get another try."""
        design = self._job.design
        with reading_netcdf(path, SWEEP) as saved:
            if str(saved.attrs.get("sweep")) != self._attributes["sweep"]:
                raise InputError(
                    "it belongs to another sweep, whose model, parameters or measures differ; "
                    "give another output, or delete it to start again"
                )
            done = saved.variables.get("done")
            if done is None or (done.dims, done.shape) != (self._dimensions, design.shape):
                raise InputError('its variable "done" has been altered; delete it to start again')
            self.done = done.values.ravel() == 1
            for row, name in zip(self._values, self._job.measures, strict=True):
                values = variable(saved, _name(name), self._dimensions, float)
                row[self.done] = values.ravel()[self.done]
            self._notes = dict.fromkeys(str(saved.attrs.get("notes", "")).splitlines())
            if str(saved.attrs.get("unit_system")) == "SI":
                self._attributes["unit_system"] = "SI"


def _name(name: str) -> str:
    """Return a name that NetCDF takes, with what it does not take spelled as in a URL."""
    return re.sub(r"[%/\x00-\x1f]", lambda found: f"%{ord(found[0]):02X}", name)


def _storable(text: str) -> str:
    return text.replace("\0", r"\x00").encode(errors="backslashreplace").decode()


def _fingerprint(*parts: Any) -> str:
    """Return a digest of values, which may be or hold functions. Every process gives the same."""
    text = json.dumps(parts, default=_whole, skipkeys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _whole(value: Any) -> Any:
    """Return, for JSON, all that a value's text may leave out."""
    if isinstance(value, FunctionType):
        return _function(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Scenario):
        return ScenarioFamily(value.assembly, (), ()).identity()
    if isinstance(value, Network):
        named = (value.roads, value.junctions, value.detectors)
        return [[*things.values()] for things in named], value.controls
    if is_dataclass(value):
        return type(value).__name__, [getattr(value, name) for name in value.__dataclass_fields__]
    return describe(dict(value) if isinstance(value, Mapping) else value)


def _function(function: FunctionType) -> Any:
    """Return a function's source, its defaults and the constants that it uses from outside."""
    try:
        code = getsource(function)
    except (OSError, SyntaxError):  # typed at a prompt
        compiled = function.__code__
        code = describe((compiled.co_code, compiled.co_consts, compiled.co_names))
    outside = getclosurevars(function)
    constants = [
        (name, value)
        for name, value in sorted({**outside.globals, **outside.nonlocals}.items())
        if isinstance(value, Real | str | tuple | np.ndarray | Scenario) or _is_model(value)
    ]
    return code, function.__defaults__, function.__kwdefaults__, constants


def _is_model(value: Any) -> bool:
    return is_dataclass(value) and type(value).__module__.startswith("discflux.model.")
