from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.roads import Roads

Rule: type[IntEnum]

class Junctions:
    @property
    def has_cycles(self) -> bool: ...
    def __init__(
        self,
        roads: Roads,
        *,
        inputs: NDArray[np.int64],
        exits: NDArray[np.int64],
        rule: NDArray[np.int64],
        discharge_drop: NDArray[np.float64],
        incoming: NDArray[np.int64],
        outgoing: NDArray[np.int64],
        priority: NDArray[np.float64],
        turns: NDArray[np.float64],
        signals: list[Any],
        order: NDArray[np.intp],
        has_cycles: bool,
    ) -> None: ...
    def read_turns(self) -> NDArray[np.float64]: ...
