"""All that the runs of some trips share: the graph, the demand, and the scales of routing."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.pacing import claim_threads
from discflux.kernels.paths import GROUP_SIZE
from discflux.model.errors import InputError, InputWarning
from discflux.model.junction import RULES
from discflux.model.network import Network
from discflux.model.routing import Equilibrium, FreeFlow, Routing
from discflux.solver import limits
from discflux.solver.grid import Grid
from discflux.solver.routing.demand import Batch, Demand
from discflux.solver.routing.graph import ChoiceGraph, survey

PACKETS_A_PERIOD = 250_000  # the default packet is no lighter than gives so many
WINDOW_STEPS = 2
WINDOW_PACKETS = 6
PACKET_BYTES = 130  # with its path, and while a batch is being sorted
ARCS_PER_THREAD = 20_000
MOST_PACKETS = 2**31 - 1
MOST_SEARCH = 10**13  # destinations × forks and arcs × renewals


class Setting:
    """Trips on a network's grid, checked for size before any memory is taken."""

    def __init__(self, network: Network, grid: Grid, routing: Routing, threads: int) -> None:
        trips = network.trips
        assert trips is not None
        self.network, self.trips, self.grid, self.routing = network, trips, grid, routing
        self.threads = threads
        roads = network.columns.roads
        self.length = grid.cells * grid.cell_length
        self.free_time = self.length / roads.flux.free_speed
        self.graph = graph = ChoiceGraph(network, trips)
        self._slots = len(trips.destinations.names) + GROUP_SIZE
        self._check_size(packets=0, searches=1)
        self.paths, slots = graph.arrange(self.free_time, threads)
        self.slot = slots[trips.destinations.of_row]  # by row
        origin_fork = graph.fork[graph.roads + trips.origins.of_row]
        self.free_table, self.least_time = survey(
            self.paths, self.free_time, origin_fork, self.slot, self.team()
        )

        is_si = network.units == "SI"
        period = max(3600, 100 * grid.dt) if is_si else 2048 * grid.dt
        self.demand = Demand(trips, np.isfinite(self.least_time), period)
        is_real = roads.length > 0
        capacity = float(np.median(roads.flux.capacity[is_real if is_real.any() else ...]))
        self.packet = float(routing.packet or self._default_packet(capacity))
        # Order holds to within the window, yet it must span several packets.
        self.window = max(WINDOW_STEPS * grid.dt, WINDOW_PACKETS * self.packet / capacity)
        interval = getattr(routing, "interval", None) or max(120 * is_si, 10 * grid.dt)
        self.period = min(max(round(float(interval) / grid.dt), 1), 2**40)  # steps between looks
        self.batches: list[tuple[float, Batch]] = []  # with the times at which they begin
        self._next_spell = self.demand.spell(0)
        self.notes = self._notes()

    def cover(self, until: float) -> None:
        """Make the packets that a run up to a time may need, unless they are too many."""
        searches = 1 if isinstance(self.routing, FreeFlow) else until / self.grid.dt / self.period
        horizon = (until + 2 * self.window) * (1 + 1e-6)
        is_short = self._next_spell[0] <= horizon
        packets = self.demand.most_packets(horizon, self.packet, self.window) if is_short else 0
        self._check_size(packets, searches)
        while self._next_spell[0] <= horizon:
            start, end = self._next_spell
            self.batches.append((start, self.demand.batch(start, end, self.packet, self.window)))
            self._next_spell = self.demand.spell(end)

    def team(self, searches: int = 1) -> int:
        """Return how many threads repay so many searches for every destination."""
        useful = self.paths.groups * self.graph.size * searches // ARCS_PER_THREAD
        return claim_threads(max(min(self.threads, self.paths.groups, useful), 1))

    def check_memory(self, for_runs: float, cause: str, mend: str) -> None:
        """Refuse to take so many bytes, if they cannot be had."""
        if for_runs > 1e8 and for_runs > (allowed := limits.allowed_memory()):
            raise InputError(
                f"routing needs {for_runs / 1e9:.3g} GB, for {cause}, and "
                f"{allowed / 1e9:.3g} GB can be had; {mend}"
            )

    def column(self, name: str, batches: int) -> NDArray[Any]:
        """Return a column of the packets in so many batches."""
        parts = [getattr(batch, name) for _, batch in self.batches[:batches]]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int64), *parts])

    def _default_packet(self, capacity: float) -> float:
        """Much lighter than one step's traffic gains nothing. An equilibrium pays in every run."""
        vehicles = self.demand.busiest()
        light = min(capacity * self.grid.dt / 20, vehicles / 2000 or math.inf)
        return max(vehicles / PACKETS_A_PERIOD, light) * (1 + isinstance(self.routing, Equilibrium))

    def _check_size(self, packets: float, searches: float) -> None:
        destinations, forks = len(self.trips.destinations.names), self.graph.forks
        for_tables, for_packets = 3 * self._slots * forks, PACKET_BYTES * packets
        cause, mend = (
            (f"{destinations:,} destinations at {forks:,} forks", "merge zones")
            if for_tables > for_packets
            else (f"{packets:.3g} packets", "give a larger packet, or shorten the run")
        )
        self.check_memory(for_tables + for_packets, cause, mend)
        if packets > MOST_PACKETS:
            raise InputError(f"routing needs {cause}, and can have {MOST_PACKETS:,}; {mend}")
        if destinations * self.graph.size * searches > MOST_SEARCH:
            raise InputError(
                f"routing needs {searches:.3g} searches for {destinations:,} destinations over "
                f"{self.graph.size:,} forks and roads, past the limit of {MOST_SEARCH:.0e} for "
                "their product; give a longer interval, shorten the run, or merge zones"
            )

    def _notes(self) -> list[str]:
        trips, notes = self.trips, []
        if len(lost := np.flatnonzero(np.isinf(self.least_time) & (trips.rate > 0))):
            pairs = dict.fromkeys(zip(trips.origin[lost], trips.destination[lost], strict=True))
            examples = ", ".join(f'"{a:.40}" to "{b:.40}"' for a, b in list(pairs)[:3])
            notes.append(
                "Trips that have no path never set out; pairs of origin and destination: "
                f"{len(pairs):,} ({examples}{', …' if len(pairs) > 3 else ''})."
            )
            warnings.warn(notes[-1], InputWarning, stacklevel=4)
        junctions = self.network.columns.junctions
        may_tie = (junctions.inputs > 1) & (junctions.exits > 1)
        if count := np.count_nonzero(may_tie & (junctions.rule == RULES.index("max_flow"))):
            notes.append(
                'The rule "max_flow" jumps with the turning shares. Where flows tie under it, the '
                "order of the packets breaks the tie, and not the priorities; junctions where "
                f'that can happen: {count:,}. The rule "fair" has no such ties.'
            )
        return notes
