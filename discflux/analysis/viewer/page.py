"""The page: a map with a time slider, and the history of the road that was clicked."""

from importlib.resources import files
from typing import Any

import numpy as np
from bokeh import models
from bokeh.document import Document
from bokeh.embed import file_html
from bokeh.layouts import column, row
from bokeh.plotting import figure
from bokeh.resources import INLINE
from matplotlib.colors import to_hex

from discflux.analysis.display import Unit
from discflux.analysis.plots.colours import CONGESTION
from discflux.analysis.plots.common import period, units_of
from discflux.analysis.plots.geometry import map_scale, relative_widths, road_lines
from discflux.analysis.plots.shading import queueing, worst_row
from discflux.analysis.viewer.figures import figures, points, thinned
from discflux.model.text import printable
from discflux.results.solution import Solution

TEMPLATE = """
{% block preamble %}
<meta name="generator" content="discflux">
<link rel="icon" href="data:,">
{% endblock %}
"""
MARK = "#0072b2"


def page(solution: Solution, title: str) -> str:
    """Return the HTML of a solution's viewer, which holds all its data and scripts."""
    solution = thinned(solution)
    units, last = units_of(solution), len(solution.times) - 1
    shares, shade = queueing(solution)
    labels = {
        "flow": units.flow.label("flow out"),
        "speed": units.speed.label("speed"),
        "vehicles": "vehicles, with those waiting to enter",
    }
    tables = {"share": shares, **figures(solution)}
    # Roads that ever congest are drawn last, on top.
    order = np.argsort(shares.max(axis=0), kind="stable")
    chosen = models.ColumnDataSource({"x": [], "y": []})
    chart, roads, shapes = _map(solution, order, chosen, labels, shade)

    slider = models.Slider(
        name="time",
        title="time",
        start=0,
        end=max(last, 1),
        value=worst_row(solution),
        step=1,
        show_value=False,
        disabled=not last,
        sizing_mode="stretch_width",
        margin=(8, 24),
    )
    heading = models.Div(
        name="heading",
        text="Click a road to see its history.",
        render_as_text=True,
        disable_math=True,
        width=380,
        styles={"font-size": "15px", "font-weight": "bold", "overflow-wrap": "anywhere"},
    )
    times = units.time(solution.times)
    unknown = {name: np.full(len(times), np.nan) for name in labels}
    history = models.ColumnDataSource({"time": times, **unknown}, name="history")
    now = models.Span(dimension="height", line_color="gray", line_dash="dashed")
    curves = [_curve(history, name, label, units.time, now) for name, label in labels.items()]

    parts = {
        "chart": chart,
        "roads": roads,
        "shapes": shapes,
        "chosen": chosen,
        "slider": slider,
        "heading": heading,
        "history": history,
        "now": now,
        "tables": _compact({name: table[:, order].ravel() for name, table in tables.items()}),
        "periods": [period(solution, index) for index in range(last + 1)],
    }
    document = Document()
    left = column(chart, slider, sizing_mode="stretch_both")
    right = column(heading, *curves, sizing_mode="stretch_height")
    document.add_root(row(left, right, sizing_mode="stretch_both"))
    script = files(__package__).joinpath("viewer.js").read_text(encoding="utf-8")
    document.js_on_event("document_ready", models.CustomJS(args=parts, code=script))
    return str(file_html(document, INLINE, printable(title), template=TEMPLATE))


def _map(
    solution: Solution, order: Any, chosen: Any, labels: dict[str, str], shade: str
) -> tuple[Any, ...]:
    """Return the map, the source of its roads, which the script fills, and that of their points."""
    network = solution.network
    roads, lines = list(network.roads.values()), road_lines(network)
    scale, is_exact = map_scale(network, lines)
    shapes = _compact(points([lines[road] * (scale or 1) for road in order]))
    widest = np.clip(28 / len(roads) ** 0.25, 2, 9)  # in pixels
    columns = {
        "name": [printable(roads[road].label) for road in order],
        "width": (widest * relative_widths(roads)[order]).astype(np.float32),
        "end": np.cumsum([len(lines[road]) for road in order], dtype=np.int32),
        **{name: [[]] * len(roads) for name in ("xs", "ys")},
        **{name: np.zeros(len(roads), np.float32) for name in ("share", *labels)},
    }
    source = models.ColumnDataSource(columns, name="roads")

    chart = figure(
        name="map",
        tools="pan,wheel_zoom,zoom_in,zoom_out,reset,tap",
        active_scroll="wheel_zoom",
        match_aspect=True,
        sizing_mode="stretch_both",
    )
    chart.axis.visible = chart.grid.visible = False
    chart.toolbar.logo = None
    # The roads shift with the zoom, so fixed corners must set the first view.
    corners = chart.scatter(*([0, float(shapes.data[axis].max())] for axis in "xy"), size=0)
    chart.x_range.renderers = chart.y_range.renderers = [corners]
    palette = [to_hex(colour) for colour in CONGESTION(np.linspace(0, 1, 64))]
    colours = models.LinearColorMapper(palette=palette, low=0, high=1)
    chart.line("x", "y", source=chosen, color=MARK, alpha=0.35, line_width=widest + 10)
    drawn = chart.multi_line(
        "xs",
        "ys",
        source=source,
        line_width="width",
        line_cap="round",
        line_color={"field": "share", "transform": colours},
        nonselection_line_alpha=1,
    )
    chart.select_one(models.TapTool).update(renderers=[drawn], mode="replace")
    rows = [(label, f"@{name}{{0,0.[000]}}") for name, label in labels.items()]
    if network.units:
        rows = [(label, value.replace("000", "0")) for label, value in rows]
        about = "" if is_exact else "about "
        chart.add_layout(
            models.ScaleBar(unit="m", bar_length=0.12, label=about + "@{value} @{unit}")
        )
    tooltips = [("road", "@name"), *rows, (shade, "@share{0%}")]
    chart.add_tools(models.HoverTool(renderers=[drawn], tooltips=tooltips, line_policy="interp"))
    percent = models.NumeralTickFormatter(format="0%")
    chart.add_layout(models.ColorBar(color_mapper=colours, title=shade, formatter=percent), "left")
    return chart, source, shapes


def _curve(history: Any, name: str, label: str, time: Unit, now: Any) -> Any:
    first, last = history.data["time"][[0, -1]]
    chart = figure(
        title=label,
        x_axis_label=time.label("time"),
        x_range=(first, last if last > first else first + 1),
        y_range=models.DataRange1d(start=0),
        width=400,
        sizing_mode="stretch_height",
        tools="",
        toolbar_location=None,
    )
    style = {"source": history, "color": MARK, "line_width": 2}
    if name == "vehicles":
        chart.line("time", name, **style)
    else:  # a mean over the time before each saved time
        chart.step("time", name, mode="before", **style)
    chart.add_layout(now)
    return chart


def _compact(columns: dict[str, Any]) -> Any:
    return models.ColumnDataSource({name: c.astype(np.float32) for name, c in columns.items()})
