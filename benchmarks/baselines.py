"""The plain C baselines, compiled on the spot."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import best

Floats = NDArray[np.float64]

RATIO = 0.75
# The stencil stands for the hardware's limit, so it alone is tuned to this processor.
FLAGS = {"splitting": ["-O3"], "upwind": ["-O3", "-march=native"]}


def run(name: str, initial: Floats, steps: int) -> Floats:
    """Return the densities after some steps of "splitting" or "upwind"."""
    u = np.pad(initial, 1, mode="edge")
    half, flux = np.empty_like(u), np.array([1, 0.5, 0.5, 1, 0.25])
    sizes = ctypes.c_long(len(initial)), ctypes.c_long(steps), ctypes.c_double(RATIO)
    getattr(_library(name), name)(u.ctypes, half.ctypes, *sizes, flux.ctypes)
    return u[1:-1]


def rate(name: str, initial: Floats, steps: int) -> float:
    """Return a baseline's cell updates a second."""
    return steps * len(initial) / best(lambda: run(name, initial, steps), 3)[0]


def wave(cells: int) -> Floats:
    """Return the smooth data 0.5 + 0.35 sin(20 x/L)."""
    return 0.5 + 0.35 * np.sin(20 * (np.arange(cells) + 0.5) / cells)


@cache
def _library(name: str) -> ctypes.CDLL:
    source = Path(__file__).with_suffix(".c")
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, f"{name}.so")
        command = [os.environ.get("CC", "cc"), *FLAGS[name], "-shared", "-fPIC"]
        subprocess.run([*command, source, "-o", library], check=True)
        return ctypes.CDLL(str(library))
