import numpy as np
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

import discflux as df
from discflux.analysis.plots.geometry import road_lines
from discflux.analysis.plots.layout import automatic_layout
from tests.analysis.studies import PAPER


def chain(shapes):
    roads = [df.Road(str(i), 1, PAPER, shape=shape) for i, shape in enumerate(shapes)]
    joints = [df.Junction(str(i), [str(i - 1)], [str(i)]) for i in range(1, len(roads))]
    return df.Network(roads, joints)


def test_a_grid_of_3000_roads_is_laid_out_as_a_grid():
    nodes = np.arange(24 * 32).reshape(24, 32)
    pairs = [(nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])]
    ends = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    ends = np.concatenate([ends, ends[:, ::-1]])
    points = automatic_layout(ends, np.ones(len(ends)))
    assert procrustes(np.argwhere(nodes >= 0), points)[2] < 0.02
    assert pdist(points).min() > 0.4


def test_a_chain_runs_straight_from_left_to_right():
    lines = np.array(road_lines(chain([None] * 4)))
    assert lines[:, 1] - lines[:, 0] == pytest.approx(np.tile([1, 0], (4, 1)), abs=0.02)


def test_like_exits_and_separate_parts_do_not_lie_on_each_other():
    star = [(0, leaf) for leaf in range(1, 7)]
    ends = np.array([*star, (7, 8), (9, 10), (11, 11)])
    assert pdist(automatic_layout(ends, np.ones(len(ends)))).min() > 0.4


def test_rings_and_parallel_roads_can_be_seen():
    roads = [df.Road(name, 1, PAPER) for name in ("ring", "one", "two", "back")]
    junctions = [
        df.Junction("here", ["ring", "back"], ["ring", "one", "two"], [[1, 0, 0], [0, 1, 0]]),
        df.Junction("there", ["one", "two"], ["back"]),
    ]
    ring, one, two, _ = road_lines(df.Network(roads, junctions))
    assert np.ptp(ring, axis=0).min() > 0.2
    assert np.linalg.norm(one.mean(axis=0) - two.mean(axis=0)) > 0.05


def test_shapes_are_kept_and_roads_without_one_join_them():
    bend = [(0, 0), (5, 5), (10, 0)]
    stub, first, between, _ = road_lines(chain([None, bend, None, [(20, 0), (30, 0)]]))
    assert np.array_equal(first, bend)
    assert np.array_equal(between, [(10, 0), (20, 0)])
    assert stub[-1].tolist() == [0, 0]
    assert 0 < np.linalg.norm(stub[0]) < 10


def test_too_few_shapes_are_set_aside_with_a_warning():
    with pytest.warns(df.InputWarning, match="only 1 of 6 roads have a shape"):
        lines = road_lines(chain([[(0, 0), (0, 50)], *[None] * 5]))
    assert np.ptp(np.concatenate(lines), axis=0) == pytest.approx([6, 0], abs=0.1)
