"""`discflux check`: all that a run would refuse or remark on, without the run."""

import numpy as np

from discflux.cli import screen
from discflux.cli import source as given
from discflux.cli.summary import amount, likely_slips, show_problem
from discflux.model.boundary import Inflow
from discflux.model.network import Network
from discflux.model.steps import as_steps
from discflux.solver.grid import make_grid
from discflux.solver.run import Run


def check(
    source: given.Source,
    *,
    changes: given.Changes = None,
    t_end: given.End = None,
    dt: given.Step = None,
    dx: given.Cell = None,
    length_unit: given.LengthUnit = None,
    time_unit: given.TimeUnit = None,
    flow: given.Flow = None,
    nodes: given.Nodes = None,
    trips: given.Trips = None,
    inflows: given.Inflows = None,
    demand_scale: given.Scale = None,
) -> None:
    """Validate and summarise a scenario or a network, without running it."""
    scenario = given.load(source, changes, **locals())
    from discflux.io.scenario.place import naming

    network, end = scenario.network, float(scenario.t_end)
    saves = 2 if scenario.save_at is None else len(scenario.save_at)
    with naming(source):
        grid = make_grid(network, scenario.scheme, scenario.dx, scenario.dt, scenario.cfl)
        # Setting a run up refuses one that would not fit or not end.
        Run(network, grid, scenario.scheme, scenario.keep, 1, duration=end, saves=saves)
    units = show_problem(scenario, sum(grid.cells), grid.dt)
    if arrivals := _arrivals(network, end):
        mean = amount(sum(arrivals) / end, units.flow)
        sources = screen.counted(len(arrivals), "source")
        screen.facts({"Demand": f"{mean} on average, at {sources}"})
    screen.notes([*network.notes, *grid.notes, *likely_slips(scenario)])
    screen.say(f"{source} is ready to run.")


def _arrivals(network: Network, end: float) -> list[float]:
    """Return how many vehicles come to each source by the time `end`."""
    totals = []
    for road in network.roads.values():
        if end and isinstance(road.upstream, Inflow):
            steps = as_steps(road.upstream.rate)
            edges = np.clip([0, *map(float, steps.breaks), end], 0, end)
            totals.append(float(np.diff(edges) @ np.array(steps.values, dtype=float)))
    return totals
