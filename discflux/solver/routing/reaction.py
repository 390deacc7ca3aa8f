"""Reactive routing's view of the roads."""

import numpy as np

from discflux.kernels.reaction import CLOSURE, WATCH, Reaction
from discflux.kernels.roads import Roads
from discflux.model.columns import Floats, spans, starts
from discflux.model.control import Bottleneck
from discflux.model.routing import Equilibrium
from discflux.solver.checkpoint import Saved, State
from discflux.solver.links import Links
from discflux.solver.routing.graph import survey
from discflux.solver.routing.setting import Setting

LEAST_OUTFLOW = 0.05  # of capacity; a queue that stands still is taken to leave at this rate
SHUT_STEPS = 2**17  # what a closed road costs; more would drown a step in single precision
NOTICE_STEPS = 10  # as many as lie between an equilibrium's samples of travel times


class Lookout:
    """The kernel that watches the roads, and its two `tables`."""

    def __init__(self, setting: Setting, links: Links, roads: Roads, initial: Floats) -> None:
        dt, period = setting.grid.dt, setting.period
        self._setting = setting
        self._watches = watches = np.zeros(len(initial), WATCH)
        watches["cost"] = watches["free_time"] = setting.free_time
        watches["initial"], watches["length"] = initial, setting.length
        watches["least_outflow"] = LEAST_OUTFLOW * setting.network.columns.roads.flux.capacity
        watches["first_link"], watches["last_link"] = links.first[:-1], links.first[1:] - 1
        watches["lag"] = lag = np.maximum(np.ceil(setting.free_time / dt * (1 - 1e-9)), 1)
        watches["ring_size"] = sizes = watches["lag"] // period + 2
        watches["first_count"] = starts(sizes)[:-1]
        # The initial traffic is taken to have come evenly in the free time before the start.
        look = spans(np.zeros_like(sizes), sizes)
        self._counts = initial.repeat(sizes) * np.minimum(
            look * float(period) / lag.repeat(sizes), 1
        )
        self._costs = np.tile(setting.free_time.astype(np.float32), (2, 1))
        self.tables = np.stack([setting.free_table] * 2)
        self.kernel = Reaction(
            roads,
            setting.paths,
            watches=watches,
            counts=self._counts,
            closures=np.array([c[:3] for c in closures(setting)], CLOSURE),
            costs=self._costs,
            tables=self.tables,
            step=dt,
            period=period,
            slack=min(setting.packet, 1),
            shut_cost=shut_cost(setting),
        )

    def state(self) -> State:
        """Return what it has seen. The tables follow from their costs."""
        return {
            "cost": ("road", self._watches["cost"].copy()),
            "seen_exited": ("road", self._watches["exited"].copy()),
            "seen_entered": ("seen_count", self._counts),
            "table_costs": ("table_cost", self._costs.ravel()),
            "next_closure": ("closure_time", np.array([self.kernel.next_change])),
        }

    def restore(self, saved: Saved) -> None:
        """Take up a `state`."""
        setting, roads = self._setting, len(self._watches)
        self._watches["cost"] = saved.array("cost", "road", roads)
        self._watches["exited"] = saved.array("seen_exited", "road", roads)
        self._counts[:] = saved.array("seen_entered", "seen_count", len(self._counts))
        self._costs.flat[:] = saved.array("table_costs", "table_cost", 2 * roads)
        (self.kernel.next_change,) = saved.array("next_closure", "closure_time", 1, unbounded=True)
        is_valid = (self._watches["cost"] > 0).all() and (self._costs > 0).all()
        saved.require(is_valid, "a road's travel time is not above 0")
        nothing = np.empty(0, np.int64)
        for table, costs in zip(self.tables, self._costs, strict=True):
            table[:] = survey(setting.paths, costs, nothing, nothing, setting.team())[0]


def closures(setting: Setting) -> list[tuple[int, float, float, float]]:
    """Return the road, start, end and share of the way along, of all that shuts a road.

    One packet whose fixed path just misses an entry blocks the junction until it opens, and in
    hindsight that wait looks unavoidable. So an equilibrium keeps clear of an entry's closing.
    """
    roads, found = setting.network.columns.roads, []
    notice = NOTICE_STEPS * setting.grid.dt + setting.window
    for control in setting.network.controls:
        if isinstance(control, Bottleneck) and control.open_share == 0:
            road, start = roads.numbers[control.road], float(control.start)
            along = float(control.position) / (roads.length.item(road) or 1)
            if isinstance(setting.routing, Equilibrium) and along * setting.grid.cells[road] <= 0.5:
                start = max(start - notice, 0)
            found.append((road, start, float(control.end), along))
    return found


def shut_cost(setting: Setting) -> float:
    """Return a time that no detour takes."""
    return max(SHUT_STEPS * setting.grid.dt, 16 * float(setting.free_time.max()))
