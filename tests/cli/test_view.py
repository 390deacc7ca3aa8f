"""`discflux view`, and its page in a headless browser that can reach nothing but that file."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import discflux as df
from tests.analysis.studies import LANE, every

pytest.importorskip("bokeh", reason="the viewer needs the extra view")

NAME = "</script><img src=x onerror=hacked=1> @flow $$x$$ &lt;"
LABEL = rf"{NAME} (Elm\x01 Street)"
MODEL = "Bokeh.documents[0].get_model_by_name"
PIXEL_OF_ROAD = f"""name => {{
    const {{ data }} = {MODEL}("roads"), road = data.name.indexOf(name);
    const {{ el, frame }} = Bokeh.index.get_one({MODEL}("map")), box = el.getBoundingClientRect();
    const middle = ([first, last]) => (first + last) / 2;
    return [box.x + frame.x_scale.compute(middle(data.xs[road])),
            box.y + frame.y_scale.compute(middle(data.ys[road]))];
}}"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """A street with 720 veh/h one way, and 360 veh/h the other until its exit shuts at 2 min."""
    east = df.Road("east", 1000, LANE, 0.008, df.Inflow(0.2), shape=[(0, 0), (1000, 0)])
    shape, shut = [(1000, 0), (0, 0)], df.Outflow(df.Steps([120], [1, 0]))
    west = df.Road(
        NAME, 1000, LANE, 0.004, df.Inflow(0.1), shut, shape=shape, street="Elm\x01 Street"
    )
    path = tmp_path_factory.mktemp("result") / "street.nc"
    df.simulate(df.Network([east, west], units="SI"), 240, dt=2, save_at=every(60, 240)).save(path)
    return path


@pytest.fixture
def tab():
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no browser: install Debian's chromium")
    playwright = pytest.importorskip("playwright.sync_api", reason="it drives the browser")
    with playwright.sync_playwright() as driver:
        no_hosts = "--host-resolver-rules=MAP * ~NOTFOUND"
        chromium = driver.chromium.launch(executable_path=browser, args=[no_hosts])
        yield chromium.new_page(offline=True, viewport={"width": 1100, "height": 600})
        chromium.close()


def test_the_page_answers_the_slider_the_pointer_and_the_wheel(cli, result, tab):
    assert cli("view", result) == (0, "Wrote street.html; open it in a browser.\n", "")
    address, requests, errors = Path("street.html").resolve().as_uri(), [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("pageerror", lambda error: errors.append(error))
    tab.goto(address)
    tab.get_by_text("t = 3 to 4 min").wait_for()  # it opens on the worst period
    figures = f"name => Array.from({MODEL}('roads').data[name])"
    assert tab.evaluate(figures, "flow") == pytest.approx([720, 0])

    track = tab.locator(".noUi-base").bounding_box()
    tab.get_by_role("slider").hover()
    tab.mouse.down()
    tab.mouse.move(track["x"] + track["width"] / 4, track["y"])
    tab.mouse.up()
    tab.get_by_text("t = 0 to 1 min").wait_for()
    assert tab.evaluate(figures, "flow") == pytest.approx([720, 360])
    assert tab.evaluate(figures, "share") == pytest.approx([0, 0], abs=1e-6)

    x, y = tab.evaluate(PIXEL_OF_ROAD, LABEL)
    assert y < tab.evaluate(PIXEL_OF_ROAD, "east")[1] - 5  # traffic keeps right
    tab.mouse.move(x, y)
    values = tab.locator(".bk-tooltip-row-value")
    values.first.wait_for()
    assert values.all_inner_texts() == [LABEL, "360", "90", "4", "0%"]

    tab.mouse.click(x, y)
    tab.locator(".bk-clearfix").get_by_text(LABEL, exact=True).wait_for()
    history = f"name => Array.from({MODEL}('history').data[name])"
    assert tab.evaluate(history, "flow") == pytest.approx([360, 360, 360, 0, 0])
    assert tab.evaluate(history, "vehicles") == pytest.approx([4, 4, 4, 10, 16])

    tab.mouse.wheel(0, -300)
    tab.wait_for_function(f"{MODEL}('map').x_range.end - {MODEL}('map').x_range.start < 900")
    assert tab.evaluate("window.hacked") is None
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [address]
    assert errors == []


def test_a_page_of_3000_roads_at_100_times_is_under_25_mb(cli):
    rates = np.random.default_rng(0).uniform(0.1, 0.6, 3000)
    roads = [df.Road(str(k), 50, LANE, upstream=df.Inflow(rate)) for k, rate in enumerate(rates)]
    df.simulate(df.Network(roads), 198, dt=2, save_at=every(2, 198), keep=[]).save("city.nc")
    assert cli("view", "city.nc")[::2] == (0, "")
    assert Path("city.html").stat().st_size < 25e6


def test_times_are_left_out_of_a_page_that_would_be_too_large(cli, result, monkeypatch):
    monkeypatch.setattr("discflux.analysis.viewer.figures.MOST_FIGURES", 6)
    assert "shows 3 of the 5 saved times" in cli("view", result).err
    assert "t = 2 to 4 min" in Path("street.html").read_text(encoding="utf-8")


def test_a_page_replaces_only_another_of_its_kind(cli, result):
    Path("mine.html").write_text("<p>My own page</p>")
    for output in ("mine.html", result):
        assert cli("view", result, "-o", output).code == 2
    assert Path("mine.html").read_text() == "<p>My own page</p>"
    assert [cli("view", result).code for _ in range(2)] == [0, 0]


def test_without_bokeh_the_package_is_named(cli, result, monkeypatch):
    monkeypatch.setattr("discflux.cli.view.find_spec", lambda name: None)
    code, _, err = cli("view", result)
    assert (code, 'pip install "bokeh"' in err) == (2, True)
