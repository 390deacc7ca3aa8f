"""The command line: the paper's results, and Riemann problems."""

import re
import sys
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import sympy as sp
import typer
from rich.console import Console

from discflux.cli.outputs import PICTURE, guard
from discflux.cli.pictures import save_figure
from verify.errors import InputError
from verify.paper.cost import cost_table
from verify.paper.examples import EXAMPLES
from verify.paper.tables import agreement, measured_errors, table
from verify.symbolic.algebra import Expr
from verify.symbolic.flux import Flux
from verify.symbolic.road import double_riemann, riemann

# The exponent is short because Fraction would work out all of 1e999999999.
NUMBER = re.compile(r"[-+]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?)", re.ASCII)

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)


@app.command()
def paper(
    output: Annotated[Path, typer.Option("--output", "-o", help="The figures' folder.")] = Path(),
    cost: Annotated[bool, typer.Option(help="Measure the cost at equal error.")] = True,
) -> None:
    """Print the paper's tables beside ours, draw its figures and measure its claim of cost."""
    from verify.paper.figures import figures_in  # Matplotlib is slow to load

    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {output}: {error.strerror}; give a folder") from None
    figures = figures_in(output)
    for path in figures:
        guard(output=(path, PICTURE))
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    errors = {name: measured_errors(name) for name in EXAMPLES}
    for name, measured in errors.items():
        console.print(table(name, measured))
    console.print(agreement(errors))
    for path, draw in figures.items():
        save_figure(draw(), path, dpi=90)
        console.print(f"Wrote {path}")
    if cost:
        console.print("", cost_table())


@app.command("riemann", context_settings={"ignore_unknown_options": True})  # lets -0.1 through
def solve_riemann(
    left: Annotated[str, typer.Argument(help="The density for x < 0.")],
    right: Annotated[str, typer.Argument(help="The density for x > 0.")],
    free_speed: str = "1",
    critical_density: str = "1/2",
    jam_density: str = "1",
    jump: str = "1/4",
    free_curvature: str = "0",
    congested_curvature: str = "0",
    congested: Annotated[bool, typer.Option(help="RIGHT is u*, with a queue beyond.")] = False,
    plateau: Annotated[str | None, typer.Option(help="The width of a plateau in between.")] = None,
    latex: Annotated[bool, typer.Option(help="Print LaTeX.")] = False,
) -> None:
    """Solve a Riemann problem. Each value is a decimal, a fraction or the name of a symbol.

    States are printed from left to right, with wave speeds in brackets.
    """
    flux = Flux(
        _value(free_speed, "--free-speed"),
        _value(critical_density, "--critical-density"),
        _value(jam_density, "--jam-density"),
        _value(jump, "--jump"),
        free_curvature=_value(free_curvature, "--free-curvature"),
        congested_curvature=_value(congested_curvature, "--congested-curvature"),
    )
    problem = flux, _value(left, "LEFT"), _value(right, "RIGHT")
    if plateau is None:
        solution = riemann(*problem, congested=congested)
    else:
        solution = double_riemann(*problem, width=_value(plateau, "--plateau"), congested=congested)
    typer.echo(solution.latex() if latex else solution)


def _value(text: str, what: str) -> Expr:
    if len(text) <= 100 and NUMBER.fullmatch(text):
        return sp.Rational(Fraction(text))
    if text.isidentifier() and text.lower() not in ("nan", "inf", "x", "t"):
        return sp.Symbol(text, real=True)
    raise InputError(
        f"{what} is {text!r}; give a number such as 0.4 or 2/5, or a name such as u_L (not x or t)"
    )


def main() -> None:
    """Run the command line; bad input ends in one line, not in a traceback."""
    try:
        app(prog_name="python -m verify")
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2)
