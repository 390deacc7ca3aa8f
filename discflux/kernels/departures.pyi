import numpy as np
from numpy.typing import NDArray

KNOT: np.dtype[np.void]

class Departures:
    def __init__(
        self, profile: NDArray[np.void], first_knot: NDArray[np.int64], knots: NDArray[np.void]
    ) -> None: ...
    def counts(
        self, origins: NDArray[np.int64], weighted_times: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
    def midpoints(
        self, first_packet: NDArray[np.int64], weights: NDArray[np.float64], start: float
    ) -> NDArray[np.float64]: ...
