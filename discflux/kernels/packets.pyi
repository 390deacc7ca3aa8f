import numpy as np
from numpy.typing import NDArray

from discflux.kernels.departures import Departures
from discflux.kernels.junctions import Junctions
from discflux.kernels.reaction import Reaction
from discflux.kernels.roads import Roads
from discflux.kernels.router import Router
from discflux.kernels.trails import Notebooks

PACKET: np.dtype[np.void]
MOVEMENT: np.dtype[np.void]
SENDER: np.dtype[np.void]
NO_INDEX: int
KINDS: dict[str, int]

class Packets(Router):
    @property
    def notebooks(self) -> Notebooks: ...
    def __init__(
        self,
        roads: Roads,
        junctions: Junctions,
        demand: Departures,
        *,
        senders: NDArray[np.void],
        movements: NDArray[np.void],
        parked: NDArray[np.float64],
        turn: NDArray[np.int64],
        link: NDArray[np.int64],
        first_of_unit: NDArray[np.int64],
        work: NDArray[np.float64],
        tables: NDArray[np.uint8],
        window: float,
        packet: float,
        reaction: Reaction | None,
        stopwatch: Router | None,
        threads: int,
    ) -> None: ...
    def hold(
        self,
        packets: NDArray[np.void],
        strays_ahead: NDArray[np.float64],
        arrival: NDArray[np.float64],
    ) -> None: ...
    def plan(self, first_word: NDArray[np.int64], words: NDArray[np.uint64]) -> None: ...
    def read_turns(self) -> NDArray[np.float64]: ...
    def restore(self, turns: NDArray[np.float64]) -> None: ...
