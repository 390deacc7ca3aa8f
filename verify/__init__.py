"""Exact solutions of traffic with a discontinuous flux, and convergence studies against them."""

from verify.admissibility.check import violations
from verify.errors import UnsolvableError
from verify.study import convergence
from verify.symbolic.flux import Flux
from verify.symbolic.junction import junction
from verify.symbolic.regularized import regularized_riemann
from verify.symbolic.road import double_riemann, riemann
from verify.symbolic.waves import Waves
from verify.tracking.tracker import exact

__all__ = [
    "Flux",
    "UnsolvableError",
    "Waves",
    "convergence",
    "double_riemann",
    "exact",
    "junction",
    "regularized_riemann",
    "riemann",
    "violations",
]
