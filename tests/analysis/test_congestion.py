import numpy as np
import pytest

import discflux as df
from tests.analysis.studies import LANE, PAPER, every, every_scheme, signal


@every_scheme(epsilon=0.002)
def test_steady_roads_lose_the_time_that_their_speed_implies(scheme):
    densities = {"empty": 0, "free": 0.3, "slow": 0.8, "jammed": 1}
    network = df.Network([df.Road(name, 1, PAPER, u) for name, u in densities.items()])
    solution = df.simulate(network, 1, dx=0.1, scheme=scheme, save_at=[0, 0.5, 1], keep=[])
    table = df.measures.congestion(solution)
    assert (list(table.index), list(table.columns)) == ([0, 0.5, 1], list(densities))
    assert table.to_numpy() == pytest.approx(np.tile([0, 0, 1 - 0.1 / 0.8, 1], (3, 1)), abs=1e-9)


def test_congestion_covers_the_time_since_the_previous_saved_time():
    table = df.measures.congestion(df.simulate(signal(), 120, dx=5, save_at=[60, 120]))
    # In a cycle 12 vehicles drive for 20 s each, and lose 150 s between them.
    assert table["approach"].tolist() == pytest.approx([150 / (150 + 240)] * 2, rel=0.01)


def test_a_road_that_has_emptied_is_not_congested_by_round_off():
    road = df.Road("a", 1000, LANE, 0.1, df.Inflow(0), df.Outflow(1))
    solution = df.simulate(df.Network([road]), 2000, dx=50, save_at=every(10, 2000))
    shares = df.measures.congestion(solution)["a"]
    assert shares.loc[10] > 0.8
    assert shares.loc[300:].max() < 0.01
