"""The two kinds of model that a sweep varies: a scenario, and a user's function.

A family is sent to a cluster's workers, so it holds all that it needs. Its `network` is the one
that members vary, if that is known beforehand. `solve` with `totals_only` saves nothing else.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from discflux.ensemble.design import Design
from discflux.io.scenario import Scenario
from discflux.io.scenario.assembly import Assembly
from discflux.io.scenario.files import DEMAND, Files
from discflux.io.scenario.place import UnknownKeyError, naming, split_path
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.plain import to_plain
from discflux.results.solution import Solution
from discflux.solver.simulate import simulate

MOST_READINGS = 100


class ScenarioFamily:
    """Runs the members of a scenario. It reads now all the files that any of them will need."""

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
        member = self._base.with_values(values, self._files)
        settings = member.settings.copy()
        settings["threads"] = settings["threads"] or 1
        if totals_only:
            is_same = member.settings is self._base.settings
            settings |= {"keep": (), "save_at": self._base_stops if is_same else _stops(settings)}
        return simulate(member.network, **settings)

    def identity(self) -> Any:
        """Return the scenario's tables and the contents of its files."""
        return [self._base.document, [_plain(each) for each in self._files.contents.values()]]

    def _try(self, values: Mapping[str, Any]) -> None:
        try:
            self._base.with_values(values, self._files)
        except UnknownKeyError:
            raise
        except InputError:
            pass  # a bad value fails its own members, and is reported with them


class FunctionFamily:
    """Runs the members of a user's function, which takes the parameters as keywords."""

    network: Network | None = None

    def __init__(self, function: Callable[..., Any], settings: Mapping[str, Any] | None) -> None:
        self._function, self._settings = function, settings

    def solve(self, values: Mapping[str, Any], *, totals_only: bool) -> Solution:
        """Call the function, and simulate its result if that is a network."""
        made = self._function(**values)
        if isinstance(made, Solution) and self._settings is None:
            return made
        if isinstance(made, Network) and self._settings is not None:
            settings: dict[str, Any] = {"threads": 1, **self._settings}
            if totals_only:
                settings["keep"] = ()
            return simulate(made, **settings)
        raise InputError(
            f"the function returned a {type(made).__name__}; return a Solution, or return a "
            'Network and give settings={"t_end": …}'
        )

    def identity(self) -> Any:
        """Return the function and the settings."""
        return self._function, self._settings and dict(self._settings)


Family: TypeAlias = ScenarioFamily | FunctionFamily


def family_of(model: Any, design: Design, settings: Mapping[str, Any] | None) -> Family:
    """Return the family of a scenario or a function, once its parameters are known to exist."""
    if isinstance(model, Scenario):
        if settings is not None:
            raise InputError("a scenario has its own settings; change them with with_values()")
        with naming(model.path):
            return ScenarioFamily(model.assembly, design.names, design)
    if not callable(model):
        raise InputError(f"model is {model!r:.80}; give read_scenario(path) or a function")
    _check_call(model, "the function does not take the parameters", **design.member(0))
    if settings is not None:
        if not isinstance(settings, Mapping):
            raise InputError(f'settings is {settings!r:.80}; give a mapping, as {{"t_end": 60}}')
        _check_call(simulate, "settings are not the arguments of simulate", None, **settings)
    return FunctionFamily(model, settings)


def _check_call(function: Any, complaint: str, /, *arguments: Any, **keywords: Any) -> None:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        raise InputError(f"{complaint}: {error}") from None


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
        plain = to_plain(contents, sampled={})
        plain["notes"] = None  # they may name the folder
        plain.pop("crs", None)  # like the streets, it changes no result
        for road in plain["roads"]:
            road.pop("street", None)
        return plain
    return None if isinstance(contents, str) else contents.table.to_csv()
