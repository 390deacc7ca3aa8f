"""The work of a sweep, as threads and a cluster's workers both do it."""

from collections.abc import Mapping
from typing import NamedTuple

from discflux.ensemble.design import Design
from discflux.ensemble.family import Family
from discflux.ensemble.measures import Measure, Total
from discflux.model.errors import InputError

LONGEST_FAILURE = 500


class Outcome(NamedTuple):
    """What came of a member: its measures, or else why it failed."""

    member: int
    values: tuple[float, ...] = ()
    failure: str = ""
    units: str | None = None
    notes: tuple[str, ...] = ()


class Job:
    """Turns the number of a member into its outcome."""

    def __init__(self, family: Family, design: Design, measures: Mapping[str, Measure]) -> None:
        self.family, self.design, self.measures = family, design, measures
        self._totals_only = all(isinstance(measure, Total) for measure in measures.values())

    def __call__(self, member: int) -> Outcome:
        """Run a member. Whatever goes wrong in it stays in its outcome."""
        try:
            solution = self.family.solve(self.design.member(member), totals_only=self._totals_only)
            values = tuple(float(measure(solution)) for measure in self.measures.values())
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            return Outcome(member, failure=f"{kind}{error}"[:LONGEST_FAILURE] or "InputError")
        return Outcome(member, values, units=solution.network.units, notes=solution.notes)
