"""A few lines on a network, and on what happened in it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from discflux.analysis.display import Unit, Units, display_units
from discflux.analysis.routes import junction_of
from discflux.cli import screen
from discflux.cli.screen import counted, figure
from discflux.model.boundary import Inflow
from discflux.model.columns import Floats
from discflux.model.control import Bottleneck
from discflux.model.network import Network
from discflux.model.routing import WITHOUT_ROUTING
from discflux.model.steps import as_steps
from discflux.results.quantities import series_by_road
from discflux.results.solution import Solution
from discflux.solver.run import Run

if TYPE_CHECKING:
    from discflux.io.scenario import Scenario

MOST_ROADS = 5
NEGLIGIBLE = 1e-9  # of a total, is round-off
_UNROUTED = (
    "The trips were not routed: vehicles follow fixed turning fractions, so nobody drives round a "
    "queue or a closure, many end in the wrong zone, and there are no trip times. "
    "Give --routing reactive, or free-flow or equilibrium."
)


def _amount(value: float, unit: Unit) -> str:
    """Return a value in its unit."""
    return f"{figure(unit(value))} {unit.name}".rstrip()


def network_notes(network: Network, *, is_routed: bool) -> list[str]:
    """Return the notes of a network that bear on a run."""
    return [note for note in network.notes if not (is_routed and note == WITHOUT_ROUTING)]


def _show_problem(network: Network, end: float, cells: int, dt: float) -> Units:
    """Print the size of a run, and return the units in which to show it."""
    units = display_units(network.units, duration=end)
    parts = {
        "road": network.roads,
        "junction": network.junctions,
        "control": network.controls,
        "detector": network.detectors,
    }
    length = _amount(network.columns.roads.length.sum(), units.length)
    counts = ", ".join(counted(len(part), noun) for noun, part in parts.items() if part)
    step = _amount(dt, Unit("s" if network.units else ""))
    screen.facts(
        {
            "Network": f"{counts}; length {length}",
            "Run": f"{_amount(end, units.time)} in steps of {step}, on {counted(cells, 'cell')}",
        }
    )
    return units


def show_check(scenario: "Scenario", run: Run) -> None:
    """Print what is known of a scenario once its run is set up."""
    network, grid, end = run.network, run.grid, float(scenario.t_end)
    units = _show_problem(network, end, sum(grid.cells), grid.dt)
    if network.trips is not None:
        due, rows = figure(network.trips.vehicles(end).sum()), counted(len(network.trips), "row")
        screen.facts({"Trips": f"{due} set out, in {rows}"})
    if arrivals := _arrivals(network, end):
        mean = _amount(sum(arrivals) / end, units.flow)
        screen.facts({"Demand": f"{mean} on average, at {counted(len(arrivals), 'source')}"})
    read = network_notes(network, is_routed=run.guide is not None)
    of_routing = run.guide.notes if run.guide else []
    screen.notes([*read, *grid.notes, *of_routing, *_likely_slips(scenario)])


def show_run(scenario: "Scenario", solution: Solution, seconds: float) -> None:
    """Print the summary of a solution whose first saved time is 0."""
    network, cells = solution.network, int(solution.cells.sum())
    units = _show_problem(network, float(scenario.t_end), cells, solution.dt)
    at_end = {name: series[-1] for name, series in series_by_road(solution).items()}
    distance, time = at_end["vehicle_distance"].sum(), at_end["vehicle_time"].sum()
    travel = f"{_amount(distance, units.vehicle_distance)} in {_amount(time, units.vehicle_time)}"
    pace = f"{figure(solution.steps * cells / seconds / 1e6)} million cell updates a second"
    delay = _amount(_without_round_off(at_end["delay"].sum(), time), units.vehicle_time)
    is_connector = _connectors(network, scenario.assembly.imported)
    if lost := _without_round_off(at_end["delay"][is_connector].sum(), time):
        delay += f", of which {_amount(lost, units.vehicle_time)} on connectors or waiting for them"
    screen.facts(
        {
            **_balance(solution, at_end),
            "Travel": f"{travel}, at {_amount(distance / time, units.speed)}" if time else "none",
            "Delay": delay,
            **_trips(solution),
            "Computed": f"{counted(solution.steps, 'step')} in {seconds:.2g} s, {pace}",
        }
    )
    _show_congested(solution, at_end, units, is_connector)
    read = network_notes(network, is_routed=solution.routing is not None)
    screen.notes([*read, *_likely_slips(scenario), *solution.notes])
    if network.trips is not None and solution.routing is None:
        screen.notes([_UNROUTED])


def _likely_slips(scenario: "Scenario") -> Iterator[str]:
    """Yield remarks on what is allowed, but seldom meant."""
    network = scenario.network
    ends = zip(
        network.roads, *(_is_open(network, s) for s in ("incoming", "outgoing")), strict=True
    )
    alone = [name for name, *are_open in ends if all(are_open)]
    if alone and len(network.roads) > 1:
        yield f'Roads that meet no junction: {len(alone):,} (such as "{alone[0]}").'
    for control in network.controls:
        if isinstance(control, Bottleneck) and control.start >= scenario.t_end > 0:
            yield f"{control.label} starts after the run has ended, so it has no effect."


def _balance(solution: Solution, at_end: dict[str, Floats]) -> dict[str, str]:
    first, last = solution.vehicles()[[0, -1]]
    came = at_end["entered"][_is_open(solution.network, "outgoing")].sum()
    left = at_end["exited"][_is_open(solution.network, "incoming")].sum()
    start, inward, outward, present, waiting = (
        figure(_without_round_off(count, first + came))
        for count in (first, came, left, last, at_end["queued"].sum())
    )
    return {
        "Vehicles": f"{start} at the start, {inward} in, {outward} out",
        "At the end": f"{present} on the roads, {waiting} waiting to enter",
        "Balance": f"off by {abs(first + came - left - last):.1e} vehicles",
    }


def _trips(solution: Solution) -> dict[str, str]:
    if solution.trips is None:
        return {}
    due, done = solution.trips.vehicles.sum(), solution.trips.arrived.sum()
    facts = {"Trips": f"{figure(done)} of {figure(due)} done"}
    if done:
        mean = solution.trips.time_spent.sum() / done
        unit = display_units(solution.network.units, duration=mean).time
        facts["Trips"] += f" ({done / due:.1%}), in a mean time of {_amount(mean, unit)}"
    if len(gaps := solution.gaps):
        facts["Gap"] = (
            f"{figure(100 * gaps.min())}%, the least of {counted(len(gaps), 'iteration')}"
        )
    return facts


def _connectors(network: Network, imported: Network | None) -> NDArray[np.bool_]:
    """Tell which roads have no length, or are a file's nameless links to and from a zone."""
    roads = network.columns.roads
    zones = imported.zones.values() if imported else ()
    at_zones = {road for zone in zones for road in (*zone.entries, *zone.exits)}
    # A link by which routes may pass through a zone is a street, even if it ends open.
    passed = [passage.junction for zone in zones for passage in zone.passages]
    at_zones -= {road for junction in passed for road in (*junction.incoming, *junction.outgoing)}
    pairs = zip(roads.names, roads.streets, strict=True)
    is_zone_link = [name in at_zones and not street for name, street in pairs]
    return np.array(is_zone_link | (roads.length == 0), dtype=bool)


def _show_congested(
    solution: Solution, at_end: dict[str, Floats], units: Units, is_connector: NDArray[np.bool_]
) -> None:
    delay, time, distance = (at_end[name] for name in ("delay", "vehicle_time", "vehicle_distance"))
    delay = np.where(is_connector, 0, delay)
    worst = np.argsort(-delay, kind="stable")[:MOST_ROADS]
    worst = worst[delay[worst] > NEGLIGIBLE * time.sum()]
    if not worst.size:
        return
    end, lengths = solution.times[-1], solution.cells * solution.cell_length
    columns = {
        units.vehicle_time.label("delay"): units.vehicle_time(delay[worst]),
        units.speed.label("speed"): units.speed(distance[worst] / time[worst]),
        units.flow.label("flow"): units.flow(at_end["exited"][worst] / end),
        units.density.label("density"): units.density((at_end["road_time"] / lengths)[worst] / end),
    }
    roads, names = solution.network.roads, solution.network.columns.roads.names
    rows = [
        [roads[names[index]].label, *map(figure, values)]
        for index, *values in zip(worst, *columns.values(), strict=True)
    ]
    screen.say()
    screen.table(["most delayed", *columns], rows)
    screen.say()


def _is_open(network: Network, side: str) -> list[bool]:
    attached = junction_of(network, side)
    return [name not in attached for name in network.roads]


def _without_round_off(value: float, total: float) -> float:
    return value if value > NEGLIGIBLE * total else 0


def _arrivals(network: Network, end: float) -> list[float]:
    """Return how many vehicles come to each source by the time `end`."""
    totals = []
    for road in network.roads.values():
        if end and isinstance(road.upstream, Inflow):
            steps = as_steps(road.upstream.rate)
            edges = np.clip([0, *map(float, steps.breaks), end], 0, end)
            totals.append(float(np.diff(edges) @ np.array(steps.values, dtype=float)))
    return totals
