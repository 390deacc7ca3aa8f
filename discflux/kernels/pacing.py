"""How many steps to take between two looks at Ctrl-C, and on how many threads.

Threads wait at barriers, so they lose badly when other programs hold some of the cores. No
result depends on their number, which leaves the clock free to choose it.
"""

import os
from time import perf_counter, process_time

BURST_SECONDS = 0.1
SHORTEST_JUDGED = 0.03  # seconds; processor time is counted too coarsely for less
TRIAL_SHARE = 1 / 16  # of a burst, as a team on shared cores can be that much slower
BURSTS_ALONE = 20  # before the team is tried again
BUSY_SHARE = 0.85  # of the team's cores; with less, one thread is worth a try

_threads_started = False
_threads_lost = False


def claim_threads(wanted: int) -> int:
    """Return how many of the `wanted` threads this process can have."""
    global _threads_started
    _threads_started |= wanted > 1
    return 1 if _threads_lost else wanted


def _forget_threads() -> None:
    # OpenMP would wait for ever for threads that only the parent process has.
    global _threads_lost
    _threads_lost = _threads_started


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_threads)


class Pacer:
    """Sets `steps` and `team` for the next burst from how the last ones went."""

    def __init__(self, steps: float, threads: int) -> None:
        self.steps, self.team = int(steps * (TRIAL_SHARE if threads > 1 else 1)) + 1, threads
        self._threads = threads
        self._team_pace = self._solo_pace = 0.0  # seconds a step; 0 until known
        self._bursts_alone = 0

    def start(self) -> None:
        """Note that a burst begins."""
        self._started = perf_counter(), process_time() if self.team > 1 else 0

    def finish(self) -> None:
        """Note that a burst has taken all its `steps`."""
        elapsed = max(perf_counter() - self._started[0], 1e-9)
        pace = elapsed / self.steps
        self.steps = int(min(BURST_SECONDS / pace, 4 * self.steps)) + 1
        if self._threads == 1 or elapsed < SHORTEST_JUDGED:
            return
        if self.team > 1:
            self._team_pace, self._bursts_alone = pace, 0
            is_busy = process_time() - self._started[1] > BUSY_SHARE * self.team * elapsed
            if not is_busy and pace > self._solo_pace:
                self.team = 1
        else:
            self._solo_pace = pace
            self._bursts_alone += 1
            if pace > self._team_pace or self._bursts_alone >= BURSTS_ALONE:
                self.steps, self.team = int(self.steps * TRIAL_SHARE) + 1, self._threads
