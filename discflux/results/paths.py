"""The paths that vehicles took, unpacked for one origin and one destination."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from discflux.model.errors import InputError, suggestion
from discflux.model.network import Network
from discflux.model.trips import Places
from discflux.results.record import Record


def paths_in_use(record: Record, origin: str, destination: str) -> pd.DataFrame:
    """Return each path by which vehicles have arrived, with their number and their mean time."""
    trips, results = record.routed()
    is_wanted = _rows(trips.origins, origin, "origin")
    is_wanted &= _rows(trips.destinations, destination, "destination")
    journeys = results.journeys
    ends = np.cumsum(journeys.length)
    packets_by_path = defaultdict(list)
    for k in np.flatnonzero(is_wanted[journeys.row]).tolist():
        words = journeys.words[ends[k] - journeys.length[k] : ends[k]]
        packets_by_path[tuple(words.tolist())].append(k)
    exits = _exits(record.network)
    entries = record.network.roads_of(str(origin), "entries")
    table = pd.DataFrame(
        [
            (
                tuple(_unpacked(words, entries, exits)),
                journeys.vehicles[packets].sum(),
                np.average(journeys.duration[packets], weights=journeys.vehicles[packets]),
            )
            for words, packets in packets_by_path.items()
        ],
        columns=["roads", "vehicles", "travel_time"],
    ).astype({"vehicles": float, "travel_time": float})
    least = results.free_time[is_wanted].min(initial=np.inf)  # heavy packets can seem to beat it
    table["travel_time"] = table["travel_time"].clip(lower=least)
    return table.sort_values("vehicles", ascending=False, kind="stable", ignore_index=True)


def _rows(places: Places, name: str, role: str) -> "np.typing.NDArray[np.bool_]":
    if str(name) not in places.names:
        raise InputError(f'no trips have the {role} "{name}"{suggestion(name, places.names)}')
    return np.equal(places.of_row, places.names.index(str(name)))


def _exits(network: Network) -> dict[str, Sequence[str]]:
    """Return the roads that leave the junction at the end of each road that has one."""
    roads, junctions = network.columns
    names = np.array(roads.names, dtype=object)
    outgoing = np.split(names[junctions.outgoing], np.cumsum(junctions.exits)[:-1])
    junction = np.arange(len(junctions.inputs)).repeat(junctions.inputs)
    ends = zip(names[junctions.incoming], junction, strict=True)
    return {road: outgoing[k].tolist() for road, k in ends}


def _unpacked(
    words: Sequence[int], entries: Sequence[str], exits: dict[str, Sequence[str]]
) -> Iterator[str]:
    """Yield the roads of a path in the code of kernels/trails.pxd."""
    unread, word, choices = iter(words), 0, entries
    without_choice = 0
    while len(choices):
        taken, without_choice = 0, without_choice + 1
        if len(choices) > 1:
            word, code = divmod(word or next(unread, 0), 1 << len(choices).bit_length())
            taken, without_choice = code - 1, 0
        if not 0 <= taken < len(choices) or without_choice > len(exits) + 1:
            raise InputError("a saved path does not fit the network; run it again")
        yield choices[taken]
        choices = exits.get(choices[taken], ())
