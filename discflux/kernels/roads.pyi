from array import array
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

SETTINGS: tuple[str, ...]
COUNTS: tuple[str, ...]
ENTRIES: dict[str, int]

class Roads:
    def __init__(
        self,
        table: array[float],
        density: NDArray[np.float64],
        racing: Iterable[int],
        sweeps: object,
    ) -> None: ...
    def read_density(self, links: array[int], out: NDArray[np.float64]) -> None: ...
    def passed(self, link: int, cell: int, part: float) -> float: ...
    def tally(self, time: float, out: NDArray[np.float64]) -> None: ...
    def exchange(
        self, counts: NDArray[np.float64], cells: NDArray[np.float64], *, inwards: bool
    ) -> None: ...
