"""The choice of threads, on a machine that is only imagined."""

import pytest

from discflux.kernels import pacing


def share_of_steps_on_two_threads(monkeypatch, pace_of_two, busy_cores):
    clocks = {"wall": 0.0, "processor": 0.0}
    monkeypatch.setattr(pacing, "perf_counter", lambda: clocks["wall"])
    monkeypatch.setattr(pacing, "process_time", lambda: clocks["processor"])
    pacer, steps = pacing.Pacer(100, threads=2), {1: 0, 2: 0}
    for _ in range(100):
        pacer.start()
        seconds = pacer.steps * (1e-4 if pacer.team == 1 else pace_of_two)
        assert seconds < 0.5  # Ctrl-C must not have to wait
        clocks["wall"] += seconds
        clocks["processor"] += seconds * (1 if pacer.team == 1 else busy_cores)
        steps[pacer.team] += pacer.steps
        pacer.finish()
    return steps[2] / (steps[1] + steps[2])


@pytest.mark.parametrize(
    ("pace_of_two", "busy_cores", "share"),
    [(0.55e-4, 2, 1), (0.7e-4, 1.5, 1), (40e-4, 1, 0)],
    ids=["idle machine", "uneven work", "shared cores"],
)
def test_threads_are_used_while_they_pay(monkeypatch, pace_of_two, busy_cores, share):
    found = share_of_steps_on_two_threads(monkeypatch, pace_of_two, busy_cores)
    assert found == pytest.approx(share, abs=0.02)
