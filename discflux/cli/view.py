"""`discflux view`: a saved result as a page for the browser."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from discflux.cli import screen
from discflux.cli.outputs import Output, beginning, guard
from discflux.model.errors import missing_package
from discflux.results.storage import replacing

PAGE = Output("HTML", (".html", ".htm"), beginning(rb'.*<meta name="generator" content="discflux"'))


def view(
    result: Annotated[Path, Argument(help="A file from run --output.")],
    *,
    output: Annotated[Path | None, Option("--output", "-o", help="By default RESULT.html.")] = None,
) -> None:
    """Write a map with a time slider, as one HTML file that works offline."""
    if find_spec("bokeh") is None:
        raise missing_package("the viewer", "bokeh")
    from discflux.analysis.viewer.page import page
    from discflux.results.solution import read_solution

    solution = read_solution(result)
    output = output or Path(f"{result.stem}.html")
    guard([result], output=(output, PAGE))
    html = page(solution, result.name)
    with replacing(output) as scratch:
        scratch.write_text(html, encoding="utf-8")
    screen.say(f"Wrote {output}; open it in a browser.")
    if len(solution.times) <= 2:
        screen.notes(['The slider has few times to show; run again with --save-every "1 min".'])
