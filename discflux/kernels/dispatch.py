"""Which vector instructions, and how many threads, a run uses."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from discflux.kernels.engine import processor

# AVX-512 lowers the clock of some processors for a while, which a tiny run cannot repay.
AVX512_CELLS = 500


@cache
def vector_paths() -> tuple[str, ...]:
    """Return the builds of the sweeps that run on this processor, the fastest first."""
    offered = [path for path in ("avx512", "avx2") if processor()[path]]
    built = [path for path in offered if find_spec(f"discflux.kernels.sweeps_{path}")]
    return (*built, "baseline")


def vector_path(cells: int = AVX512_CELLS) -> str:
    """Return the fastest path for so many cells, unless DISCFLUX_VECTOR names another."""
    paths = vector_paths()
    is_too_wide = paths[0] == "avx512" and cells < AVX512_CELLS
    return os.environ.get("DISCFLUX_VECTOR") or paths[is_too_wide]


@cache
def sweeps(path: str) -> object:
    """Return the compiled sweeps of one of the `vector_paths`."""
    return import_module(f"discflux.kernels.sweeps_{path}").SWEEPS


def has_openmp() -> bool:
    """Tell whether this build can use threads."""
    return bool(processor()["openmp"])


def default_threads() -> int:
    """Return the most threads that a run uses by default: all cores, or OMP_NUM_THREADS."""
    return processor()["threads"]
