from collections.abc import Callable

from discflux.kernels.controls import Controls
from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads
from discflux.kernels.router import Router

def processor() -> dict[str, int]: ...

class Engine:
    time: float
    ticks: int
    steps: int
    router: Router | None
    @property
    def threads(self) -> int: ...
    def __init__(
        self,
        roads: Roads,
        junctions: Junctions,
        controls: Controls,
        scheme: object,
        dt: float,
        threads: int,
    ) -> None: ...
    def use(self, controls: Controls) -> None: ...
    def advance(self, until: float, report: Callable[[float], None] | None = None) -> None: ...
