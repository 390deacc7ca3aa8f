"""Runs that cannot fit or cannot end are refused before they start."""

import os
from contextlib import suppress

from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.solver.grid import Grid

MOST_STEPS = 10**9
MOST_CELL_UPDATES = 10**13
MEMORY_SHARE = 0.8
CELL_BYTES = 24  # a cell, and its initial value while it is being filled
ROAD_BYTES = 700


def check_memory(grid: Grid, saved_numbers: float = 0) -> None:
    """Refuse a grid and output that need more than `MEMORY_SHARE` of the memory."""
    cells = grid.cells.sum(dtype=float)
    for_grid = CELL_BYTES * cells + ROAD_BYTES * len(grid.cells)
    needed = for_grid + 8 * saved_numbers
    if needed < 1e8 or needed <= (allowed := allowed_memory()):
        return
    mend = (
        "give a larger dx or dt"
        if for_grid > needed / 2
        else "save fewer times (save_at), fewer roads (keep) or fewer detector intervals"
    )
    raise InputError(
        f"this run needs {needed / 1e9:.3g} GB, for {cells:.3g} cells and {saved_numbers:.3g} "
        f"saved numbers, and {allowed / 1e9:.3g} GB can be had; {mend}"
    )


def check_work(network: Network, grid: Grid, duration: float, event_rate: float = 0) -> None:
    """Refuse more steps or cell updates than one call may take. An event may cut a step in two."""
    steps = duration * (1 / grid.dt + event_rate)
    updates = steps * grid.cells.sum(dtype=float)
    if steps <= MOST_STEPS and updates <= MOST_CELL_UPDATES:
        return
    mend = f"shorten the run, or lengthen its step of {grid.dt:.3g}, which dx, dt, cfl or ε sets"
    if event_rate * grid.dt > 1:
        mend = "lengthen the cycles and intervals of its controls"
    elif grid.cell_length.min() < grid.cell_length.max() / 10:
        name = network.columns.roads.names[grid.cell_length.argmin()]
        mend += f'; if the short road "{name}" sets it, give dt in place of dx'
    raise InputError(
        f"this run needs {steps:.3g} steps and {updates:.3g} cell updates, and the limits are "
        f"{MOST_STEPS:.0e} and {MOST_CELL_UPDATES:.0e}; {mend}"
    )


def allowed_memory() -> float:
    """Return the bytes that a run may take."""
    return MEMORY_SHARE * _memory()


def _memory() -> float:
    """Return the bytes of this machine, or of its container or process if that has fewer."""
    from pathlib import Path  # slow to import, and only large runs come here

    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", file).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=64e9)
