import numpy as np
from numpy.typing import NDArray

from discflux.kernels.roads import Roads

class Probes:
    def __init__(
        self,
        roads: Roads,
        places: list[tuple[int, int, float]],
        readings: NDArray[np.void],
        taken: NDArray[np.int64],
    ) -> None: ...
    def record(self, k: int, interval: float, samples: NDArray[np.float64]) -> None: ...
    def peek(self, k: int) -> tuple[float, float]: ...
