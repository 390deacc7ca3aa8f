"""The gap of a run, from its saved counts alone. It shares no code with the solver's search.

Labels are by road, in double precision, and found by plain Bellman-Ford at each saved time.
"""

import numpy as np


def road_times(solution, slack):
    """Return [time][road]: how long a vehicle takes that comes to a road at each saved time."""
    times, names = solution.times, list(solution.network.roads)
    free = solution.cells * solution.cell_length / solution.network.columns.roads.flux.free_speed
    taken = np.empty((len(times), len(names)))
    for k, name in enumerate(names):
        came, left = solution.entered(name) + solution.queued(name) - slack, solution.exited(name)
        after = np.searchsorted(left, came).clip(1, len(times) - 1)
        part = (came - left[after - 1]) / np.maximum(left[after] - left[after - 1], 1e-12)
        leaves = times[after - 1] + part.clip(0, 1) * (times[after] - times[after - 1])
        taken[:, k] = np.maximum(free[k], leaves - times)
    return taken


def least_times(network, taken, spacing, destinations):
    """Return [time][road][destination]: the least time from the start of a road."""
    number = {name: k for k, name in enumerate(network.roads)}
    roads = len(number)
    exits = [[roads]] * roads  # the last label is that of nowhere
    for junction in network.junctions.values():
        for name in junction.incoming:
            permitted = (out for out in junction.outgoing if (name, out) not in junction.banned)
            exits[number[name]] = [number[out] for out in permitted]
    first, onto = np.cumsum([0, *map(len, exits[:-1])]), np.concatenate(exits)
    at_end = np.full((roads, len(destinations)), 1e9)
    for k, zone in enumerate(destinations):
        at_end[[number[name] for name in network.roads_of(zone, "exits")], k] = 0

    last, every = len(taken) - 1, np.arange(roads)
    after = np.full((len(taken) + 1, roads, len(destinations)), 1e9)  # from the end of a road
    before = np.full((len(taken), roads + 1, len(destinations)), 1e9)
    for k in range(last, -1, -1):
        place = np.minimum(k + taken[k] / spacing, last)
        low, part = place.astype(int), (place % 1)[:, None]
        after[k] = np.minimum(after[k + 1] + spacing, at_end)
        while True:
            beyond = (1 - part) * after[low, every] + part * after[low + 1, every]
            before[k, :roads] = taken[k][:, None] + beyond
            best = np.minimum(np.minimum.reduceat(before[k][onto], first), after[k])
            if (after[k] - best).max() < 1e-2:
                break
            after[k] = best
    return before


def gap(solution, destinations, slack=0.5):
    """Return the time that the trips to some zones lost, as a share of their least time."""
    network, times, trips = solution.network, solution.times, solution.network.trips
    number = {name: k for k, name in enumerate(network.roads)}
    least = least_times(network, road_times(solution, slack), times[1], destinations)
    setting_out = np.diff([trips.vehicles(time) for time in times], axis=0)
    spent = best = 0
    for k, zone in enumerate(destinations):
        for row in np.flatnonzero(trips.destination == zone):
            entries = [number[name] for name in network.roads_of(trips.origin[row], "entries")]
            by_time = least[:, entries, k].min(axis=1)
            best += setting_out[:, row] @ (by_time[:-1] + by_time[1:]) / 2
            spent += solution.trips.time_spent[row]
    return spent / best - 1
