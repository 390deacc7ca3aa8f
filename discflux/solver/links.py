"""A network on a grid, as the kernels' roads and junctions."""

from bisect import bisect_right
from functools import cached_property
from typing import Any

import numpy as np

from discflux.kernels.bundle import Entry
from discflux.kernels.junctions import Junctions, Rule
from discflux.kernels.roads import Roads
from discflux.kernels.topology import Topology
from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.checks import Number
from discflux.model.columns import Floats, Integers, spans, starts
from discflux.model.control import Bottleneck
from discflux.model.initial import end_densities, initial_cells
from discflux.model.junction import RULES
from discflux.model.network import Network
from discflux.model.schemes import Scheme
from discflux.solver.diagrams import Diagrams
from discflux.solver.grid import Grid, in_cells, nearest_face

BLOCKING_CELLS = 2**16  # from here on a link outgrows the cache, and gains from temporal blocking
KERNEL_RULES = np.array([Rule[name.upper()] for name in RULES], dtype=np.int64)


class Links:
    """The kernels' links: the roads, cut at each incident or closure and joined up again there."""

    def __init__(
        self, network: Network, grid: Grid, scheme: Scheme, upstream: dict[int, Density | Inflow]
    ) -> None:
        self.network, self.grid, self._junctions = network, grid, network.columns.junctions
        self._roads = network.columns.roads._replace(upstream=upstream)
        self.diagrams = Diagrams(scheme)
        self._cuts = self._bottleneck_faces()
        pieces = np.ones(len(grid.cells) + 1, dtype=np.int64)
        for road, faces in self._cuts.items():
            pieces[road + 1] += len(faces)
        self.first = pieces.cumsum() - 1  # each road's first link, then the number of links
        self.road = np.arange(len(grid.cells)).repeat(pieces[1:])  # by link
        self.is_fed, self.is_drained = np.zeros((2, len(grid.cells)), dtype=bool)  # by a junction
        self.is_fed[self._junctions.outgoing] = self.is_drained[self._junctions.incoming] = True
        self.topology = Topology(
            len(grid.cells),
            inputs=self._junctions.inputs,
            exits=self._junctions.exits,
            incoming=self._junctions.incoming,
            outgoing=self._junctions.outgoing,
        )

        self._density, self._at_entry, at_exit = self._initial()
        # The open ends that need a timetable. A float is a density that is held.
        self.sources = {
            road: source
            for road, source in self._roads.upstream.items()
            if not isinstance(source, Inflow) or callable(source.rate)
        }
        held = (~self.is_drained & (at_exit > self._roads.flux.critical_density)).nonzero()[0]
        self.exits: dict[int, Density | Outflow | float] = {
            **dict(zip(held.tolist(), at_exit[held].tolist(), strict=True)),
            **self._roads.downstream,
        }

    def make_roads(self, sweeps: object, *, watched: list[int] | slice) -> Roads:
        """Return the kernel of the links, once. Those `watched` take one step at a time."""
        grid, road = self.grid, self.road
        cells = grid.cells[road]
        for cut, faces in self._cuts.items():
            cells[self.first[cut] : self.first[cut + 1]] = np.diff([0, *faces, grid.cells[cut]])
        is_whole = cells == grid.cells[road]
        is_alone = is_whole & ~(self.is_fed | self.is_drained)[road]
        self.is_blocked = is_alone & (cells >= BLOCKING_CELLS)
        self.is_blocked[watched] = False
        diagram = self.diagrams.columns(self._roads)
        settings = {name: column[road] for name, column in diagram.items()}
        settings["entry_limit"] = settings["exit_limit"] = np.full(len(road), np.inf)
        density, self._density = self._density, np.empty(0)  # the kernel makes its own copy
        return Roads(
            sweeps,
            road=road,
            cells=cells,
            stated_share=np.where(grid.cells == 1, self._roads.length / grid.cell_length, 1)[road],
            is_blocked=self.is_blocked,
            order=self.topology.rank[road].argsort(kind="stable"),
            settings=settings | self._entries() | {"cell_length": grid.cell_length[road]},
            density=density,
        )

    def make_junctions(self, roads: Roads, lights: list[Any]) -> Junctions:
        """Return the kernel of the junctions, with one more for each open end that has `lights`."""
        columns = self._junction_columns()
        if lights:
            open_ends = np.setdiff1d([each.link for each in lights], columns["incoming"])
            columns = _with_joints(columns, open_ends, exits=0)
        last_input = columns["incoming"][columns["inputs"].cumsum() - 1]
        order = self.topology.rank[self.road[last_input]].argsort(kind="stable")
        has_cycles = self.topology.has_cycles
        return Junctions(roads, **columns, signals=lights, order=order, has_cycles=has_cycles)

    def movements(self) -> tuple[Integers, Integers]:
        """Return the link before and the link after each movement of the kernel's junctions."""
        columns = self._junction_columns()
        inputs, exits = columns["inputs"], columns["exits"]
        choices = exits.repeat(inputs)  # by incoming link
        places = spans(starts(exits)[:-1].repeat(inputs), choices)
        return columns["incoming"].repeat(choices), columns["outgoing"][places]

    def number(self, road: str) -> int:
        """Return a road's place in the network's columns."""
        if road not in self._roads.numbers:
            self.network.roads[road]  # raises the error for a wrong name
        return self._roads.numbers[road]

    def of(self, road: str) -> range:
        """Return a road's links, from its entry to its exit."""
        number = self.number(road)
        return range(self.first[number], self.first[number + 1])

    @cached_property
    def first_movement(self) -> dict[str, int]:
        """Where each junction's turns begin among those of all."""
        sizes = self._junctions.inputs * self._junctions.exits
        return dict(zip(self.network.junctions, starts(sizes)[:-1].tolist(), strict=True))

    def in_cells(self, road: str, position: Number) -> float:
        """Return a position as a number of cells from the road's entry."""
        return in_cells(self.network.roads[road], position, self.grid.cells.item(self.number(road)))

    def face_of(self, control: Bottleneck) -> int:
        """Return the cell face nearest to an incident or closure."""
        cells = self.grid.cells.item(self.number(control.road))
        return nearest_face(self.network.roads[control.road], control.position, cells)

    def locate(self, road: str, cell: int) -> tuple[int, int]:
        """Return the link that holds a road's cell, and the cell's place in it."""
        number = self.number(road)
        starts = [0, *self._cuts.get(number, ())]
        cell = min(cell, self.grid.cells.item(number) - 1)
        piece = bisect_right(starts, cell) - 1
        return self.first.item(number) + piece, cell - starts[piece]

    def _junction_columns(self) -> dict[str, Any]:
        """Return the network's junctions between links, and after them those at the cuts."""
        given = self._junctions
        columns = {
            "inputs": given.inputs,
            "exits": given.exits,
            "rule": KERNEL_RULES[given.rule],
            "discharge_drop": given.discharge_drop,
            "incoming": self.first[given.incoming + 1] - 1,
            "outgoing": self.first[given.outgoing],
            "priority": given.priority,
            "turns": given.turns,
        }
        if not self._cuts:
            return columns
        return _with_joints(columns, (self.road[:-1] == self.road[1:]).nonzero()[0], exits=1)

    def _bottleneck_faces(self) -> dict[int, list[int]]:
        faces: dict[int, set[int]] = {}
        for control in self.network.controls:
            if isinstance(control, Bottleneck):
                face, road = self.face_of(control), self.number(control.road)
                if 0 < face < self.grid.cells[road]:
                    faces.setdefault(road, set()).add(face)
        return {road: sorted(inner) for road, inner in faces.items()}

    def _initial(self) -> tuple[Floats, Floats, Floats]:
        """Return the initial density in every cell, and at each road's entry and exit."""
        uniform, cells = self._roads.initial, self.grid.cells
        density, at_entry, at_exit = uniform.repeat(cells), uniform.copy(), uniform.copy()
        ends: Integers = cells.cumsum()
        for k in np.isnan(uniform).nonzero()[0].tolist():
            road = self.network.roads[self._roads.names[k]]
            density[ends[k] - cells[k] : ends[k]] = values = initial_cells(road, cells.item(k))
            at_entry[k], at_exit[k] = end_densities(road, values)
        return density, at_entry, at_exit

    def _entries(self) -> dict[str, Floats]:
        """Return where each link's traffic comes from, and at what rate if that is constant."""
        entry, rate = np.full((2, len(self.road)), [[Entry["FROM_JUNCTION"]], [0.0]])
        firsts, is_open = self.first[:-1], ~self.is_fed
        entry[firsts[is_open]] = Entry["FROM_DENSITY"]
        rate[firsts] = self._roads.flux.demand(self._at_entry) * is_open
        for k, table in self._roads.tables.items():
            if is_open[k]:
                rate[firsts[k]] = table.demand(self._at_entry.item(k))
        inflows = {k: end for k, end in self._roads.upstream.items() if isinstance(end, Inflow)}
        if inflows:
            entry[firsts[list(inflows)]] = Entry["FROM_QUEUE"]
            constant = [0 if k in self.sources else end.rate for k, end in inflows.items()]
            rate[firsts[list(inflows)]] = constant
        return {"entry": entry, "source_rate": rate}


def _with_joints(columns: dict[str, Any], links: Integers, exits: int) -> dict[str, Any]:
    """Add a junction at the end of each of `links`, which leads into the next link or nowhere."""
    ones = np.ones_like(links)
    joints = {
        "inputs": ones,
        "exits": ones * exits,
        "rule": ones * Rule["FAIR"],
        "discharge_drop": 0 * ones,
        "incoming": links,
        "outgoing": (links + 1).repeat(exits),
        "priority": ones,
        "turns": ones.repeat(exits),
    }
    return {name: np.append(column, joints[name]) for name, column in columns.items()}
