"""Exact solutions of traffic with a discontinuous flux, and convergence studies against them."""

from verify.errors import UnsolvableError
from verify.tracking.tracker import exact

__all__ = ["UnsolvableError", "exact"]
