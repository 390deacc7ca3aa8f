"""Taking up a run from the file that `Simulation.checkpoint` wrote."""

import math
import os
from array import array

import numpy as np
import xarray as xr

from discflux.kernels.roads import COUNTS
from discflux.model import plain
from discflux.model.errors import InputError
from discflux.results.netcdf import number, reading_netcdf, variable
from discflux.results.problem import json_attribute
from discflux.results.reading import solution_in
from discflux.results.record import Floats
from discflux.results.solution import Solution
from discflux.solver.checkpoint import CHECKPOINT
from discflux.solver.grid import Grid
from discflux.solver.run import Run
from discflux.solver.schedule import CHANGEABLE
from discflux.solver.simulation import Simulation, resumed


def read_checkpoint(path: str | os.PathLike[str], *, threads: int | None = None) -> Simulation:
    """Return the simulation in a checkpoint, with its saved states, ready to advance."""
    with reading_netcdf(path, CHECKPOINT) as dataset:
        past = solution_in(dataset)
        cells = _state(dataset, "density", "state_cell", sum(past.cells.tolist()))
        run = Run(past.network, _grid(past), past.scheme, past.kept, threads)
        recorder = run.recorder
        recorder.times, recorder.count = past.times, len(past.times)
        recorder.densities, recorder.tallies = past.densities, past.tallies
        counts = [_state(dataset, name, "link", run.links.first[-1]) for name in COUNTS]
        run.roads.exchange(np.stack(counts, axis=1), cells, inwards=True)
        _restore_clock(run, dataset, past)
        _restore_controls(run, dataset)
        _restore_detectors(run, dataset)
        return resumed(run)


def _grid(past: Solution) -> Grid:
    speeds = [past.scheme.fastest_wave(r.flux.coefficients) for r in past.network.roads.values()]
    is_stable = np.all(np.multiply(speeds, past.dt) <= past.cell_length * (1 + 1e-12))
    _require(past.dt > 0 and is_stable, "dt is not a stable step on its cells")
    return Grid(past.dt, past.cells.tolist(), past.cell_length.tolist(), list(past.notes))


def _restore_clock(run: Run, dataset: xr.Dataset, past: Solution) -> None:
    now, clock = number(dataset, "now", float), number(dataset, "clock", float)
    ticks = number(dataset, "ticks", int)
    agree = math.isclose(now, clock, rel_tol=1e-12) and abs(clock / past.dt - ticks - 0.5) < 0.6
    _require(agree and now >= past.times[-1] and ticks <= past.steps < 2**62, "its clocks disagree")
    run.time, run.engine.time, run.engine.ticks, run.engine.steps = now, clock, ticks, past.steps


def _restore_controls(run: Run, dataset: xr.Dataset) -> None:
    schedule = run.schedule
    changes = json_attribute(dataset.attrs, "changes")
    for change in changes if isinstance(changes, list) else [None]:
        match change:
            case [kind, str(name), setting] if kind in CHANGEABLE:
                schedule.change(kind, name, plain.decode(setting))
            case _:
                _require(False, '"changes" is not a list of changed settings')
    schedule.readings[:] = _state(dataset, "probes", "probe", len(schedule.probes))
    meters = _state(dataset, "meters", "meter_number", schedule.meter_states.size)
    _require(np.all(meters.reshape(-1, 3)[:, :2] >= 0), "a meter's rate or count is negative")
    schedule.meter_states[:] = meters.reshape(-1, 3)
    run.reschedule()


def _restore_detectors(run: Run, dataset: xr.Dataset) -> None:
    counts = variable(dataset, "state_sample_counts", ("detector",), int).tolist()
    _require(all(count > 0 for count in counts), "a detector has no samples")
    samples = _state(dataset, "samples", "sample_number", 3 * sum(counts))
    parts = np.split(samples, 3 * np.cumsum(counts, dtype=np.int64))[:-1]
    run.detectors.samples = [array("d", part) for part in parts]
    _require(all(due >= run.time for due in run.detectors.due_times()), "a detector lacks samples")


def _state(dataset: xr.Dataset, name: str, dimension: str, size: int) -> Floats:
    values = variable(dataset, f"state_{name}", (dimension,), float)
    _require(len(values) == size, f'"state_{name}" has {len(values)} values, not {size}')
    is_valid = values >= 0 if name == "held_to" else np.isfinite(values)
    _require(is_valid.all(), f'"state_{name}" holds a value that no run gives')
    return np.array(values)


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise InputError(f"it is inconsistent: {fault}; write the checkpoint again")
