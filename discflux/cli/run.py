"""`discflux run`, and `discflux check`, which refuses and remarks on the same without the run."""

import sys
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated

import numpy as np
from typer import Option

from discflux.cli import screen
from discflux.cli import source as given
from discflux.cli.outputs import GEOJSON, PICTURE, RESULT, TABLE, guard
from discflux.cli.pictures import Picture, check_suffix, draw, usual_picture
from discflux.cli.summary import show_check, show_run
from discflux.model.errors import InputError
from discflux.model.passages import for_routing
from discflux.model.routing import Equilibrium
from discflux.solver.grid import make_grid
from discflux.solver.routing.guide import Guide
from discflux.solver.routing.replanning import Planner
from discflux.solver.routing.setting import Setting
from discflux.solver.routing.sources import chosen
from discflux.solver.run import Run, most_threads

if TYPE_CHECKING:
    from discflux.io.scenario import Scenario

TIMES_IN_A_PICTURE = 201


class ResultTable(StrEnum):
    """The tables of `Solution.to_csv`."""

    ROADS = "roads"
    COUNTS = "counts"
    CELLS = "cells"
    DETECTORS = "detectors"
    TRIPS = "trips"
    TRAVEL_TIMES = "travel_times"
    GAPS = "gaps"


_OF_TRIPS = (ResultTable.TRIPS, ResultTable.TRAVEL_TIMES, ResultTable.GAPS)


def run(
    source: given.Source,
    *,
    plot: Annotated[
        Path | None, Option(help="Draw a space-time diagram, or the map of a large network.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save the result as NetCDF.")
    ] = None,
    csv: Annotated[Path | None, Option(help="Write a table of the result.")] = None,
    table: Annotated[ResultTable | None, Option(help="Which one; by default, roads.")] = None,
    geojson: Annotated[
        Path | None, Option(help="Write the roads with their totals, for a GIS.")
    ] = None,
    crs: Annotated[
        str | None, Option(help='Of the coordinates, if the files do not say; as "EPSG:32633".')
    ] = None,
    changes: given.Changes = None,
    t_end: given.End = None,
    dt: given.Step = None,
    dx: given.Cell = None,
    routing: given.Routing = None,
    save_every: Annotated[str | None, Option(metavar="TIME", help='Such as "1 min".')] = None,
    threads: Annotated[int | None, Option(help="The most threads to use.")] = None,
    length_unit: given.LengthUnit = None,
    time_unit: given.TimeUnit = None,
    flow: given.Flow = None,
    nodes: given.Nodes = None,
    trips: given.Trips = None,
    inflows: given.Inflows = None,
    demand_scale: given.Scale = None,
) -> None:
    """Simulate a scenario or a network, and print a summary."""
    if plot:
        check_suffix(plot)
    if table and not csv:
        raise InputError("--table chooses what --csv writes; give --csv FILE too")
    if crs and not geojson:
        raise InputError("--crs places what --geojson writes; give --geojson FILE too")
    scenario = given.load(source, changes, **locals())
    network = scenario.network
    if table is ResultTable.DETECTORS and not network.detectors:
        raise InputError(f"--table detectors: {source} has none; add a table [detectors.NAME]")
    if table in _OF_TRIPS and (network.trips is None or not chosen(network, scenario.routing)):
        raise InputError(f"--table {table} needs trips that are routed; give trips and --routing")
    has_gaps = isinstance(scenario.routing, Equilibrium)
    if table is ResultTable.GAPS and not has_gaps:
        raise InputError("--table gaps lists an equilibrium's runs; give --routing equilibrium")
    guard(
        plot=(plot, PICTURE), output=(output, RESULT), csv=(csv, TABLE), geojson=(geojson, GEOJSON)
    )
    if geojson:
        from discflux.results.geojson import geometries

        geometries(network, crs)  # a network without a place is refused before the run
    scenario = _saving_enough(scenario, is_drawn=plot is not None)

    start = perf_counter()
    solution = scenario.run(progress=has_gaps or screen.is_terminal(sys.stderr))
    seconds = perf_counter() - start
    # The files come first, so that a closed pipe does not cost the run.
    if output:
        solution.save(output)
    if csv:
        solution.to_csv(csv, table=table or ResultTable.ROADS)
    if geojson:
        solution.to_geojson(geojson, crs=crs)
    if plot:
        draw(solution, _picture(scenario), plot)
    show_run(scenario, solution, seconds)
    for path in filter(None, (output, csv, geojson, plot)):
        screen.say(f"Wrote {path}")


def check(
    source: given.Source,
    *,
    changes: given.Changes = None,
    t_end: given.End = None,
    dt: given.Step = None,
    dx: given.Cell = None,
    routing: given.Routing = None,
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

    with naming(source):
        set_up = _set_up(_saving_enough(scenario, is_drawn=False))
    show_check(scenario, set_up)
    screen.say(f"{source} is ready to run.")


def _set_up(scenario: "Scenario") -> Run:
    """Return the run at time 0. Setting it up refuses one that would not fit or not end."""
    end, scheme, threads = float(scenario.t_end), scenario.scheme, most_threads(scenario.threads)
    network = for_routing(scenario.network, scenario.routing)
    routing = chosen(network, scenario.routing)
    grid = make_grid(network, scheme, scenario.dx, scenario.dt, scenario.cfl)
    guide = Guide(Setting(network, grid, routing, threads)) if routing else None
    if guide and isinstance(routing, Equilibrium):
        guide.setting.cover(end)
        Planner(guide.setting, end)  # which needs more memory than one run
    saves = 2 if scenario.save_at is None else len(scenario.save_at)
    return Run(network, grid, scheme, scenario.keep, 1, duration=end, saves=saves, guide=guide)


def _picture(scenario: "Scenario") -> Picture:
    return Picture.MAP if scenario.keep == [] else usual_picture(scenario.network)


def _saving_enough(scenario: "Scenario", *, is_drawn: bool) -> "Scenario":
    """Save the start and the end for the summary, and enough between them for a picture."""
    end = float(scenario.t_end)
    if scenario.save_at is not None:
        times = scenario.save_at[scenario.save_at < end]
    elif is_drawn and _picture(scenario) is Picture.SPACE_TIME:
        times = np.linspace(0, end, TIMES_IN_A_PICTURE)
    else:
        return scenario
    return replace(scenario, save_at=np.union1d(times, [0, end]))
