"""A scenario made ready for a sweep, whose members then need none of its files."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from discflux.io.scenario.assembly import Assembly
from discflux.io.scenario.document import changed
from discflux.io.scenario.files import DEMAND, Files
from discflux.io.scenario.place import UnknownKeyError, split_path
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.plain import to_plain
from discflux.results.solution import Solution
from discflux.solver.simulate import simulate

MOST_READINGS = 100


class Members:
    """The `Family` of a scenario. It reads now all the files that any member will need."""

    def __init__(
        self, base: Assembly, names: Sequence[str], members: Iterable[Mapping[str, Any]]
    ) -> None:
        self._base, self._files = base, Files(base.files.folder, base.files.contents)
        self.network: Network | None = base.network
        self._base_stops = _stops(base.settings)
        reread = [name for name in names if _needs_reading(split_path(name))]
        readings: dict[str, dict[str, Any]] = {}
        for number, member in enumerate(members if reread else islice(members, 1)):
            if number == 0:
                self._try(member)
            values = {name: member[name] for name in reread}
            readings[repr(values)] = values
            if len(readings) > MOST_READINGS:
                raise InputError(
                    f"each value of {', '.join(reread)} means reading the files again, and the "
                    f"limit is {MOST_READINGS} readings; give fewer values"
                )
        for values in readings.values():
            self._try(values)

    def solve(self, values: Mapping[str, Any], *, totals_only: bool) -> Solution:
        """Simulate one member, on one thread unless the scenario asks for more."""
        member = self._assemble(values)
        settings = member.settings.copy()
        settings["threads"] = settings["threads"] or 1
        if totals_only:
            is_same = member.settings is self._base.settings
            settings |= {"keep": (), "save_at": self._base_stops if is_same else _stops(settings)}
        return simulate(member.network, **settings)

    def identity(self) -> Any:
        """Return the scenario's tables and the contents of its files."""
        return [self._base.document, [_plain(each) for each in self._files.contents.values()]]

    def _assemble(self, values: Mapping[str, Any]) -> Assembly:
        base = self._base
        return Assembly(changed(base.document, values), self._files, base.notes, base)

    def _try(self, values: Mapping[str, Any]) -> None:
        try:
            self._assemble(values)
        except UnknownKeyError:
            raise
        except InputError:
            pass  # a bad value fails its own members, and is reported with them


def _needs_reading(keys: Sequence[str]) -> bool:
    return keys[0] == "records" or (keys[0] == "network" and DEMAND.keys().isdisjoint(keys[1:2]))


def _stops(settings: Mapping[str, Any]) -> list[float]:
    """Return the end, and the saved times that cut a step short and so bear on the totals."""
    times, end = settings["save_at"], float(settings["t_end"])
    if times is None:
        return [end]
    if settings["dt"] is not None:
        times = times[np.fmod(times, float(settings["dt"])) != 0]
    return [*times[times < end].tolist(), end]


def _plain(contents: Any) -> Any:
    if isinstance(contents, Network):
        return to_plain(contents, sampled={}) | {"notes": None}  # notes may name the folder
    return None if isinstance(contents, str) else contents.table.to_csv()
