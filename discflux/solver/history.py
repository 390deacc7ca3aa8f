"""What meters and speed limits did during a run, where the network cannot foretell it."""

import math
from bisect import bisect_left
from typing import Any

from discflux.model.control import Alinea
from discflux.model.network import Network
from discflux.model.steps import Steps, as_steps
from discflux.results.record import History


class Log:
    """Writes the `History` of a run. Of a meter it keeps only whether it is shut."""

    def __init__(self, network: Network, past: History | None = None) -> None:
        self._feedback = [control for control in network.controls if isinstance(control, Alinea)]
        self._entries = {key: ([*s.breaks], [*s.values]) for key, s in (past or {}).items()}

    def change(self, kind: str, road: str, time: float, setting: Any) -> None:
        """Note a user's new setting, which may be `Steps`."""
        if kind not in ("meter", "speed_limit"):
            return
        steps = as_steps(setting)
        for start in (time, *(float(later) for later in steps.breaks if later > time)):
            value = float(steps(start))
            self._write(kind, road, start, math.inf if kind == "meter" and value else value)
        if kind == "meter":
            self._feedback = [meter for meter in self._feedback if meter.road != road]
            if ("feedback", road) in self._entries:
                self._write("feedback", road, time, math.inf)

    def watch(self, meter_states: Any) -> None:
        """Note which of the feedback meters have been shut since their latest update."""
        for meter, state in zip(self._feedback, meter_states, strict=True):
            if not state["rate"] or ("feedback", meter.road) in self._entries:
                since = float(state["updates"] * float(meter.interval))
                self._write("feedback", meter.road, since, math.inf if state["rate"] else 0)

    def history(self) -> History:
        """Return all that has been noted."""
        return {key: Steps(*entry) for key, entry in self._entries.items()}

    def _write(self, kind: str, road: str, time: float, value: float) -> None:
        breaks, values = self._entries.setdefault((kind, road), ([], [math.inf]))
        kept = bisect_left(breaks, time)
        del breaks[kept:], values[kept + 1 :]
        if not breaks or value != values[-1]:
            breaks.append(time)
            values.append(value)
