import numpy as np
from numpy.typing import NDArray

from discflux.kernels.paths import Paths
from discflux.kernels.trails import Notebooks

WAY: np.dtype[np.void]
TRAVELLER: np.dtype[np.void]
FINDING: np.dtype[np.void]
QUEUE_FACTOR: float

class Replanner:
    @property
    def notebooks(self) -> Notebooks: ...
    def __init__(
        self,
        paths: Paths,
        *,
        ways: NDArray[np.void],
        onto: NDArray[np.int32],
        travellers: NDArray[np.void],
        by_group: NDArray[np.int64],
        first_of_group: NDArray[np.int64],
        spacing: float,
        eagerness: float,
    ) -> None: ...
    def completed(
        self, first: NDArray[np.int64], words: NDArray[np.uint64], table: NDArray[np.uint8]
    ) -> tuple[NDArray[np.int64], NDArray[np.uint64]]: ...
    def assess(
        self,
        first: NDArray[np.int64],
        words: NDArray[np.uint64],
        times: NDArray[np.float32],
        by_road: NDArray[np.float32],
        iteration: int,
        team: int,
    ) -> NDArray[np.void]: ...
    def move(
        self,
        packets: NDArray[np.int64],
        first: NDArray[np.int64],
        words: NDArray[np.uint64],
        first_offered: NDArray[np.int64],
        offered: NDArray[np.uint64],
        by_road: NDArray[np.float32],
        delay: NDArray[np.float32],
        free_time: NDArray[np.float32],
    ) -> NDArray[np.bool_]: ...
