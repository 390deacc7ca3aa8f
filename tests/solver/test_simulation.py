"""Steering a run, and taking it up again from a checkpoint."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import discflux as df

from .networks import PAPER, SCHEMES, assert_same_bits

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint_v1.nc"


def busy_network():
    roads = [
        df.Road("main", 2, PAPER, lambda x: 0.3 + 0.2 * np.sin(5 * x), df.Inflow(0.4)),
        df.Road("ramp", 0.5, PAPER, upstream=df.Inflow(df.Steps([3], [0.2, 0.1]))),
        df.Road("on", 1, df.QuadraticFlux.greenshields(1, 2)),
        df.Road("off", 1, PAPER, 0.7),
    ]
    junction = df.Junction(
        "j", ["main", "ramp"], ["on", "off"], [[0.8, 0.2], [1, 0]], discharge_drop=0.1
    )
    controls = [
        df.Incident("main", position=1, start=1, end=2.5, remaining=0.5),
        df.Signal(cycle=0.37, green={"off": (0, 0.2)}),
        df.Alinea("ramp", watch="on", target=0.5, gain=0.3, interval=0.33),
    ]
    detector = df.Detector("d", "main", position=1.5, interval=0.45)
    return df.Network(roads, [junction], controls=controls, detectors=[detector])


def first_half(scheme):
    simulation = df.Simulation(busy_network(), dx=0.05, scheme=scheme, keep=["main", "on"])
    simulation.advance(1)
    simulation.set_speed_limit("main", df.Steps([4], [0.7, math.inf]))
    simulation.advance(1.777, save=False)
    simulation.set_turns("j", [[0.5, 0.5], [1, 0]])
    return simulation


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_advancing_in_pieces_is_simulate(scheme):
    simulation = df.Simulation(busy_network(), dx=0.05, scheme=scheme)
    for time in (0.5, 1.234, 4):
        simulation.advance(time)
    whole = df.simulate(busy_network(), 4, dx=0.05, scheme=scheme, save_at=[0, 0.5, 1.234, 4])
    assert_same_bits(simulation.solution(), whole)
    np.testing.assert_array_equal(simulation.density("main"), whole.density("main")[-1])
    for name in ("entered", "exited", "queued", "vehicles"):
        assert getattr(simulation, name)("ramp") == getattr(whole, name)("ramp")[-1]


def test_a_pause_on_a_whole_step_leaves_no_trace():
    simulation = df.Simulation(busy_network(), dt=0.01)
    for step in range(1, 300):
        simulation.advance(step * 0.01, save=False)
    simulation.advance(3)
    assert_same_bits(simulation.solution(), df.simulate(busy_network(), 3, dt=0.01))


def test_looking_at_the_solution_saves_nothing():
    simulation, looks = df.Simulation(busy_network(), dt=0.01), []
    for time in (1, 2, 3):
        simulation.advance(time, save=False)
        looks.append(simulation.solution())
    assert [look.times.tolist() for look in looks] == [[0, 1], [0, 2], [0, 3]]
    assert simulation.delay() == looks[-1].delay()[-1]


def test_threads_take_turns_on_one_simulation():
    simulation = df.Simulation(busy_network(), dt=0.001)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(simulation.advance, 20)
        while not running.done():
            simulation.set_meter("on", math.inf)
            assert simulation.solution().times[-1] in (0, 20)
    assert simulation.entered("main") + simulation.queued("main") == pytest.approx(8)


def test_new_settings_hold_from_the_present():
    roads = [
        df.Road("a", 1, PAPER, 0.9, df.Inflow(0)),
        df.Road("b", 1, PAPER),
        df.Road("c", 1, PAPER),
    ]
    meter = df.Alinea("a", watch="b", target=0.5, gain=1, interval=0.1, max_rate=0.1)
    fork = df.Junction("j", ["a"], ["b", "c"], [[1, 0]])
    simulation = df.Simulation(df.Network(roads, [fork], controls=[meter]), dx=0.05)
    simulation.advance(1)
    simulation.set_meter("a", 0.2)
    simulation.set_turns("j", [[0.25, 0.75]])
    simulation.set_inflow("a", 0.3)
    simulation.advance(2)
    assert simulation.entered("b") == pytest.approx(0.1 + 0.05)
    assert simulation.entered("c") == pytest.approx(0.15)
    assert simulation.entered("a") + simulation.queued() == pytest.approx(0.3)
    assert "changed" in simulation.solution().notes[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.advance(0.5), "time is 1.777 already"),
        (lambda s: s.advance(1e15), "steps"),
        (lambda s: s.set_meter("rmap", 1), 'did you mean "ramp"'),
        (lambda s: s.set_meter("ramp", -1), r'"ramp".*rate is -1'),
        (lambda s: s.set_inflow("on", 1), r'"on" has no source'),
        (lambda s: s.set_speed_limit("on", 0), r'"on".*speed is 0'),
        (lambda s: s.set_turns("j", [[0.5, 0.4], [1, 0]]), "sum to 0.9"),
    ],
)
def test_a_refused_call_changes_nothing(call, message):
    disturbed, quiet = first_half(df.Splitting()), first_half(df.Splitting())
    with pytest.raises(df.InputError, match=message):
        call(disturbed)
    disturbed.advance(3)
    quiet.advance(3)
    assert_same_bits(disturbed.solution(), quiet.solution())


RESUME = """
import sys, discflux as df
for path in sys.argv[1:]:
    simulation = df.read_checkpoint(path)
    simulation.advance(5)
    simulation.solution().save(path + ".result")
"""


def test_a_checkpoint_resumed_in_another_process_gives_the_unbroken_run(tmp_path):
    paths = [str(tmp_path / f"{k}.nc") for k in range(len(SCHEMES))]
    for scheme, path in zip(SCHEMES, paths, strict=True):
        first_half(scheme).checkpoint(path)
    subprocess.run([sys.executable, "-c", RESUME, *paths], check=True)
    for scheme, path in zip(SCHEMES, paths, strict=True):
        unbroken = first_half(scheme)
        unbroken.advance(5)
        assert_same_bits(df.read_solution(path + ".result"), unbroken.solution())


def test_a_checkpoint_of_a_plain_road_at_time_zero(tmp_path):
    df.Simulation(df.Network([df.Road("a", 1, PAPER, 0.2)])).checkpoint(tmp_path / "start.nc")
    simulation = df.read_checkpoint(tmp_path / "start.nc")
    simulation.advance(2)
    assert simulation.exited("a") == pytest.approx(0.4)


def test_the_sample_of_version_1_goes_on_from_its_own_state(tmp_path):
    old, saved = df.read_checkpoint(SAMPLE), xr.load_dataset(SAMPLE)
    assert old.time == 1.777
    cells = np.concatenate([old.density(road) for road in old.network.roads])
    np.testing.assert_array_equal(cells, saved.state_density)
    np.testing.assert_array_equal(old.solution().densities[:-1], saved.density)
    np.testing.assert_allclose(old.solution().detectors["d"].flow, saved.detector_flow, atol=1e-11)

    old.checkpoint(tmp_path / "again.nc")
    again = df.read_checkpoint(tmp_path / "again.nc")
    for simulation in (old, again):
        simulation.advance(5)
    assert_same_bits(old.solution(), again.solution())
    came = 0.4 * 5 + 0.2 * 3 + 0.1 * 2 + old.solution().vehicles()[0]
    went = old.exited("on") + old.exited("off")
    assert old.vehicles() + old.queued() + went == pytest.approx(came, rel=1e-13)


def test_a_sample_of_version_1_without_junction_or_signal_goes_on_as_a_fresh_run_does():
    road = df.Road("a", 2, PAPER, 0.3, df.Inflow(0.45), df.Outflow(df.Steps([3], [0.2, 0.5])))
    detector = df.Detector("d", "a", position=0.5, interval=0.45)
    old = df.read_checkpoint(SAMPLE.with_name("checkpoint_v1_road.nc"))
    fresh = df.Simulation(df.Network([road], detectors=[detector]), dx=0.05, scheme=SCHEMES[3])
    fresh.advance(1.777)
    for simulation in (old, fresh):
        simulation.advance(5)
    # To round-off only: the sample may come from other vector instructions.
    np.testing.assert_allclose(old.solution().densities, fresh.solution().densities, atol=1e-11)
    np.testing.assert_allclose(old.solution().tallies, fresh.solution().tallies, atol=1e-11)
    flows = (simulation.solution().detectors["d"].flow for simulation in (old, fresh))
    np.testing.assert_allclose(*flows, atol=1e-11)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.isel(state_cell=slice(5)), "state_density.* has 5 values"),
        (lambda d: d.assign(state_queue=d.state_queue * np.nan), "state_queue"),
        (lambda d: d.assign_attrs(dt=10.0), "not a stable step"),
        (lambda d: d.assign_attrs(ticks=0), "clocks disagree"),
        (lambda d: d.assign_attrs(changes='[["wind", "main", 1]]'), "changes"),
        (lambda d: d.assign_attrs(format_version=99), "upgrade discflux"),
        (lambda d: d.assign_attrs(format="discflux solution"), "give a discflux checkpoint"),
    ],
)
def test_spoilt_checkpoints_are_refused(spoil, message, tmp_path):
    spoil(xr.load_dataset(SAMPLE, decode_cf=False)).to_netcdf(tmp_path / "spoilt.nc")
    with pytest.raises(df.InputError, match=f"spoilt.nc.*{message}"):
        df.read_checkpoint(tmp_path / "spoilt.nc")
