from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.junctions import Junctions
from discflux.kernels.probes import Probes
from discflux.kernels.roads import Roads

class Controls:
    def __init__(
        self,
        roads: Roads,
        junctions: Junctions,
        probes: Probes | None,
        timetables: list[Any],
        meters: list[Any],
        meter_states: NDArray[np.void],
    ) -> None: ...
