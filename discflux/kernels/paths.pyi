import numpy as np
from numpy.typing import NDArray

GROUP_SIZE: int
UNREACHABLE: float
ARC: np.dtype[np.void]

class Paths:
    @property
    def forks(self) -> int: ...
    @property
    def groups(self) -> int: ...
    @property
    def threads(self) -> int: ...
    def __init__(
        self,
        *,
        first_out: NDArray[np.int32],
        arcs_out: NDArray[np.void],
        first_in: NDArray[np.int32],
        arcs_in: NDArray[np.void],
        first_goal: NDArray[np.int32],
        goals: NDArray[np.int32],
        stride: float,
        threads: int,
    ) -> None: ...
    def survey(
        self,
        cost: NDArray[np.float32],
        first_question: NDArray[np.int64],
        labels_wanted: NDArray[np.int64],
        table: NDArray[np.uint8],
        team: int,
    ) -> NDArray[np.float32]: ...
