import csv
import json
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import discflux as df
from discflux.results.solution import solution_in

CHECKOUT = Path(__file__).parents[2]
SAMPLE = CHECKOUT / "tests" / "samples" / "solution_v1.nc"
ODD_NAMES = ["=1+1", "a/b", "$x_$", "007", "NA", "'quoted", "-5", 'say "ü",\nthen']
LANE = df.Flux.from_capacity(25, 0.5, 0.125, drop=0.1)


def steady_fork():
    """The network of the sample file: 0.4 veh/s that split 3 to 1, with nothing in their way."""
    return df.Network(
        [
            df.Road("in", 500, LANE, 0.016, df.Inflow(0.4), shape=[(0, 0), (500, 0)]),
            df.Road("=1+1", 300, LANE, 0.012),
            df.Road("007", 200, LANE, 0.004),
        ],
        [df.Junction("fork", ["in"], ["=1+1", "007"], [[0.75, 0.25]])],
        controls=[df.Incident("in", position=200, start=100)],
        detectors=[
            df.Detector("loop", "in", position=100, interval=20),
            df.Detector("NA", "007", position=100, interval=30),
        ],
        units="SI",
        notes=["a steady fork"],
    )


def run(network, **options):
    scheme = df.HighResolution("superbee")
    return df.simulate(network, 60, dx=100, dt=2, scheme=scheme, save_at=[0, 30, 60], **options)


@pytest.fixture(scope="module")
def solution():
    return run(steady_fork(), keep=["007", "in"])


@pytest.fixture(scope="module")
def saved(solution, tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "run.nc"
    solution.save(path)
    return path


@pytest.fixture(scope="module")
def odd():
    return run(df.Network([df.Road(name, 100, LANE, 0.01) for name in ODD_NAMES]))


@pytest.fixture
def path(tmp_path):
    copy = tmp_path / "run.nc"
    copy.write_bytes(SAMPLE.read_bytes())
    return copy


def assert_same(copy, original):
    for field in fields(original):
        np.testing.assert_equal(getattr(copy, field.name), getattr(original, field.name))


def test_a_solution_comes_back_whole(solution, saved):
    assert_same(df.read_solution(saved), solution)


@pytest.mark.parametrize(
    "scheme", [df.Splitting(as_published=True), df.Regularized(0.01)], ids=repr
)
def test_a_run_without_densities_or_detectors_comes_back(scheme, path):
    network = df.Network([df.Road("a", 100, LANE, 0.1)])
    original = df.simulate(network, 10, dx=50, scheme=scheme, keep=[])
    original.save(path)
    assert_same(df.read_solution(path), original)


def test_an_initial_function_is_saved_as_its_cell_values():
    original = run(df.Network([df.Road("a", 400, LANE, lambda x: x / 4000, df.Inflow(0.1))]))
    initial = solution_in(original.to_xarray()).network.roads["a"].initial
    assert initial == pytest.approx([0.0125, 0.0375, 0.0625, 0.0875])


def test_the_sample_of_version_1_opens_whole():
    sample = df.read_solution(SAMPLE)
    assert (sample.network, sample.scheme) == (steady_fork(), df.HighResolution("superbee"))
    assert (sample.dt, sample.steps, sample.times.tolist()) == (2, 30, [0, 30, 60])
    assert sample.x("007") == pytest.approx([50, 150])
    assert sample.density("007") == pytest.approx(np.full((3, 2), 0.004))
    assert sample.density("in") == pytest.approx(np.full((3, 5), 0.016))
    assert sample.exited("=1+1") == pytest.approx([0, 9, 18])
    assert sample.vehicle_time()[-1] == pytest.approx(60 * (8 + 3.6 + 0.8))
    assert sample.vehicle_distance("in")[-1] == pytest.approx(60 * 0.4 * 500)
    assert np.array(sample.detectors["NA"]).T[-1] == pytest.approx([60, 0.1, 0.004, 25])


def test_plain_xarray_opens_a_file_with_units_and_settings(solution, saved):
    dataset = xr.load_dataset(saved)
    xr.testing.assert_identical(dataset, solution.to_xarray())
    assert dataset.exited.sel(road="007").values == pytest.approx([0, 3, 6])
    on_road = dataset.density[:, dataset.road[dataset.cell_road] == "007"]
    assert (on_road.x.values.tolist(), on_road.values[-1]) == (
        [50, 150],
        pytest.approx([0.004] * 2),
    )
    assert [dataset[name].units for name in ("time", "density", "outflow")] == ["s", "m-1", "s-1"]
    assert (dataset.dt, dataset.format_version) == (2, 2)
    assert json.loads(dataset.scheme) == {"type": "HighResolution", "limiter": "superbee"}


def test_no_units_are_claimed_where_none_were_declared(odd):
    assert not any("units" in array.attrs for array in odd.to_xarray().variables.values())


def test_tables(solution):
    roads = solution.to_pandas().set_index("road")
    assert roads.loc["=1+1", ["length", "exited", "vehicles"]].tolist() == pytest.approx(
        [300, 18, 3.6]
    )
    counts = solution.to_pandas("counts").set_index(["time", "road"])
    assert (len(counts), counts.loc[(30, "007"), "entered"]) == (9, pytest.approx(3))
    cells = solution.to_pandas("cells").set_index(["time", "road", "x"])["density"]
    assert (len(cells), cells[60, "007", 150], cells[0, "in", 450]) == pytest.approx(
        (21, 0.004, 0.016)
    )
    readings = solution.to_pandas("detectors")
    assert readings["time"].tolist() == [20, 40, 60, 30, 60]
    assert readings.iloc[-1].tolist() == pytest.approx(["NA", "007", 100, 60, 0.1, 0.004, 25])
    with pytest.raises(df.InputError, match="table is 'links'; give \"roads\""):
        solution.to_pandas("links")


def test_vehicle_time_means_the_same_in_every_output():
    waiting = run(df.Network([df.Road("a", 100, LANE, 0.125, df.Inflow(1), df.Outflow(0))]))
    expected = pytest.approx(12.5 * 60 + 60**2 / 2)
    assert waiting.vehicle_time()[-1] == expected
    assert waiting.to_pandas()["vehicle_time"][0] == expected
    assert waiting.to_xarray().vehicle_time[-1, 0].item() == expected


def test_odd_names_stay_text(odd, path):
    odd.save(path)
    assert list(df.read_solution(path).network.roads) == ODD_NAMES
    assert xr.load_dataset(path).road.values.tolist() == ODD_NAMES
    assert odd.to_pandas()["road"].tolist() == ODD_NAMES


def csv_rows(path):
    """Read what is quoted as text, and all else as numbers."""
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))


def test_csv_quotes_names_and_lets_no_spreadsheet_run_one(odd, tmp_path):
    odd.to_csv(tmp_path / "roads.csv")
    _, *rows = csv_rows(tmp_path / "roads.csv")
    assert [row[0].removeprefix("'") for row in rows] == ODD_NAMES
    assert not any(row[0].startswith(("=", "-")) for row in rows)


@pytest.mark.parametrize("table", ["roads", "counts", "cells", "detectors"])
def test_csv_keeps_every_digit(table, tmp_path):
    solution = run(df.Network([df.Road("a", 300, LANE, df.Steps([100], [0.1, 0.003]))]))
    solution.to_csv(tmp_path / "table.csv", table=table)
    frame = solution.to_pandas(table)
    assert csv_rows(tmp_path / "table.csv") == [list(frame), *frame.to_numpy().tolist()]


def test_a_failed_or_killed_write_leaves_the_old_file_whole(path):
    pytest.importorskip("resource")
    # Past a limit on file size a write fails, as on a full disk, or else the process is killed.
    script = """
import discflux, resource, signal, sys
run = discflux.read_solution(sys.argv[1])
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    run.save(sys.argv[1])
except discflux.InputError as error:
    print(error, flush=True)
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
run.save(sys.argv[1])
"""
    command = [sys.executable, "-B", "-c", script, path]
    writer = subprocess.run(command, capture_output=True, text=True, cwd=CHECKOUT)
    assert writer.stdout.startswith(f"cannot write {path}")
    assert (writer.returncode, writer.stderr) == (-signal.SIGXFSZ, "")
    assert [file.stat().st_size for file in path.parent.iterdir() if file != path] == [20_000]
    assert path.read_bytes() == SAMPLE.read_bytes()


def test_a_name_that_netcdf_cannot_hold_leaves_the_old_file_whole(path):
    with pytest.raises(df.InputError, match=r"cannot write .*run.nc.*name"):
        run(df.Network([df.Road("a\0b", 100, LANE)])).save(path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == SAMPLE.read_bytes()


def assert_refused(path, message):
    with pytest.raises(df.InputError, match=f"cannot read .*{path.name}: .*{message}"):
        df.read_solution(path)


@pytest.mark.parametrize("size", [0, 5, 100, 10_000, -1])
def test_a_cut_off_file_is_refused(path, size):
    path.write_bytes(path.read_bytes()[:size])
    assert_refused(path, "cut off or damaged")


def test_a_flipped_bit_in_the_densities_is_noticed(path):
    with h5py.File(path) as file:
        offset = file["density"].id.get_chunk_info(0).byte_offset
    contents = bytearray(path.read_bytes())
    contents[offset] ^= 1
    path.write_bytes(contents)
    assert_refused(path, "damaged")


def test_what_is_no_result_file_is_refused(path):
    assert_refused(path.with_name("missing.nc"), "no such file")
    assert_refused(path.parent, "not a plain file")
    xr.Dataset({"rain": ("day", [1.0])}).to_netcdf(path, engine="h5netcdf")
    assert_refused(path, "another program's file")
    path.write_text("road,density\n")
    assert_refused(path, "not NetCDF-4")


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("format_version", 3, "version 3, which is newer.*upgrade discflux"),
        ("format_version", "1", "not a whole number"),
        ("format", "discflux checkpoint", "it is a discflux checkpoint; give a discflux solution"),
        ("dt", -1.0, '"dt" is'),
        ("network", "[" * 100_000, '"network" is missing or is not JSON'),
        ("scheme", "3", "not a scheme"),
        ("notes", "[1]", "not a list of text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_attributes_are_refused(path, name, value, message):
    with h5py.File(path, "r+") as file:
        file.attrs[name] = value
    assert_refused(path, message)


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [
        ("road", 0, "other"),
        ("time", 1, 100),
        ("cells", 1, 0),
        ("cell_road", 0, 7),
        ("cell_road", 0, 1),
        ("density", (1, 1), np.nan),
        ("detector", 0, "other"),
        ("reading_detector", 4, 2),
    ],
)
def test_inconsistent_arrays_are_refused(solution, name, index, value):
    dataset = solution.to_xarray()
    values = dataset[name].values.copy()
    values[index] = value
    with pytest.raises(df.InputError, match=f'inconsistent: "{name}" must'):
        solution_in(dataset.assign({name: (dataset[name].dims, values)}))


def test_a_missing_or_turned_variable_is_refused(solution):
    dataset = solution.to_xarray()
    with pytest.raises(df.InputError, match='"delay" is missing'):
        solution_in(dataset.drop_vars("delay"))
    with pytest.raises(df.InputError, match='"delay" holds float64 along'):
        solution_in(dataset.assign(delay=dataset.delay.T))


def test_a_small_file_that_declares_terabytes_is_refused(path):
    with h5py.File(path, "r+") as file:
        file.create_dataset("huge", shape=(10**12,), dtype=float, chunks=(1000,))
    assert_refused(path, "declares 8,000,000,")


def test_a_file_that_points_into_another_is_refused(path):
    with h5py.File(path, "r+") as file:
        file["elsewhere"] = h5py.ExternalLink(str(SAMPLE), "density")
    assert_refused(path, "not an array held in the file itself")


def test_a_run_imports_nothing_heavy():
    script = """
import sys, discflux as df
df.simulate(df.Network([df.Road("a", 1, df.Flux(1, 0.5, 1))]), 1, dx=0.5).delay()
assert not {"pandas", "xarray", "h5py", "scipy", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=CHECKOUT)
