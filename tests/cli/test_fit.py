import tomllib

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import discflux as df
from discflux.cli.fit import fit

NAME = '[bold]$x$ "north"'
UNITS = "--flow-unit", "veh/h", "--speed-unit", "km/h"


def run(*arguments):
    app = typer.Typer()
    app.command()(fit)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Exact records of 100 km/h, 80 and 500 veh/km and 1000 veh/h, and of a free station."""
    density = np.random.default_rng(0).permutation(np.linspace(1, 200, 800))
    flow = np.where(density <= 80, 100 * density, 7000 * (500 - density) / 420)
    time = pd.date_range("2024-03-01", periods=800, freq="15min")
    table = pd.DataFrame({"station": NAME, "time": time, "flow": flow, "speed": flow / density})
    path = tmp_path_factory.mktemp("fit") / "records.csv"
    pd.concat([table, table.assign(station="quiet", speed=100)]).to_csv(path, index=False)
    return path


def test_it_prints_estimates_reasons_and_fluxes(file):
    report, _, fluxes = run(file, *UNITS).partition("[fluxes.")
    assert NAME in report
    assert "0 records show congestion, and 20 are needed. At quiet." in report
    fluxes = tomllib.loads("[fluxes." + fluxes)["fluxes"]
    found = [float(text.split()[0]) for text in fluxes[NAME].values()]
    assert found == pytest.approx([100, 80, 500, 1000], rel=0.03)
    assert fluxes["quiet"] == {"free_speed": "100 km/h"}


def test_it_writes_the_chosen_stations_to_files(file, tmp_path):
    fluxes, plot = tmp_path / "fluxes.toml", tmp_path / "fit.svg"
    chosen = "--station", "quiet", "--average", "30 min"
    out = run(file, *UNITS, *chosen, "-o", fluxes, "--plot", plot)
    assert "Averaged over 1800 s" in out
    assert out.endswith(f"Wrote {fluxes}\nWrote {plot}\n")
    assert list(tomllib.loads(fluxes.read_text())["fluxes"]) == ["quiet"]
    assert "density (veh/km)" in plot.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], 'give --speed-unit "km/h" or "mph"'),
        (["--column", "flow"], "give ROLE=HEADER"),
        ([*UNITS, "--station", "quit"], 'did you mean "quiet"'),
        ([*UNITS, "--average", "20 min"], "a multiple of the records' own, 900 s"),
    ],
)
def test_errors_name_the_mend(file, arguments, message):
    with pytest.raises(df.InputError, match=message):
        run(file, *arguments)


def test_the_records_are_never_overwritten(file):
    with pytest.raises(df.InputError, match="already an input"):
        run(file, *UNITS, "--output", file)
