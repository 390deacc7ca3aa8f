"""`discflux demo`: run or copy an example."""

import json
from pathlib import Path
from time import perf_counter
from typing import Annotated

from typer import Argument, Option

from discflux.cli import screen
from discflux.cli.outputs import PICTURE, Output, guard
from discflux.cli.pictures import check_suffix, save_figure
from discflux.cli.run import run
from discflux.cli.summary import show_run
from discflux.examples import EXACT, EXAMPLES
from discflux.model.errors import InputError, suggestion
from discflux.results.storage import replacing


def demo(
    name: Annotated[str, Argument(help=f"One of {', '.join(EXAMPLES)}.")] = "merge",
    *,
    copy: Annotated[
        bool, Option("--copy", help="Write its scenario to NAME.toml, and do not run it.")
    ] = False,
    plot: Annotated[Path | None, Option(help="Draw here, in place of NAME.png.")] = None,
) -> None:
    """Run an example, and draw its exact solution over it, its space-time diagram or its map."""
    if name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES) or f"; give one of {', '.join(EXAMPLES)}"
        raise InputError(f'there is no example "{name}"{hint}')
    if copy and plot:
        raise InputError("--copy does not run the example; give --copy or --plot")
    text = EXAMPLES[name].read_bytes()
    if copy:
        target = Path(f"{name}.toml")
        guard(copy=(target, Output("TOML", (".toml",), lambda old: old.read_bytes() == text)))
        with replacing(target) as scratch:
            scratch.write_bytes(text)
        screen.say(f"Wrote {target}. Edit it, then: discflux run {target} --plot {name}.png")
    else:
        screen.say(text.decode().splitlines()[0].removeprefix("# "))
        screen.say()
        picture, exact = plot or Path(f"{name}.png"), json.loads(EXACT.read_bytes()).get(name)
        if exact:
            _run_against(exact, EXAMPLES[name], picture)
        else:
            run(EXAMPLES[name], plot=picture)
        screen.say(f"To change the example, start from: discflux demo {name} --copy")


def _run_against(exact: dict[str, dict[str, list[float]]], source: Path, picture: Path) -> None:
    from matplotlib.figure import Figure

    from discflux.io.scenario import read_scenario

    check_suffix(picture)
    guard(plot=(picture, PICTURE))
    scenario, start = read_scenario(source), perf_counter()
    solution = scenario.run()
    seconds = perf_counter() - start
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    panels = figure.subplots(1, len(exact), sharey=True, squeeze=False)[0]
    for ax, (road, profile) in zip(panels, exact.items(), strict=True):
        ax.plot(solution.x(road), solution.density(road)[-1], ".", markersize=4, label="computed")
        ax.stairs(**profile, baseline=None, color="black", linewidth=1, zorder=3, label="exact")
        ax.set(title=road, xlabel="position")
    panels[0].set(ylabel=f"density at t = {solution.times[-1]:g}", ylim=(0, None))
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    save_figure(figure, picture)
    show_run(scenario, solution, seconds)
    screen.say(f"Wrote {picture}")
