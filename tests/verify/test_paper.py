import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import discflux as df
import verify
from tests.verify.problems import SCHEMES
from verify import cli
from verify.paper.cost import equal_error_runs
from verify.paper.examples import EXAMPLES, GRIDS, METHODS, T_END
from verify.paper.tables import measured_errors
from verify.study import fitted_rate, l1_error

# L¹ errors × 1000 of an independent prototype, against exact cell averages at Δx = 0.005 and
# λ = 0.75, for splitting and the limiters None, MC, superbee and ultrabee.
PROTOTYPE = {
    "1-to-2, example 1": (8.70, 8.67, 2.91, 2.09, 1.00),
    "1-to-2, example 2": (1.19, 1.00, 0.31, 0.21, 0.001),
    "2-to-1, example 1": (2.99, 3.01, 0.92, 0.62, 0.001),
    "2-to-1, example 2": (4.37, 4.23, 1.27, 0.84, 0.001),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_published_errors_are_met_within_a_tenth_on_the_three_finer_grids(name):
    published = np.array(EXAMPLES[name].errors)
    assert measured_errors(name)[:, 1:] == pytest.approx(published[:, 1:], rel=0.1)


@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_the_copied_errors_give_the_published_rates(example):
    rates = [fitted_rate(GRIDS, errors) for errors in example.errors]
    assert rates == pytest.approx(example.rates, abs=0.002)


@pytest.mark.parametrize("name", EXAMPLES)
def test_high_resolution_is_as_accurate_as_the_prototype(name):
    network = EXAMPLES[name].network
    exact = verify.exact(network, T_END).averages
    runs = (df.simulate(network, T_END, dx=0.005, cfl=0.75, scheme=scheme) for scheme in SCHEMES)
    errors = 1000 * np.array([l1_error(run, exact) for run in runs])
    assert np.all(errors <= 1.1 * np.array(PROTOTYPE[name]))
    splitting, *_, superbee, ultrabee = errors
    assert splitting >= max(4 * superbee, 8 * ultrabee)


@pytest.mark.parametrize("dx", [0.04, 0.01])
def test_the_published_coupling_loses_vehicles_in_proportion_to_dx_and_ours_none(dx):
    def lost(method):
        run = method.run(EXAMPLES["1-to-2, example 1"].network, dx)
        gained = run.entered("in 1") - run.exited("out 1") - run.exited("out 2")
        return (run.vehicles()[0] + gained - run.vehicles())[-1]

    assert lost(METHODS[0]) == pytest.approx(0.0115 * dx / 0.04, rel=0.01)
    assert lost(METHODS[0]._replace(scheme=df.Splitting())) == pytest.approx(0, abs=1e-13)


def test_regularisation_needs_many_more_updates_for_the_same_error():
    splitting, regularised = equal_error_runs(EXAMPLES["2-to-1, example 2"].network, 0.04)
    assert regularised.error <= splitting.error
    assert regularised.updates > 10 * splitting.updates


def test_the_paper_command_prints_every_entry_and_draws_the_figures(tmp_path):
    result = CliRunner().invoke(cli.app, ["paper", "-o", str(tmp_path / "new"), "--no-cost"])
    assert result.exit_code == 0
    for example in EXAMPLES.values():
        assert all(f"({error:5.2f})" in result.output for row in example.errors for error in row)
    assert len(list((tmp_path / "new").glob("*.png"))) == 4


def test_the_paper_command_replaces_no_file_of_the_users(tmp_path):
    mine = tmp_path / "paper-lost-vehicles.png"
    mine.write_bytes(b"my own picture")
    result = CliRunner().invoke(cli.app, ["paper", "-o", str(tmp_path), "--no-cost"])
    assert "does not hold what --output writes" in str(result.exception)
    assert (list(tmp_path.iterdir()), mine.read_bytes()) == ([mine], b"my own picture")


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("0.4 9/10", "2/5 [-3/2] 1/2 (flow 1/4) [-1/2] 9/10\n"),
        ("0.2 0.5 --congested", "1/5 [1/6] 1/2 (flow 1/4)\n"),
        ("0.2 0.9 --plateau 2", "1/5 [1/6] 1/2 (flow 1/4) [-1/2, from x = 2] 9/10\n"),
        ("0.4 0.1 --jump 0 --free-curvature 1", "2/5 [1/5 to 4/5] 1/10\n"),
        ("0.1 0.2 --free-speed v", "1/10 [v] 1/5\n"),
        ("0.3 0.3 --latex", "u(x, t) = \\frac{3}{10}\n"),
    ],
)
def test_the_riemann_command(arguments, printed):
    assert CliRunner().invoke(cli.app, ["riemann", *arguments.split()]).output == printed


@pytest.mark.parametrize("left", ["-0.1", "1/0", "1e999999999", "nan", "print(1)"])
def test_a_bad_value_ends_in_one_line(left, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["verify", "riemann", left, "0.2"])
    with pytest.raises(SystemExit, match="2"):
        cli.main()
    (line,) = capsys.readouterr().err.splitlines()
    assert line.lower().startswith("error: left is")


def test_the_package_runs_as_a_program():
    command = [sys.executable, "-m", "verify", "riemann", "0.2", "0.9"]
    assert subprocess.check_output(command, text=True) == "1/5 [-3/14] 9/10\n"
