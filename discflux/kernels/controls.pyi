from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads

class Controls:
    def __init__(
        self,
        roads: Roads,
        junctions: Junctions,
        timetables: list[Any],
        meters: list[Any],
        probes: list[tuple[int, int]],
        readings: NDArray[np.float64],
        meter_states: NDArray[np.void],
    ) -> None: ...
