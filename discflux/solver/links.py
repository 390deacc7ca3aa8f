"""A network on a grid, as the flat arrays that the kernels take."""

import math
from array import array
from bisect import bisect_right
from functools import cached_property
from itertools import pairwise

import numpy as np

from discflux.kernels.roads import ENTRIES
from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.checks import Number
from discflux.model.control import Bottleneck
from discflux.model.junction import RULES, Junction, Turns
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.steps import Steps
from discflux.solver.grid import Grid
from discflux.solver.initial import end_densities, initial_cells

RACING_CELLS = 2**16  # from here on a link outgrows the cache, and gains from taking steps in bulk


class Links:
    """The kernels' links: the roads, cut at each incident or closure and joined up again there."""

    def __init__(self, network: Network, grid: Grid) -> None:
        self.network, self.grid = network, grid
        self.index = {name: index for index, name in enumerate(network.roads)}
        self.first = [0]  # each road's first link, then the number of links
        self.table = array("d")
        self.density = np.zeros(sum(grid.cells))
        self.sources: dict[str, Density | Inflow] = {}  # those that the table cannot hold
        self.exits: dict[str, Density | Outflow] = {}  # those that may hold traffic back
        self.isolated_long: list[int] = []
        self.junction_shapes, self.junction_links = array("q"), array("q")
        self.junction_numbers = array("d")

        self._cuts = self._bottleneck_faces()
        self._add_roads()
        for junction in network.junctions.values():
            self._add_junction(junction)
        for name in self._cuts:
            for before, after in pairwise(self.of(name)):
                self.junction_shapes.extend((1, 1, 0))
                self.junction_links.extend((before, after))
                self.junction_numbers.extend((1, 1, 0))

    def release(self) -> None:
        """Free the arrays, once the kernels have made their own copies."""
        del self.table, self.density
        del self.junction_shapes, self.junction_links, self.junction_numbers

    @cached_property
    def junction_index(self) -> dict[str, int]:
        """Each junction's number."""
        return {name: index for index, name in enumerate(self.network.junctions)}

    def of(self, road: str) -> range:
        """Return a road's links, from its entry to its exit."""
        index = self.index[self.network.roads[road].name]
        return range(self.first[index], self.first[index + 1])

    def in_cells(self, road: str, position: Number) -> float:
        """Return a position as a number of cells from the road's entry."""
        length = float(self.network.roads[road].length)
        return float(position) / length * self.grid.cells[self.index[road]] if length else 0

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
                face = round(self.in_cells(control.road, control.position))
                if 0 < face < self.grid.cells[self.index[control.road]]:
                    faces.setdefault(control.road, set()).add(face)
        return {road: sorted(inner) for road, inner in faces.items()}

    def _add_roads(self) -> None:
        junctions = self.network.junctions.values()
        fed = {road for junction in junctions for road in junction.outgoing}
        drained = {road for junction in junctions for road in junction.incoming}
        start = 0
        for index, road in enumerate(self.network.roads.values()):
            name, cells, dx = road.name, self.grid.cells[index], self.grid.cell_length[index]
            at_entry, at_exit = self._fill(road, start, cells)
            entry = (ENTRIES["junction"], 0.0) if name in fed else self._source(road, at_entry)
            if name not in drained:
                self._add_exit(road, at_exit)
                if cells >= RACING_CELLS and name not in fed and name not in self._cuts:
                    self.isolated_long.append(self.first[-1])
            stated_share = float(road.length) / dx if cells == 1 else 1  # below 1 if stretched
            faces = (0, *self._cuts.get(name, ()), cells)
            for low, high in pairwise(faces):
                row = (dx, *entry, math.inf, math.inf, index, high - low, stated_share)
                self.table.fromlist([*road.flux.coefficients[:7], *row])
                entry = (ENTRIES["junction"], 0.0)
            self.first.append(self.first[-1] + len(faces) - 1)
            start += cells

    def _fill(self, road: Road, start: int, cells: int) -> tuple[float, float]:
        if isinstance(road.initial, int | float):
            if road.initial:
                self.density[start : start + cells] = road.initial
            return road.initial, road.initial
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

    def _add_exit(self, road: Road, held_density: float) -> None:
        if road.downstream is not None:
            self.exits[road.name] = road.downstream
        elif held_density > road.flux.coefficients.critical_density:
            self.exits[road.name] = Density(held_density)

    def _add_junction(self, junction: Junction) -> None:
        first, index = self.first, self.index
        incoming, outgoing = junction.incoming, junction.outgoing
        self.junction_shapes.fromlist([len(incoming), len(outgoing), RULES.index(junction.rule)])
        self.junction_links.fromlist([first[index[road] + 1] - 1 for road in incoming])
        self.junction_links.fromlist([first[index[road]] for road in outgoing])
        turns = junction.turns.values[0] if isinstance(junction.turns, Steps) else junction.turns
        assert turns is not None
        priorities = junction.priorities or [
            self.network.roads[road].flux.coefficients.capacity for road in incoming
        ]
        self.junction_numbers.fromlist(
            [*flat_turns(turns), *map(float, priorities), float(junction.discharge_drop)]
        )


def flat_turns(turns: Turns) -> list[float]:
    """Return turns by exit and then by input, each input's scaled to sum to 1 in the last bit."""
    totals = [math.fsum(row) for row in turns]
    return [
        share / total
        for column in zip(*turns, strict=True)
        for share, total in zip(column, totals, strict=True)
    ]
