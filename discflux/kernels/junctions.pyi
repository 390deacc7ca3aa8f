from array import array

from discflux.kernels.roads import Roads

class Junctions:
    def __init__(self, roads: Roads, layout: array[int], numbers: array[float]) -> None: ...
