"""The layout of a checkpoint: the solution so far, and the state that a run goes on from."""

import os

import numpy as np

from discflux.kernels.roads import COUNTS
from discflux.model import plain
from discflux.results.dataset import to_dataset
from discflux.results.netcdf import Format, write_netcdf
from discflux.results.problem import to_json
from discflux.solver.run import Run

CHECKPOINT = Format("checkpoint", 1)


def write_checkpoint(run: Run, path: str | os.PathLike[str]) -> None:
    """Write all that a run needs to go on as if it had never stopped."""
    counts, cells = np.empty((run.links.first[-1], len(COUNTS))), np.empty(sum(run.grid.cells))
    run.roads.exchange(counts, cells, inwards=False)
    samples = run.detectors.samples
    changes = [[*key, plain.encode(setting)] for key, setting in run.schedule.changes.items()]
    by_link = zip(COUNTS, counts.T, strict=True)
    dataset = to_dataset(run.solution())
    dataset = dataset.assign({f"state_{name}": ("link", column) for name, column in by_link})
    dataset = dataset.assign(
        state_density=("state_cell", cells),
        state_probes=("probe", run.schedule.readings),
        state_meters=("meter_number", run.schedule.meter_states.ravel()),
        state_samples=("sample_number", np.concatenate([[], *samples])),
        state_sample_counts=("detector", np.array([len(s) // 3 for s in samples], dtype=np.int64)),
    )
    dataset.attrs.update(
        now=run.time,
        clock=run.engine.time,
        ticks=run.engine.ticks,
        changes=to_json(changes),
    )
    write_netcdf(dataset, path, CHECKPOINT)
