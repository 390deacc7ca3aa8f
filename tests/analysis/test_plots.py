import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import discflux as df
from discflux.analysis.plots.colours import CONGESTION, CRITICAL, DENSITY, SPEED
from discflux.analysis.routes import main_route
from tests.analysis.studies import LANE, PAPER, every, fed_road, incident

ODD_NAMES = ["$x_$", "_hidden", "=1+1"]


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


@pytest.fixture(scope="module")
def blocked():
    network = incident(0, [df.Detector("loop", "main", position=4900, interval=100)])
    return df.simulate(network, 600, dx=100, save_at=every(50, 600))


@pytest.fixture(scope="module")
def merge():
    main, ramp, out = ODD_NAMES
    network = df.Network(
        [df.Road(main, 2, PAPER, 0.3), df.Road(ramp, 1, PAPER, 0.1), df.Road(out, 2, PAPER, 0.8)],
        [df.Junction("merge", [main, ramp], [out])],
    )
    return df.simulate(network, 1, dx=0.1, save_at=[0, 0.5, 1])


def texts(ax):
    ax.figure.savefig(io.BytesIO(), format="raw")  # a formula that does not parse fails here
    return {text.get_text() for text in ax.figure.findobj(Text)}


@pytest.mark.parametrize(
    ("field", "label", "free", "queued"),
    [
        ("density", "density (veh/km)", 16, 125),
        ("flow", "flow (veh/h)", 1440, 0),
        ("speed", "speed (km/h)", 90, 0),
    ],
)
def test_space_time_shows_a_field_in_road_units(blocked, ax, field, label, free, queued):
    assert df.plots.space_time(blocked, field=field, ax=ax) is ax
    assert {label, "time (min)", "position (km)"} <= texts(ax)
    assert (*ax.get_xlim(), *ax.get_ylim()) == pytest.approx((0, 10, 0, 6))
    at_400_seconds = ax.images[0].get_array()[:, 8].tolist()
    assert [at_400_seconds[0], at_400_seconds[49]] == pytest.approx([free, queued], abs=0.5)


def test_long_runs_are_shown_in_hours(ax):
    solution = df.simulate(incident(), 4 * 3600, dx=1000)
    assert df.plots.cumulative(solution, ax=ax).get_xlabel() == "time (h)"
    assert ax.get_xlim() == pytest.approx((0, 4))


def test_a_profile_joins_the_roads_of_a_route_in_plain_numbers(merge, ax):
    df.plots.profile(merge, ["_hidden", "=1+1"], times=[0], ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("position", "density")
    assert np.interp([0.5, 2.9], *ax.lines[0].get_data()) == pytest.approx([0.1, 0.8])
    assert ax.get_xlim() == pytest.approx((0, 3))


def test_the_fundamental_diagram_of_a_flux_leaves_its_jump_open(ax):
    free, jump, congested = df.plots.fundamental_diagram(LANE, units="SI", ax=ax).lines
    assert free.get_xydata()[[0, -1]] == pytest.approx(np.array([[0, 0], [20, 1800]]))
    assert congested.get_xydata()[[0, -1]] == pytest.approx(np.array([[20, 1620], [125, 0]]))
    assert jump.get_linestyle() == ":"


def test_the_fundamental_diagram_of_a_detector_shows_its_readings(blocked, ax):
    points = df.plots.fundamental_diagram(blocked, detector="loop", ax=ax).lines[-1].get_xydata()
    assert points[[0, 3]] == pytest.approx(np.array([[16, 1440], [125, 0]]), abs=0.5)


def test_cumulative_curves_show_arrivals_where_a_source_queues(ax):
    solution = df.simulate(df.Network([fed_road("a", 500, 0.5)]), 100, dx=50)
    assert len(df.plots.cumulative(solution, ax=ax).lines) == 2
    road = df.Road("a", 500, LANE, upstream=df.Inflow(0.6))
    lines = df.plots.cumulative(df.simulate(df.Network([road]), 100, dx=50), ax=ax).lines[2:]
    assert [line.get_ydata()[-1] for line in lines] == pytest.approx([50, 40, 60], rel=0.01)


@pytest.mark.parametrize(
    ("plot", "options", "shown"),
    [
        ("space_time", {}, {"$x_$", "=1+1"}),
        ("profile", {}, {"$x_$", "=1+1"}),
        ("fundamental_diagram", {"road": "$x_$"}, {"road $x_$"}),
        ("cumulative", {}, set(ODD_NAMES)),
        ("network_map", {}, set(ODD_NAMES)),
    ],
)
def test_names_stay_text(merge, ax, plot, options, shown):
    assert shown <= texts(getattr(df.plots, plot)(merge, ax=ax, **options))


def test_a_map_shows_both_directions_with_traffic_on_the_right(ax):
    east = df.Road("east", 1, PAPER, 1, shape=[(0, 0), (1, 0)])
    west = df.Road("west", 1, PAPER, 0, shape=[(1, 0), (0, 0)])
    df.plots.network_map(df.simulate(df.Network([east, west]), 1, dx=0.5, keep=[]), ax=ax)
    picture = io.BytesIO()
    ax.figure.savefig(picture, format="png", dpi=150)
    column = np.array(Image.open(picture))[:, round(3 * ax.transData.transform((0.2, 0))[0])]
    free, jammed = (
        np.flatnonzero((np.abs(column - 255 * np.array(CONGESTION(share))) < 2).all(axis=1))
        for share in (0.0, 1.0)
    )
    assert min(len(free), len(jammed)) >= 5
    assert free.max() < jammed.min()  # rows count from the top


def test_of_two_names_in_one_place_a_map_shows_that_of_the_longer_road(ax):
    shapes = {"short": [(4, 0), (6, 0)], "long": [(0, 0), (0.1, 0), (10, 0)]}
    roads = [df.Road(name, 1, PAPER, shape=shape) for name, shape in shapes.items()]
    (name,) = df.plots.network_map(df.simulate(df.Network(roads), 1, dx=1), ax=ax).texts
    assert (name.get_text(), name.xy) == ("long", pytest.approx((5, 0)))


def test_a_map_shows_the_worst_period_or_else_the_last(ax):
    closure = df.Incident("a", position=0.5, start=1, end=2)
    for controls, title in (([closure], "t = 1 to 2"), ([], "t = 8 to 9")):
        network = df.Network([df.Road("a", 1, PAPER, 0.1)], controls=controls)
        solution = df.simulate(network, 9, dx=0.1, save_at=[0, 1, 2, 8, 9])
        assert df.plots.network_map(solution, ax=ax).get_title() == title


@pytest.mark.filterwarnings("ignore::discflux.InputWarning")
def test_connectors_set_neither_the_scale_nor_the_default_route(ax):
    wide = df.Flux(1, 50, 100)
    roads = [df.Road(name, 1, PAPER, 0.2) for name in ("in", "on", "out")]
    roads += [df.Road(name, 0, wide, 40) for name in ("connector", "zone")]
    junctions = [
        df.Junction("fork", ["in"], ["connector", "on"], [[0.9, 0.1]]),
        df.Junction("centre", ["connector"], ["zone"]),
        df.Junction("joint", ["on"], ["out"]),
    ]
    solution = df.simulate(df.Network(roads, junctions), 1, dt=0.1, save_at=[0, 0.5, 1])
    assert main_route(solution) == ["in", "on", "out"]
    image = df.plots.space_time(solution, ["in", "connector"], ax=ax).images[0]
    assert image.get_clim() == pytest.approx((0, 1))  # the jam density of "in"


# The share of red, green and blue in the light that each kind of eye sees: CIE luminance, and
# roughly that of eyes without long-wave or without medium-wave cones.
EYES = np.array([[0.2126, 0.7152, 0.0722], [0.11, 0.78, 0.11], [0.28, 0.67, 0.05]]).T


def lightness(colours):
    return np.asarray(colours)[..., :3] ** 2.2 @ EYES


def drawn_colours(solution, route, ax):
    image = df.plots.space_time(solution, route, ax=ax).images[-1]
    return image.to_rgba(image.get_array())[:, 0, :3]


@pytest.mark.parametrize("colours", [CONGESTION, DENSITY, SPEED.reversed()], ids=lambda c: c.name)
def test_colours_darken_all_the_way_for_every_kind_of_eye(colours):
    assert (np.diff(lightness(colours(np.linspace(0, 1, 9))), axis=0) < 0).all()


@pytest.mark.parametrize(
    ("flux", "limit", "densities"),
    [
        (LANE, np.inf, [0.0195, 0.02, 0.021]),
        (df.QuadraticFlux.greenshields(25, 0.1), np.inf, [0.048, 0.05, 0.053]),
        (df.Flux(20, 0.02, 0.12), 4, [0.058, 0.06, 0.063]),  # 4 u = 4 (0.12 - u)
        (df.TableFlux([0, 0.02, 0.05, 0.1], [0, 0.5, 0.5, 0]), np.inf, [0.019, 0.04, 0.053]),
        (df.TableFlux([0, 0.02, 0.1, 0.1], [0, 0.5, 0.5, 0]), np.inf, [0.019, 0.09, 0.1]),
    ],
)
def test_colours_follow_the_diagram_of_each_road(ax, flux, limit, densities):
    wide = df.Road("wide", 600, df.Flux(25, 0.08, 0.5), [0.078] * 2 + [0.08] * 2 + [0.084] * 2)
    network = df.Network(
        [wide, df.Road("other", 300, flux, densities)],
        [df.Junction("joint", ["wide"], ["other"])],
        controls=[df.SpeedLimit("other", limit)],
    )
    solution = df.simulate(network, 2, dx=100, save_at=[0, 1, 2])
    colours = drawn_colours(solution, ["wide", "other"], ax)
    for free, critical, queued in (colours[[0, 2, 4]], colours[6:]):
        assert critical == pytest.approx(to_rgb(CRITICAL))
        assert lightness(free).min() > 0.55
        assert lightness(queued).max() < 0.17
    assert "density, scaled to the diagram\nof wide" in texts(ax)


@pytest.mark.parametrize(("field", "top"), [("density", 125), ("flow", 1800), ("speed", 90)])
def test_the_scale_is_that_of_the_diagram_whatever_happens(ax, field, top):
    for remaining in (0, 1):
        solution = df.simulate(incident(remaining), 600, dx=200, save_at=[0, 300, 600])
        image = df.plots.space_time(solution, field=field, ax=ax).images[-1]
        assert image.get_clim() == pytest.approx((0, top))


def test_a_table_is_drawn_through_its_points_with_every_jump_dotted(ax):
    table = df.TableFlux([0, 2, 2, 4, 4, 8, 8], [0, 8, 6, 5, 2, 1, 0])
    lines = df.plots.fundamental_diagram(table, ax=ax).lines
    solid, dotted = (
        [line.get_xydata().tolist() for line in lines if line.get_linestyle() == s] for s in "-:"
    )
    assert solid[:3] == [[[0, 0], [2, 8]], [[2, 6], [4, 5]], [[4, 2], [8, 1]]]
    assert dotted == [[[2, 8], [2, 6]], [[4, 5], [4, 2]], [[8, 1], [8, 0]]]


@pytest.mark.parametrize(
    ("plot", "options"),
    [
        ("space_time", {}),
        ("profile", {}),
        ("fundamental_diagram", {}),
        ("fundamental_diagram", {"detector": "loop\x1b"}),
        ("cumulative", {}),
        ("network_map", {}),
    ],
)
def test_a_road_is_named_with_its_street_and_no_name_breaks_an_svg_file(ax, plot, options):
    road = replace(fed_road("a\x01", 500, 0.2), street="<Elm\x00--\uffff>")
    network = df.Network(
        [road], detectors=[df.Detector("loop\x1b", road.name, position=0, interval=1)]
    )
    getattr(df.plots, plot)(df.simulate(network, 2, dx=100, save_at=[0, 1, 2]), ax=ax, **options)
    ax.figure.savefig(picture := io.BytesIO(), format="svg")
    assert ElementTree.fromstring(picture.getvalue()).tag.endswith("svg")
    name = r"loop\x1b" if options else r"a\x01 (<Elm\x00--\uffff>)"
    assert any(text.endswith(name) for text in texts(ax))


def test_an_animation_saves_as_a_gif_with_a_frame_for_each_saved_time(merge, ax, tmp_path):
    df.plots.animate(merge, ax=ax).save(tmp_path / "run.gif", writer="pillow")
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames == 3
    assert ax.get_title() == "t = 0.5 to 1"


def test_without_axes_a_figure_is_made(merge):
    figure = df.plots.profile(merge).figure
    assert pyplot.gcf() is figure
    pyplot.close(figure)


def test_the_default_route_follows_the_traffic_and_makes_no_u_turn():
    roads = [df.Road(name, 1, PAPER, 0.2) for name in ("in", "on", "back", "out")]
    junctions = [
        df.Junction("first", ["in", "back"], ["on"]),
        df.Junction("second", ["on"], ["back", "out"], [[0.6, 0.4]]),
    ]
    network = df.Network(roads, junctions)
    assert main_route(df.simulate(network, 5, dx=0.1)) == ["in", "on", "out"]
    assert main_route(df.simulate(network, 5, dx=0.1, keep=["out", "on"])) == ["on", "out"]


def test_the_default_route_passes_a_busy_exit_to_stay_long():
    roads = [df.Road(name, 1, PAPER, 0.2 * (name == "in")) for name in ("in", "off", "on", "out")]
    fork = df.Junction("fork", ["in"], ["off", "on"], [[0.9, 0.1]])
    network = df.Network(roads, [fork, df.Junction("joint", ["on"], ["out"])])
    assert main_route(df.simulate(network, 5, dx=0.1)) == ["in", "on", "out"]


def test_the_default_route_goes_once_round_a_ring():
    roads = [df.Road(name, 1, PAPER, 0.2) for name in "abc"]
    joints = [df.Junction(a, [a], [b]) for a, b in ("ab", "bc", "ca")]
    assert "".join(main_route(df.simulate(df.Network(roads, joints), 1, dx=0.5))) in "abcab"


def test_a_space_time_diagram_of_two_times_is_warned_of(ax):
    with pytest.warns(df.InputWarning, match="save_at"):
        df.plots.space_time(df.simulate(incident(), 10, dx=500), ax=ax)


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        ("space_time", {"field": "jam"}, "field is 'jam'"),
        ("space_time", {"route": ["=1+1", "$x_$"]}, "does not lead into"),
        ("profile", {"times": [0.4]}, r"0.4 was not saved; take the nearest, 0.5"),
        ("profile", {"times": []}, "times is empty"),
        ("network_map", {"time": "noon"}, "give a number"),
        ("cumulative", {"roads": ["nowhere"]}, 'no road "nowhere"'),
        ("cumulative", {"ax": "left"}, "give one Matplotlib Axes"),
        ("fundamental_diagram", {"road": "a", "detector": "b"}, "give one"),
    ],
)
def test_bad_requests_are_refused_before_a_figure_is_made(merge, plot, options, message):
    figures = pyplot.get_fignums()
    with pytest.raises(df.InputError, match=message):
        getattr(df.plots, plot)(merge, **options)
    assert pyplot.get_fignums() == figures


@pytest.mark.parametrize("plot", ["space_time", "profile", "fundamental_diagram"])
def test_plots_of_cells_ask_for_densities(plot):
    with pytest.raises(df.InputError, match=r"no densities were saved.*keep="):
        getattr(df.plots, plot)(df.simulate(incident(), 10, dx=500, keep=[]))
