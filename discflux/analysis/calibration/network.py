"""The roads, junctions and detectors of a corridor on one day."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from discflux.analysis.calibration.boundaries import Boundaries
from discflux.analysis.calibration.days import ratio
from discflux.analysis.calibration.layout import Layout
from discflux.model.boundary import Inflow
from discflux.model.columns import Floats
from discflux.model.control import Detector
from discflux.model.flux import Diagram, Flux
from discflux.model.junction import Junction, Turns
from discflux.model.road import Road
from discflux.model.steps import Steps

RAMP_LENGTH = 400.0
RAMP_PRIORITY = 1000  # a ramp's count is what did get in, so the freeway may not hold it back
SHARE_SECONDS = 900  # over which an off-ramp's share is taken


class Parts(NamedTuple):
    """What makes a network. The roads of the freeway come first, in order, and then the ramps."""

    roads: list[Road]
    junctions: list[Junction]
    detectors: list[Detector]


def connect(layout: Layout, freeway: Sequence[Road], day: Boundaries, prefix: str) -> Parts:
    """Join the freeway's roads, and add the ramps and a detector at each station."""
    parts = Parts(list(freeway), [], [])
    for k, ramps in enumerate(layout.ramps_by_junction):
        behind, ahead = freeway[k : k + 2]
        incoming, outgoing = [behind.name], [ahead.name]
        for r in ramps:
            road = _ramp(prefix + layout.ramps[r].name, ahead.flux, day.ramp_flow[r])
            if layout.ramps[r].sign > 0:
                source = Inflow(Steps(day.steps_at(), day.ramp_flow[r].tolist()))
                road = replace(road, upstream=source)
                incoming.append(road.name)
            else:
                outgoing.append(road.name)
            parts.roads.append(road)
        priorities = [1, *[RAMP_PRIORITY] * (len(incoming) - 1)] if incoming[1:] else None
        turns = _turns(layout, k, day) if outgoing[1:] else None
        parts.junctions.append(Junction(ahead.name, incoming, outgoing, turns, priorities))

    on_road = np.searchsorted(layout.edges[1:-1], layout.positions)
    along = (layout.positions - layout.edges[on_road]).tolist()
    for name, k, x in zip(layout.stations, on_road, along, strict=True):
        detector = Detector(prefix + name, freeway[k].name, position=x, interval=day.interval)
        parts.detectors.append(detector)
    return parts


def _ramp(name: str, freeway: Diagram, flow: Floats) -> Road:
    """Return a ramp with room for all that it counted."""
    speed, capacity = float(freeway.free_speed), max(float(freeway.capacity) / 4, 1.5 * flow.max())
    flux = Flux.from_capacity(speed, capacity, 6 * capacity / speed)
    return Road(name, RAMP_LENGTH, flux, float(flow[0] / speed))


def _turns(layout: Layout, junction: int, day: Boundaries) -> Steps[Turns]:
    """Give each off-ramp its share of what the entry and the ramps before it counted."""
    ramps = layout.ramps_by_junction[junction]
    off = [r for r in ramps if layout.ramps[r].sign < 0]
    before = layout.positions[layout.roads[junction : junction + 1]]
    arriving = day.flow[0] + layout.gained(day.ramp_flow, before)[0]
    width = max(round(SHARE_SECONDS / day.interval), 1)
    counts = ndimage.uniform_filter1d(np.vstack([arriving, day.ramp_flow[off]]), width).clip(0)
    shares = np.nan_to_num(ratio(counts[1:], np.maximum(counts[0], counts[1:].sum(axis=0))))
    from_freeway = np.vstack([(1 - shares.sum(axis=0)).clip(0), shares]).T.tolist()
    from_ramps = [[1] + [0] * len(off)] * (len(ramps) - len(off))
    return Steps(day.steps_at(), [[row, *from_ramps] for row in from_freeway])
