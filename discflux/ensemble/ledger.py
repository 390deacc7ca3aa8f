"""The results of a sweep so far, as a Dataset and as the file from which it resumes."""

import os
import re
import time
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from threading import RLock, Timer

import numpy as np
import xarray as xr

from discflux.ensemble.design import SAMPLE_DIMENSION
from discflux.ensemble.identity import fingerprint
from discflux.ensemble.job import Job, Outcome
from discflux.ensemble.measures import Total
from discflux.model.errors import InputError
from discflux.results.netcdf import Format, reading_netcdf, variable, write_netcdf

SWEEP = Format("sweep", 1)
MOST_NOTES = 10
_LONGEST_NAME = 255  # bytes
SAVE_SECONDS = 2.0
SAVE_SHARE = 0.05  # of the time goes to saving, unless the pause would be longer than:
LONGEST_PAUSE = 5.0
MOST_CHECKED = 20
ROUND_OFF = 1e-9  # of a measure, by which processors may differ
NEGLIGIBLE = 1e-6  # a delay of none is the round-off of far larger totals


class Ledger:
    """By member: the measures, whether they are `done`, and why not if it failed."""

    def __init__(self, job: Job, path: str | os.PathLike[str] | None) -> None:
        design = job.design
        names = [*design.names, *job.measures, "done", "failure"]
        taken = Counter([*map(_name, names)] + [SAMPLE_DIMENSION] * bool(design.sample))
        if twice := [name for name, count in taken.items() if count > 1]:
            raise InputError(f'"{twice[0]}" would name two things in the result; rename one')
        self._job, self._path = job, path
        self._values = np.full((len(job.measures), design.size), np.nan)
        self.done = np.zeros(design.size, dtype=bool)
        self.failures: dict[int, str] = {}
        self._notes: dict[str, tuple[int, int]] = {}  # with the first member and place of each
        self._attributes: dict[str, str] = {}
        self._of_release = ""
        self._lock, self._last_save_took = RLock(), 0.0
        self._timer: Timer | None = None
        self._next_save = time.monotonic() + SAVE_SECONDS
        if path is not None:
            given = job.family.identity(), design.sample, design.grid, dict(job.measures)
            self._attributes["sweep"] = fingerprint(*given)
            if Path(path).exists():
                self._resume(path)

    def to_check(self) -> list[int]:
        """Return the saved members to run again: the first, the last, and a tenth of the others."""
        done = np.flatnonzero(self.done)
        count = min(len(done), 2 + len(done) // 10, MOST_CHECKED)
        return [int(done[round(at)]) for at in np.linspace(0, len(done) - 1, count)]

    def check(self, outcomes: Iterable[Outcome]) -> None:
        """Refuse to go on if a saved member now has another outcome."""
        for member, values, failure, *_ in outcomes:
            saved = self._values[:, member]
            for row, (name, measure) in enumerate(self._job.measures.items()):
                slack = NEGLIGIBLE if isinstance(measure, Total) else 0
                if failure or not np.isclose(values[row], saved[row], ROUND_OFF, slack, True):
                    now = f"fails: {failure}" if failure else f"gives {values[row]:.12g}"
                    raise InputError(
                        f"{self._path} holds results that the model no longer gives"
                        f"{self._of_release}: with "
                        f'{self._job.design.member(member)}, "{name}" was {saved[row]:.12g}, and '
                        f"the member now {now}; give another output, or delete it to start again"
                    )

    def enter(self, outcomes: Sequence[Outcome]) -> None:
        """Record outcomes, which are saved within a few seconds."""
        with self._lock:
            for outcome in outcomes:
                self._record(outcome)
            if not outcomes or self._path is None:
                return
            if (wait := self._next_save - time.monotonic()) <= 0:
                self.save()
            elif self._timer is None:  # the next outcome may be hours away
                self._timer = Timer(wait, self._save_in_background)
                self._timer.daemon = True
                self._timer.start()

    def save(self) -> None:
        """Write the file, if there is one."""
        with self._lock:
            if self._timer is not None:
                self._timer.cancel()
            start, self._timer = time.monotonic(), None
            if self._path is not None:
                write_netcdf(self.dataset(), self._path, SWEEP)
            took = time.monotonic() - start
            usual, self._last_save_took = min(took, self._last_save_took), took
            self._next_save = (
                start + took + np.clip(usual / SAVE_SHARE, SAVE_SECONDS, LONGEST_PAUSE)
            )

    def _save_in_background(self) -> None:
        with self._lock, suppress(InputError):  # the next save meets the same fault, and tells
            if self._timer is not None:
                self.save()

    def _record(self, outcome: Outcome) -> None:
        if outcome.failure:
            self.failures[outcome.member] = outcome.failure
            return
        self._values[:, outcome.member] = outcome.values
        self.done[outcome.member] = True
        if outcome.units:
            self._attributes["unit_system"] = outcome.units
        if outcome.notes:  # those of the first members are kept, in whatever order they finish
            notes = self._notes
            for place, note in enumerate(outcome.notes):
                notes[note] = min((outcome.member, place), notes.get(note, (outcome.member, place)))
            self._notes = dict(sorted(notes.items(), key=lambda item: item[1])[:MOST_NOTES])

    def dataset(self) -> xr.Dataset:
        """Return the results, labelled by parameter."""
        design = self._job.design
        failure = np.full(design.size, "", dtype=object)
        failure[list(self.failures)] = [_storable(why) for why in self.failures.values()]
        columns = dict(zip(self._job.measures, self._values, strict=True))
        columns |= {"done": self.done, "failure": failure}
        variables = {
            _name(name): (self._dimensions, column.reshape(design.shape), self._labels(name))
            for name, column in columns.items()
        }
        coordinates = {
            _name(name): (_name(dimension), labels, _attributes(name, unit))
            for name, dimension, labels, unit in design.coordinates()
        }
        notes = {"notes": _storable("\n".join(self._notes))} if self._notes else {}
        return xr.Dataset(variables, coordinates, self._attributes | notes)

    @property
    def _dimensions(self) -> tuple[str, ...]:
        return tuple(map(_name, self._job.design.dimensions))

    def _labels(self, name: str) -> dict[str, str]:
        measure = self._job.measures.get(name)
        is_si = "unit_system" in self._attributes
        return _attributes(name, measure.unit if isinstance(measure, Total) and is_si else "")

    def _resume(self, path: str | os.PathLike[str]) -> None:
        """Take over the members that are done. Those that failed get another try."""
        design = self._job.design
        with reading_netcdf(path, SWEEP) as file:
            if (writer := str(file.attrs.get("source"))) != SWEEP.attributes()["source"]:
                self._of_release = f" (it was written by {writer:.40}, whose results may differ)"
            if str(file.attrs.get("sweep")) != self._attributes["sweep"]:
                raise InputError(
                    "it belongs to another sweep, whose model, parameters or measures differ"
                    f"{self._of_release}; give another output, or delete it to start again"
                )
            # A file may have names that are only escaped, which HDF5 takes.
            old = {_escaped(name): _name(name) for name in (*design.names, *self._job.measures)}
            saved = file.rename({k: v for k, v in old.items() if k != v and k in file.variables})
            done = saved.variables.get("done")
            if done is None or (done.dims, done.shape) != (self._dimensions, design.shape):
                raise InputError('its variable "done" has been altered; delete it to start again')
            self.done = done.values.ravel() == 1
            for row, name in zip(self._values, self._job.measures, strict=True):
                values = variable(saved, _name(name), self._dimensions, float)
                row[self.done] = values.ravel()[self.done]
            self._notes = dict.fromkeys(str(saved.attrs.get("notes", "")).splitlines(), (-1, 0))
            if str(saved.attrs.get("unit_system")) == "SI":
                self._attributes["unit_system"] = "SI"


def _name(name: str) -> str:
    """Return a name that NetCDF takes: it begins with a letter, a digit or _, and is short."""
    plain = re.sub(r"\x7f| $", _escape, unicodedata.normalize("NFC", _storable(_escaped(name))))
    plain = plain if re.match(r"\w|[^\0-\x7f]", plain) else f"_{plain}"
    if len(plain.encode()) <= _LONGEST_NAME:
        return plain
    return plain.encode()[: _LONGEST_NAME - 9].decode(errors="ignore") + f"_{fingerprint(name):.8}"


def _escaped(name: str) -> str:
    return re.sub(r"[%/\x00-\x1f]", _escape, name)


def _escape(found: re.Match[str]) -> str:
    return f"%{ord(found[0]):02X}"  # as in a URL


def _attributes(name: str, unit: str) -> dict[str, str]:
    """Return a variable's unit, and its name as given if NetCDF does not take that."""
    labels = {"units": unit, "long_name": _storable(name) if _name(name) != name else ""}
    return {key: text for key, text in labels.items() if text}


def _storable(text: str) -> str:
    return text.replace("\0", r"\x00").encode(errors="backslashreplace").decode()
