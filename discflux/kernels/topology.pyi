import numpy as np
from numpy.typing import NDArray

class Topology:
    @property
    def has_cycles(self) -> bool: ...
    @property
    def rank(self) -> NDArray[np.int64]: ...
    def __init__(
        self,
        roads: int,
        *,
        inputs: NDArray[np.int64],
        exits: NDArray[np.int64],
        incoming: NDArray[np.int64],
        outgoing: NDArray[np.int64],
    ) -> None: ...
