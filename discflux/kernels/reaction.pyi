import numpy as np
from numpy.typing import NDArray

from discflux.kernels.paths import Paths
from discflux.kernels.roads import Roads
from discflux.kernels.router import Router

WATCH: np.dtype[np.void]
CLOSURE: np.dtype[np.void]

class Reaction(Router):
    next_change: float
    def __init__(
        self,
        roads: Roads,
        paths: Paths,
        *,
        watches: NDArray[np.void],
        counts: NDArray[np.float64],
        closures: NDArray[np.void],
        costs: NDArray[np.float32],
        tables: NDArray[np.uint8],
        step: float,
        period: int,
        slack: float,
        shut_cost: float,
    ) -> None: ...
