"""Sweeps on worker processes."""

import shutil
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import discflux as df
from tests.ensemble.ensembles import SETTINGS, Witness, exited, road

distributed = pytest.importorskip("distributed")
SAMPLES = Path(__file__).parents[1] / "samples" / "scenario_v1"
OPTIONS = {"settings": SETTINGS, "measures": {"out": "exited:a/b"}}


@pytest.fixture(scope="module")
def client():
    import dask

    with (
        # One death is then enough to give a batch up, which spares restarts.
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_workers_give_the_results_of_threads_without_the_files(client, tmp_path, monkeypatch):
    from discflux.ensemble import driver

    folder = shutil.copytree(SAMPLES, tmp_path / "copy")
    scenario = df.read_scenario(folder / "tntp.toml")
    grid = {"network.demand_scale": np.linspace(0.5, 2, 8), "network.drop": [0.1, 0.2]}
    local = df.sweep(scenario, grid=grid)
    start = driver._outcomes
    monkeypatch.setattr(driver, "_outcomes", lambda *given: shutil.rmtree(folder) or start(*given))
    remote = df.sweep(scenario, grid=grid, cluster=client.scheduler.address)
    xr.testing.assert_identical(remote, local)
    assert remote["done"].all()
    assert len(np.unique(remote["delay"])) > 8


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_worker_killed_in_mid_sweep_loses_nothing_and_each_gets_the_model_once(client, tmp_path):
    rates = np.arange(1, 201) / 256
    model = Witness(tmp_path, fatal=rates[100], lives=1)
    results = df.sweep(model, grid={"rate": rates}, cluster=client, **OPTIONS)
    np.testing.assert_allclose(results["out"], exited(rates))
    assert len(list(tmp_path.glob("killed-*"))) == 1
    arrivals = Counter((tmp_path / "arrivals").read_text().split())
    assert len(arrivals) >= 2
    assert set(arrivals.values()) == {1}
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if "discflux" in name]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_member_that_kills_every_worker_fails_alone(client, tmp_path):
    rates = np.arange(1, 41) / 64
    model = Witness(tmp_path, fatal=rates[20], lives=99)
    with pytest.warns(df.InputWarning, match="1 of 40 members failed.*worker that ran it died"):
        results = df.sweep(model, grid={"rate": rates}, cluster=client, **OPTIONS)
    np.testing.assert_allclose(results["out"], np.where(rates == rates[20], np.nan, exited(rates)))


def test_something_else_than_a_cluster_is_refused():
    with pytest.raises(df.InputError, match="give a Dask Client or a scheduler's address"):
        df.sweep(road, grid={"rate": [0.1]}, cluster=4, **OPTIONS)
