"""Many runs of one model, over a grid or a sample of its parameters."""

from discflux.ensemble.driver import sweep

__all__ = ["sweep"]
