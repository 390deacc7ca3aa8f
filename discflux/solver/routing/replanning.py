"""From the travel times of one run to its gap, and to the paths of the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.paths import GROUP_SIZE
from discflux.kernels.replanning import TRAVELLER, WAY, Replanner
from discflux.model.columns import Integers, spans, starts
from discflux.solver.routing.graph import Tables, by_key
from discflux.solver.routing.setting import Setting
from discflux.solver.routing.timing import Experience, Singles, sampling
from discflux.solver.routing.words import Words

SAMPLE_BYTES = 56  # for each road, in the best run and the latest
PACKET_BYTES = 300
EAGERNESS = 6  # the chance of an offer, over the share of its time that a packet would gain
CAUTION = 2  # a move is taken to change a queue by this many times its own vehicles


class Review(NamedTuple):
    """The gap of a run, and the packets that are offered quicker paths, as they set out."""

    gap: float
    excess: float  # the mean time that a trip loses
    packets: Integers
    offers: Words


class Planner:
    """Chooses paths for the packets that set out before `end`."""

    def __init__(self, setting: Setting, end: float) -> None:
        self._setting, graph = setting, setting.graph
        period, samples = sampling(setting, end)
        labels = 4 * GROUP_SIZE * graph.forks * setting.team(samples)
        packets = sum(len(batch.row) for _, batch in setting.batches)
        setting.check_memory(
            samples * (labels + SAMPLE_BYTES * graph.roads) + PACKET_BYTES * packets,
            f"an equilibrium of {packets:.3g} packets, on {graph.roads:,} roads at {samples} times",
            "give a larger packet or dt, fewer threads, or Reactive()",
        )
        row = setting.column("row", len(setting.batches))
        travellers = np.zeros(len(row), TRAVELLER)
        for name in ("departure", "weight"):
            travellers[name] = setting.column(name, len(setting.batches))
        travellers["origin"] = graph.roads + setting.trips.origins.of_row[row]
        travellers["slot"] = setting.slot[row]
        ways = np.zeros(len(graph.exits), WAY)
        for name in ways.dtype.names or ():
            ways[name] = getattr(graph, name)
        in_order = travellers["departure"].argsort(kind="stable")
        self._in_order = in_order = in_order[travellers["departure"][in_order] <= end]
        self._weight = travellers["weight"] * (travellers["departure"] <= end)
        group = setting.slot[row[in_order]] // GROUP_SIZE
        self._kernel = Replanner(
            setting.paths,
            ways=ways,
            onto=graph.onto.astype(np.int32),
            travellers=travellers,
            by_group=in_order[by_key(group)],
            first_of_group=starts(np.bincount(group, minlength=setting.paths.groups)),
            spacing=period * setting.grid.dt,
            eagerness=EAGERNESS,
        )

    def completed(self, paths: Words, table: Tables) -> Words:
        """Return paths without loops, that go on by a table where they stop short."""
        return Words(*self._kernel.completed(*paths, table))

    def review(self, paths: Words, experience: Experience, iteration: int) -> Review:
        """Compare each packet's path with the quickest, on the times that a run gave."""
        times = experience.times
        team = self._setting.team(len(times))
        found = self._kernel.assess(*paths, times, _by_road(times), iteration, team)
        pages = self._kernel.notebooks.collect()
        packets = self._in_order[found["count"][self._in_order] > 0]
        offered = found[packets]
        first = (
            starts(np.array([len(page) for page in pages]))[offered["thread"]] + offered["first"]
        )
        words = np.concatenate(pages)[spans(first, offered["count"])]
        least, lost = (
            (self._weight * c).sum() for c in (found["least"], found["cost"] - found["least"])
        )
        gap, excess = (
            float(lost / total) if lost else 0.0 for total in (least, self._weight.sum())
        )
        return Review(gap, excess, packets, Words(starts(offered["count"]), words))

    def revised(self, paths: Words, experience: Experience, review: Review) -> Words:
        """Return the paths with those offers taken that still win after the earlier moves."""
        is_taken = self._kernel.move(
            review.packets,
            *paths,
            *review.offers,
            _by_road(experience.times),
            _by_road(np.float32(CAUTION) / experience.discharge),
            self._setting.free_time.astype(np.float32),
        )
        first, counts = paths.first[:-1].copy(), np.diff(paths.first)
        movers = review.packets[is_taken]
        first[movers] = len(paths.words) + review.offers.first[:-1][is_taken]
        counts[movers] = np.diff(review.offers.first)[is_taken]
        words: NDArray[np.uint64] = np.append(paths.words, review.offers.words)
        merged = Words(starts(counts), words[spans(first, counts)])
        return self.completed(merged, self._setting.free_table)


def _by_road(by_sample: Singles) -> Singles:
    return np.ascontiguousarray(np.vstack([by_sample, by_sample[-1]]).T)
