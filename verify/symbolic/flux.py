"""A flux whose parameters may be symbols, and all that follows from its two branches.

The paper's symbols: u* is the critical density, f = p + g the split into a continuous part and
a step, λ = Δt/Δx, and G̃(u) = u - λ g(u) the map that the implicit half step inverts.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any

import sympy as sp

import discflux as df
from discflux.model.flux import Diagram as ModelFlux
from verify.errors import InputError
from verify.polygon import State, front_speed
from verify.symbolic.algebra import Expr, exactly, require, root, tidy
from verify.symbolic.diagram import Branch, Diagram, U
from verify.symbolic.result import latex_rows


def shock_speed(left: State, right: State) -> Expr:
    """Return the speed at which a jump conserves vehicles (Rankine-Hugoniot)."""
    return tidy(front_speed(left, right))


@dataclass(frozen=True)
class Flux(Diagram):
    """The fields of `discflux.Flux` and `discflux.QuadraticFlux`, as numbers or symbols.

    Its methods take numbers or SymPy expressions, and return the latter.

    Parameters
    ----------
    free_speed : number or SymPy expression
        v, the slope of the diagram at 0.
    critical_density, jam_density : number or SymPy expression
        u*, where the flow peaks and jumps, and the density at which it stops.
    jump : number or SymPy expression
        α = f(u*-) - f(u*+), a flow.
    free_curvature, congested_curvature : number or SymPy expression
        -f''/2 on each branch.

    Examples
    --------
    >>> Flux(1, 0.5, 1, 0.25).gamma
    1/3
    >>> Flux.symbolic().f_plus_inverse
    (-alpha + u_c*v)/v
    """

    free_speed: Expr
    critical_density: Expr
    jam_density: Expr
    jump: Expr = 0
    _: KW_ONLY
    free_curvature: Expr = 0
    congested_curvature: Expr = 0

    def __post_init__(self) -> None:
        for name, value in self._fields().items():
            object.__setattr__(self, name, exactly(value, f"flux: {name}"))
        for complaint, margin, strict in self.requirements():
            require(margin > 0 if strict else margin >= 0, f"flux: {complaint}")

    @staticmethod
    def symbolic() -> "Flux":
        """Return the flux with straight branches and the parameters v, u_c, u_max and α."""
        return Flux(*sp.symbols("v u_c u_max alpha", positive=True))

    @staticmethod
    def of(flux: "Flux | ModelFlux") -> "Flux":
        """Return a flux of `discflux` or of `verify` as one of `verify`.

        Parameters
        ----------
        flux : discflux.Flux, discflux.QuadraticFlux or Flux
            A diagram of two branches.
        """
        if isinstance(flux, Flux):
            return flux
        if not isinstance(flux, df.Flux | df.QuadraticFlux):
            raise InputError(f"flux is {flux!r:.80}; give a discflux.Flux or a verify.Flux")
        return Flux(**{field.name: getattr(flux, field.name) for field in fields(Flux)})

    def requirements(self) -> list[tuple[str, Expr, bool]]:
        """Return each rule of a diagram in words, and a margin that is ≥ 0, or > 0 if strict."""
        v, critical, jam, jump, a, b = self._fields().values()
        rules = [
            (f"free_speed is {v}; it must be above 0", v, True),
            (f"critical_density is {critical}; it must be above 0", critical, True),
            (f"jam_density is {jam}; it must be above {critical}", jam - critical, True),
            (f"jump is {jump}; it must not be negative", jump, False),
            (f"jump is {jump}; it must be below {self.capacity}", self.capacity - jump, True),
        ]
        # Slopes at u*, with leeway for parameters that were rounded to floats.
        leeway = 1 + sp.Rational(1, 10**12) * int(not self.free_symbols)
        rises = v * leeway - 2 * a * critical
        falls = (self.capacity - jump) * leeway - b * (jam - critical) ** 2
        for name, curvature, slope in (("free", a, rises), ("congested", b, falls)):
            if curvature != 0:
                words = f"{name}_curvature is {curvature}; it must not"
                rules.append((f"{words} be negative", curvature, True))
                rules.append((f"{words} be so large that the branch turns back", slope, False))
        return rules

    def branches(self, low: Expr, high: Expr) -> Sequence[Branch]:
        """Return the free and the congested branch, whatever the densities.

        Parameters
        ----------
        low : number or SymPy expression
            The least density of interest.
        high : number or SymPy expression
            The greatest.
        """
        return (
            Branch(self.free(U), sp.S.Zero, self.critical_density),
            Branch(self.congested(U), self.critical_density, self.jam_density),
        )

    def free(self, u: Expr) -> Expr:
        """Return the flow on the free branch, f₁(u).

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        return u * (self.free_speed - self.free_curvature * u)

    def congested(self, u: Expr) -> Expr:
        """Return the flow on the congested branch, f₂(u).

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        return self._falling(u, self.wave_speed)

    def __call__(self, u: Any) -> Expr:
        """Return the flow f(u); at u* it is the capacity.

        Parameters
        ----------
        u : number or SymPy expression
            A density, in vehicles a unit of length.
        """
        u = exactly(u)
        return sp.Piecewise((self.free(u), u <= self.critical_density), (self.congested(u), True))

    @cached_property
    def capacity(self) -> Expr:
        """C = f(u*-)."""
        return self.free(self.critical_density)

    @cached_property
    def congested_capacity(self) -> Expr:
        """C⁺ = f(u*+)."""
        return tidy(self.congested(self.critical_density))

    @cached_property
    def wave_speed(self) -> Expr:
        """The speed w of backward waves in a jam, which makes the branches differ by `jump`."""
        w = sp.Dummy("w")
        return root(self.capacity - self._falling(self.critical_density, w) - self.jump, w)

    @cached_property
    def is_one_parabola(self) -> bool:
        """Whether the branches are one function, as in Greenshields' flux, so u* is no corner."""
        return bool(self.jump == 0 and tidy(self.free(U) - self.congested(U)) == 0)

    @cached_property
    def alpha(self) -> Expr:
        """α = f(u*-) - f(u*+)."""
        return tidy(self.capacity - self.congested_capacity)

    @property
    def jumps(self) -> dict[Expr, Expr]:
        """The size of the jump, if there is one, by its density."""
        return {} if self.jump == 0 else {self.critical_density: self.jump}

    @cached_property
    def gamma(self) -> Expr:
        """γ: free traffic above it brakes into a jam through a plateau at u*."""
        return self.gamma_before(self.jam_density)

    @cached_property
    def f_plus_inverse(self) -> Expr:
        """f₊⁻¹, the free density that carries f(u*+)."""
        return self.free_density(self.congested_capacity)

    def gamma_before(self, right: Expr) -> Expr:
        """Return where the chord from (u*, C⁺) to a congested density meets the free branch.

        Parameters
        ----------
        right : number or SymPy expression
            The density downstream.
        """
        foot = State(self.critical_density, self.congested_capacity)
        slope = shock_speed(foot, State(right, self.congested(right)))
        return root(self.free(U) - foot.flow - slope * (U - foot.density), U)

    def free_density(self, flow: Expr) -> Expr:
        """Return the free density that carries a flow.

        Parameters
        ----------
        flow : number or SymPy expression
            A flow.
        """
        return root(self.free(U) - flow, U, rising=True)

    def congested_density(self, flow: Expr) -> Expr:
        """Return the congested density that carries a flow of at most C⁺.

        Parameters
        ----------
        flow : number or SymPy expression
            A flow.
        """
        return root(self.congested(U) - flow, U, rising=False)

    def demand(self, u: Any) -> Expr:
        """Return the greatest flow at any density up to u.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        u = exactly(u)
        return sp.Piecewise((self.free(u), u < self.critical_density), (self.capacity, True))

    def supply(self, u: Any, *, congested: bool = False) -> Expr:
        """Return the greatest flow at any density from u on.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        congested : bool
            Whether u* carries the lower of its two flows.
        """
        u = exactly(u)
        is_free = u < self.critical_density if congested else u <= self.critical_density
        return sp.Piecewise((self.capacity, is_free), (self.congested(u), True))

    def eta(self, u: Any) -> Expr:
        """Return η(u), the density of equal flow on the other branch, or u* inside the jump.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        u = exactly(u)
        return sp.Piecewise(
            (self.congested_density(self.free(u)), u <= self.f_plus_inverse),
            (self.critical_density, u <= self.critical_density),
            (self.free_density(self.congested(u)), True),
        )

    def g(self, u: Any) -> Expr:
        """Return the step in f.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        return sp.Piecewise((0, exactly(u) <= self.critical_density), (-self.alpha, True))

    def p(self, u: Any) -> Expr:
        """Return the continuous part of f.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        return sp.piecewise_fold(self(u) - self.g(u))

    def g_tilde(self, u: Any, ratio: Any) -> Expr:
        """Return the set G̃(u): one point, but an interval at u*.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        ratio : number or SymPy expression
            λ = Δt/Δx.
        """
        u, critical = exactly(u), self.critical_density
        below, above = (u - exactly(ratio) * g for g in (0, -self.alpha))
        return sp.Piecewise(
            (sp.FiniteSet(below), u < critical),
            (sp.FiniteSet(above), u > critical),
            (sp.Interval(below, above), True),
        )

    def g_tilde_inverse(self, z: Any, ratio: Any) -> Expr:
        """Return the one density u whose G̃(u) holds z.

        Parameters
        ----------
        z : number or SymPy expression
            A value of G̃, in units of density.
        ratio : number or SymPy expression
            λ = Δt/Δx.
        """
        z, critical = exactly(z), self.critical_density
        below, above = (root(U - exactly(ratio) * g - z, U) for g in (0, -self.alpha))
        return sp.Piecewise((below, below < critical), (above, above > critical), (critical, True))

    def shock_speed(self, left: Any, right: Any) -> Expr:
        """Return the Rankine-Hugoniot speed of a jump between two densities.

        Parameters
        ----------
        left : number or SymPy expression
            The density upstream.
        right : number or SymPy expression
            The density downstream.
        """
        left, right = exactly(left), exactly(right)
        require(sp.Ne(left, right), f"both densities are {left}; a jump needs two")
        return sp.piecewise_fold((self(right) - self(left)) / (right - left))

    def latex(self) -> str:
        """Return f as LaTeX."""
        u, critical = sp.Symbol("u"), sp.latex(self.critical_density)
        rows = [
            rf"{sp.latex(self.free(u))} & u \le {critical}",
            rf"{sp.latex(self.congested(u))} & u > {critical}",
        ]
        return "f(u) = " + latex_rows("cases", rows)

    def _corner_densities(self) -> Sequence[Expr]:
        return self.critical_density, self.jam_density

    def _falling(self, u: Expr, wave_speed: Expr) -> Expr:
        gap = self.jam_density - u
        return gap * (wave_speed - self.congested_curvature * gap)
