"""The work of a sweep, and how threads share it. The kernels release the GIL."""

from collections import deque
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from threading import Event, Thread
from typing import NamedTuple

from discflux.ensemble.design import Design
from discflux.ensemble.family import Family
from discflux.ensemble.measures import Measure, Total
from discflux.model.errors import InputError

LONGEST_FAILURE = 500
REPORT_SECONDS = 0.1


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


def on_threads(
    job: Job, members: Sequence[int], count: int
) -> Generator[list[Outcome], None, None]:
    """Yield the outcomes of `members` from local threads. Closing the generator stops the work."""
    if count == 1:
        yield from ([job(member)] for member in members)
        return
    waiting, finished = deque(members), deque[Outcome]()
    interruptions: list[BaseException] = []
    stop = Event()

    def work() -> None:
        try:
            with suppress(IndexError):  # none is waiting
                while not stop.is_set():
                    finished.append(job(waiting.popleft()))
        except BaseException as error:
            interruptions.append(error)
            stop.set()

    # Unlike an executor's threads, daemons do not make Ctrl-C wait for a long member.
    threads = [Thread(target=work, daemon=True) for _ in range(min(count, len(members)))]
    try:
        for thread in threads:
            thread.start()
        while threads:
            threads[0].join(REPORT_SECONDS)
            threads = [thread for thread in threads if thread.is_alive()]
            yield [finished.popleft() for _ in range(len(finished))]
    finally:
        stop.set()
    if interruptions:
        raise interruptions[0]
