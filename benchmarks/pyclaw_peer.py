"""PyClaw's `traffic_1D`: Greenshields' flux u(1 - u) on the unit interval."""

from importlib.util import find_spec

from benchmarks.baselines import RATIO, Floats

INSTALLED = find_spec("clawpack") is not None
ADVICE = "PyClaw is not installed: pip install clawpack (it needs gfortran)"


def run(initial: Floats, steps: int, order: int) -> Floats:
    """Return the densities after some steps."""
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver1D(riemann.traffic_1D)
    solver.order, solver.limiters = order, pyclaw.limiters.tvd.MC
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.extrap
    solver.dt = solver.dt_initial = RATIO / len(initial)
    solver.dt_variable, solver.max_steps = False, steps
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, len(initial), name="x"))
    state = pyclaw.State(domain, 1)
    state.q[0] = initial
    state.problem_data.update(efix=True, umax=1.0)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.evolve_to_time(solution, steps * solver.dt)
    densities: Floats = solution.state.q[0]
    return densities
