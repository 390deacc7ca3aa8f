"""The tables of a run with routing, and their file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import discflux as df
from discflux.results.solution import solution_in
from discflux.results.trips import Journeys, TripResults
from tests.routing.cases import cross, diverge, parallel, road

SAMPLE = Path(__file__).parents[1] / "samples" / "solution_v2.nc"


@pytest.fixture(scope="module")
def equilibrium():
    return df.simulate(parallel(), 4000, dt=4, routing=df.Equilibrium(packet=1, gap=0.02))


def test_the_table_of_trips_has_a_row_for_each():
    table = df.simulate(diverge(), 400, dt=2).to_pandas("trips")
    columns = ["origin", "destination", "start", "end", "vehicles", "arrived", "travel_time"]
    assert list(table) == columns
    assert table.destination.tolist() == ["A", "B", "A", "B"]
    assert table.vehicles.tolist() == pytest.approx([240, 80, 0, 0])
    assert table.arrived.tolist() == pytest.approx([0.8 * 250, 0, 0, 0], abs=0.1)
    assert table.travel_time.tolist() == pytest.approx([150, *[np.nan] * 3], nan_ok=True)


def test_travel_times_join_the_rows_of_a_pair():
    solution = df.simulate(diverge(), 3000, dt=2)
    rows, pairs = solution.to_pandas("trips"), solution.to_pandas("travel_times")
    assert pairs.vehicles.tolist() == pytest.approx([480, 480])
    assert pairs.free_time.tolist() == [150, 150]
    assert pairs.travel_time.tolist() == pytest.approx(
        rows.groupby("destination").travel_time.mean().tolist()
    )


def test_heavy_packets_give_no_time_below_that_of_the_empty_network():
    """A thin flow joins a thick one. Neither is held up, so they take 60 s and 4 s."""
    roads = [road("thick", 1160), road("thin", 40), road("out", 40)]
    trips = df.Trips(["thick", "thin"], "out", [0.8, 0.05], start=[0, 100], end=[600, 200])
    network = df.Network(roads, [df.Junction("merge", ["thick", "thin"], ["out"])], trips=trips)
    solution = df.simulate(network, 1000, dt=2, routing=df.FreeFlow(packet=20))
    assert solution.to_pandas("trips").travel_time.tolist() == pytest.approx([60, 4], abs=0.1)
    assert solution.paths("thin", "out").travel_time[0] == pytest.approx(4)


def test_the_time_that_a_row_lacks_is_taken_evenly_from_those_that_can_spare_it():
    """Row 0 lacks 12 s. Row 1 has 1 s to give, and 2 + 3 vehicles give 2.2 s each."""
    durations, vehicles = np.array([-2.0, 11, 20, 50]), np.array([1.0, 1, 2, 3])
    journeys = Journeys(np.arange(4), vehicles, durations, np.zeros(4, int), np.empty(0, np.uint64))
    results = TripResults(np.append(vehicles, 1), np.array([10, 10, 10, 10, np.inf]), journeys)
    assert results.time_spent.tolist() == pytest.approx([10, 10, 2 * 17.8, 3 * 47.8, 0])


def test_the_paths_in_use_carry_the_vehicles_of_their_roads(equilibrium):
    paths = equilibrium.paths("in", "town")
    assert paths.roads.tolist() == [("in", "short", "short neck"), ("in", "long", "long neck")]
    counts = [equilibrium.exited(road)[-1] for road in ("short neck", "long neck")]
    assert paths.vehicles.tolist() == pytest.approx(counts)
    with pytest.raises(df.InputError, match='destination "twon"; did you mean "town"'):
        equilibrium.paths("in", "twon")


def test_gaps_come_as_shares_in_percent_and_in_seconds(equilibrium):
    table = equilibrium.to_pandas("gaps")
    assert table.percent.tolist() == pytest.approx(100 * equilibrium.gaps)
    assert equilibrium.gaps[-1] <= 0.02 < equilibrium.gaps[:-1].min()
    gap, mean = equilibrium.gaps[-1], equilibrium.to_pandas("trips").travel_time[0]
    assert table.seconds.iloc[-1] == pytest.approx(mean * gap / (1 + gap), rel=0.02)


def test_a_run_on_fractions_has_no_results_by_trip():
    solution = df.simulate(cross([[0.5, 0.5]]), 10, dt=2)
    assert solution.trips is None
    assert not solution.gaps.size
    with pytest.raises(df.InputError, match="followed turning fractions"):
        solution.to_pandas("trips")


def test_a_file_keeps_all_of_it(equilibrium, tmp_path):
    equilibrium.save(tmp_path / "run.nc")
    again = df.read_solution(tmp_path / "run.nc")
    assert (again.routing, again.network) == (equilibrium.routing, equilibrium.network)
    for table in ("trips", "travel_times", "gaps"):
        pd.testing.assert_frame_equal(again.to_pandas(table), equilibrium.to_pandas(table))
    pd.testing.assert_frame_equal(again.paths("in", "town"), equilibrium.paths("in", "town"))


def test_the_sample_of_version_2_opens():
    """It is the case of parallel routes, with packets of 10 vehicles."""
    solution = df.read_solution(SAMPLE)
    assert solution.network == parallel()
    assert solution.routing == df.Equilibrium(packet=10, gap=0.03)
    assert solution.gaps[-1] <= 0.03
    assert solution.paths("in", "town").vehicles.tolist() == pytest.approx([1300, 500], rel=0.1)


@pytest.mark.parametrize(
    ("name", "value"), [("packet_trip", 7), ("packet_words", 3), ("packet_vehicles", -1)]
)
def test_results_that_do_not_fit_are_refused(equilibrium, name, value):
    dataset = equilibrium.to_xarray().copy(deep=True)
    dataset[name][0] = value
    with pytest.raises(df.InputError, match="do not fit"):
        solution_in(dataset)


def test_a_path_that_does_not_fit_is_refused(equilibrium):
    dataset = equilibrium.to_xarray().copy(deep=True)
    dataset["path_word"][0] = 3
    with pytest.raises(df.InputError, match="does not fit the network"):
        solution_in(dataset).paths("in", "town")
