"""`discflux info`: what this installation runs on."""

import platform

import numpy as np

from discflux.cli import screen
from discflux.kernels import dispatch
from discflux.version import __version__


def info() -> None:
    """Show the version, and the vector instructions and threads in use."""
    path, offered = dispatch.vector_path(), dispatch.vector_paths()
    lacking = "" if path in offered else ", which DISCFLUX_VECTOR names but cannot be used"
    threads = f"up to {dispatch.default_threads()}, with OpenMP"
    screen.facts(
        {
            "discflux": __version__,
            "Python": f"{platform.python_version()}, with NumPy {np.__version__}",
            "Vectors": f"{path}{lacking} (available: {', '.join(offered)})",
            "Threads": threads if dispatch.has_openmp() else "1, as this build has no OpenMP",
        }
    )
