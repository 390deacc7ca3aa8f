"""Running members on this machine. The kernels release the GIL, so threads run side by side."""

from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from threading import Event, Thread

from discflux.ensemble.job import Job, Outcome

REPORT_SECONDS = 0.1


def on_threads(
    job: Job, members: Sequence[int], count: int
) -> Generator[list[Outcome], None, None]:
    """Yield the outcomes of `members` as they come. Closing the generator stops the work."""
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
