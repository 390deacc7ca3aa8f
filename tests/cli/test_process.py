"""What only a real process shows: imports, pipes, locales and memory."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from discflux.examples import EXAMPLES

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
RUN = [sys.executable, "-m", "discflux", "run"]


def report_at_exit(expression, *arguments):
    script = (
        f"import atexit, sys; atexit.register(lambda: print({expression}, file=sys.stderr))\n"
        "from discflux.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)


def test_a_plain_run_loads_nothing_heavy():
    loaded = report_at_exit("*sys.modules", "run", EXAMPLES["merge"]).stderr.split()
    assert "numpy" in loaded
    assert not {"matplotlib", "pandas", "pint", "scipy", "xarray", "h5py"} & set(loaded)


def test_a_closed_pipe_loses_no_file_and_prints_no_traceback(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*RUN, EXAMPLES["merge"], "--csv", tmp_path / "out.csv"]
    ended = subprocess.run(command, env=ENVIRONMENT, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (ended.returncode, ended.stderr) == (1, b"")
    assert "motorway" in (tmp_path / "out.csv").read_text()


def test_any_name_is_shown_in_an_ascii_locale(tmp_path):
    scenario = tmp_path / "merge.toml"
    text = EXAMPLES["merge"].read_text().replace("roads.ramp", 'roads."ramp"')
    scenario.write_text(text.replace('"ramp"', '"Straße"'), "utf-8")
    environment = ENVIRONMENT | {"PYTHONIOENCODING": "ascii"}
    assert rb"Stra\xdfe" in subprocess.check_output([*RUN, scenario], env=environment)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_chicago_sketch_runs_in_250_mb(data):
    files = data / "tntp" / "Chicago-Sketch" / "ChicagoSketch"
    ended = report_at_exit(
        "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]",
        *("run", f"{files}_net.tntp", "--flow", f"{files}_flow.tntp", "--threads=1"),
        *("--length-unit=mi", "--time-unit=min", "--dt=6 s", "--t-end=10000 s"),
    )
    assert "1,667 steps" in ended.stdout
    assert int(ended.stderr) * 1024 < 250e6
