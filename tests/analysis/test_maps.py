"""Widths, scale bars and names on maps, and the map of a difference."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.text import Text

import discflux as df
from tests.analysis.studies import CAPACITY, JAM, LANE, SPEED, fed_road


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def side_by_side(roads, *, unit=1, controls=()):
    """Run roads for 100 s, with the k-th drawn at y = 100 k metres, in a map of any `unit`."""
    shapes = [np.array([(0, 100 * k), (1000, 100 * k)]) / unit for k in range(len(roads))]
    placed = [replace(road, shape=s.tolist()) for road, s in zip(roads, shapes, strict=True)]
    return df.simulate(df.Network(placed, controls=controls, units="SI"), 100, dt=2, keep=[])


def by_height(ax, values):
    """Return the value that is drawn at each y."""
    pieces = zip(ax.collections[0].get_segments(), values, strict=True)
    return {piece[0, 1]: value for piece, value in pieces if piece[0, 1] == piece[1, 1]}


def test_roads_are_as_wide_as_their_capacity(ax):
    fluxes = [df.Flux.from_capacity(SPEED, lanes * CAPACITY, lanes * JAM) for lanes in (1, 2, 3)]
    roads = [df.Road(str(k), 1000, flux) for k, flux in enumerate(fluxes)]
    df.plots.network_map(side_by_side(roads), ax=ax)
    widths = by_height(ax, ax.collections[0].get_linewidths())
    assert [widths[y] / widths[0] for y in (100, 200)] == pytest.approx([2, 3])
    assert [text.get_text() for text in ax.get_legend().texts] == ["1800 veh/h", "5400 veh/h"]


def test_a_thin_barb_points_ahead_along_a_roads_right_edge(ax):
    df.plots.network_map(side_by_side([df.Road("eastward", 1000, LANE)]), ax=ax)
    drawn = ax.collections[0]
    tail, tip = drawn.get_segments()[1]
    assert (tail < tip).all()
    widths = np.array(drawn.get_linewidths())
    assert widths[1] < widths[0] / 2
    road_edge, barb_edge = drawn.get_offsets()[:, 1] * 72 - widths / 2
    assert barb_edge == pytest.approx(road_edge)


@pytest.mark.parametrize(("unit", "label"), [(1, "200 m"), (0.3048, "about 200 m")])
def test_the_scale_bar_is_true_in_whatever_unit_the_shapes_are(ax, unit, label):
    df.plots.network_map(side_by_side([df.Road("a", 1000, LANE)], unit=unit), ax=ax)
    (box,) = ax.artists
    assert box.findobj(Rectangle)[0].get_width() == pytest.approx(200 / unit)
    assert [text.get_text() for text in box.findobj(Text)] == [label]


def test_free_traffic_is_pale_on_a_curved_diagram_too(ax):
    parabola = df.QuadraticFlux.greenshields(SPEED, JAM)
    roads = [df.Road(str(share), 1000, parabola, share * JAM) for share in (0.45, 0.75)]
    df.plots.network_map(side_by_side(roads), time=0, ax=ax)
    # At three quarters of the jam density, the speed is half that at capacity.
    assert by_height(ax, ax.collections[0].get_array()) == pytest.approx({0: 0, 100: 0.5})


def test_a_large_map_names_its_worst_road_and_marks_its_closure(ax):
    roads = [replace(fed_road(str(k), 1000, 0.4), street=f"Row {k}") for k in range(20)]
    closure = df.Incident("7", position=900)
    df.plots.network_map(side_by_side(roads, controls=[closure]), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["7 (Row 7)"]
    assert ax.lines[0].get_xydata().tolist() == [[900, 700]]


def test_a_difference_is_the_second_run_less_the_first_by_name(ax):
    before = side_by_side([fed_road(name, 1000, 0.2) for name in ("up", "same", "gone")])
    roads = [fed_road("up", 1000, 0.3), fed_road("same", 1000, 0.2), fed_road("new", 1000, 0.05)]
    after = side_by_side([*roads[:2], df.Road("idle", 1000, LANE), roads[2]])
    drawn = df.plots.difference_map(before, after, ax=ax).collections[0]
    expected = {0: 10, 100: 0, 200: -20, 300: 5}  # "gone" lies on top of "idle"
    assert by_height(ax, drawn.get_array()) == pytest.approx(expected)
    assert drawn.get_clim() == pytest.approx((-20, 20))


def test_a_difference_in_delay_is_in_vehicle_hours(ax):
    roads = [fed_road("a", 1000, 0.36)]
    closed = side_by_side(roads, controls=[df.Incident("a", position=0)])
    df.plots.difference_map(side_by_side(roads), closed, field="delay", ax=ax)
    assert by_height(ax, ax.collections[0].get_array()) == pytest.approx({0: 0.36 * 100**2 / 7200})
    assert ax.get_title().startswith("in all: +0.5 veh h")


def test_runs_that_cannot_be_compared_are_refused_or_warned_of(ax):
    network = df.Network([fed_road("a", 1000, 0.2)])
    run = df.simulate(network, 10, dt=2)
    for other, options, message in [
        (network, {}, "give a solution"),
        (run, {"field": "speed"}, 'give "vehicles" or "delay"'),
        (run, {"time": 4}, "was not saved"),
        (side_by_side([fed_road("a", 1000, 0.2)]), {}, "same units"),
        (df.simulate(df.Network([fed_road("b", 1000, 0.2)]), 10), {}, "no road in common"),
    ]:
        with pytest.raises(df.InputError, match=message):
            df.plots.difference_map(run, other, **options)
    with pytest.warns(df.InputWarning, match="up to 10 and the other up to 20"):
        df.plots.difference_map(run, df.simulate(network, 20, dt=2), ax=ax)
