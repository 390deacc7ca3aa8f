"""What a sweep asks of a model. Scenarios answer from a layer above; functions are wrapped here."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

from discflux.ensemble.design import Design
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.results.solution import Solution
from discflux.solver.simulate import simulate


class Family(Protocol):
    """Runs members. It is sent to a cluster's workers, so it holds all that it needs."""

    network: Network | None  # the one that members vary, if that is known beforehand

    def solve(self, values: Mapping[str, Any], *, totals_only: bool) -> Solution:
        """Simulate a member. With `totals_only`, nothing but the totals at the end is used."""

    def identity(self) -> Any:
        """Return all that sets its results, for a `fingerprint`."""


@runtime_checkable
class Sweepable(Protocol):
    """A model that knows its own parameters, as a `Scenario` does."""

    def _family(self, names: Sequence[str], members: Iterable[Mapping[str, Any]]) -> Family: ...


class Function:
    """The family of a user's function, which takes the parameters as keywords."""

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


def family_of(model: Any, design: Design, settings: Mapping[str, Any] | None) -> Family:
    """Return the family of a scenario or a function, once its parameters are known to exist."""
    if isinstance(model, Sweepable):
        if settings is not None:
            raise InputError("a scenario has its own settings; change them with with_values()")
        return model._family(design.names, design)
    if not callable(model):
        raise InputError(f"model is {model!r:.80}; give read_scenario(path) or a function")
    _check_call(model, "the function does not take the parameters", **design.member(0))
    if settings is not None:
        if not isinstance(settings, Mapping):
            raise InputError(f'settings is {settings!r:.80}; give a mapping, as {{"t_end": 60}}')
        _check_call(simulate, "settings are not the arguments of simulate", None, **settings)
    return Function(model, settings)


def _check_call(function: Any, complaint: str, /, *arguments: Any, **keywords: Any) -> None:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except (TypeError, ValueError) as error:
        raise InputError(f"{complaint}: {error}") from None
