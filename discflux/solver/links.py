"""A network on a grid, as the flat arrays that the kernels take."""

import math
from array import array
from bisect import bisect_right
from functools import cached_property
from itertools import pairwise
from struct import Struct

import numpy as np

from discflux.kernels.roads import ENTRIES, SETTINGS
from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.checks import Number
from discflux.model.control import Bottleneck
from discflux.model.initial import end_densities, initial_cells
from discflux.model.junction import RULES
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.steps import Steps
from discflux.solver.grid import Grid, in_cells, nearest_face

RACING_CELLS = 2**16  # from here on a link outgrows the cache, and gains from taking steps in bulk
FROM_JUNCTION = (ENTRIES["junction"], 0.0)
_pack_row = Struct(f"{len(SETTINGS)}d").pack


class Links:
    """The kernels' links: the roads, cut at each incident or closure and joined up again there."""

    def __init__(self, network: Network, grid: Grid) -> None:
        self.network, self.grid = network, grid
        self.index = dict(zip(network.roads, range(len(grid.cells)), strict=True))
        self.first = [0]  # each road's first link, then the number of links
        self.table = array("d")
        self.density = np.zeros(sum(grid.cells))
        self.sources: dict[str, Density | Inflow] = {}  # those that the table cannot hold
        self.exits: dict[str, Density | Outflow | float] = {}  # a float is a density that is held
        self.isolated_long: list[int] = []
        self.junction_layout = array("q")
        self.junction_numbers = array("d")

        self._cuts = self._bottleneck_faces() if network.controls else {}
        roads = list(network.roads.values())
        self._add_roads(roads)
        self._add_junctions(roads)

    def release(self) -> None:
        """Free the arrays, once the kernels have made their own copies."""
        del self.table, self.density, self.junction_layout, self.junction_numbers

    @cached_property
    def junction_index(self) -> dict[str, int]:
        """Each junction's number."""
        return {name: index for index, name in enumerate(self.network.junctions)}

    def of(self, road: str) -> range:
        """Return a road's links, from its entry to its exit."""
        index = self.index[self.network.roads[road].name]  # by way of the error for a wrong name
        return range(self.first[index], self.first[index + 1])

    def in_cells(self, road: str, position: Number) -> float:
        """Return a position as a number of cells from the road's entry."""
        return in_cells(self.network.roads[road], position, self.grid.cells[self.index[road]])

    def face_of(self, control: Bottleneck) -> int:
        """Return the cell face nearest to an incident or closure."""
        road = self.network.roads[control.road]
        return nearest_face(road, control.position, self.grid.cells[self.index[road.name]])

    def locate(self, road: str, cell: int) -> tuple[int, int]:
        """Return the link that holds a road's cell, and the cell's place in it."""
        starts = [0, *self._cuts.get(road, ())]
        cell = min(cell, self.grid.cells[self.index[road]] - 1)
        piece = bisect_right(starts, cell) - 1
        return self.of(road)[piece], cell - starts[piece]

    def _bottleneck_faces(self) -> dict[str, list[int]]:
        faces: dict[str, set[int]] = {}
        for control in self.network.controls:
            if isinstance(control, Bottleneck):
                face = self.face_of(control)
                if 0 < face < self.grid.cells[self.index[control.road]]:
                    faces.setdefault(control.road, set()).add(face)
        return {road: sorted(inner) for road, inner in faces.items()}

    def _add_roads(self, roads: list[Road]) -> None:
        fed: set[str] = set()
        drained: set[str] = set()
        for junction in self.network.junctions.values():
            fed.update(junction.outgoing)
            drained.update(junction.incoming)
        start = 0
        for index, road in enumerate(roads):
            name, cells, dx = road.name, self.grid.cells[index], self.grid.cell_length[index]
            at_entry, at_exit = self._fill(road, start, cells)
            entry = FROM_JUNCTION if name in fed else self._source(road, at_entry)
            if name not in drained:
                if road.downstream or at_exit > road.flux.coefficients.critical_density:
                    self.exits[name] = road.downstream or at_exit
                if cells >= RACING_CELLS and name not in fed and name not in self._cuts:
                    self.isolated_long.append(self.first[-1])
            stated_share = float(road.length) / dx if cells == 1 else 1  # below 1 if stretched
            pieces = np.diff([0, *self._cuts[name], cells]) if name in self._cuts else (cells,)
            for piece in pieces:
                settings = (*road.flux.coefficients[:7], dx, *entry, math.inf, math.inf)
                self.table.frombytes(_pack_row(*settings, index, piece, stated_share))
                entry = FROM_JUNCTION
            self.first.append(self.first[-1] + len(pieces))
            start += cells

    def _fill(self, road: Road, start: int, cells: int) -> tuple[float, float]:
        """Write a road's initial densities, and return those at its two ends."""
        initial = road.initial
        if isinstance(initial, (int, float)):
            if initial:
                self.density[start : start + cells] = initial
            return initial, initial
        self.density[start : start + cells] = values = initial_cells(road, cells)
        return end_densities(road, values)

    def _source(self, road: Road, held_density: float) -> tuple[int, float]:
        boundary = road.upstream
        if boundary is None:
            return ENTRIES["density"], road.flux.coefficients.demand(held_density)
        if isinstance(boundary, Inflow) and not isinstance(boundary.rate, Steps):
            return ENTRIES["queue"], float(boundary.rate)
        self.sources[road.name] = boundary
        return ENTRIES["queue" if isinstance(boundary, Inflow) else "density"], 0

    def _add_junctions(self, roads: list[Road]) -> None:
        first, index = self.first, self.index
        for junction in self.network.junctions.values():
            layout = [len(junction.incoming), len(junction.outgoing), RULES.index(junction.rule)]
            numbers = [junction.discharge_drop]
            for k, name in enumerate(junction.incoming):
                road = index[name]
                layout.append(first[road + 1] - 1)
                capacity = roads[road].flux.coefficients.capacity
                numbers.append(junction.priorities[k] if junction.priorities else capacity)
            for name in junction.outgoing:
                layout.append(first[index[name]])
            turns = junction.turns
            for row in (turns.values[0] if isinstance(turns, Steps) else turns) or ():
                numbers += row
            self.junction_layout.fromlist(layout)
            self.junction_numbers.fromlist(numbers)  # type: ignore[arg-type]
        for name in self._cuts:
            for before, after in pairwise(self.of(name)):
                self.junction_layout.fromlist([1, 1, 0, before, after])
                self.junction_numbers.fromlist([0, 1, 1])
