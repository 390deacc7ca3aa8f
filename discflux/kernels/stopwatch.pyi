import numpy as np
from numpy.typing import NDArray

from discflux.kernels.roads import Roads
from discflux.kernels.router import Router

class Stopwatch(Router):
    @property
    def laps(self) -> NDArray[np.void]: ...
    def __init__(
        self,
        roads: Roads,
        *,
        first_link: NDArray[np.int64],
        length: NDArray[np.float64],
        initial: NDArray[np.float64],
        counts: NDArray[np.float64],
        ahead: NDArray[np.float32],
        times: NDArray[np.float32],
        step: float,
        period: int,
        slack: float,
    ) -> None: ...
