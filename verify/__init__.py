"""Exact solutions of traffic with a discontinuous flux, and convergence studies against them."""

from verify.admissibility.check import violations
from verify.errors import UnsolvableError
from verify.polygon import State
from verify.study import Convergence, convergence
from verify.symbolic.cases import Cases
from verify.symbolic.coupling import Coupling
from verify.symbolic.diagram import Branch
from verify.symbolic.flux import Flux
from verify.symbolic.junction import junction
from verify.symbolic.regularized import RegularizedWaves, regularized_riemann
from verify.symbolic.road import double_riemann, riemann
from verify.symbolic.table import TableFlux
from verify.symbolic.waves import Waves
from verify.tracking.link import Profile
from verify.tracking.solution import ExactSolution, Front
from verify.tracking.tracker import exact
from verify.tracking.trips import TripTotals

__all__ = [
    "Branch",
    "Cases",
    "Convergence",
    "Coupling",
    "ExactSolution",
    "Flux",
    "Front",
    "Profile",
    "RegularizedWaves",
    "State",
    "TableFlux",
    "TripTotals",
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
