from collections.abc import Mapping
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

FIELDS: dict[str, int]
STATE: tuple[str, ...]
Tally: type[IntEnum]

class Roads:
    @property
    def link_count(self) -> int: ...
    def __init__(
        self,
        sweeps: object,
        *,
        road: NDArray[np.int64],
        cells: NDArray[np.int64],
        stated_share: NDArray[np.float64],
        is_blocked: NDArray[np.bool_],
        order: NDArray[np.intp],
        settings: Mapping[str, NDArray[np.float64]],
        density: NDArray[np.float64],
    ) -> None: ...
    def read(self, name: str) -> NDArray[np.float64]: ...
    def write(self, name: str, column: NDArray[np.float64]) -> None: ...
    def use_tables(self, tables: NDArray[np.float64]) -> None: ...
    def read_vehicles(self) -> NDArray[np.float64]: ...
    def read_density(
        self, links: NDArray[np.int64], out: NDArray[np.float64], raw: bool = False
    ) -> None: ...
    def write_density(self, density: NDArray[np.float64]) -> None: ...
    def stalled(self) -> dict[int, float]: ...
    def tally(self, time: float, upwind_dt: float, out: NDArray[np.float64]) -> None: ...
